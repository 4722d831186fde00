"""Decides when a flight that hears nothing is advised afresh, and what that advice would save."""

from datetime import datetime, timedelta

from mergepoint.core import geo
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import path_of, physics_of
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import time_of
from mergepoint.core.prediction.finals import Sighting
from mergepoint.core.prediction.paths import vectored_fuel_kg

_STANDS_FOR = timedelta(minutes=5)
_FIRST_REPORT_WITHIN = timedelta(seconds=15)
_SOON_REVISED = 3
"""From this revision on, each stands much longer, so that only a flight that holds gets more."""
_LEFT_ALONE_WITHIN = timedelta(minutes=5)
"""Of its landing. By then there is little left to save."""
_STILL_ON_IT_NM, _STILL_DUE = 2.0, timedelta(minutes=1)
_MAKES_ROOM_AFTER, _SAME_PLACE = timedelta(minutes=2), timedelta(seconds=100)


def awaits_a_report(state: RunState, flight: Tracked) -> bool:
    """Advice is compared with a prediction, so a new flight is given a moment to be seen."""
    is_new = state.shadow and not (flight.advisory or flight.report or state.ended)
    return is_new and state.now < time_of(flight.entry) + _FIRST_REPORT_WITHIN


def renew_stale_advice(state: RunState) -> None:
    for flight, advisory, _ in state.slotted():
        if _is_still_open(state, flight) and _is_stale(state, flight, advisory):
            state.put(flight.changed(unplanned=True))


def renew_all_advice(state: RunState) -> None:
    """So that a command shows its effect on flights from where they really are."""
    for flight, _, _ in state.slotted():
        if _is_still_open(state, flight):
            state.put(flight.changed(unplanned=True))


def renew_those_in_the_way(state: RunState, runways: frozenset[str], soonest: datetime) -> None:
    """Advice that nobody flies must not send a flight that could land `soonest` behind a queue."""
    last = soonest
    for flight, advisory, estimate in state.slotted():
        in_queue = soonest - _SAME_PLACE < estimate.landing_time < last + 2 * _SAME_PLACE
        if in_queue and advisory.runway in runways and not flight.unplanned:
            last = max(last, estimate.landing_time)
            steady = (
                advisory.revision > _SOON_REVISED
                or state.now < advisory.issued_at + _MAKES_ROOM_AFTER * (advisory.revision - 1)
            )
            state.put(flight.changed(unplanned=not steady and _is_still_open(state, flight)))


def _is_still_open(state: RunState, flight: Tracked) -> bool:
    prediction = flight.prediction
    if prediction is None:
        return not flight.is_under_way(state.soon)
    far = prediction.time > state.now + _LEFT_ALONE_WITHIN
    return far and not prediction.established and "lost" not in flight.flags


def _is_stale(state: RunState, flight: Tracked, advisory: Advisory) -> bool:
    if advisory.runway not in state.runways_in_use and advisory.runway != flight.runway:
        return state.configuration_change is None
    if state.now < advisory.issued_at + _STANDS_FOR * max(
        1, 2 * (advisory.revision - _SOON_REVISED + 1)
    ):
        return False
    entry, report = flight.entry, flight.report
    if report is None or (report.observed_at < advisory.applies_from and not advisory.origin):
        moved = abs(entry.entry_time - advisory.entry_time) > _STILL_DUE
        return moved or entry.entry_fix != advisory.entry_fix
    path = path_of(state, flight, shifted=False)
    advised = path.place_at(path.nm_at(report.observed_at.timestamp()))
    return geo.distance_nm(report, advised) > _STILL_ON_IT_NM


def saving_kg(state: RunState, flight: Tracked, advisory: Advisory) -> float | None:
    """Both are flown from where the advice begins, or from the entry fix if that is still ahead."""
    if (prediction := flight.prediction) is None:
        return None
    if prediction.established:
        return 0.0
    origin, chart = advisory.origin, state.airport.chart
    routes = state.airport.routes_from(advisory.entry_fix, advisory.model)
    physics = physics_of(state, advisory, prediction.runway if prediction.runway in routes else "")
    place: geo.Located = physics.route.fix
    time, feet, track_deg = advisory.entry_time, physics.top_ft, physics.inbound_deg
    ground_kt = physics.air.ground_kt(physics.inbound.tas_kt, feet, track_deg).item()
    advised_kg = advisory.fuel_kg
    if origin and origin.stage != "inbound" and flight.watched and flight.watched.records:
        seen = flight.watched.records[-1].seen
        place, time, feet, ground_kt, track_deg = (
            origin,
            origin.time,
            origin.altitude_ft,
            seen.ground_kt,
            seen.track_deg,
        )
        advised_kg -= origin.fuel_kg
    xy = chart.xy(place)
    start = Sighting(time.timestamp(), xy.real, xy.imag, feet, ground_kt, track_deg)
    predicted_kg = vectored_fuel_kg(physics, start, prediction.time.timestamp())
    return round(state.experience.fuel_ratio * predicted_kg - advised_kg, 1) + 0
