"""Compares where a flight is with where its advisory would have it."""

from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.state import RunState, Tracked, WindError
from mergepoint.core.engine.tracking import slowing, wind_error
from mergepoint.core.engine.tracking.estimates import path_of, physics_of, re_estimate
from mergepoint.core.engine.tracking.sightings import reckoned
from mergepoint.core.engine.tracking.weather import fly_on
from mergepoint.core.messages.events import Progress
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.flight import Flight, flights_for
from mergepoint.core.trajectory.joining import as_seen
from mergepoint.core.trajectory.origins import TooLateError, making_for
from mergepoint.core.trajectory.trajectory import Trajectory

_OFF_PATH_NM, _OFF_PATH_FT = 1.5, 1000.0
_DRIFT_SHARE = 0.08
"""Of the distance flown on a heading. It is what 20 kt across does at 250 kt."""
_SPEED_ERROR_STEP_KT = 0.5
_NEAR_START_NM, _LEVEL_FT = 15.0, 200.0
_AIMED_DEG, _AS_FAST_SHARE = 3.0, 0.06
_OFF_PATH_REPORTS = 2
"""In a row, since one alone may be a wild value."""
_TRUSTED_AGAIN_AFTER = timedelta(minutes=2)
NO_NEWS_S = 1.0
"""A report this near to what is expected changes nothing."""
_STEADY_NM, _STEADY_KT = 0.8, 1.0
"""A ground speed says something of the wind only this far from a turn or a change of speed."""
_NM_ACROSS_PER_NM_ALONG = 0.05
"""Where the path comes near itself, the part nearer to where the flight is expected wins."""


def take_report(state: RunState, flight: Tracked, report: Progress) -> None:
    if "lost" in flight.flags and report.observed_at > flight.last_times["lost"]:
        flight = flight.flagged("lost", on=False)
        state.open_window()
    earlier, advisory, estimate = flight.report, flight.advisory, flight.estimate
    state.put(flight := flight.changed(report=report))
    if advisory is None or estimate is None or flight.resume:
        if not (advisory or flight.resume or flight.entry.position):
            _before_any_advice(state, flight, report)
        return
    if advisory.origin and report.observed_at < estimate.start_time:
        return  # It still flies the revision before.
    path, time_s = path_of(state, flight), report.observed_at.timestamp()
    expected_nm = path.nm_at(time_s)
    nm, off_nm = path.abeam(report, expected_nm, _NM_ACROSS_PER_NM_ALONG)
    on_path = off_nm < _OFF_PATH_NM + _drift_nm(path, nm)
    if advisory.origin is None and (not on_path or nm == 0):
        start = path.corners[0]
        inward = geo.travel(start, physics_of(state, advisory).inbound_deg, 1)
        if geo.along_and_across_nm(start, inward, report)[0] <= 0:
            _approach_start(state, flight, report, path)
            return
        if expected_nm == 0 and not flight.located:
            return  # Far from its path, and not due on it yet: its entry estimate stands.
    at_level = abs(report.altitude_ft - path.at(path.altitude_ft, nm)) <= _OFF_PATH_FT
    if "off_plan" in flight.flags and on_path:
        # Its levels and speeds are its own. A new instruction would say nothing new of its way.
        if not (at_level and _learnt_from(state, flight, path, nm)[0]):
            flight = flight.changed(off_plan_at=report.observed_at)
        _follow(state, flight, report, path, nm)
    elif not (on_path and at_level):
        _deviate(state, flight, earlier, path, "off its advised path")
    elif not (found := _learnt_from(state, flight, path, nm))[0]:
        _deviate(state, flight, earlier, path, "not at its advised speed")
    else:
        _follow(state, flight, report, path, nm)
        # The speed of a flight that has been off its plan is a guess, and says nothing of the wind.
        if state.airport.planning.learn_wind and not flight.off_plan_at:
            if earlier:
                state.slowing = slowing.observe(state.slowing, path, earlier, report, nm)
            if found[1]:
                _apply_speed_error(state, state.flights[flight.entry.key], found[1])


def _drift_nm(path: Trajectory, nm: float) -> float:
    """On a heading, an error in the wind carries even a pilot who obeys off the path."""
    for (_, out), (corner, back), (_, rejoin) in zip(
        path.steered, path.steered[1:], path.steered[2:], strict=False
    ):
        if corner.fly_over and not corner.name and out.start_nm < nm < rejoin.abeam_nm:
            return _DRIFT_SHARE * (min(nm, back.start_nm) - out.start_nm)
    return 0.0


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


def _before_any_advice(state: RunState, flight: Tracked, report: Progress) -> None:
    """Its first instruction may begin just ahead of it, so its entry time had better be right."""
    routed = flights_for(state.airport, state.model, flight.entry, wind_error.air_in(state))
    if (physics := next(iter(routed.values()), None)) and _comes_as_planned(physics, report):
        entry_time = report.observed_at + timedelta(seconds=round(physics.inbound_s(report), 1))
        state.put(flight.changed(entry=flight.entry.model_copy(update={"entry_time": entry_time})))


def _approach_start(state: RunState, flight: Tracked, report: Progress, path: Trajectory) -> None:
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
    # One that is at its advised level and speed shows its pilot's error before it is frozen.
    at_level = abs(report.altitude_ft - path.altitude_ft.item(0)) < _LEVEL_FT
    if at_level and state.airport.planning.learn_wind and report.track_deg is not None:
        cas_kt = path.cas_kt.item(0)
        if learnt := _with_its_speed(state, report, cas_kt, report.track_deg):
            _apply_speed_error(state, state.flights[flight.entry.key], learnt)


def _follow(
    state: RunState, flight: Tracked, report: Progress, path: Trajectory, nm: float
) -> None:
    flight, time = flight.changed(off_path_reports=0, located=True), report.observed_at
    if "off_plan" in flight.flags and time > (flight.off_plan_at or time) + _TRUSTED_AGAIN_AFTER:
        flight = flight.flagged("off_plan", on=False)
        state.open_window()
    state.put(flight)
    if abs(time.timestamp() - path.time_at(nm)) > NO_NEWS_S and nm < path.length_nm:
        late_s = time.timestamp() - path_of(state, flight, shifted=False).time_at(nm)
        re_estimate(state, flight, late_s)


def _deviate(
    state: RunState, flight: Tracked, earlier: Progress | None, path: Trajectory, how: str
) -> None:
    """It is planned again from where it is: to fly on undelayed, while the others make room.

    One whose advice rested on an estimate alone is not to blame, and is planned like any other.
    """
    state.put(flight := flight.changed(off_path_reports=flight.off_path_reports + 1))
    advisory, report = flight.advisory, flight.report
    if flight.off_path_reports < _OFF_PATH_REPORTS or advisory is None or report is None:
        return
    if flight.located:
        flight = flight.flagged("off_plan").changed(off_plan_at=report.observed_at)
        raise_alert(state, "off_plan", (flight.entry.key,), f"{flight.entry.callsign} is {how}.")
    flight, physics = flight.changed(located=True), physics_of(state, advisory)
    soon = state.soon + timedelta(seconds=state.airport.planning.cycle_s)
    nm = path.nm_at(soon.timestamp())
    here = reckoned(physics, report, earlier, soon, path.at(path.fuel_kg, nm))
    try:
        resume = as_seen(physics, here, making_for(physics, path, nm)[0])
    except TooLateError:
        # It is on final, where all that is left is to expect it at the right time.
        nm = max(0.0, path.length_nm - geo.distance_nm(report, path.corners[-1]))
        late_s = report.observed_at.timestamp() - path_of(state, flight, shifted=False).time_at(nm)
        re_estimate(state, flight, late_s)
        return
    state.put(flight.loosened().changed(resume=resume, unplanned=True, off_path_reports=0))
    state.open_window(flight.landing_time)


def _learnt_from(
    state: RunState, flight: Tracked, path: Trajectory, nm: float
) -> tuple[bool, WindError | None]:
    """Whether its ground speed fits its advice, and what is known with that speed taken in."""
    report = flight.report
    before_kt, after_kt = (path.at(path.cas_kt, nm + d) for d in (-_STEADY_NM, _STEADY_NM))
    steady = not path.turn_at(nm, _STEADY_NM) and abs(before_kt - after_kt) < _STEADY_KT
    if not (report and steady) or report.groundspeed_kt is None:
        return True, None
    track_deg = path.track_deg_at(nm) if report.track_deg is None else report.track_deg
    learnt = _with_its_speed(state, report, path.at(path.cas_kt, nm), track_deg)
    return learnt is not None, learnt


def _with_its_speed(
    state: RunState, report: Progress, cas_kt: float, track_deg: float
) -> WindError | None:
    """What is known once this ground speed is taken in. None if it does not fit `cas_kt`."""
    if report.groundspeed_kt is None:
        return None
    air, feet = wind_error.air_in(state), report.altitude_ft
    tas_kt = air.true_kt(true_airspeed_kt(cas_kt, feet), feet)
    faster_kt = report.groundspeed_kt - air.ground_kt(tas_kt, feet, track_deg).item()
    seen = wind_error.Sighting(report.flight_id, report.observed_at, feet, track_deg, faster_kt)
    return wind_error.observe(state.wind_error, seen, state.flights)


def _apply_speed_error(state: RunState, flight: Tracked, learnt: WindError) -> None:
    """A flight's times follow its pilot's error in half knots, so that they do not flicker."""
    state.wind_error, advisory = learnt, flight.advisory
    error_kt = wind_error.speed_error_kt(learnt, flight.entry.key)
    if advisory and abs(error_kt - advisory.speed_error_kt) >= _SPEED_ERROR_STEP_KT:
        applied = advisory.model_copy(update={"speed_error_kt": round(2 * error_kt) / 2})
        fly_on(state, flight.changed(advisory=applied), path_of(state, flight))
