// The commands for the selected flight. catalogue.js says what a command's members mean.

import { hm, hms, seconds } from "../format.js";
import { airborne, state } from "../state.js";
import { asOptions, timeField, timeOrNull, usableRunways } from "./fields.js";

const inSequence = (flight) => Boolean(flight?.stability) && flight.stability !== "landed";
const others = (flight) => airborne().filter((other) => other !== flight);
const isEmergency = (flight) => flight.flags.includes("emergency");

/** The `place` that takes `flight` just past `other`. */
export function placeOf(flight, other) {
  return `${other.landing < flight.landing ? "ahead_of" : "behind"} ${other.flight_id}`;
}

/** The waypoints of its route that it has still to pass. */
function waypointsAhead({ advisory, path }) {
  const named = path.filter(({ name, time }) => name && time > state.now).map(({ name }) => name);
  const route = state.picture.layout?.routes.find(
    ({ entry_fix: fix, runway, models }) =>
      fix === advisory?.entry_fix && runway === advisory.runway && models.includes(advisory.model),
  );
  if (!route) return [...new Set(named.slice(0, -1))];
  const next = route.waypoints.findIndex((name) => named.includes(name));
  return next < 0 ? [] : route.waypoints.slice(next);
}

function isOnApproach({ advisory, drift }) {
  return Boolean(advisory) && seconds(advisory.merge_time) + drift <= state.now;
}

export const FLIGHT_COMMANDS = {
  move: {
    key: "m",
    name: "Move",
    help: "move the flight in the sequence",
    offered: (flight) => inSequence(flight) && others(flight).length > 0,
    fields(flight) {
      const ahead = others(flight).findLast(
        (o) => o.runway === flight.runway && o.landing < flight.landing,
      );
      // Latest first, so that the arrow keys go the same way as on the ladder.
      const options = others(flight)
        .reverse()
        .map((o) => [
          placeOf(flight, o),
          `${o.landing < flight.landing ? "ahead of" : "behind"} ${o.callsign} (${o.runway}, ${hm(o.landing)})`,
        ]);
      return [
        {
          name: "place",
          label: "Place",
          options,
          value: ahead ? placeOf(flight, ahead) : options.at(-1)[0],
        },
      ];
    },
    action(form) {
      const [, side, other] = /^(\w+) (.*)$/.exec(form.get("place"));
      return { kind: "move", [side]: other };
    },
  },
  pin: {
    key: "p",
    name: "Pin",
    help: "pin its landing time",
    offered: inSequence,
    fields: (flight) => [timeField("time", "Landing time", hms(flight.landing))],
    action: (form) => ({ kind: "pin", landing_time: timeOrNull(form.get("time")) }),
  },
  unpin: {
    key: "u",
    name: "Unpin",
    help: "undo its pin or move",
    offered: (flight) =>
      inSequence(flight) && flight.flags.some((flag) => ["pinned", "moved"].includes(flag)),
    action: () => ({ kind: "unpin" }),
  },
  runway: {
    key: "r",
    name: "Runway",
    help: "change its runway",
    offered: (flight) => inSequence(flight) && usableRunways().length > 1,
    fields: (flight) => [
      {
        name: "runway",
        label: "Runway",
        options: [...asOptions(usableRunways()), ["", "planner's choice"]],
        value: usableRunways().find((name) => name !== flight.runway),
      },
    ],
    action: (form) => ({ kind: "set_runway", runway: form.get("runway") || null }),
  },
  direct: {
    key: "t",
    name: "Direct",
    help: "clear it direct to a waypoint",
    offered: (flight) => inSequence(flight) && waypointsAhead(flight).length > 0,
    fields(flight) {
      const names = waypointsAhead(flight);
      // It makes for the first of them anyway.
      return [{ name: "fix", label: "Direct to", options: asOptions(names), value: names[1] }];
    },
    action: (form) => ({ kind: "direct", fix: form.get("fix") }),
  },
  goAround: {
    key: "a",
    name: "Go-around",
    help: "it goes around",
    offered: (flight) => inSequence(flight) && isOnApproach(flight),
    action: () => ({ kind: "go_around" }),
  },
  emergency: {
    key: "e",
    name: "Emergency",
    help: "declare its emergency",
    offered: (flight) => inSequence(flight) && !isEmergency(flight),
    action: () => ({ kind: "emergency" }),
  },
  endEmergency: {
    key: "e",
    name: "End emergency",
    help: "end its emergency",
    offered: (flight) => inSequence(flight) && isEmergency(flight),
    action: () => ({ kind: "end_emergency" }),
  },
  remove: {
    key: "x",
    name: "Take out",
    help: "take it out of the sequence",
    offered: (flight) => inSequence(flight) || flight?.reason === "unplanned",
    action: () => ({ kind: "remove" }),
  },
  restore: {
    key: "i",
    name: "Put back",
    help: "put it back in",
    offered: (flight) => flight?.reason === "removed",
    action: () => ({ kind: "restore" }),
  },
};
