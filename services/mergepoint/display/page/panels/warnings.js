// Says when the picture is not current, or why there is none.

import { isListed } from "../connection.js";
import { byId, h, patch } from "../dom.js";
import { state } from "../state.js";

export function drawWarnings() {
  const { picture, connected, serverWarnings, run } = state;
  const lost = {
    code: "connection",
    text: "The connection to the display's server is lost. Reconnecting…",
  };
  const warnings = connected ? (picture?.warnings ?? serverWarnings) : [lost];
  patch(
    byId("warnings"),
    warnings.map(({ code, text }) => h("p", { key: code }, h("b", null, "NOT CURRENT"), text)),
    picture?.sequence.ended &&
      h(
        "p",
        { key: "ended", class: "ended" },
        h("b", null, "ENDED"),
        "This is the run's last sequence.",
      ),
  );
  document.body.classList.toggle(
    "stale",
    warnings.some(({ code }) => code !== "positions"),
  );
  byId("empty").hidden = isListed() || state.locked;
  byId("empty").textContent = run
    ? `Waiting for the run ${run}, which is not on the bus.`
    : "Waiting for a sequence. Start `mergepoint sequencer`, and feed it with `mergepoint ingest`.";
}
