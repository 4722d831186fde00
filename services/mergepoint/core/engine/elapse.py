"""What the passing of time alone does: flights firm up and land, and periods end."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from mergepoint.core.engine.alerts import still_due
from mergepoint.core.engine.runways import complete_change, follow_directions
from mergepoint.core.engine.state import Estimate, Gone, RunState, Tracked
from mergepoint.core.messages.events import time_of
from mergepoint.core.messages.sequence import Stability, Totals

# A landed flight still spaces the next, and may yet be reported to have gone around.
_KEPT_AFTER_LANDING = timedelta(minutes=2)
_LANDED_REMEMBERED, _CANCELLED_REMEMBERED = timedelta(hours=1), timedelta(hours=6)
_AWAITED_AFTER_LANDING = timedelta(minutes=5)
"""A feed may take this long to tell a landing from a gap in the track."""
_LONGEST_REMOVED, _LONGEST_DOUBTED = timedelta(hours=6), timedelta(minutes=45)
_FIRMER: tuple[Stability, ...] = ("free", "stable", "frozen")


def pass_time(state: RunState) -> bool:
    """True if a sequence message would now read differently."""
    now, before = state.now, (state.blocks, state.alerts, state.configuration_change)
    changed = False
    for key, flight in list(state.flights.items()):
        estimate = flight.estimate
        if estimate and _kept_until(state, flight, estimate) < now:
            state.totals = with_flights(state.totals, [(flight, estimate)])
            # One that was only predicted to land comes back with a new entry, if it is heard again.
            landed = flight.prediction is None or flight.prediction.established
            forget(state, key, Gone(time=_lands_at(flight, estimate), landed=landed))
        elif (flight.removed_at and flight.removed_at + _LONGEST_REMOVED < now) or (
            flight.entry.doubt and _last_heard(flight) + _LONGEST_DOUBTED < now
        ):
            forget(state, key, Gone(time=now, landed=False))
        elif (firmer := firmed(state, flight)) is not flight:
            state.flights[key] = firmer
        else:
            continue
        changed = True
    since = {True: now - _LANDED_REMEMBERED, False: now - _CANCELLED_REMEMBERED}
    state.gone = {key: gone for key, gone in state.gone.items() if gone.time > since[gone.landed]}
    complete_change(state)
    follow_directions(state)
    state.blocks = tuple(block for block in state.blocks if block.end_time > now)
    state.alerts = tuple(alert for alert in state.alerts if still_due(state, alert))
    return changed or before != (state.blocks, state.alerts, state.configuration_change)


def _lands_at(flight: Tracked, estimate: Estimate) -> datetime:
    return flight.prediction.time if flight.prediction else estimate.landing_time


def _kept_until(state: RunState, flight: Tracked, estimate: Estimate) -> datetime:
    awaited = state.shadow and "landed" not in flight.last_times
    return _lands_at(flight, estimate) + (
        _AWAITED_AFTER_LANDING if awaited else _KEPT_AFTER_LANDING
    )


def _last_heard(flight: Tracked) -> datetime:
    return max([time_of(flight.entry), *flight.last_times.values()])


def firmed(state: RunState, flight: Tracked) -> Tracked:
    """The flight in the state that its time to landing calls for. Drift never loosens it."""
    if flight.estimate is None:
        return flight
    rules, landing_time = state.airport.planning, flight.estimate.landing_time
    to_go_s = (_lands_at(flight, flight.estimate) - state.now).total_seconds()
    stability: Stability = "landed"
    if to_go_s > 0:
        # Spoken corrections are coarse, so none is spent on holding a flight to a mere estimate.
        is_known = not rules.by_voice or flight.estimate.fix_time <= state.now
        is_known &= not state.shadow  # Nothing holds a flight that hears no advice to a time.
        by_time = (to_go_s <= rules.stable_s) + (to_go_s <= rules.frozen_s and is_known)
        already = (
            2 if flight.frozen_time else int(flight.stability != "free" or "moved" in flight.flags)
        )
        stability = _FIRMER[max(by_time, already)]
    if stability == flight.stability:
        return flight
    is_held = stability == "frozen" or (stability == "landed" and not state.shadow)
    frozen_time = (flight.frozen_time or landing_time) if is_held else None
    return flight.changed(stability=stability, frozen_time=frozen_time)


def forget(state: RunState, key: str, gone: Gone) -> None:
    flight = state.flights.pop(key, None)
    earlier = flight or state.gone.get(key)
    state.gone[key] = gone.model_copy(update={"revision": earlier.revision if earlier else 0})


def with_flights(totals: Totals, flights: Sequence[tuple[Tracked, Estimate]]) -> Totals:
    return Totals(
        flights=totals.flights + len(flights),
        delay_s=round(totals.delay_s + sum(delay_s(estimate) for _, estimate in flights), 1),
        fuel_kg=round(totals.fuel_kg + sum(estimate.fuel_kg for _, estimate in flights), 1),
        fcfs_fuel_kg=round(totals.fcfs_fuel_kg + sum(f.fcfs_fuel_kg for f, _ in flights), 1),
    )


def delay_s(estimate: Estimate) -> float:
    return round((estimate.landing_time - estimate.undelayed_time).total_seconds(), 1) + 0
