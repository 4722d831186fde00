"""The air as it really is, and the ways in which the simulated world departs from the plan."""

import cmath
import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from mergepoint.core.messages.events import Wind
from mergepoint.core.units import M_PER_FT, MS_PER_KT

_TOP_FT = 30_000.0
_SURFACE_SHARE = 1 / 3
_ERROR_TWIST_DEG, _ERROR_TURN_S = 90.0, 6 * 3600
_SEA_LEVEL_K, _SOUND_KT = 288.15, 340.294 / MS_PER_KT


@dataclass(frozen=True)
class Noise:
    entry_s: float = 0
    """The standard deviation of a flight's first entry estimate. The variance falls evenly to 0."""
    wind_kt: float = 0
    """How far the wind is from the forecast, everywhere. The error's direction turns by a quarter
    from the ground to FL300, and right round in six hours."""
    speed_kt: float = 0
    """The standard deviation of the error with which each flight holds its speeds."""
    ignoring: float = 0
    """The share of flights that fly the nominal profile whatever they are told."""
    answer_s: tuple[float, float] | None = None
    """The least and the most time from a clearance's `say_time` to the pilot's action."""


class Airspeeds(NamedTuple):
    true_kt: float
    standard_kt: float
    """What the true airspeed would be in the standard atmosphere, which fuel flows assume."""


class Atmosphere:
    """A forecast wind that grows from a third at the ground to its whole at FL300, and an error."""

    def __init__(
        self, from_deg: float, speed_kt: float, warmer_k: float, error_kt: float, seed: int
    ) -> None:
        self.warmer_k, self._error_kt = warmer_k, error_kt
        self._from_deg, self._speed_kt = from_deg, speed_kt
        self._error_deg = random.Random(f"{seed} wind").uniform(0, 360)

    def forecast(self) -> tuple[Wind, ...]:
        layers = ((0.0, _SURFACE_SHARE), (_TOP_FT, 1.0)) if self._speed_kt else ()
        return tuple(
            Wind(altitude_ft=feet, from_deg=self._from_deg, speed_kt=share * self._speed_kt)
            for feet, share in layers
        )

    def airspeeds(self, cas_kt: float, altitude_ft: float) -> Airspeeds:
        metres = altitude_ft * M_PER_FT
        standard_k = _SEA_LEVEL_K - 0.0065 * min(metres, 11_000)
        pressure = (standard_k / _SEA_LEVEL_K) ** 5.25588
        pressure *= math.exp(-max(metres - 11_000, 0) / 6341.6)
        impact = (1 + 0.2 * (cas_kt / _SOUND_KT) ** 2) ** 3.5 - 1
        mach = math.sqrt(5 * ((impact / pressure + 1) ** (2 / 7) - 1))
        per_root_k = mach * _SOUND_KT / math.sqrt(_SEA_LEVEL_K)
        actual_k = standard_k + self.warmer_k
        return Airspeeds(per_root_k * math.sqrt(actual_k), per_root_k * math.sqrt(standard_k))

    def wind_kt(self, altitude_ft: float, time_s: float) -> complex:
        """Where it blows to, as north + east * 1j."""
        height = min(max(altitude_ft / _TOP_FT, 0.0), 1.0)
        error_deg = self._error_deg + _ERROR_TWIST_DEG * height + 360 * time_s / _ERROR_TURN_S
        forecast_kt = self._speed_kt * (_SURFACE_SHARE + (1 - _SURFACE_SHARE) * height)
        forecast = cmath.rect(forecast_kt, math.radians(self._from_deg))
        return -forecast - cmath.rect(self._error_kt, math.radians(error_deg))

    def ground_kt(
        self, tas_kt: float, altitude_ft: float, track_deg: float, time_s: float
    ) -> float:
        wind = self.wind_kt(altitude_ft, time_s) * cmath.rect(1, -math.radians(track_deg))
        return max(40.0, math.sqrt(max(tas_kt**2 - wind.imag**2, 0)) + wind.real)
