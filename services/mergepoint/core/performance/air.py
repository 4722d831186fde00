"""The air that flights are planned in: wind by altitude, and temperature."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core.messages.events import Wind
from mergepoint.core.performance.atmosphere import (
    LAPSE_K_PER_FT,
    SEA_LEVEL_K,
    TAS_GAIN_PER_FT,
    TROPOPAUSE_FT,
)
from mergepoint.core.units import Floats

# No wind that a message may state can stop an aircraft, or make a time infinite.
_LEAST_GROUND_SPEED_KT = 40.0


class Air(NamedTuple):
    """The wind's components are toward the east and the north, at each of `altitudes_ft`."""

    altitudes_ft: tuple[float, ...] = ()
    east_kt: tuple[float, ...] = ()
    north_kt: tuple[float, ...] = ()
    temperature_deviation_k: float = 0.0
    speed_error_kt: float = 0.0
    """How much CAS one flight has beyond what it is told."""
    slowing_lag_s: float = 0.0
    """What flights here are seen to lose, beyond the model, as they slow by a factor of e."""

    @property
    def is_calm(self) -> bool:
        return not (any(self.east_kt) or any(self.north_kt))

    def wind_kt(self, altitude_ft: ArrayLike) -> tuple[Floats, Floats]:
        at = np.asarray(altitude_ft, dtype=np.float64)
        if not self.altitudes_ft:
            return np.zeros_like(at), np.zeros_like(at)
        east = np.interp(at, self.altitudes_ft, self.east_kt)
        return east, np.interp(at, self.altitudes_ft, self.north_kt)

    def true_kt(self, standard_tas_kt: Floats, altitude_ft: ArrayLike) -> Floats:
        """At one CAS and pressure altitude the Mach number is fixed, so TAS goes with sqrt(T)."""
        if self.speed_error_kt:
            gain = 1 + TAS_GAIN_PER_FT * np.asarray(altitude_ft, dtype=np.float64)
            standard_tas_kt = standard_tas_kt + self.speed_error_kt * gain
        if not self.temperature_deviation_k:
            return standard_tas_kt
        standard_k: Floats = SEA_LEVEL_K - LAPSE_K_PER_FT * np.minimum(altitude_ft, TROPOPAUSE_FT)
        return standard_tas_kt * np.sqrt(1 + self.temperature_deviation_k / standard_k)

    def ground_kt(self, tas_kt: ArrayLike, altitude_ft: ArrayLike, track_deg: ArrayLike) -> Floats:
        """The wind triangle, for the horizontal part of the true airspeed."""
        tas = np.asarray(tas_kt, dtype=np.float64)
        if self.is_calm:
            return tas
        along, across = self._components(altitude_ft, track_deg)
        speed: Floats = along + np.sqrt(np.maximum(tas**2 - across**2, 0))
        return np.maximum(speed, _LEAST_GROUND_SPEED_KT)

    def lag_s(self, cas_kt: Floats) -> Floats:
        """What is lost in that way between each of these speeds and the next."""
        lost_s: Floats = self.slowing_lag_s * np.log(cas_kt[:-1] / cas_kt[1:]).clip(0)
        return lost_s

    def heading_deg(self, tas_kt: float, altitude_ft: float, track_deg: float) -> float:
        """True."""
        across = self._components(altitude_ft, track_deg)[1].item()
        return track_deg - math.degrees(math.asin(min(1.0, max(-1.0, across / tas_kt))))

    def winds(self) -> tuple[Wind, ...]:
        return tuple(
            Wind.model_construct(
                altitude_ft=altitude_ft,
                from_deg=float(round(math.degrees(math.atan2(-east, -north))) % 360),
                speed_kt=min(250.0, round(math.hypot(east, north), 1)),
            )
            for altitude_ft, east, north in zip(*self[:3], strict=True)
        )

    def _components(self, altitude_ft: ArrayLike, track_deg: ArrayLike) -> tuple[Floats, Floats]:
        """Along the track, and toward its right."""
        (east, north), track = self.wind_kt(altitude_ft), np.radians(track_deg)
        sine, cosine = np.sin(track), np.cos(track)
        return east * sine + north * cosine, east * cosine - north * sine


STILL = Air()


def air_of(winds: Iterable[Wind], temperature_deviation_k: float = 0.0) -> Air:
    """Of two winds at one altitude, the later counts."""
    layers = sorted({wind.altitude_ft: wind for wind in winds}.items())
    return Air(
        tuple(altitude_ft for altitude_ft, _ in layers),
        tuple(round(-w.speed_kt * math.sin(math.radians(w.from_deg)), 2) for _, w in layers),
        tuple(round(-w.speed_kt * math.cos(math.radians(w.from_deg)), 2) for _, w in layers),
        temperature_deviation_k,
    )
