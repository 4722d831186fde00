// The lists that a controller works from: next clearances, stacks, and flights that have no place.

import { countdown, dueClearances, isDue, wordsOf } from "../clearances.js";
import { keyTarget, readbackButtons } from "../commands/readback.js";
import { byId, h, patch } from "../dom.js";
import { hm, level } from "../format.js";
import { stacks } from "../stacks.js";
import { airport, fixClass, inShadow, state } from "../state.js";
import { reveal } from "../timeline/navigation.js";

export function drawLists() {
  const others = [stacks().map(stackList), doubtfulList(), refusedList()].flat().filter(Boolean);
  patch(
    byId("lists"),
    !inShadow() && clearanceList(),
    others.length > 0 && h("div", { key: "others", class: "others" }, others),
  );
}

function list(kind, title, rows) {
  return h(
    "section",
    { key: `${kind} ${title}`, class: kind, "aria-label": title },
    h("h2", null, title),
    h("ul", null, rows),
  );
}

function row(flight, classes, ...cells) {
  const selected = flight.flight_id === state.selected;
  return h(
    "li",
    { key: flight.flight_id, class: [fixClass(flight.entry_fix), selected && "selected", classes] },
    cells,
  );
}

const callsignButton = (flight) =>
  h("button", { class: "name", onclick: () => reveal(flight) }, flight.callsign);

function clearanceList() {
  const keyed = keyTarget()?.clearance;
  const rows = dueClearances().map(({ flight, clearance }) =>
    row(
      flight,
      isDue(clearance) && "due",
      h("time", null, countdown(clearance)),
      callsignButton(flight),
      (clearance === keyed || isDue(clearance)) && readbackButtons({ flight, clearance }),
      h("p", { key: "words" }, wordsOf(clearance, flight)),
    ),
  );
  return list(
    "next-clearances",
    rows.length ? `Next clearances (${rows.length})` : "No clearance is due",
    rows,
  );
}

function stackList({ fix, places }) {
  const rows = places.map(({ flight, feet, leaves, inbound }) =>
    row(
      flight,
      inbound && "inbound",
      h("span", { class: "level" }, feet === undefined ? "" : level(feet, airport())),
      callsignButton(flight),
      h("span", { class: "dim" }, inbound && "inbound"),
      leaves && h("time", { title: "Expected approach time" }, `EAT ${hm(leaves)}`),
    ),
  );
  return list("stack", inShadow() ? `Holding near ${fix}` : `Stack at ${fix}`, rows);
}

function reasonList(kind, title, flights) {
  const rows = flights.map(({ flight_id: id, callsign, reason }) =>
    h(
      "li",
      null,
      h("b", null, callsign ?? id ?? "No callsign"),
      " ",
      reason.replace(`${callsign}: `, ""),
    ),
  );
  return rows.length > 0 && list(`reasons ${kind}`, `${title} (${rows.length})`, rows);
}

const doubtfulList = () => reasonList("doubtful", "Doubtful", state.picture.sequence.doubtful);
const refusedList = () => reasonList("refused", "Refused", state.picture.refused);
