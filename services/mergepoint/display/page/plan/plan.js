// The plan view: the layout, each aircraft, and the path that it is advised to fly.

import { byId, h, patch } from "../dom.js";
import { degrees } from "../format.js";
import { airborne, airport, fixClass, inShadow, state } from "../state.js";
import { aircraftView } from "./aircraft.js";
import { aim, line, project, RANGES, range, setRange } from "./camera.js";
import { chartOf, chartView, placesView, RING_NM } from "./chart.js";
import { conflictsView } from "./conflicts.js";
import { Tags, textsOf } from "./tags.js";
import { pathAhead, position, trackOf } from "./track.js";

// At any smaller scale, only the selected aircraft shows its altitude.
const ROOMY_PX_PER_NM = 5.5;

let tags;

export function drawPlan() {
  const chart = airport() && chartOf();
  const places = framed(chart);
  patch(byId("plan-tools"), tools());
  if (!places.length) return patch(byId("map"));
  const frame = aim(places);
  tags = new Tags(frame, tags);
  const aircraft = airborne()
    .map((flight) => ({ flight, at: position(flight) }))
    .filter(({ at }) => at);
  const everyone = [...aircraft, ...doubtfulAircraft()];
  for (const { at } of everyone) tags.keepClear(project(at), 4);
  const selected = airborne().find((flight) => flight.flight_id === state.selected);
  const isSelected = ({ flight }) => flight === selected;
  const roomy = frame.zoom > ROOMY_PX_PER_NM;
  // Texts take their places in this order, and one that finds none is left out.
  const conflicts = conflictsView(tags);
  const first = aircraft.filter(isSelected).map((each) => aircraftView(each, tags, true));
  const landmarks = chart && placesView(chart.landmarks, tags);
  const turns = selected && turnsView(selected);
  const others = everyone
    .filter((each) => !isSelected(each))
    .map((each) => aircraftView(each, tags, roomy));
  const waypoints = chart && placesView(chart.waypoints, tags);
  patch(
    byId("map"),
    chart && chartView(chart, frame),
    h("g", null, !inShadow() && aircraft.map(advisedPath)),
    turns,
    waypoints,
    landmarks,
    h("g", null, others, first),
    conflicts,
  );
}

function doubtfulAircraft() {
  const { sequence, trails } = state.picture;
  return sequence.doubtful
    .filter(({ seen }) => seen)
    .map((flight) => ({
      flight: { ...flight, trail: trails[flight.flight_id] },
      at: flight.seen,
      doubtful: true,
    }));
}

function advisedPath({ flight }) {
  return h("path", {
    key: flight.flight_id,
    class: ["advised", fixClass(flight.entry_fix)],
    d: line(pathAhead(flight)),
  });
}

/** The places that must be in view. Without a layout, the paths have to tell. */
function framed(chart) {
  const paths = state.flights.flatMap(({ path }) => path);
  if (!chart) return paths.filter((point) => range !== "Final" || point.distance_nm < 45);
  const places = [airport(), ...chart.approaches, ...chart.turnPoints];
  if (range !== "Final") {
    places.push(...[...chart.landmarks, ...chart.waypoints].map(({ place }) => place));
    places.push(...chart.holds.flatMap(({ track }) => track));
  }
  if (range === "All") places.push(...paths, ...airborne().flatMap(({ report }) => report ?? []));
  return places;
}

/** The selected flight's whole advised path, and where it must turn if it hears that advice. */
function turnsView(flight) {
  const { dogleg, stretch_dogleg: stretch, turn_point: turnPoint } = flight.advisory ?? {};
  const turns = [dogleg, stretch].filter(Boolean).flatMap((leg) => [
    [leg.start, degrees(leg.heading_out_deg)],
    [leg.turn_back, degrees(leg.heading_back_deg)],
  ]);
  if (inShadow())
    return h("g", { class: "chosen" }, h("path", { class: "unheard", d: line(trackOf(flight)) }));
  if (turnPoint) turns.push([turnPoint, turnPoint.name]);
  return h(
    "g",
    { class: "chosen" },
    h("path", { class: "flown", d: line(trackOf(flight)) }),
    h("path", { d: line(pathAhead(flight)) }),
    turns.map(([place, name], index) => {
      const [cx, cy] = project(place);
      const box = tags.place(`turn ${index}`, [cx, cy], [name], [7]);
      return [h("circle", { cx, cy, r: 3 }), textsOf(box)];
    }),
  );
}

function tools() {
  const choice = (name) =>
    h(
      "button",
      { "aria-pressed": String(name === range), title: "Range (Z)", onclick: () => setRange(name) },
      name,
    );
  const symbol = (kind) =>
    h(
      "svg",
      { class: ["aircraft", kind], viewBox: "-6 -6 12 12" },
      h("circle", { class: "symbol", r: 3.5 }),
    );
  const note = airport() ? `rings ${RING_NM} NM` : "no layout: give the display --airport";
  return [
    h(
      "div",
      { class: "legend" },
      h("span", null, symbol(), inShadow() ? "as last seen" : "reported"),
      !inShadow() && h("span", null, symbol("estimated"), "estimated"),
      h("span", null, note),
    ),
    h("div", { class: "choice" }, RANGES.map(choice)),
  ];
}
