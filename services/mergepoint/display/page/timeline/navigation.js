// Getting from flight to flight without a pointer.

import { COMMANDS } from "../commands/catalogue.js";
import { openCommand } from "../commands/dialog.js";
import { placeOf } from "../commands/flight.js";
import { byId } from "../dom.js";
import { select, selectedFlight, state } from "../state.js";
import { ladders, scale, timeOf } from "./ladders.js";

/** Selects the flight, and scrolls to it if its label is not in view. */
export function reveal(flight) {
  if (!flight) return;
  select(flight.flight_id);
  const label = byId("ladders").querySelector(`[data-flight="${CSS.escape(flight.flight_id)}"]`);
  if (label) label.focus();
  else if (flight.landing && timeOf(flight)) {
    scale.scroll((timeOf(flight) - (scale.start + scale.end) / 2) / scale.span);
  }
}

function neighbour(step) {
  const flight = selectedFlight();
  const flights = ladders().find((ladder) => ladder.flights.includes(flight))?.flights;
  return flights && (flights[flights.indexOf(flight) + step] ?? flight);
}

export function selectAlong(step) {
  reveal(neighbour(step) ?? state.flights.find((flight) => timeOf(flight) > state.now));
}

export function selectAcross(step) {
  const flight = selectedFlight();
  const all = ladders().filter((ladder) => ladder.flights.length);
  const index = all.findIndex((ladder) => ladder.flights.includes(flight));
  if (index < 0) return selectAlong(step);
  const apart = (other) => Math.abs(timeOf(other) - timeOf(flight));
  reveal(all[index + step]?.flights.sort((a, b) => apart(a) - apart(b))[0]);
}

export function moveSelected(step) {
  const other = neighbour(step);
  if (other && other !== selectedFlight()) {
    openCommand(COMMANDS.move, { place: placeOf(selectedFlight(), other) });
  }
}

export function find(text) {
  const known = [...state.flights, ...state.picture.sequence.waiting];
  const wanted = text.trim().toUpperCase();
  const flight = known.find(({ callsign }) => callsign.toUpperCase().includes(wanted));
  if (wanted) reveal(flight);
  return Boolean(flight);
}
