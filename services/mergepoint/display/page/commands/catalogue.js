// Every command that has a form. A command's members are:
//
// - `key`, `name` and `help`, for the keyboard, its button and the help;
// - `shadow`, which is true if it has a use in shadow mode too;
// - `offered`, which says whether it makes sense now, given the selected flight;
// - `fields`, which gives its form for that flight;
// - `action`, which turns the filled form into what is sent.

import { inShadow, selectedFlight, state } from "../state.js";
import { AIRPORT_COMMANDS } from "./airport.js";
import { FLIGHT_COMMANDS } from "./flight.js";

export const COMMANDS = { ...FLIGHT_COMMANDS, ...AIRPORT_COMMANDS };

export const isForFlight = (command) => Object.values(FLIGHT_COMMANDS).includes(command);

export function isOffered(command) {
  if (state.picture.sequence.ended || (inShadow() && !command.shadow)) return false;
  return command.offered?.(selectedFlight()) ?? true;
}
