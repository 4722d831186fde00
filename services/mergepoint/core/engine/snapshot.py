"""The state as a sequence message."""

from datetime import timedelta

from mergepoint.core.engine.elapse import delay_s, with_flights
from mergepoint.core.engine.state import Estimate, RunState, Tracked
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.messages.advisory import Advisory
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
    slots = state.slotted()
    due = [
        e
        for f, _, e in slots
        if f.stability != "landed" and e.undelayed_time <= state.now + _DEMAND_PERIOD
    ]
    return Sequence(
        airport=state.airport.icao,
        run_id=state.run_id,
        model=state.model,
        issued_at=state.now,
        slots=tuple(
            _slot(state, n, *slot) for n, slot in enumerate(slots, state.totals.flights + 1)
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


def _slot(state: RunState, number: int, flight: Tracked, a: Advisory, estimate: Estimate) -> Slot:
    lost_by = a.turn_point.time if a.turn_point else a.merge_time
    length_s = max((lost_by - a.applies_from).total_seconds(), a.time_to_lose_s, 1.0)
    flown = (state.now - estimate.start_time).total_seconds() / length_s
    to_lose_s = a.time_to_lose_s * min(1.0, max(0.0, 1 - flown))
    time, runway = estimate.landing_time, a.runway
    to_go_s = max(0.0, (time - state.now).total_seconds())
    interval_s = to_go_s and round(_ADVISED_ERROR_S + _ADVISED_ERROR_SHARE * to_go_s)
    if prediction := flight.prediction:
        time, runway, interval_s = prediction.time, prediction.runway, prediction.interval_s
        to_lose_s = max(0.0, (estimate.landing_time - time).total_seconds())
    elif state.shadow:
        interval_s = _UNSEEN_ERROR_SHARE * to_go_s
    reach = timedelta(seconds=round(interval_s, 1))
    return Slot(
        flight_id=a.flight_id,
        callsign=flight.entry.callsign,
        revision=a.revision,
        sequence_number=number,
        runway=a.runway,
        entry_fix=a.entry_fix,
        typecode=a.typecode,
        wake=a.wake,
        stability=flight.stability,
        flags=flight.flags,
        fix_time=flight.entry.entry_time if state.shadow else estimate.fix_time,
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
        seen=_seen(flight) if state.shadow else None,
        holding_at=_holding_at(state, flight),
        given=flight.given,
        unable=flight.unable,
    )


def _seen(flight: Tracked) -> Seen | None:
    if (report := flight.report) is None:
        return None
    return Seen(
        time=report.observed_at, **{name: getattr(report, name) for name in Position.model_fields}
    )


def _holding_at(state: RunState, flight: Tracked) -> str | None:
    if not (flight.watched and (orbit := flight.watched.orbit)):
        return None
    chart, places = state.airport.chart, state.airport.places
    return min(places, key=lambda name: abs(chart.xy(places[name]) - orbit.xy))
