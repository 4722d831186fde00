// What is drawn against the time scale: the axis, a ladder's rail, and the marks on it.

import { h } from "../dom.js";
import { clamp, hm, seconds } from "../format.js";
import { fixClass, state } from "../state.js";
import { scale, view } from "./ladders.js";

const RAIL_X = 9;

/** In the drawings, which count from the top. */
const yOf = (height) => Math.round(scale.pixels - clamp(height, -1, scale.pixels + 1)) + 0.5;
const yAt = (time) => yOf(scale.heightOf(time));

function marks(step) {
  const first = Math.ceil(scale.start / step);
  return Array.from(
    { length: Math.floor(scale.end / step) - first + 1 },
    (_, n) => (first + n) * step,
  );
}

const majorStep = () => (scale.span > 5400 ? 600 : 300);

export function axis() {
  const now = yAt(state.now);
  const clear = (time) =>
    Math.abs(yAt(time) - now) > 14 && yAt(time) > 6 && yAt(time) < scale.pixels - 6;
  return h(
    "div",
    { class: "axis" },
    h("div", { class: "head" }, "UTC"),
    h(
      "svg",
      { "aria-hidden": "true" },
      state.now > scale.start &&
        state.now < scale.end &&
        h("text", { key: "now", class: "now", x: "92%", y: now }, "now"),
      marks(majorStep())
        .filter(clear)
        .map((time) => h("text", { key: time, x: "92%", y: yAt(time) }, hm(time))),
    ),
  );
}

export function rail() {
  const ticks = (step, length) =>
    marks(step)
      .map((time) => `M${RAIL_X - length} ${yAt(time)}H${RAIL_X}`)
      .join("");
  const across = (time) => `M0 ${yAt(time)}H2000`;
  return [
    h("path", { class: "grid", d: marks(majorStep()).map(across).join("") }),
    h("path", {
      class: "rail",
      d: `M${RAIL_X + 0.5} 0V${scale.pixels}${ticks(60, 4)}${ticks(majorStep(), RAIL_X)}`,
    }),
    h("path", { class: "now", d: across(state.now) }),
  ];
}

export function band({ block_id: id, kind, runway, start, end }) {
  const top = yAt(end);
  return h("div", {
    key: `band ${id ?? runway}`,
    class: ["band", kind],
    style: { top: `${top}px`, height: `${yAt(start) - top}px` },
  });
}

export function leader({ flight, mark, height }, labelX) {
  if (!flight) return null;
  const chosen = flight.flight_id === state.selected;
  return h(
    "g",
    {
      key: flight.flight_id,
      class: ["leader", flight.stability, fixClass(flight.entry_fix), chosen && "selected"],
    },
    h("path", { d: `M${RAIL_X} ${yOf(mark)}h5L${labelX - 3} ${yOf(height)}h3` }),
    h("circle", { cx: RAIL_X + 0.5, cy: yOf(mark), r: 2.5 }),
  );
}

/** The interval in which the selected flight is predicted to land. */
export function intervalBar({ flights }) {
  const { earliest, latest } =
    flights.find(({ flight_id: id }) => id === state.selected)?.predicted ?? {};
  if (!earliest || view.atFix) return null;
  return h("path", {
    key: "interval",
    class: "interval-bar",
    d: `M${RAIL_X + 0.5} ${yAt(earliest)}V${yAt(latest)}`,
  });
}

/** Where the what-if on show would put each flight that it changes. */
export function ghosts({ name }) {
  return state.flights.map((flight) => {
    const effect = state.effects.get(flight.flight_id);
    if (!effect || view.atFix || { ...flight, ...effect }[view.by] !== name) return null;
    return h("path", {
      key: `ghost ${flight.flight_id}`,
      class: "ghost",
      d: `M${RAIL_X} ${yAt(seconds(effect.landing_time))}l-8 -4v8z`,
    });
  });
}
