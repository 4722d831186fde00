// Where a flight is, and what is left of its advised track.

import { seconds } from "../format.js";
import { state } from "../state.js";

const tracks = new WeakMap();

/** The way as it is flown, with its turns. An advisory without a `track` has only its corners. */
export function trackOf(flight) {
  if (!flight.advisory?.track?.length) return flight.path;
  if (!tracks.has(flight)) {
    const start = seconds(flight.advisory.applies_from) + flight.drift;
    const points = flight.advisory.track.map(([after, latitude, longitude, feet]) => ({
      time: start + after,
      latitude,
      longitude,
      altitude_ft: feet,
    }));
    tracks.set(flight, points);
  }
  return tracks.get(flight);
}

/** The named values now, between the two points on either side; null if there are not two. */
function blend(points, names, { origin }) {
  const next = points.findIndex((point) => point.time > state.now);
  // A revision in mid-air begins a few seconds ahead of the aircraft.
  if (next === 0 && origin) return points[0];
  if (next < 1) return null;
  const [from, to] = [points[next - 1], points[next]];
  const share = (state.now - from.time) / (to.time - from.time);
  return Object.fromEntries(
    names.map((name) => [name, from[name] + share * (to[name] - from[name])]),
  );
}

/** Where the advisory has it now: null before its track begins and after it ends. */
function expected(flight) {
  return blend(trackOf(flight), ["latitude", "longitude", "altitude_ft"], flight.advisory ?? {});
}

/** The miles that the advisory has it still to fly, if its path has begun. */
export function milesToGo({ path, advisory }) {
  return blend(path, ["distance_nm"], advisory)?.distance_nm;
}

/** Its last report if that is recent, or else an estimate. In shadow mode advice gives none. */
export function position(flight) {
  if (flight.stability === "landed") return null;
  const estimate = state.picture?.sequence.shadow ? null : expected(flight);
  return flight.report ?? (estimate && { ...estimate, estimated: true });
}

export function pathAhead(flight) {
  const ahead = trackOf(flight).filter((point) => point.time > state.now);
  return [expected(flight), ...ahead].filter(Boolean);
}
