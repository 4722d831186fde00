// An aircraft in the plan view: its symbol, its trail and its name.

import { h } from "../dom.js";
import { hundreds } from "../format.js";
import { fixClass, state } from "../state.js";
import { reveal } from "../timeline/navigation.js";
import { placesOf, project } from "./camera.js";
import { textsOf } from "./tags.js";
import { pathAhead } from "./track.js";

const LONGEST_CALLSIGN = 10;

/** `at` is where to draw the flight. A `doubtful` one may be bound elsewhere. */
export function aircraftView({ flight, at, doubtful }, tags, withAltitude) {
  const { flight_id: id, callsign } = flight;
  const [x, y] = project(at);
  const short =
    callsign.length > LONGEST_CALLSIGN ? `${callsign.slice(0, LONGEST_CALLSIGN - 1)}…` : callsign;
  const lines = [doubtful ? `${short}?` : short];
  if (withAltitude) lines.push(hundreds(at.altitude_ft) + (at.estimated ? " est" : ""));
  const box = tags.place(`flight ${id}`, [x, y], lines, [9, 20, 30]);
  const track = at.track_deg ?? (doubtful ? null : advisedTrack(flight, [x, y]));
  const dots = placesOf(flight.trail ?? []).map((place) => `M${project(place)}h0`);
  return h(
    "g",
    {
      key: id,
      class: [
        "aircraft",
        doubtful ? "doubtful" : fixClass(flight.entry_fix),
        at.estimated && "estimated",
        id === state.selected && "selected",
      ],
      onclick: doubtful ? null : () => reveal(flight),
    },
    dots.length > 0 && h("path", { key: "trail", class: "trail", d: dots.join("") }),
    h("circle", { class: "halo", cx: x, cy: y, r: 9 }),
    box && h("path", { class: "tie", d: `M${x} ${y}L${box.anchor}` }),
    track !== null &&
      h("path", {
        class: "heading",
        d: "M0 0v-10",
        transform: `translate(${x} ${y}) rotate(${Math.round(track)})`,
      }),
    h("circle", { class: "symbol", cx: x, cy: y, r: 3.5 }),
    textsOf(box),
  );
}

/** In degrees, toward the next point of its path that is not under its symbol; or null. */
function advisedTrack(flight, [x, y]) {
  const ahead = pathAhead(flight)
    .map(project)
    .find(([toX, toY]) => Math.hypot(toX - x, toY - y) > 1);
  return ahead ? (Math.atan2(ahead[0] - x, y - ahead[1]) * 180) / Math.PI : null;
}
