"""What is expected of a flight that goes on with its advisory."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.elapse import firmed
from mergepoint.core.engine.state import Estimate, RunState, Tracked
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.memo import by_identity
from mergepoint.core.messages.advisory import Advisory, Whereabouts
from mergepoint.core.performance.air import Air
from mergepoint.core.planning.request import Expected, expected_of
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of
from mergepoint.core.trajectory.origins import inbound_at, origin_on
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.trajectory.trajectory import Trajectory

NO_NEWS_S = 1.0
"""A report this near to what is expected changes nothing."""
_REVIEW_AFTER = timedelta(seconds=5)
"""Of drift. Less than that frees too little room to earn a change."""
_BESIDE_NM, _MOST_POSTPONED = 0.3, 2
_ESTIMATED = ("fix_time", "merge_time", "landing_time", "fuel_kg")
_STANDING = ("speed", "heading", "direct", "hold")
_STANDS_FOR, _AT_ONCE = timedelta(seconds=72), timedelta(seconds=1)
"""A minute, and the time by which one answer may be late and the next early."""
_HISTORY_AFTER = timedelta(seconds=30)
"""Once a point is this long past, news of the flight says nothing of when it was there."""


def physics_of(state: RunState, advisory: Advisory, runway: str = "") -> Flight:
    return flight_of(state.airport, advisory, air_in(state), runway)


def origin_of(state: RunState, flight: Tracked, by_s: float = math.inf) -> Whereabouts | None:
    """Where its path can next be changed; None before that begins. Raises `TooLateError`.

    If that would be after the POSIX time `by_s`, it is where the flight is then.
    """
    if not (
        flight.advisory and (flight.is_under_way(state.soon) or (flight.given and flight.estimate))
    ):
        return None
    if is_unsaid(state, flight):
        return flight.advisory.origin
    advisory, path = flight.advisory, path_of(state, flight)
    physics, time = physics_of(state, advisory), _left_alone_until(state, flight, path, state.soon)
    for _ in range(_MOST_POSTPONED):
        time = datetime.fromtimestamp(min(time.timestamp(), by_s), UTC)
        origin = origin_on(physics, path, time, advisory.origin, advisory.hold)
        # It flies a turn to its end first, and by then it may have been given another clearance.
        if origin.time <= time + _AT_ONCE or time.timestamp() >= by_s:
            break
        if (time := _left_alone_until(state, flight, path, origin.time)) == origin.time:
            break
    return _with_its_drift(state, flight, path, origin)


def is_unsaid(state: RunState, flight: Tracked) -> bool:
    """True for a revision of this very moment, as between two commands that are given together."""
    advisory = flight.advisory
    return bool(
        advisory
        and advisory.origin
        and advisory.issued_at == state.now
        and not flight.given
        and state.airport.planning.by_voice
    )


def _with_its_drift(
    state: RunState, flight: Tracked, path: Trajectory, origin: Whereabouts
) -> Whereabouts:
    """A flight that is seen beside its path is still beside it then, less what it makes good."""
    report = flight.report
    if (
        report is None
        or origin.hold
        or origin.stage == "leg"
        or state.now > report.observed_at + _HISTORY_AFTER
    ):
        return origin
    seen_nm, then_nm = (path.nm_at(time.timestamp()) for time in (report.observed_at, origin.time))
    abeam = path.abeam(report, seen_nm, per_nm=0.05)
    ahead_nm = (
        turn.abeam_nm for corner, turn in path.steered if corner.name and turn.abeam_nm > seen_nm
    )
    fix_nm = next(ahead_nm, seen_nm)
    if not (seen_nm > 0 and abeam.off_nm > _BESIDE_NM and then_nm < fix_nm):
        return origin
    share = 1.0 if origin.on_heading else (fix_nm - then_nm) / (fix_nm - seen_nm)
    chart = path.chart
    place = chart.place(chart.xy(origin) + share * (chart.xy(report) - path.xy_at(abeam.nm)))
    return origin.model_copy(
        update={"latitude": round(place.latitude, 6), "longitude": round(place.longitude, 6)}
    )


def _left_alone_until(
    state: RunState, flight: Tracked, path: Trajectory, soonest: datetime
) -> datetime:
    """Under voice, a speed or a turn that has been given stands for a minute.

    One that a controller has marked as given is flown, however early it was said.
    """
    advisory, estimate = flight.advisory, flight.estimate
    if not (advisory and estimate) or "emergency" in flight.flags:
        return soonest
    late = timedelta(seconds=estimate.late_s)
    until = max([soonest, *(c.time + late for c in advisory.clearances[: flight.given])])
    if not state.airport.planning.by_voice:
        return until
    for clearance in advisory.clearances:  # One that is given in that minute stands for one too.
        time = clearance.time + late
        if clearance.kind in _STANDING and abs(time - until) < 2 * _STANDS_FOR:
            # In other air than was planned with, it comes to that place at another time.
            nm = path.abeam(clearance, path.nm_at(time.timestamp()), per_nm=0.05).nm
            time = datetime.fromtimestamp(round(path.time_at(nm), 3), UTC)
            until = time + _STANDS_FOR if time <= until + _AT_ONCE < time + _STANDS_FOR else until
    return until


def path_of(state: RunState, flight: Tracked, *, shifted: bool = True) -> Trajectory:
    """Its advisory in the present air; shifted, it has the times that are now expected."""
    assert flight.advisory is not None
    path = expected_of(state.airport, flight.advisory, air_in(state)).path
    estimate = flight.estimate
    return path.shifted(estimate.late_s) if shifted and estimate else path


def expected(state: RunState, flight: Tracked, advisory: Advisory, estimate: Estimate) -> Expected:
    return _expected(state.airport, air_in(state), flight, advisory, estimate)


@by_identity
def _expected(
    airport: Airport, air: Air, flight: Tracked, advisory: Advisory, estimate: Estimate
) -> Expected:
    _, physics, path, _ = expected_of(airport, advisory, air)
    now = {name: getattr(estimate, name) for name in _ESTIMATED}
    if any(value != getattr(advisory, name) for name, value in now.items()):
        advisory = advisory.model_copy(update=now)
    return Expected(advisory, physics, path, frozen=flight.frozen_time is not None)


def estimate_of(state: RunState, advisory: Advisory) -> Estimate:
    """As issued."""
    return Estimate(
        start_time=advisory.applies_from,
        fix_time=advisory.fix_time,
        merge_time=advisory.merge_time,
        landing_time=advisory.landing_time,
        fuel_kg=advisory.fuel_kg,
        undelayed_time=_undelayed_time(state, advisory, advisory.entry_time),
        reviewed_time=advisory.landing_time,
    )


def re_estimate(state: RunState, flight: Tracked, late_s: float) -> None:
    """Puts the flight into the state, as `late_s` behind its trajectory."""
    old, advisory = flight.estimate, flight.advisory
    assert old is not None
    assert advisory is not None
    unshifted = path_of(state, flight, shifted=False)
    path = unshifted.shifted(late_s)

    def time_at(nm: float | None, before: datetime | None = None) -> datetime:
        if before and (nm is None or before < state.now - _HISTORY_AFTER):
            return before
        return datetime.fromtimestamp(round(path.time_at(nm or 0.0), 3), UTC)

    new = Estimate(
        late_s=round(late_s, 3),
        start_time=time_at(0.0),
        fix_time=time_at(path.fix_nm, old.fix_time),
        merge_time=time_at(path.merge_nm, old.merge_time),
        landing_time=time_at(path.nm.item(-1)),
        fuel_kg=round(path.fuel_kg.item(-1), 1),
        undelayed_time=_undelayed_time(state, advisory, flight.entry.entry_time),
        reviewed_time=old.reviewed_time,
    )
    state.put(firmed(state, flight.changed(estimate=new)))
    drifted = abs(new.landing_time - old.reviewed_time) >= _REVIEW_AFTER
    state.open_window(min(new.landing_time, old.reviewed_time) if drifted else None)


def add_turns(state: RunState) -> None:
    """For a state of format 1. Each flight stays where it was taken to be, and flies on from there.

    One that was planned as another kind of aircraft gets a new instruction.
    """
    state.straight_line_times = False
    for flight, advisory, estimate in state.slotted():
        if flight.stability == "landed":
            continue
        physics, path = physics_of(state, advisory), path_of(state, flight, shifted=False)
        was = (advisory.performance_type, advisory.wake_category)
        wrong = was != (physics.airframe.aircraft.typecode, physics.category.as_leader)
        late_s = estimate.late_s
        flown_s = (state.now - (estimate.landing_time - advisory.landing_time)).timestamp()
        if advisory.hold_until and state.now <= advisory.hold_until:
            flight = _still_to_hold(state, flight, advisory)
            late_s = estimate.landing_time.timestamp() - path.landing_s
        elif flown_s > advisory.applies_from.timestamp():
            times_s = [point.time.timestamp() for point in advisory.path]
            xy = np.interp(flown_s, times_s, [path.chart.xy(point) for point in advisory.path])
            nm = path.abeam(path.chart.place(complex(xy)), path.nm_at(flown_s), per_nm=0.02).nm
            late_s = state.now.timestamp() - path.time_at(nm)
        re_estimate(state, flight.changed(unplanned=flight.unplanned or wrong), late_s)


def _still_to_hold(state: RunState, flight: Tracked, advisory: Advisory) -> Tracked:
    """Format 1's holds took no room. It is given laps and a level, from where it waits."""
    resume = flight.resume or advisory.origin
    if flight.entry.entry_time < state.soon and (resume is None or resume.stage == "inbound"):
        resume = inbound_at(physics_of(state, advisory), flight.entry.entry_time, state.soon)
    if resume is None:
        return flight.changed(
            unplanned=True, advisory=advisory.model_copy(update={"hold_until": None})
        )
    return flight.changed(unplanned=True, resume=resume)


def _undelayed_time(state: RunState, advisory: Advisory, entry_time: datetime) -> datetime:
    nominal = undelayed(remainder(physics_of(state, advisory), None)).path
    return entry_time + timedelta(seconds=round(nominal.landing_s, 3))
