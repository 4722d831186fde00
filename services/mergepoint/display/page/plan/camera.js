// Which part of the ground the plan view shows, and where a position falls on it.

import { byId, followDrag } from "../dom.js";
import { clamp } from "../format.js";
import { airport, change, state } from "../state.js";

const MARGIN_PX = { x: 24, y: 24 };
const RADIANS = Math.PI / 180;

const map = byId("map");
let origin = null;
let frame = null; // The centre in NM from the origin, and pixels per NM.
let steered = false;

export const RANGES = ["All", "TMA", "Final"];
export let range = "TMA";

export function setRange(wanted) {
  [range, steered] = [wanted, false];
  change();
}

export const nextRange = () => setRange(RANGES[(RANGES.indexOf(range) + 1) % RANGES.length]);

/** NM east and south of the origin. Good to about 1% across a terminal area. */
function flat({ latitude, longitude }) {
  const east = ((longitude - origin.longitude + 540) % 360) - 180;
  const middle = (latitude + origin.latitude) / 2;
  return [60 * east * Math.cos(middle * RADIANS), 60 * (origin.latitude - latitude)];
}

/** Frames the places, unless the user has taken over. */
export function aim(places) {
  const { width, height } = map.getBoundingClientRect();
  if (origin?.run !== state.run) {
    origin = { ...(airport() ?? places[0]), run: state.run };
    steered = false;
  }
  if (!steered) {
    const [xs, ys] = [0, 1].map((axis) => places.map((place) => flat(place)[axis]));
    const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2;
    const extent = (values) => Math.max(Math.max(...values) - Math.min(...values), 20);
    const zoom = Math.min(
      (width - 2 * MARGIN_PX.x) / extent(xs),
      (height - 2 * MARGIN_PX.y) / extent(ys),
    );
    frame = { x: middle(xs), y: middle(ys), zoom: Math.max(zoom, 0.2) };
    // A frame that went on following the traffic would never be still.
    steered = range === "All";
  }
  return Object.assign(frame, { width, height });
}

export function project(place) {
  const [x, y] = flat(place);
  const tenths = (value) => Math.round(value * 10) / 10;
  return [
    tenths((x - frame.x) * frame.zoom + frame.width / 2),
    tenths((y - frame.y) * frame.zoom + frame.height / 2),
  ];
}

export const placesOf = (pairs) => pairs.map(([latitude, longitude]) => ({ latitude, longitude }));

export const line = (places) =>
  places.map((place, index) => `${index ? "L" : "M"}${project(place)}`).join("");

map.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    if (!frame) return;
    const box = map.getBoundingClientRect();
    const zoom = clamp(frame.zoom * Math.exp(-clamp(event.deltaY, -100, 100) / 400), 0.5, 60);
    // The point under the pointer stays there.
    const shrink = 1 / frame.zoom - 1 / zoom;
    frame.x += (event.clientX - box.left - frame.width / 2) * shrink;
    frame.y += (event.clientY - box.top - frame.height / 2) * shrink;
    [frame.zoom, steered] = [zoom, true];
    change();
  },
  { passive: false },
);

map.addEventListener("pointerdown", (down) => {
  if (!frame || down.button !== 0) return;
  const { x, y } = frame;
  followDrag(down, (event) => {
    frame.x = x - (event.clientX - down.clientX) / frame.zoom;
    frame.y = y - (event.clientY - down.clientY) / frame.zoom;
    steered = true;
    change();
  });
});
