// Who holds where: as advised or, in shadow mode, as seen.

import { hasCurrentAdvice } from "./clearances.js";
import { seconds } from "./format.js";
import { airborne, inShadow, state } from "./state.js";

const SAME_PLACE_DEG = 0.001;

/**
 * Each stack has its `fix` and its `places`, from the top down. A place has a `flight`, its level in
 * `feet`, whether it is still `inbound` to the hold, and the time when it `leaves`, if that is known.
 */
export function stacks() {
  const places = airborne()
    .map(inShadow() ? seenPlace : advisedPlace)
    .filter(Boolean)
    .sort((a, b) => (b.leaves ?? 0) - (a.leaves ?? 0) || b.feet - a.feet);
  const fixes = [...new Set(places.map(({ fix }) => fix))].sort();
  return fixes.map((fix) => ({ fix, places: places.filter((place) => place.fix === fix) }));
}

function seenPlace(flight) {
  return flight.holding_at && { flight, fix: flight.holding_at, feet: flight.report?.altitude_ft };
}

function advisedPlace(flight) {
  if (!hasCurrentAdvice(flight) || !flight.advisory.hold_until) return null;
  const { hold, hold_until: until, hold_altitude_ft: firstFeet, origin } = flight.advisory;
  const leaves = seconds(until) + flight.drift;
  if (leaves < state.now) return null;
  const fix = hold?.fix ?? flight.entry_fix;
  // The path names the fix only where the flight leaves it, so its first pass is found by place.
  const joins = hold && flight.path.find((point) => isSamePlace(point, hold))?.time;
  const stepDown = flight.clearances.findLast(
    ({ kind, revision, actsAt }) =>
      kind === "descend" && revision === flight.advisory.revision && actsAt <= state.now,
  );
  return {
    flight,
    fix,
    leaves,
    feet: stepDown?.altitude_ft ?? firstFeet ?? flight.advisory.altitude_ft,
    inbound: origin?.hold?.fix !== fix && joins > state.now,
  };
}

function isSamePlace(a, b) {
  return Math.hypot(a.latitude - b.latitude, a.longitude - b.longitude) < SAME_PLACE_DEG;
}
