// The plan view: the layout, each aircraft, and the path that it is advised to fly.

import { byId, h, patch } from "../dom.js";
import { degrees, hundreds } from "../format.js";
import { airborne, airport, fixClass, state } from "../state.js";
import { reveal } from "../timeline/navigation.js";
import { aim, line, project, range, RANGES, setRange } from "./camera.js";
import { chartOf, chartView, placesView, RING_NM } from "./chart.js";
import { Tags } from "./tags.js";
import { pathAhead, position, trackOf } from "./track.js";

const LONGEST_CALLSIGN = 10;
const ROOMY_PX_PER_NM = 5.5;

let tags;

export function drawPlan() {
  const chart = airport() && chartOf();
  const places = framed(chart);
  patch(byId("plan-tools"), tools());
  if (!places.length) return patch(byId("map"));
  const frame = aim(places);
  tags = new Tags(frame, tags);
  const flights = airborne();
  const chosen = flights.find((flight) => flight.flight_id === state.selected);
  const aircraft = flights
    .map((flight) => ({ flight, at: position(flight) }))
    .filter(({ at }) => at);
  for (const { at } of aircraft) tags.keepClear(project(at), 4);
  // Texts take their places in this order, and one that finds none is left out.
  const first = aircraft
    .filter(({ flight }) => flight === chosen)
    .map((each) => aircraftView(each, true));
  const names = chart && placesView(chart, tags);
  const turns = chosen && turnsView(chosen);
  const rest = aircraft
    .filter(({ flight }) => flight !== chosen)
    .map((each) => aircraftView(each, frame.zoom > ROOMY_PX_PER_NM));
  const path = ({ flight }) =>
    h("path", {
      key: flight.flight_id,
      class: ["advised", fixClass(flight.entry_fix)],
      d: line(pathAhead(flight)),
    });
  patch(
    byId("map"),
    chart && chartView(chart, frame),
    h("g", null, aircraft.map(path)),
    turns,
    names,
    h("g", null, rest, first),
  );
}

/** The places that must be in view. Without a layout, the paths have to tell. */
function framed(chart) {
  const paths = state.flights.flatMap(({ path }) => path);
  if (!chart) return paths.filter((point) => range !== "Final" || point.distance_nm < 45);
  const places = [airport(), ...chart.approaches, ...chart.turnPoints];
  if (range !== "Final") places.push(...chart.fixes, ...chart.points);
  if (range === "All") places.push(...paths, ...state.picture.positions);
  return places;
}

function aircraftView({ flight, at }, withAltitude) {
  const { flight_id: id, callsign } = flight;
  const [x, y] = project(at);
  const name =
    callsign.length > LONGEST_CALLSIGN ? `${callsign.slice(0, LONGEST_CALLSIGN - 1)}…` : callsign;
  const lines = withAltitude
    ? [name, hundreds(at.altitude_ft) + (at.estimated ? " est" : "")]
    : [name];
  const box = tags.place(`flight ${id}`, [x, y], lines, [9, 20, 30]);
  const towards = pathAhead(flight)
    .map(project)
    .find((point) => Math.hypot(point[0] - x, point[1] - y) > 1) ?? [x, y - 1];
  const track = at.track_deg ?? (Math.atan2(towards[0] - x, y - towards[1]) * 180) / Math.PI;
  return h(
    "g",
    {
      key: id,
      class: [
        "aircraft",
        fixClass(flight.entry_fix),
        at.estimated && "estimated",
        id === state.selected && "selected",
      ],
      onclick: () => reveal(flight),
    },
    h("circle", { class: "halo", cx: x, cy: y, r: 9 }),
    box && h("path", { class: "tie", d: `M${x} ${y}L${box.anchor}` }),
    h("path", {
      class: "heading",
      d: "M0 0v-10",
      transform: `translate(${x} ${y}) rotate(${Math.round(track)})`,
    }),
    h("circle", { class: "symbol", cx: x, cy: y, r: 3.5 }),
    box?.lines.map(({ text, x, y }) => h("text", { x, y }, text)),
  );
}

/** The selected flight's whole path, and where it must turn. */
function turnsView(flight) {
  const { dogleg, stretch_dogleg: stretch, turn_point: turnPoint } = flight.advisory ?? {};
  const turns = [dogleg, stretch].filter(Boolean).flatMap((leg) => [
    [leg.start, degrees(leg.heading_out_deg)],
    [leg.turn_back, degrees(leg.heading_back_deg)],
  ]);
  if (turnPoint) turns.push([turnPoint, turnPoint.name]);
  return h(
    "g",
    { class: "chosen" },
    h("path", { class: "flown", d: line(trackOf(flight)) }),
    h("path", { d: line(pathAhead(flight)) }),
    turns.map(([place, name], index) => {
      const [cx, cy] = project(place);
      const box = tags.place(`turn ${index}`, [cx, cy], [name], [7]);
      return [
        h("circle", { cx, cy, r: 3 }),
        box?.lines.map(({ text, x, y }) => h("text", { x, y }, text)),
      ];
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
      h("span", null, symbol(), "reported"),
      h("span", null, symbol("estimated"), "estimated"),
      h("span", null, note),
    ),
    h("div", { class: "choice" }, RANGES.map(choice)),
  ];
}
