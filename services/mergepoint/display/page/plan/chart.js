// The airport's layout under the run's model: routes, legs, holds, fixes and runways.

import { h } from "../dom.js";
import { stacks } from "../stacks.js";
import { airport, fixClass, state } from "../state.js";
import { line, placesOf, project } from "./camera.js";
import { textsOf } from "./tags.js";

export const RING_NM = 20;
const RUNWAY_NM = 1.8;
const SHAPES = { fix: "m0 -5l5 9h-10z", merge: "m0 -5l5 5l-5 5l-5 -5z", point: "m0 -3l3 5h-6z" };

let drawn = {};

/** The layout as lines of places, and named places. It is made again only when it changes. */
export function chartOf() {
  const { layout, sequence } = state.picture;
  const next = sequence.configuration_change?.runways ?? [];
  // A flight that hears its advice may be on a route outside the flow, which is then drawn too.
  const advised = (sequence.shadow ? [] : state.flights).map(
    (flight) => `${flight.entry_fix} ${flight.runway}`,
  );
  const routes = layout.routes.filter(
    ({ models, runway, usual, entry_fix: fix }) =>
      models.includes(sequence.model) &&
      ((usual && [...sequence.runways, ...next].includes(runway)) ||
        advised.includes(`${fix} ${runway}`)),
  );
  const key = JSON.stringify([sequence.runways, routes.map((r) => layout.routes.indexOf(r))]);
  if (drawn.layout !== layout || drawn.key !== key)
    drawn = { layout, key, chart: chartWith(layout, routes, sequence.runways) };
  return drawn.chart;
}

function chartWith({ airport, turn_points: turnPoints, holds }, routes, inUse) {
  const finalFixes = airport.runways.flatMap((runway) => runway.final_fix ?? []);
  const places = new Map(
    [...airport.entry_fixes, ...airport.waypoints, ...finalFixes].map((p) => [p.name, p]),
  );
  const legs = airport.legs.filter(({ name }) => routes.some((route) => route.leg === name));
  const merges = new Set(
    routes.map((route) => legs.find(({ name }) => name === route.leg)?.to ?? route.merge_fix),
  );
  const named = (names) => [...new Set(names)].map((name) => places.get(name));
  const passed = routes.flatMap((route) => route.waypoints);
  const fixes = airport.entry_fixes;
  const landedOn = [...inUse, ...routes.map((route) => route.runway)];
  const runways = airport.runways.filter(({ name }) => landedOn.includes(name));
  const marked = (kind) => (place) => ({ place, kind });
  return {
    routes: routes.flatMap((route) => [route.track, route.last_direct].map(placesOf)),
    legs: routes.map((route) => placesOf(route.leg_track)),
    turnPoints: legs.flatMap(({ name }) => turnPoints[name]),
    holds: holds
      .filter(({ fix }) => passed.includes(fix) || fixes.some(({ name }) => name === fix))
      .map(({ fix, track }) => ({ fix, track: placesOf(track) })),
    // The names of landmarks are placed before the aircraft's, and those of waypoints after.
    landmarks: [
      ...fixes.map(marked("fix")),
      ...named(merges).map(marked("merge")),
      ...runways.map(marked("threshold")),
    ],
    waypoints: named(passed.filter((name) => !merges.has(name))).map(marked("point")),
    // The closest range shows the approaches, which begin at the merge fixes.
    approaches: named(
      routes.flatMap(({ waypoints, merge_fix: fix }) => waypoints.slice(waypoints.indexOf(fix))),
    ),
    runways,
  };
}

/** Each step once: where routes run together, their dashes would fill each other's gaps. */
function once(lines) {
  const seen = new Set();
  const step = (from, to) => {
    const key = `${from}L${to}`;
    return seen.has(key) ? `M${to}` : seen.add(key) && `L${to}`;
  };
  return lines
    .map((places) => places.map(project))
    .flatMap((points) => points.map((to, n) => (n ? step(points[n - 1], to) : `M${to}`)))
    .join("");
}

export function chartView({ routes, legs, turnPoints, holds, runways }, { zoom }) {
  const [cx, cy] = project(airport());
  const used = stacks().map(({ fix }) => fix);
  const strip = ({ course_deg: course, ...threshold }) => {
    const [angle, length] = [(course * Math.PI) / 180, Math.max(RUNWAY_NM * zoom, 8)];
    return `M${project(threshold)}l${length * Math.sin(angle)} ${-length * Math.cos(angle)}`;
  };
  return h(
    "g",
    null,
    [1, 2, 3, 4, 5, 6, 7].map((n) => h("circle", { class: "ring", cx, cy, r: n * RING_NM * zoom })),
    h("path", { class: "route", d: once(routes) }),
    holds.map(({ fix, track }) =>
      h("path", { key: fix, class: ["racetrack", used.includes(fix) && "used"], d: line(track) }),
    ),
    h("path", { class: "leg", d: legs.map(line).join("") }),
    h("path", {
      class: "turn-points",
      d: turnPoints.map((point) => `M${project(point)}h0`).join(""),
    }),
    h("path", { class: "runway", d: runways.map(strip).join("") }),
  );
}

export function placesView(marks, tags) {
  for (const { place } of marks) tags.keepClear(project(place), 4);
  const view = ({ place, kind }) => {
    const key = `${kind} ${place.name}`;
    const box = tags.place(key, project(place), [place.name], [8]);
    return h(
      "g",
      { key, class: ["place", kind, kind === "fix" && fixClass(place.name)] },
      SHAPES[kind] && h("path", { d: `M${project(place)}${SHAPES[kind]}` }),
      textsOf(box),
    );
  };
  return h("g", null, marks.map(view));
}
