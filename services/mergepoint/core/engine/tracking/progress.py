"""Compares where a flight is with where its advisory would have it."""

from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking import slowing
from mergepoint.core.engine.tracking.estimates import NO_NEWS_S, path_of, physics_of, re_estimate
from mergepoint.core.engine.tracking.ground_speeds import apply_speed_error, learnt_from
from mergepoint.core.engine.tracking.inbound import approach_start, before_any_advice
from mergepoint.core.engine.tracking.sightings import reckoned
from mergepoint.core.engine.tracking.wind_error import speed_error_kt
from mergepoint.core.messages.events import Progress
from mergepoint.core.trajectory.joining import as_seen
from mergepoint.core.trajectory.origins import TooLateError, making_for
from mergepoint.core.trajectory.trajectory import Trajectory

_OFF_PATH_NM, _OFF_PATH_FT = 1.5, 1000.0
_DRIFT_SHARE = 0.08
"""Of the distance flown on a heading. It is what 20 kt across does at 250 kt."""
_NO_DISTANCE_NM, _MOST_BEHIND_NM = 0.1, 4.0
_OFF_PATH_REPORTS = 2
"""In a row, since one alone may be a wild value."""
_TRUSTED_AGAIN_AFTER = timedelta(minutes=2)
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
            before_any_advice(state, flight, report)
        return
    if advisory.origin and report.observed_at < estimate.start_time:
        return  # It still flies the revision before.
    path, time_s = path_of(state, flight), report.observed_at.timestamp()
    expected_nm = path.nm_at(time_s)
    nm, off_nm = path.abeam(report, expected_nm, _NM_ACROSS_PER_NM_ALONG)
    on_path = off_nm < _OFF_PATH_NM + _drift_nm(path, nm)
    along_it = on_path and nm > 0
    if advisory.origin is None and not (along_it and expected_nm > 0):
        # The laps of a hold may reach back past where its path begins.
        start = path.corners[0]
        inward = geo.travel(start, physics_of(state, advisory).inbound_deg, 1)
        if geo.along_and_across_nm(start, inward, report)[0] <= 0:
            approach_start(state, flight, report, path)
            return
        if expected_nm == 0 and not (flight.located or along_it):
            return  # Far from its path, and not due on it yet: its entry estimate stands.
    at_level = abs(report.altitude_ft - path.at(path.altitude_ft, nm)) <= _OFF_PATH_FT
    if "off_plan" in flight.flags and on_path:
        # Its levels and speeds are its own. A new instruction would say nothing new of its way.
        if not (at_level and learnt_from(state, flight, path, nm)[0]):
            flight = flight.changed(off_plan_at=report.observed_at)
        _follow(state, flight, report, path, nm)
    elif advisory.origin and nm == 0 and (behind_s := _behind_its_start_s(path, report)):
        re_estimate(state, flight, estimate.late_s + time_s + behind_s - path.time_s.item(0))
    elif not (on_path and at_level):
        _deviate(state, flight, earlier, path, "off its advised path")
    elif not (found := learnt_from(state, flight, path, nm))[0]:
        _deviate(state, flight, earlier, path, "not at its advised speed")
    else:
        _follow(state, flight, report, path, nm)
        # The speed of a flight that has been off its plan is a guess, and says nothing of the wind.
        if state.airport.planning.learn_wind and not flight.off_plan_at:
            if earlier:
                state.slowing = slowing.observe(state.slowing, path, earlier, report, nm)
            if learnt := found[1]:
                state.wind_error, key = learnt, flight.entry.key
                apply_speed_error(state, state.flights[key], speed_error_kt(learnt, key))


def _behind_its_start_s(path: Trajectory, report: Progress) -> float:
    """How long it needs to where its revision begins. Zero, unless it is flying there."""
    to_start = (path.xy.item(0) - path.chart.xy(report)) / path.start_direction
    if not _NO_DISTANCE_NM < to_start.real < _MOST_BEHIND_NM or abs(to_start.imag) > _OFF_PATH_NM:
        return 0.0
    step_nm = min(_NO_DISTANCE_NM, path.length_nm)
    return to_start.real * (path.time_at(step_nm) - path.time_s.item(0)) / step_nm


def _drift_nm(path: Trajectory, nm: float) -> float:
    """On a heading, an error in the wind carries even a pilot who obeys off the path."""
    for (_, out), (corner, back), (_, rejoin) in zip(
        path.steered, path.steered[1:], path.steered[2:], strict=False
    ):
        if corner.fly_over and not corner.name and out.start_nm < nm < rejoin.abeam_nm:
            return _DRIFT_SHARE * (min(nm, back.start_nm) - out.start_nm)
    return 0.0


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
