// Dragging on the ladders. A drop only opens a command: nothing changes until it is confirmed.

import { COMMANDS, isOffered } from "../commands/catalogue.js";
import { openCommand } from "../commands/dialog.js";
import { placeOf } from "../commands/flight.js";
import { byId, followDrag } from "../dom.js";
import { duration, hms } from "../format.js";
import { change, select } from "../state.js";
import { scale, view } from "./ladders.js";

/** While a drag would do something: where it is, in words, and the command that it would open. */
export let drop = null;

/** The ladders as last drawn, each with its rows, so that a drop means what the user saw. */
export const drawn = new Map();

function pointedAt(event) {
  for (const body of byId("ladders").querySelectorAll("[data-ladder]")) {
    const box = body.getBoundingClientRect();
    const height = box.bottom - event.clientY;
    if (
      event.clientX >= box.left &&
      event.clientX <= box.right &&
      height >= 0 &&
      height <= box.height
    ) {
      return { ladder: body.dataset.ladder, height, time: scale.timeAt(height) };
    }
  }
  return null;
}

function drag(down, meaning) {
  if (down.button !== 0) return;
  const move = (event) => {
    const at = pointedAt(event);
    const meant = at && meaning(at);
    drop = meant && isOffered(meant.command) && { ...at, ...meant };
    change();
  };
  followDrag(down, move, (completed) => {
    if (completed && drop) openCommand(drop.command, drop.values);
    drop = null;
    change();
  });
}

export function dragFlight(down, flight) {
  down.stopPropagation();
  select(flight.flight_id);
  if (flight.stability === "landed") return;
  drag(down, ({ ladder, height, time }) => {
    if (ladder !== flight[view.by]) {
      const values = { runway: ladder };
      return (
        view.by === "runway" && { text: `to runway ${ladder}`, command: COMMANDS.runway, values }
      );
    }
    const rows = drawn.get(ladder).filter((row) => row.flight);
    const own = rows.find((row) => row.flight.flight_id === flight.flight_id);
    if (!own) return null;
    const passed = rows.filter(
      (row) => row !== own && (row.height - own.height) * (height - row.height) >= 0,
    );
    const other = (height > own.height ? passed.at(-1) : passed[0])?.flight;
    if (other && !down.shiftKey) {
      const text = `${height > own.height ? "behind" : "ahead of"} ${other.callsign}`;
      return { text, command: COMMANDS.move, values: { place: placeOf(own.flight, other) } };
    }
    return (
      !view.atFix && {
        text: `pin at ${hms(time)}`,
        command: COMMANDS.pin,
        values: { time: hms(time) },
      }
    );
  });
}

export function dragPeriod(down) {
  const from = pointedAt(down);
  if (!from || view.by !== "runway") return;
  const command = down.shiftKey ? COMMANDS.close : COMMANDS.reserve;
  drag(down, ({ time }) => {
    const start = Math.round(Math.min(from.time, time) / 30) * 30;
    const length = Math.max(30, Math.round(Math.abs(time - from.time) / 30) * 30);
    return {
      ladder: from.ladder,
      period: { kind: "proposed", start, end: start + length },
      text: `${command.name.toLowerCase()}: ${duration(length)} from ${hms(start)}`,
      command,
      values: { runway: from.ladder, from: hms(start), minutes: length / 60 },
    };
  });
}
