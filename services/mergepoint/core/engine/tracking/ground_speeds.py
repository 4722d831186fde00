"""What a reported ground speed says of the wind, and of the flight's own speed."""

from mergepoint.core.engine.state import RunState, Tracked, WindError
from mergepoint.core.engine.tracking import wind_error
from mergepoint.core.engine.tracking.estimates import path_of
from mergepoint.core.engine.tracking.weather import fly_on
from mergepoint.core.messages.events import Progress
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.trajectory import Trajectory

_SPEED_ERROR_STEP_KT = 0.5
_STEADY_NM, _STEADY_KT = 0.8, 1.0
"""A ground speed says something of the wind only this far from a turn or a change of speed."""


def learnt_from(
    state: RunState, flight: Tracked, path: Trajectory, nm: float
) -> tuple[bool, WindError | None]:
    """Whether its ground speed fits its advice, and what is known with that speed taken in."""
    report = flight.report
    before_kt, after_kt = (path.at(path.cas_kt, nm + d) for d in (-_STEADY_NM, _STEADY_NM))
    steady = not path.turn_at(nm, _STEADY_NM) and abs(before_kt - after_kt) < _STEADY_KT
    if not (report and steady) or report.groundspeed_kt is None:
        return True, None
    track_deg = path.track_deg_at(nm) if report.track_deg is None else report.track_deg
    learnt = with_its_speed(state, report, path.at(path.cas_kt, nm), track_deg)
    return learnt is not None, learnt


def with_its_speed(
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


def apply_speed_error(state: RunState, flight: Tracked, error_kt: float) -> None:
    """A flight's times follow its pilot's error in half knots, so that they do not flicker."""
    advisory = flight.advisory
    if advisory and abs(error_kt - advisory.speed_error_kt) >= _SPEED_ERROR_STEP_KT:
        applied = advisory.model_copy(update={"speed_error_kt": round(2 * error_kt) / 2})
        fly_on(state, flight.changed(advisory=applied), path_of(state, flight))
