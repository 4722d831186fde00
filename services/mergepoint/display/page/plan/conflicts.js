// Marks where two flights are predicted to come too close.

import { h } from "../dom.js";
import { hms, seconds, whole } from "../format.js";
import { state } from "../state.js";
import { project } from "./camera.js";
import { textsOf } from "./tags.js";

const RADIUS_PX = 8;

export function conflictsView(tags) {
  const callsignOf = (id) =>
    state.flights.find(({ flight_id }) => flight_id === id)?.callsign ?? id;
  const mark = ({ flight_ids: ids, conflict }) => {
    const [cx, cy] = project(conflict);
    tags.keepClear([cx, cy], RADIUS_PX);
    const lines = [
      ids.map(callsignOf).join(" "),
      `${conflict.horizontal_nm.toFixed(1)} NM ${whole(conflict.vertical_ft)} ft`,
      hms(seconds(conflict.time)),
    ];
    const box = tags.place(`conflict ${ids}`, [cx, cy], lines, [14, 28, 44, 64]);
    return h(
      "g",
      { key: String(ids), class: "conflict" },
      h("circle", { cx, cy, r: RADIUS_PX }),
      h("path", { d: `M${cx - 4} ${cy - 4}l8 8m0 -8l-8 8` }),
      box && h("path", { class: "tie", d: `M${cx} ${cy}L${box.anchor}` }),
      textsOf(box),
    );
  };
  const alerts = state.picture.sequence.alerts.filter(({ conflict }) => conflict);
  return h("g", { key: "conflicts" }, alerts.map(mark));
}
