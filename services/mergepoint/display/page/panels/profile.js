// The descent profile: altitude and speed against the distance still to fly.

import { h } from "../dom.js";
import { hundreds } from "../format.js";
import { Tags, textsOf } from "../plan/tags.js";
import { milesToGo, position } from "../plan/track.js";
import { fixClass } from "../state.js";

const MARGIN = { left: 34, right: 14, top: 24, bottom: 20 };

/** `box` is the room that it had when last drawn. */
export function profile(flight, box) {
  const { width, height } = box?.width ? box : { width: 400, height: 200 };
  const { path } = flight;
  const at = position(flight);
  const farthest = Math.max(path[0].distance_nm, 1);
  const highest =
    1.12 * Math.max(...path.map((point) => point.altitude_ft), at?.altitude_ft ?? 0, 1000);
  const x = (nm) => MARGIN.left + (1 - nm / farthest) * (width - MARGIN.left - MARGIN.right);
  const y = (feet) => MARGIN.top + (1 - feet / highest) * (height - MARGIN.top - MARGIN.bottom);
  const place = (point) => [x(point.distance_nm), y(point.altitude_ft)];
  const steps = (most, step) =>
    Array.from({ length: Math.floor(most / step) + 1 }, (_, n) => n * step);
  const levels = steps(highest, highest > 20000 ? 10000 : 5000);
  const miles = steps(farthest, [10, 20, 50].find((step) => x(0) - x(step) > 36) ?? 100);
  const toGo = at ? milesToGo(flight) : undefined;
  const curve = `M${path.map(place).join("L")}`;
  return h(
    "svg",
    {
      key: "profile",
      class: ["profile", fixClass(flight.entry_fix)],
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": "Descent profile",
    },
    h("text", { class: "caption", x: 8, y: 11 }, "Flight level and kt CAS, by NM to go"),
    h("path", {
      class: "grid",
      d: levels.map((feet) => `M${x(farthest)} ${y(feet)}H${x(0)}`).join(""),
    }),
    h(
      "g",
      { class: "levels" },
      levels.map((feet) => h("text", { x: MARGIN.left - 5, y: y(feet) }, hundreds(feet))),
    ),
    h(
      "g",
      { class: "miles" },
      miles.map((nm) => h("text", { x: x(nm), y: height - 9 }, String(nm))),
    ),
    h("path", { class: "under", d: `${curve}V${y(0)}H${x(farthest)}z` }),
    h("path", { class: "curve", d: curve }),
    h("g", null, namedPoints(flight, place, { width, height: y(0) })),
    toGo !== undefined &&
      h("circle", {
        class: ["here", at.estimated && "estimated"],
        cx: x(toGo),
        cy: y(at.altitude_ft),
        r: 4.5,
      }),
  );
}

function namedPoints({ path, advisory }, place, room) {
  const tags = new Tags(room);
  // Texts keep off the curve and the levels' figures.
  path.slice(1).forEach((point, index) => {
    const [from, to] = [place(path[index]), place(point)];
    for (let x = from[0]; x < to[0]; x += 4)
      tags.keepClear([x, from[1] + ((x - from[0]) / (to[0] - from[0])) * (to[1] - from[1])], 1);
  });
  for (let y = 0; y < room.height; y += MARGIN.left)
    tags.keepClear([MARGIN.left / 2, y], MARGIN.left / 2);
  // A leg's turn points between its waypoints are numbered, as in INNER-04.
  const passedOnLeg = (name) => /-\d{2,}$/.test(name) && name !== advisory.turn_point?.name;
  return path
    .filter(({ name }) => name && !passedOnLeg(name))
    .map((point) => {
      const [cx, cy] = place(point);
      const box = tags.place(
        point.name,
        [cx, cy],
        [`${point.name} ${Math.round(point.cas_kt)}`],
        [7, 18],
      );
      return [h("circle", { cx, cy, r: 2.5 }), textsOf(box)];
    });
}
