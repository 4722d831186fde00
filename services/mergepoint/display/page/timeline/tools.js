// Above and below the ladders: the choice of view and scale, and the flights that have no slot.

import { h } from "../dom.js";
import { hms, seconds } from "../format.js";
import { fixClass, inShadow, select, state } from "../state.js";
import { scale, setView, VIEWS, view } from "./ladders.js";
import { find } from "./navigation.js";

export function tools() {
  const onkeydown = ({ key, target }) => {
    if (key !== "Escape" && !(key === "Enter" && find(target.value))) return;
    target.value = "";
    target.blur();
  };
  return [
    h(
      "div",
      { class: "choice" },
      VIEWS.map((each) =>
        h(
          "button",
          {
            title: `${each.about} (V)`,
            "aria-pressed": String(each === view),
            onclick: () => setView(each),
          },
          each.name,
        ),
      ),
    ),
    h("input", {
      id: "find",
      type: "search",
      placeholder: "Find  /",
      "aria-label": "Find a callsign",
      autocomplete: "off",
      onkeydown,
    }),
    h("span", { class: "spacer" }),
    scale.offset !== 0 && h("button", { class: "attention", onclick: () => scale.reset() }, "Now"),
    h(
      "div",
      { class: "choice" },
      h("button", { "aria-label": "Zoom out", onclick: () => scale.zoom(1) }, "−"),
      h(
        "button",
        { title: "Fit the traffic (N)", onclick: () => scale.reset() },
        `${scale.span / 60} min`,
      ),
      h("button", { "aria-label": "Zoom in", onclick: () => scale.zoom(-1) }, "+"),
    ),
  ];
}

export function legend() {
  const hint = view.by === "entry_fix" && h("span", null, "second line: over the fix");
  if (inShadow()) return hint || "Predicted landings, beside the plan that advice would give";
  const mark = (name) => h("span", null, h("i", { class: ["state", name] }), name);
  return [hint, ["free", "stable", "frozen", "landed"].map(mark)];
}

export function waiting() {
  const flights = state.picture.sequence.waiting;
  const chip = ({ flight_id: id, callsign, entry_fix: fix, entry_time: time, reason }) =>
    h(
      "button",
      {
        key: id,
        class: ["chip", reason, fixClass(fix)],
        title: `${fix} at ${hms(seconds(time))}`,
        "aria-pressed": String(id === state.selected),
        onclick: () => select(id),
      },
      callsign,
      reason === "removed" && h("b", { class: "flag" }, "OUT"),
    );
  const removedFirst = ["removed", "unplanned"].map((reason) =>
    flights.filter((flight) => flight.reason === reason).map(chip),
  );
  return flights.length > 0 && [h("span", null, `No slot (${flights.length})`), removedFirst];
}
