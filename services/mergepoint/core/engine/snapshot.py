"""The state as a sequence message."""

from datetime import datetime, timedelta
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.elapse import delay_s, with_flights
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.memo import by_identity
from mergepoint.core.messages.events import Position
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.sequence import Doubtful, Seen, Sequence, Slot, Waiting

_DEMAND_PERIOD = timedelta(minutes=20)
_ADVISED_ERROR_S, _ADVISED_ERROR_SHARE = 3.0, 0.012
"""How far out a flight that flies its advice lands, for the time that it has to go."""
_UNSEEN_ERROR_SHARE = 0.25
"""The same for a flight that hears none, and has sent no position yet."""


def snapshot(state: RunState, outcome: Outcome | None = None) -> Sequence:
    """Also notes in the state that it was published."""
    state.published_at, landings, state.landings = state.now, state.landings, ()
    slots, now = state.slotted(), state.now
    due = [
        e
        for f, _, e in slots
        if f.stability != "landed" and e.undelayed_time <= now + _DEMAND_PERIOD
    ]
    return Sequence(
        airport=state.airport.icao,
        run_id=state.run_id,
        model=state.model,
        issued_at=state.now,
        slots=tuple(
            _slot(state, n, slot[0], now) for n, slot in enumerate(slots, state.totals.flights + 1)
        ),
        waiting=tuple(
            Waiting(
                flight_id=key,
                callsign=flight.entry.callsign,
                entry_fix=flight.entry.entry_fix,
                entry_time=flight.entry.entry_time,
                reason="removed" if flight.removed else "unplanned",
            )
            for key, flight in state.flights.items()
            if flight.estimate is None and not flight.entry.doubt
        ),
        doubtful=tuple(
            Doubtful(
                flight_id=key,
                callsign=flight.entry.callsign,
                entry_fix=flight.entry.entry_fix,
                entry_time=flight.entry.entry_time,
                reason=flight.entry.doubt,
                seen=_seen(flight),
            )
            for key, flight in state.flights.items()
            if flight.entry.doubt
        ),
        landings=landings,
        experience=state.experience.packed() if landings else None,
        shadow=state.shadow,
        runways=state.runways_in_use,
        flow=state.airport.flow_of(state.runways_in_use[0]),
        flow_source=state.flow_source,
        configuration_change=state.configuration_change,
        blocks=state.blocks,
        spacings=state.spacings,
        alerts=state.alerts,
        winds=air_in(state).winds(),
        totals=with_flights(state.totals, [(flight, estimate) for flight, _, estimate in slots]),
        demand_per_hour=len(due) * (timedelta(hours=1) / _DEMAND_PERIOD),
        capacity_per_hour=state.capacity_per_hour,
        outcome=outcome,
        ended=state.ended,
    )


def _slot(state: RunState, number: int, flight: Tracked, now: datetime) -> Slot:
    """What changes with time alone, put into what changes only with the flight."""
    slot, start_time, length_s = _lasting(state.airport, state.shadow, flight)
    if flight.prediction:
        return slot.model_copy(update={"sequence_number": number})
    flown = (now - start_time).total_seconds() / length_s
    time = slot.landing_time
    to_go_s = max(0.0, (time - now).total_seconds())
    interval_s = to_go_s and round(_ADVISED_ERROR_S + _ADVISED_ERROR_SHARE * to_go_s)
    reach = timedelta(0, round(_UNSEEN_ERROR_SHARE * to_go_s, 1) if state.shadow else interval_s)
    return slot.model_copy(
        update={
            "sequence_number": number,
            "time_to_lose_s": round(slot.time_to_lose_s * min(1.0, max(0.0, 1 - flown)), 1),
            "predicted_earliest": time - reach,
            "predicted_latest": time + reach,
        }
    )


class _Lasting(NamedTuple):
    slot: Slot
    start_time: datetime
    length_s: float
    """From then and for so long, the flight loses its time."""


@by_identity
def _lasting(airport: Airport, shadow: bool, flight: Tracked) -> _Lasting:
    a, estimate = flight.advisory, flight.estimate
    assert a is not None
    assert estimate is not None
    time, runway, to_lose_s, reach = estimate.landing_time, a.runway, a.time_to_lose_s, timedelta()
    if prediction := flight.prediction:
        time, runway = prediction.time, prediction.runway
        to_lose_s = max(0.0, (estimate.landing_time - time).total_seconds())
        reach = timedelta(seconds=round(prediction.interval_s, 1))
    slot = Slot(
        flight_id=a.flight_id,
        callsign=flight.entry.callsign,
        revision=a.revision,
        sequence_number=a.sequence_number,
        runway=a.runway,
        entry_fix=a.entry_fix,
        typecode=a.typecode,
        wake=a.wake,
        stability=flight.stability,
        flags=flight.flags,
        fix_time=flight.entry.entry_time if shadow else estimate.fix_time,
        landing_time=estimate.landing_time,
        frozen_time=flight.frozen_time,
        delay_s=delay_s(estimate),
        time_to_lose_s=round(to_lose_s, 1),
        fuel_kg=estimate.fuel_kg,
        fcfs_fuel_kg=flight.fcfs_fuel_kg,
        fcfs_landing_time=max((flight.baseline or estimate).landing_time, estimate.undelayed_time),
        predicted_time=time,
        predicted_runway=runway,
        predicted_earliest=time - reach,
        predicted_latest=time + reach,
        saving_kg=0.0 if prediction and prediction.established else a.saving_kg,
        seen=_seen(flight) if shadow else None,
        holding_at=_holding_at(airport, flight),
        given=flight.given,
        unable=flight.unable,
    )
    lost_by = a.turn_point.time if a.turn_point else a.merge_time
    length_s = max((lost_by - a.applies_from).total_seconds(), a.time_to_lose_s, 1.0)
    return _Lasting(slot, estimate.start_time, length_s)


def _seen(flight: Tracked) -> Seen | None:
    if (report := flight.report) is None:
        return None
    return Seen(
        time=report.observed_at, **{name: getattr(report, name) for name in Position.model_fields}
    )


def _holding_at(airport: Airport, flight: Tracked) -> str | None:
    if not (flight.watched and (orbit := flight.watched.orbit)):
        return None
    chart, places = airport.chart, airport.places
    return min(places, key=lambda name: abs(chart.xy(places[name]) - orbit.xy))
