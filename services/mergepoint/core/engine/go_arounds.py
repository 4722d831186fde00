"""Sends a flight round: because it says that it has gone, or because its runway is closed."""

from datetime import datetime, timedelta

from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import path_of, physics_of
from mergepoint.core.messages.advisory import Whereabouts
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.joining import going_around
from mergepoint.core.trajectory.origins import origin_on, state_on
from mergepoint.core.trajectory.remainder import remainder

_LATEST_BEFORE_LANDING = timedelta(seconds=2)


def gone_around(state: RunState, flight: Tracked, time: datetime) -> None:
    """It has been on its missed approach since `time`."""
    _send_round(state, flight, time, told=False)
    raise_alert(
        state, "go_around", (flight.entry.key,), f"{flight.entry.callsign} has gone around."
    )


def tell_to_go_around(state: RunState, flight: Tracked) -> None:
    assert flight.advisory is not None
    assert flight.estimate is not None
    time = max(state.now, min(state.soon, flight.estimate.landing_time - _LATEST_BEFORE_LANDING))
    _send_round(state, flight.noting("go_around", state.now), time, told=True)
    text = (
        f"{flight.entry.callsign} must go around: runway {flight.advisory.runway} is closed to it."
    )
    raise_alert(state, "go_around", (flight.entry.key,), text)


def _send_round(state: RunState, flight: Tracked, time: datetime, *, told: bool) -> None:
    assert flight.advisory is not None
    physics, path = physics_of(state, flight.advisory), path_of(state, flight)
    nm = min(path.nm_at(time.timestamp()), path.length_nm - 0.02)
    to_final = [corner for corner, turn in path.steered[:-2] if told and turn.start_nm > nm]
    here = state_on(path, nm, time.timestamp(), "approach", "")
    resume = going_around(physics, here, told=told, to_final=to_final)
    if told:
        resume = _above_those_ahead(state, physics.route.runway, resume)
    else:
        missed = undelayed(remainder(physics, resume)).path
        resume = origin_on(physics, missed, min(state.soon, time + timedelta(minutes=2)), resume)
    state.put(flight.loosened().flagged("went_around").changed(resume=resume, unplanned=True))
    state.open_window(flight.landing_time, urgent=True)


def _above_those_ahead(state: RunState, runway: str, resume: Whereabouts) -> Whereabouts:
    """Flights that go around together close up in the turns, so each gets a level of its own."""
    assert resume.missed_approach is not None
    taken_ft = [
        other.resume.missed_approach.altitude_ft + state.airport.separation.vertical_ft
        for other, advisory, _ in state.slotted()
        if other.resume and other.resume.missed_approach and advisory.runway == runway
    ]
    feet = max([resume.missed_approach.altitude_ft, *taken_ft])
    missed = resume.missed_approach.model_copy(update={"altitude_ft": feet})
    return resume.model_copy(update={"missed_approach": missed})
