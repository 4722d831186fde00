// Which of a flight's clearances are still ahead, and when to say them.

import { duration, level, seconds } from "./format.js";
import { airborne, airport, state } from "./state.js";

// This long after its action should have begun, the sequencer too takes a clearance as flown.
const STILL_DUE_S = 20;

/**
 * The advisory's clearances, each with its `revision` and `index`, whether it is `given`, and its
 * `sayAt` and `actsAt` as now expected. `before` is the flight as the last picture had it.
 */
export function clearancesOf(slot, advisory, drift, before) {
  if (!advisory) return [];
  const { revision } = advisory;
  const own = advisory.clearances.map((clearance, index) => ({
    ...clearance,
    revision,
    index,
    given: revision === slot.revision && index < slot.given,
    sayAt: seconds(clearance.say_time) + drift,
    actsAt: seconds(clearance.time) + drift,
  }));
  if (!advisory.origin || slot.flags.includes("off_plan")) return own;
  // A revision in mid-air counts on what was to be said before it begins, and does not repeat it.
  const standing = (before?.clearances ?? []).filter(
    (clearance) =>
      clearance.revision < revision &&
      clearance.actsAt < seconds(advisory.applies_from) &&
      !isFlown(clearance) &&
      !slot.unable.includes(clearance.kind),
  );
  return [...standing, ...own];
}

const isFlown = (clearance) => clearance.actsAt < state.now - STILL_DUE_S;

/** False while the display has only an outdated advisory for the flight, or none. */
export const hasCurrentAdvice = (flight) => flight.advisory?.revision >= flight.revision;

/** Those that are not flown yet, whether given or not. */
export function clearancesAhead(flight) {
  if (!hasCurrentAdvice(flight) || flight.stability === "landed") return [];
  return flight.clearances.filter((clearance) => !isFlown(clearance));
}

export const nextClearance = (flight) => clearancesAhead(flight).find(({ given }) => !given);

/** Each flight that has something left to be told, with that `clearance`; the most urgent first. */
export function dueClearances() {
  return airborne()
    .map((flight) => ({ flight, clearance: nextClearance(flight) }))
    .filter(({ clearance }) => clearance)
    .sort((a, b) => a.clearance.sayAt - b.clearance.sayAt);
}

export const isDue = (clearance) =>
  !clearance.given && Math.round(clearance.sayAt - state.now) <= 0;

export function countdown(clearance) {
  if (clearance.given) return "given";
  return isDue(clearance) ? "now" : duration(clearance.sayAt - state.now);
}

/** What is said after the callsign. */
export function wordsOf({ text }, { callsign }) {
  const address = `${callsign}, `;
  return (text.startsWith(address) ? text.slice(address.length) : text).replace(/\.$/, "");
}

/** The clearance in a few letters, as on a flight strip. */
export function shorthand({ kind, cas_kt: speed, heading_deg: heading, fix, altitude_ft: feet }) {
  switch (kind) {
    case "speed":
      return `${speed}kt`;
    case "heading":
      return `H${String(heading).padStart(3, "0")}`;
    case "direct":
      return `→${fix}`;
    case "descend":
      return `↓${level(feet, airport()).replace(/,| ft/g, "")}`;
    default:
      return { hold: "HOLD", leave_hold: "LEAVE", go_around: "GO ARND" }[kind] ?? kind;
  }
}
