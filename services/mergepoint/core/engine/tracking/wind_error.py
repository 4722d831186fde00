"""Learns how far the wind forecast is out, and each pilot's speed, from reported ground speeds.

One filter holds both, since a single aircraft cannot tell a tailwind from a pilot who flies fast.
"""

import math
from collections.abc import Container
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.engine.state import RunState, WindError
from mergepoint.core.messages.events import Weather
from mergepoint.core.performance.air import STILL, Air, air_of
from mergepoint.core.performance.atmosphere import TAS_GAIN_PER_FT
from mergepoint.core.units import Floats

_LAYERS_FT = (0.0, 5000.0, 10_000.0, 18_000.0, 28_000.0)
_LAYERS_OF_FORMAT_1_FT = (0.0, 10_000.0, 25_000.0)
_SIZE = 2 * len(_LAYERS_FT)
_TREND, _PILOTS = slice(_SIZE, 2 * _SIZE), 2 * _SIZE
"""After the layers come how fast each of their figures grows, and then the pilots."""
_FORECAST_ERROR_KT, _DRIFT_KT_PER_HOUR, _TREND_KT_PER_HOUR = 15.0, 5.0, 10.0
_TREND_LASTS_H = 2.0
_LOOK_AHEAD_H = 0.12
"""The wind is planned with as it will be then, which is about half way to a frozen landing."""
_ALIKE_WITHIN_FT = 20_000.0
"""The errors of two layers this far apart have about a third in common."""
_PILOT_ERROR_KT, _REPORT_ERROR_KT = 4.0, 2.5
_OUTLIER_KT, _OUTLIER_SIGMAS = 6.0, 3.0
_MOST_FLIGHTS = 40
APPLY_FROM_KT = 0.8
_ALIKE = np.kron(
    np.eye(2), np.exp(-abs(np.subtract.outer(_LAYERS_FT, _LAYERS_FT)) / _ALIKE_WITHIN_FT)
)


class Sighting(NamedTuple):
    flight_id: str
    time: datetime
    altitude_ft: float
    track_deg: float
    faster_kt: float
    """Its ground speed, above that of an exact pilot in the air that is planned with."""


def air_in(state: RunState) -> Air:
    """The forecast, with the corrections that have been applied."""
    error_kt = state.wind_error.applied_kt if state.wind_error else ()
    return _corrected(state.weather, error_kt, state.slowing.applied_s)


def observe(known: WindError | None, seen: Sighting, flying: Container[str]) -> WindError | None:
    """None, if no wind and no small error of the pilot's explains it. Others than `flying` go."""
    ids, mean, covariance, applied = _predicted(known, seen.time)
    kept = [key for key in ids if key in flying or key == seen.flight_id][-_MOST_FLIGHTS:]
    rows = [*range(_PILOTS), *(_PILOTS + ids.index(key) for key in kept)]
    mean, covariance = mean[rows], covariance[np.ix_(rows, rows)]
    if seen.flight_id not in kept:
        kept.append(seen.flight_id)
        mean, covariance = np.append(mean, 0.0), np.pad(covariance, (0, 1))
        covariance[-1, -1] = _PILOT_ERROR_KT**2
    along = np.zeros(len(mean))
    along[:_SIZE] = _along(seen.altitude_ft, seen.track_deg)
    along[_PILOTS + kept.index(seen.flight_id)] = 1 + TAS_GAIN_PER_FT * seen.altitude_ft
    surprise_kt, spread = (
        seen.faster_kt + along[:_SIZE] @ applied - along @ mean,
        covariance @ along,
    )
    if surprise_kt**2 > _OUTLIER_SIGMAS**2 * (along @ spread + _OUTLIER_KT**2):
        return None
    variance = along @ spread + _REPORT_ERROR_KT**2
    return WindError.model_construct(
        time=max(seen.time, known.time if known else seen.time),
        flight_ids=tuple(kept),
        mean_kt=tuple((mean + spread * surprise_kt / variance).round(4).tolist()),
        covariance=tuple(
            (covariance - np.outer(spread, spread) / variance).round(4).ravel().tolist()
        ),
        applied_kt=tuple(applied.tolist()),
    )


def speed_error_kt(known: WindError, flight_id: str) -> float:
    return known.mean_kt[_PILOTS + known.flight_ids.index(flight_id)]


def applied(known: WindError | None) -> WindError | None:
    """`known` with its mean applied, if that has moved enough to be worth new estimates."""
    if known is None:
        return None
    wind_kt = np.array(known.mean_kt[: len(known.applied_kt)])
    if _is_of_todays_filter(known):
        wind_kt += _LOOK_AHEAD_H * np.array(known.mean_kt[_TREND])
    if abs(wind_kt - known.applied_kt).max() < APPLY_FROM_KT:
        return None
    return known.model_copy(update={"applied_kt": tuple(wind_kt.round(1).tolist())})


def _is_of_todays_filter(known: WindError) -> bool:
    """Of a state of format 1, only the wind that was applied is taken over."""
    return len(known.mean_kt) == _PILOTS + len(known.flight_ids)


def _predicted(known: WindError | None, time: datetime) -> tuple[list[str], Floats, Floats, Floats]:
    """The flights, the mean and the covariance at `time`, and the wind that is applied."""
    if known is None or not _is_of_todays_filter(known):
        applied = _by_layer(known.applied_kt, _LAYERS_FT).ravel() if known else np.zeros(_SIZE)
        covariance = np.pad(_FORECAST_ERROR_KT**2 * _ALIKE, (0, _SIZE))
        covariance[_TREND, _TREND] = _TREND_KT_PER_HOUR**2 * _ALIKE
        return [], np.pad(applied, (0, _SIZE)), covariance, applied
    hours = min(max((time - known.time).total_seconds() / 3600, 0.0), 1.0)
    step, lasting = np.eye(len(known.mean_kt)), math.exp(-hours / _TREND_LASTS_H)
    step[:_SIZE, _TREND] = hours * np.eye(_SIZE)
    step[_TREND, _TREND] *= lasting
    covariance = step @ np.reshape(known.covariance, step.shape) @ step.T
    room = max(0.0, _FORECAST_ERROR_KT**2 - covariance.diagonal()[:_SIZE].max())
    covariance[:_SIZE, :_SIZE] += min(_DRIFT_KT_PER_HOUR**2 * hours, room) * _ALIKE
    covariance[_TREND, _TREND] += _TREND_KT_PER_HOUR**2 * (1 - lasting**2) * _ALIKE
    return [*known.flight_ids], step @ known.mean_kt, covariance, np.array(known.applied_kt)


def _along(altitude_ft: float, track_deg: float) -> Floats:
    """What each of the wind's figures adds to a ground speed."""
    layer = float(np.interp(altitude_ft, _LAYERS_FT, range(len(_LAYERS_FT))))
    shares = (1 - abs(np.arange(len(_LAYERS_FT)) - layer)).clip(0)
    track = math.radians(track_deg)
    return np.outer((math.sin(track), math.cos(track)), shares).ravel()


def _layers_ft(error_kt: tuple[float, ...]) -> tuple[float, ...]:
    return _LAYERS_FT if len(error_kt) == _SIZE else _LAYERS_OF_FORMAT_1_FT


def _by_layer(error_kt: tuple[float, ...], altitudes_ft: tuple[float, ...]) -> Floats:
    """East and north at these altitudes."""
    layers_ft = _layers_ft(error_kt)
    return np.array(
        [np.interp(altitudes_ft, layers_ft, kt) for kt in np.reshape(error_kt, (2, -1))]
    )


@lru_cache(maxsize=256)
def _corrected(weather: Weather | None, error_kt: tuple[float, ...], lag_s: float) -> Air:
    air = air_of(weather.winds, weather.temperature_deviation_k) if weather else STILL
    if any(error_kt):
        altitudes_ft = tuple(sorted({*air.altitudes_ft, *_layers_ft(error_kt)}))
        winds_kt = (air.wind_kt(altitudes_ft) + _by_layer(error_kt, altitudes_ft)).round(2)
        east_kt, north_kt = map(tuple, winds_kt.tolist())
        air = Air(altitudes_ft, east_kt, north_kt, air.temperature_deviation_k)
    return air._replace(slowing_lag_s=lag_s) if lag_s else air
