"""Learns how far the wind forecast is out, from the ground speeds that aircraft report."""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from mergepoint.core.engine.state import RunState, WindError
from mergepoint.core.messages.events import Weather
from mergepoint.core.performance.air import STILL, Air, air_of
from mergepoint.core.units import Floats

_LAYERS_FT = (0.0, 10_000.0, 25_000.0)
_SIZE = 2 * len(_LAYERS_FT)
_FORECAST_ERROR_KT, _DRIFT_KT_PER_HOUR = 15.0, 10.0
_REPORT_ERROR_KT = 6.0
"""It includes how loosely an aircraft holds its speed."""
_OUTLIER_SIGMAS = 3.0
APPLY_FROM_KT = 1.5


def air_in(state: RunState) -> Air:
    """The forecast, with the correction that has been applied."""
    return _corrected(state.weather, state.wind_error.applied_kt if state.wind_error else ())


def observe(
    known: WindError | None, time: datetime, altitude_ft: float, track_deg: float, faster_kt: float
) -> WindError | None:
    """Takes in a ground speed that is `faster_kt` above the one expected in the applied air.

    None, if no wind could explain it: the aircraft is not at its advised speed.
    """
    mean = applied = np.zeros(_SIZE)
    covariance = _FORECAST_ERROR_KT**2 * np.eye(_SIZE)
    if known:
        mean, applied = np.array(known.mean_kt), np.array(known.applied_kt)
        hours = min(max((time - known.time).total_seconds() / 3600, 0.0), 1.0)
        covariance = np.reshape(known.covariance, (_SIZE, _SIZE))
        room = (_FORECAST_ERROR_KT**2 - covariance.diagonal()).clip(0)
        covariance = covariance + np.diag(np.minimum(_DRIFT_KT_PER_HOUR**2 * hours, room))
    along = _along(altitude_ft, track_deg)
    surprise_kt = faster_kt - along @ (mean - applied)
    variance = along @ covariance @ along + _REPORT_ERROR_KT**2
    if surprise_kt**2 > _OUTLIER_SIGMAS**2 * variance:
        return None
    gain = covariance @ along / variance
    return WindError(
        time=max(time, known.time if known else time),
        mean_kt=(mean + gain * surprise_kt).round(4).tolist(),
        covariance=(covariance - variance * np.outer(gain, gain)).round(4).ravel().tolist(),
        applied_kt=applied.tolist(),
    )


def not_yet_applied_kt(known: WindError, altitude_ft: float, track_deg: float) -> float:
    """The tailwind that has been learnt, beyond what is planned with."""
    return float(_along(altitude_ft, track_deg) @ np.subtract(known.mean_kt, known.applied_kt))


def _along(altitude_ft: float, track_deg: float) -> Floats:
    """What each of the filter's figures adds to a ground speed."""
    shares = [np.interp(altitude_ft, _LAYERS_FT, layer) for layer in np.eye(len(_LAYERS_FT))]
    track = math.radians(track_deg)
    return np.outer((math.sin(track), math.cos(track)), shares).ravel()


def applied(known: WindError | None) -> WindError | None:
    """`known` with its mean applied, if that has moved enough to be worth new estimates."""
    if known is None or abs(np.subtract(known.mean_kt, known.applied_kt)).max() < APPLY_FROM_KT:
        return None
    return known.model_copy(update={"applied_kt": tuple(round(kt, 1) for kt in known.mean_kt)})


@lru_cache(maxsize=256)
def _corrected(weather: Weather | None, error_kt: tuple[float, ...]) -> Air:
    forecast = air_of(weather.winds, weather.temperature_deviation_k) if weather else STILL
    if not any(error_kt):
        return forecast
    altitudes_ft = tuple(sorted({*forecast.altitudes_ft, *_LAYERS_FT}))
    east_kt, north_kt = (
        tuple((wind + np.interp(altitudes_ft, _LAYERS_FT, error)).round(2).tolist())
        for wind, error in zip(
            forecast.wind_kt(altitudes_ft), np.reshape(error_kt, (2, -1)), strict=True
        )
    )
    return Air(altitudes_ft, east_kt, north_kt, forecast.temperature_deviation_k)
