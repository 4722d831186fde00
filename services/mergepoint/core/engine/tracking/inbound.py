"""Corrects a flight's entry time from its position, before its advised path has begun."""

from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking import wind_error
from mergepoint.core.engine.tracking.estimates import NO_NEWS_S, physics_of, re_estimate
from mergepoint.core.engine.tracking.ground_speeds import apply_speed_error, with_its_speed
from mergepoint.core.messages.events import Progress
from mergepoint.core.trajectory.flight import Flight, flights_for
from mergepoint.core.trajectory.trajectory import Trajectory

_NEAR_START_NM, _LEVEL_FT = 15.0, 200.0
_AIMED_DEG, _AS_FAST_SHARE = 3.0, 0.06
_ANOTHER_SPEED_KT = 6.0
"""One that is this far off is nearer to the next speed that can be selected by tens."""


def before_any_advice(state: RunState, flight: Tracked, report: Progress) -> None:
    """Its first instruction may begin just ahead of it, so its entry time had better be right."""
    routed = flights_for(state.airport, state.model, flight.entry, wind_error.air_in(state))
    if (physics := next(iter(routed.values()), None)) and _comes_as_planned(physics, report):
        entry_time = report.observed_at + timedelta(seconds=round(physics.inbound_s(report), 1))
        state.put(flight.changed(entry=flight.entry.model_copy(update={"entry_time": entry_time})))


def approach_start(state: RunState, flight: Tracked, report: Progress, path: Trajectory) -> None:
    """Near the point where its instruction begins, a position says more than an entry estimate."""
    assert flight.advisory is not None
    assert flight.estimate is not None
    physics, estimate = physics_of(state, flight.advisory), flight.estimate
    near = geo.distance_nm(report, path.corners[0]) <= _NEAR_START_NM
    if not (near or _comes_as_planned(physics, report)):
        return
    to_go_s = physics.level_s(report, path.corners[0])
    state.put(flight := flight.changed(located=True))
    later_s = round(report.observed_at.timestamp() + to_go_s - path.time_s.item(0), 1)
    if abs(later_s) > NO_NEWS_S:
        entry_time = flight.entry.entry_time + timedelta(seconds=later_s)
        flight = flight.changed(entry=flight.entry.model_copy(update={"entry_time": entry_time}))
        re_estimate(state, flight, estimate.late_s + later_s)
    _guess_speed_error(state, state.flights[flight.entry.key], report, path)


def _guess_speed_error(
    state: RunState, flight: Tracked, report: Progress, path: Trajectory
) -> None:
    """So that it is allowed for when the flight is frozen.

    Until its advice begins, its speed is its own choice. So this guess teaches nothing about the
    wind, and lasts only until the flight is seen on its path.
    """
    at_level = abs(report.altitude_ft - path.altitude_ft.item(0)) < _LEVEL_FT
    if not (at_level and state.airport.planning.learn_wind) or report.track_deg is None:
        return
    if learnt := with_its_speed(state, report, path.cas_kt.item(0), report.track_deg):
        error_kt = wind_error.speed_error_kt(learnt, flight.entry.key)
        apply_speed_error(state, flight, error_kt if abs(error_kt) < _ANOTHER_SPEED_KT else 0.0)


def _comes_as_planned(physics: Flight, report: Progress) -> bool:
    """True if it flies straight to its entry fix, at the level and speed that a plan assumes."""
    if report.track_deg is None or report.groundspeed_kt is None:
        return False
    course_deg = geo.bearing_deg(report, physics.route.fix)
    ground_kt = physics.air.ground_kt(physics.inbound.tas_kt, physics.top_ft, course_deg).item()
    return (
        abs(report.altitude_ft - physics.top_ft) < _LEVEL_FT
        and abs(geo.turn_deg(report.track_deg, course_deg)) < _AIMED_DEG
        and abs(geo.turn_deg(physics.inbound_deg, course_deg)) < _AIMED_DEG
        and abs(report.groundspeed_kt / ground_kt - 1) < _AS_FAST_SHARE
    )
