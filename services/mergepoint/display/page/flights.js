// Joins each slot of a picture with its advisory and its position, into the flight that views draw.

import { clearancesOf } from "./clearances.js";
import { duration, seconds } from "./format.js";
import { byFlight } from "./state.js";

/**
 * In landing order. Beside its slot's members, a flight has:
 *
 * - `landing` and `runway`: as planned or, in shadow mode, as predicted;
 * - `planned`: its slot's `time` and `runway`, in either mode;
 * - `predicted`: the `time`, `earliest` and `latest` that it is predicted to land, if it is;
 * - `drift`: how much later it is now expected than its `advisory` says;
 * - `fixTime`, `path` and `clearances`, all as now expected;
 * - `report` and `trail`: where it was last seen, and before that.
 */
export function flightsOf({ sequence, advisories, positions, trails }, flightsBefore) {
  const [advised, reported, before] = [advisories, positions, flightsBefore].map(byFlight);
  const flights = sequence.slots.map((slot) => {
    const { flight_id: id } = slot;
    const advisory = advised.get(id);
    const planned = { time: seconds(slot.landing_time), runway: slot.runway };
    const predicted = predictionOf(slot);
    const shown = (sequence.shadow && predicted) || planned;
    // A slot tells nothing of an advisory that is newer than itself.
    const drift =
      advisory?.revision <= slot.revision ? planned.time - seconds(advisory.landing_time) : 0;
    return {
      ...slot,
      advisory,
      planned,
      predicted,
      drift,
      landing: shown.time,
      runway: shown.runway,
      fixTime: slot.fix_time
        ? seconds(slot.fix_time)
        : advisory && seconds(advisory.fix_time) + drift,
      path: (advisory?.path ?? []).map((point) => ({
        ...point,
        time: seconds(point.time) + drift,
      })),
      clearances: sequence.shadow ? [] : clearancesOf(slot, advisory, drift, before.get(id)),
      report: latestOf(reported.get(id), slot.seen),
      trail: trails[id] ?? [],
    };
  });
  return flights.sort((a, b) => a.landing - b.landing);
}

function predictionOf(slot) {
  if (!slot.predicted_time) return null;
  return {
    time: seconds(slot.predicted_time),
    runway: slot.predicted_runway ?? slot.runway,
    earliest: slot.predicted_earliest && seconds(slot.predicted_earliest),
    latest: slot.predicted_latest && seconds(slot.predicted_latest),
  };
}

function latestOf(progress, seen) {
  if (!progress || !seen) return progress ?? seen;
  return seconds(progress.observed_at) > seconds(seen.time) ? progress : seen;
}

/** How far from its prediction a flight may land, nine times in ten; null if that is not known. */
export function uncertainty({ predicted }) {
  if (!predicted?.earliest) return null;
  const { time, earliest, latest } = predicted;
  return `±${duration(Math.max(time - earliest, latest - time))}`;
}
