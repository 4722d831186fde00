"""Brings every estimate into line with changed air."""

from mergepoint.core.engine.state import RunState, Tracked, WindError
from mergepoint.core.engine.tracking import wind_error
from mergepoint.core.engine.tracking.estimates import path_of, re_estimate
from mergepoint.core.messages.events import Weather
from mergepoint.core.trajectory.trajectory import Trajectory


def apply_weather(state: RunState, weather: Weather) -> None:
    """A new forecast starts with no correction. An old or repeated one changes nothing."""
    known = state.weather
    if known and weather.observed_at < known.observed_at:
        return
    if known and known.model_copy(update={"observed_at": weather.observed_at}) == weather:
        state.weather = weather
        return
    _change_air(state, weather, None)
    state.open_window()


def apply_learnt_wind(state: RunState) -> None:
    if learnt := wind_error.applied(state.wind_error):
        _change_air(state, state.weather, learnt)


def _change_air(state: RunState, weather: Weather | None, error: WindError | None) -> None:
    """Each flight stays where it was taken to be, and flies on from there in the new air."""
    flying = [(f, estimate) for f, _, estimate in state.slotted() if f.stability != "landed"]
    paths = [path_of(state, flight) for flight, _ in flying]
    state.weather, state.wind_error = weather, error
    for (flight, _), path in zip(flying, paths, strict=True):
        fly_on(state, flight, path)


def fly_on(state: RunState, flight: Tracked, before: Trajectory) -> None:
    """Estimates a flight again, from where the trajectory that it had `before` has it now."""
    assert flight.estimate is not None
    late_s, now_s = flight.estimate.late_s, state.now.timestamp()
    if (
        nm := before.nm_at(now_s)
    ) > 0:  # Before its path, where it is says nothing of how late it is.
        path = path_of(state, flight, shifted=False)
        late_s = now_s - path.time_at(path.abeam(before.place_at(nm), nm, per_nm=0.05).nm)
    re_estimate(state, flight, late_s)
