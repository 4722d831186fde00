"""Brings every estimate into line with changed air."""

import warnings
from datetime import timedelta

from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.state import RunState, Slowing, Tracked, WindError
from mergepoint.core.engine.tracking import slowing, wind_error
from mergepoint.core.engine.tracking.estimates import path_of, re_estimate
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.events import Metar, Weather, Wind
from mergepoint.core.trajectory.trajectory import Trajectory

_SURFACE_FT = 1000.0
_METAR_STANDS_FOR = timedelta(hours=2)


def apply_metar(state: RunState, report: Metar) -> None:
    """Only its wind is used. A variable one counts as a calm."""
    from metar import Metar as decoder

    time, airport = report.observed_at, state.airport
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Groups that it does not know are of no use here.
        try:
            decoded = decoder.Metar(
                report.text.strip().rstrip("="), time.month, time.year, strict=False
            )
        except (decoder.ParserError, ValueError):
            decoded = None
    if decoded is None or decoded.wind_speed is None:
        raise RefusedError(f"no wind can be read in the METAR {excerpt(report.text)}")
    if decoded.station_id != airport.icao:
        raise RefusedError(f"the METAR is of {decoded.station_id}, not {airport.icao}")
    if state.surface and time < state.surface.observed_at:
        return
    wind = Wind(
        altitude_ft=airport.elevation_ft,
        from_deg=decoded.wind_dir.value() if decoded.wind_dir else 0,
        speed_kt=min(round(decoded.wind_speed.value("KT")), 250) if decoded.wind_dir else 0,
    )
    state.surface = Weather(
        airport=airport.icao, run_id=state.run_id, observed_at=time, winds=(wind,)
    )
    known = state.weather or state.surface
    aloft = tuple(each for each in known.winds if each.altitude_ft > wind.altitude_ft + _SURFACE_FT)
    apply_weather(
        state,
        known.model_copy(update={"observed_at": max(time, known.observed_at), "winds": aloft}),
    )


def apply_weather(state: RunState, weather: Weather) -> None:
    """A new forecast starts with no correction. An old or repeated one changes nothing.

    Where it has no wind near the ground, that of a recent METAR stands.
    """
    surface, low_ft = state.surface, state.airport.elevation_ft + _SURFACE_FT
    recent = surface and weather.observed_at < surface.observed_at + _METAR_STANDS_FOR
    if surface and recent and all(wind.altitude_ft > low_ft for wind in weather.winds):
        weather = weather.model_copy(update={"winds": (*surface.winds, *weather.winds)[:60]})
    known = state.weather
    if known and weather.observed_at < known.observed_at:
        return
    if known and known.model_copy(update={"observed_at": weather.observed_at}) == weather:
        state.weather = weather
        return
    _change_air(state, weather, None, state.slowing)
    state.open_window()


def apply_what_is_learnt(state: RunState) -> None:
    error, lag = wind_error.applied(state.wind_error), slowing.applied(state.slowing)
    if error or lag:
        _change_air(state, state.weather, error or state.wind_error, lag or state.slowing)


def _change_air(
    state: RunState, weather: Weather | None, error: WindError | None, lag: Slowing
) -> None:
    """Each flight stays where it was taken to be, and flies on from there in the new air."""
    flying = [(f, estimate) for f, _, estimate in state.slotted() if f.stability != "landed"]
    flying = [] if state.shadow else flying  # Their next reports do that.
    paths = [path_of(state, flight) for flight, _ in flying]
    state.weather, state.wind_error, state.slowing = weather, error, lag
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
