// What came of a clearance: it was given, or the pilot is unable. That has happened already, so it
// is sent at once, without a form that shows its cost.

import { dueClearances, nextClearance, wordsOf } from "../clearances.js";
import { h } from "../dom.js";
import { change, selectedFlight, state } from "../state.js";
import { costText } from "./answer.js";
import { openCommand } from "./dialog.js";
import { applyAction } from "./notice.js";

export const READBACKS = [
  { kind: "given", key: "y", name: "Given", help: "mark the next clearance as given" },
  { kind: "unable", key: "q", name: "Unable", help: "the pilot is unable: plan around it" },
];

/** What the keys act on: the selected flight's next clearance, or else the most urgent of all. */
export function keyTarget() {
  const flight = selectedFlight();
  if (!flight) return dueClearances()[0];
  const clearance = nextClearance(flight);
  return clearance && { flight, clearance };
}

export async function report({ kind, name }, target) {
  if (!target || state.picture.sequence.ended) return;
  const { flight, clearance } = target;
  if (kind === "given" && clearance.revision < flight.advisory.revision) {
    // The sequencer counts on this one already, and keeps no marks for an earlier revision.
    clearance.given = true;
    return change();
  }
  const { revision, index } = clearance;
  const action = { kind, flight: flight.flight_id, revision, clearance: index };
  const title = `${flight.callsign}, ${wordsOf(clearance, flight)}`;
  const success = (answer) => (kind === "given" ? "given." : `unable. ${costText(answer)}`);
  const error = await applyAction(state.run, action, title, success);
  if (error?.status !== 401) return;
  // The token is missing, and a command's form has a field for it.
  change({ notice: null });
  openCommand({ name: `${name}: ${title}`, action: () => action });
}

/** They show their keys only where the keys would act. */
export function readbackButtons(target) {
  if (state.picture.sequence.ended) return null;
  const keyed = keyTarget()?.clearance === target.clearance;
  const button = (readback) =>
    h(
      "button",
      {
        key: readback.kind,
        "aria-keyshortcuts": keyed && readback.key,
        onclick: () => report(readback, target),
      },
      readback.name,
      keyed && h("kbd", { "aria-hidden": "true" }, readback.key.toUpperCase()),
    );
  const offered = READBACKS.filter(({ kind }) => !(kind === "given" && target.clearance.given));
  return h("span", { class: "readback" }, offered.map(button));
}
