"""Puts each flight's prediction behind those of the flights that are ahead of it."""

import math
from datetime import datetime, timedelta
from statistics import NormalDist
from typing import NamedTuple

from mergepoint.core.engine.elapse import firmed
from mergepoint.core.engine.shadow.reports import routed
from mergepoint.core.engine.state import Prediction, RunState, Tracked
from mergepoint.core.planning.gaps import landing_gap_s
from mergepoint.core.trajectory.flight import Flight

_SAME_STACK_NM, _BOUND_FOR_STACK_NM, _OTHER_LEVEL_FT = 8.0, 25.0, 500.0
_STACK_GAP = timedelta(seconds=90)
_WAIT_IN_DOUBT = 0.5
_OWN_SHARE = 0.5
"""Of a flight's spread. The rest moves the flight ahead of it too."""


class _Ahead(NamedTuple):
    physics: Flight
    time: datetime


def line_up(state: RunState) -> None:
    """A flight lands at least a gap after the one ahead, and leaves a stack from the bottom."""
    flights = [
        (f, f.prediction) for f in state.flights.values() if f.prediction and not f.entry.doubt
    ]
    soonest = {flight.entry.key: prediction.alone_time for flight, prediction in flights}
    holding = [flight for flight, _ in flights if flight.watched and flight.watched.orbit]
    for flight, _ in sorted(flights, key=lambda each: _altitude_ft(each[0])) if holding else ():
        below = (soonest[o.entry.key] + _STACK_GAP for o in holding if _waits_for(flight, o))
        soonest[flight.entry.key] = max([soonest[flight.entry.key], *below])
    last: dict[str, _Ahead] = {}
    for flight, prediction in sorted(flights, key=lambda each: soonest[each[0].entry.key]):
        time, runway = soonest[flight.entry.key], prediction.runway
        if physics := routed(state, flight).get(runway):
            if (leader := last.get(runway)) and not prediction.established:
                gap_s = max(landing_gap_s(leader.physics, physics), state.experience.usual_gap_s)
                short_s = gap_s - (time - leader.time).total_seconds()
                wait_s = _mean_wait_s(short_s, _OWN_SHARE * prediction.spread_s)
                time += timedelta(seconds=round(wait_s, 1))
            last[runway] = _Ahead(physics, time)
        state.put(with_slot_in_reach(state, _behind(state, flight, prediction, time)))


def _mean_wait_s(short_s: float, spread_s: float) -> float:
    """The mean of what a gap lacks, where a surplus counts as nothing and both are uncertain."""
    law = NormalDist(0, max(spread_s, 0.1))
    return short_s * law.cdf(short_s) + law.variance * law.pdf(short_s)


def _altitude_ft(flight: Tracked) -> float:
    return flight.report.altitude_ft if flight.report else 0.0


def _waits_for(flight: Tracked, holder: Tracked) -> bool:
    """True if the flight is above the other in its stack, or is about to be."""
    ours, stack = flight.watched, holder.watched.orbit if holder.watched else None
    if (
        not (ours and ours.records and stack)
        or _altitude_ft(flight) < _altitude_ft(holder) + _OTHER_LEVEL_FT
    ):
        return False
    if ours.orbit:
        return abs(ours.orbit.xy - stack.xy) < _SAME_STACK_NM
    seen = ours.records[-1].seen
    ahead = (stack.xy - seen.xy) / seen.direction
    return (
        not ours.held_s
        and 0 < ahead.real < _BOUND_FOR_STACK_NM
        and abs(ahead.imag) < _SAME_STACK_NM
    )


def _behind(state: RunState, flight: Tracked, prediction: Prediction, time: datetime) -> Tracked:
    watched = flight.watched
    if time == prediction.time or not (watched and watched.records):
        return flight
    wait_s = (time - prediction.alone_time).total_seconds()
    spread_s = math.hypot(prediction.spread_s, _WAIT_IN_DOUBT * wait_s)
    interval_s = round(spread_s * state.experience.interval_spreads, 1)
    *records, last = watched.records
    last = last._replace(
        to_go_s=round(time.timestamp() - last.seen.time_s, 1),
        spread_s=round(spread_s, 1),
        interval_s=interval_s,
        queue_s=round(wait_s, 1),
    )
    prediction = prediction.model_copy(update={"time": time, "interval_s": interval_s})
    return flight.changed(
        watched=watched.model_copy(update={"prediction": prediction, "records": (*records, last)})
    )


def with_slot_in_reach(state: RunState, flight: Tracked) -> Tracked:
    """Its slot is as advised while it could still keep that. On final it is the prediction."""
    advisory, estimate, prediction = flight.advisory, flight.estimate, flight.prediction
    if not (advisory and estimate and prediction):
        return flight
    earliest = prediction.time - timedelta(seconds=prediction.interval_s)
    time = prediction.time if prediction.established else max(advisory.landing_time, earliest)
    if time != estimate.landing_time:
        moved = {"landing_time": time, "late_s": (time - advisory.landing_time).total_seconds()}
        flight = flight.changed(estimate=estimate.model_copy(update=moved))
    return firmed(state, flight)
