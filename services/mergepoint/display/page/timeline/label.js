// The labels on a ladder.

import { countdown, isDue, nextClearance, shorthand } from "../clearances.js";
import { COMMANDS } from "../commands/catalogue.js";
import { openCommand } from "../commands/dialog.js";
import { h } from "../dom.js";
import { uncertainty } from "../flights.js";
import { duration, hm, hms, kg, signed } from "../format.js";
import { fixClass, inShadow, select, state } from "../state.js";
import { dragFlight } from "./drag.js";
import { view } from "./ladders.js";

const NEGLIGIBLE_S = 5;
const LITTLE_S = 60;
const MUCH_S = 240;

// The most urgent first, since a label has room for one or two.
const FLAGS = {
  emergency: { tag: "EMG", urgent: true, text: "emergency" },
  lost: { tag: "LOST", urgent: true, text: "track lost" },
  off_plan: { tag: "OFF", urgent: true, text: "not following its advisory" },
  went_around: { tag: "G/A", urgent: true, text: "went around" },
  holding: { tag: "HOLD", text: "seen holding" },
  pinned: { tag: "PIN", text: "pinned" },
  moved: { tag: "MOV", text: "moved" },
};

/** `wording` is `tag` for a label, or `text` for a panel. */
export function flagsOf(flight, wording) {
  const raised = flight.holding_at ? [...flight.flags, "holding"] : flight.flags;
  return Object.entries(FLAGS)
    .filter(([name]) => raised.includes(name))
    .map(([, flag]) =>
      h("b", { class: ["flag", flag.urgent && "urgent"], title: flag.text }, flag[wording]),
    );
}

// What a label can show, by the class of its cell. `title` heads the column.
const CELLS = {
  number: { title: "#", of: (flight) => String(flight.sequence_number) },
  callsign: { title: "flight", of: (flight) => flight.callsign },
  type: { title: "type", of: (flight) => [flight.typecode ?? "?", wake(flight)] },
  from: { title: "fix", of: (flight) => flight.entry_fix },
  time: { title: "lands", of: (flight) => hms(flight.landing) },
  "fix-time": { of: (flight) => flight.fixTime && hms(flight.fixTime) },
  predicted: { title: "lands", of: (flight) => hm(flight.landing) },
  interval: {
    title: "9 in 10",
    of: (flight) => (hasLanded(flight) ? "landed" : uncertainty(flight)?.replace(" ", "")),
  },
  planned: { title: "plan", of: (flight) => !hasLanded(flight) && hm(flight.planned.time) },
  lose: { title: "to lose", of: timeToLose },
  note: { title: "next", of: (flight) => remarks(flight, next(flight)) },
  saving: { title: "saves", of: (flight) => remarks(flight, saving(flight)) },
  where: { of: (flight) => remarks(flight, h("span", null, wake(flight), flight.runway)) },
};

/** The cells of a flight's label in the present view, after its mark of stability. */
function cellNames() {
  if (view.by !== "runway")
    return ["callsign", inShadow() ? "predicted" : "lose", "fix-time", "where"];
  if (inShadow()) return ["callsign", "type", "from", "predicted", "interval", "planned", "saving"];
  return ["number", "callsign", "type", "from", "time", "lose", "note"];
}

export function columnTitles() {
  const title = (name) => h("span", { class: `${name}-title` }, CELLS[name].title);
  return h(
    "div",
    { class: "columns", "aria-hidden": "true" },
    !inShadow() && h("span"),
    cellNames().map(title),
  );
}

const hasLanded = (flight) => flight.stability === "landed";
const wake = (flight) => h("span", { class: ["wake", flight.wake] }, flight.wake);

function timeToLose({ time_to_lose_s: lose }) {
  const weight = Math.abs(lose) < LITTLE_S ? "little" : lose >= MUCH_S && "much";
  return h("span", { class: [weight] }, Math.abs(lose) < NEGLIGIBLE_S ? "·" : signed(lose));
}

function next(flight) {
  const clearance = nextClearance(flight);
  if (!clearance) return null;
  return h(
    "span",
    { class: ["next", isDue(clearance) && "due"] },
    h("time", null, countdown(clearance)),
    h("span", null, shorthand(clearance)),
  );
}

function saving(flight) {
  return flight.saving_kg !== null && !hasLanded(flight) && h("span", null, kg(flight.saving_kg));
}

/** What a what-if would do to the flight; or else its flags, and after them what is `usual`. */
function remarks(flight, usual) {
  const effect = state.effects.get(flight.flight_id);
  if (effect) return h("span", { class: "effect" }, shift(flight, effect));
  const flags = flagsOf(flight, "tag");
  const { alerts } = state.picture.sequence;
  if (!flags.length && alerts.some((alert) => alert.flight_ids.includes(flight.flight_id)))
    flags.push(h("b", { class: "flag urgent" }, "ALERT"));
  return [flags, usual];
}

export function flightLabel({ flight, height }) {
  const { flight_id: id, callsign, stability } = flight;
  const selected = id === state.selected;
  return h(
    "button",
    {
      key: id,
      class: [
        "label",
        (!inShadow() || hasLanded(flight)) && stability,
        fixClass(flight.entry_fix),
        selected && "selected",
      ],
      style: { bottom: `${height}px` },
      "data-flight": id,
      "aria-pressed": String(selected),
      title: `${callsign}, ${flight.typecode ?? "type unknown"}, runway ${flight.runway} at ${hms(flight.landing)}`,
      tabindex: selected ? 0 : -1,
      onpointerdown: (event) => dragFlight(event, flight),
      onclick: () => select(id),
    },
    !inShadow() && h("i", { class: ["state", stability], title: stability }),
    cellNames().map((name) => h("span", { key: name, class: name }, CELLS[name].of(flight))),
  );
}

function shift(flight, { runway, delay_change_s: later, fuel_change_kg: fuel }) {
  if (runway !== flight.planned.runway) return `→ ${runway}`;
  return Math.round(later)
    ? `${later > 0 ? "▲" : "▼"}${duration(Math.abs(later))}`
    : signed(fuel, kg);
}

/** A change of runways leaves one unused for a period that has only one end. */
function periodTimes(start, end) {
  if (start === -Infinity) return `until ${hm(end)}`;
  return end === Infinity ? `from ${hm(start)}` : `${hm(start)}–${hm(end)}`;
}

export function periodLabel({ period, height }) {
  const { block_id: id, kind, runway, start, end, label } = period;
  const times = periodTimes(start, end);
  const text =
    `${view.by === "runway" ? "" : runway} ${kind.toUpperCase()} ${times} ${label ?? ""}`.trim();
  return h(
    "button",
    {
      key: `period ${id ?? runway}`,
      class: ["label", "period", kind],
      style: { bottom: `${height}px` },
      title: text,
      onpointerdown: (event) => event.stopPropagation(),
      onclick: () =>
        id ? openCommand(COMMANDS.release, { block: id }) : openCommand(COMMANDS.postpone),
    },
    text,
  );
}
