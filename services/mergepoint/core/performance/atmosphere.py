"""The International Standard Atmosphere up to 20 km, in knots and feet."""

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core.units import Floats

SEA_LEVEL_K, LAPSE_K_PER_FT, TROPOPAUSE_FT = 288.15, 0.0019812, 36_089.2
TAS_GAIN_PER_FT = 1.6e-5
"""About how much the true airspeed exceeds the CAS, as a share, for each foot of altitude."""
_SOUND_KT, _DENSITY_KG_M3 = 661.4786, 1.225
_PRESSURE_EXPONENT, _STRATOSPHERE_SCALE_FT = 5.25588, 20_805.8


def _ratios(altitude_ft: ArrayLike) -> tuple[Floats, Floats]:
    """Temperature and pressure, as shares of those at sea level."""
    feet = np.asarray(altitude_ft, dtype=np.float64)
    capped_ft = np.minimum(feet, TROPOPAUSE_FT)
    temperature = 1 - LAPSE_K_PER_FT / SEA_LEVEL_K * capped_ft
    thinning = np.exp((capped_ft - feet) / _STRATOSPHERE_SCALE_FT)
    return temperature, temperature**_PRESSURE_EXPONENT * thinning


def true_airspeed_kt(cas_kt: ArrayLike, altitude_ft: ArrayLike) -> Floats:
    temperature, pressure = _ratios(altitude_ft)
    impact = (1 + 0.2 * (np.asarray(cas_kt, dtype=np.float64) / _SOUND_KT) ** 2) ** 3.5 - 1
    squared = 5 * temperature * ((impact / pressure + 1) ** (2 / 7) - 1)
    return np.asarray(_SOUND_KT * np.sqrt(squared))


def cas_at_mach_kt(mach: float, altitude_ft: float) -> float:
    impact = _ratios(altitude_ft)[1] * ((1 + 0.2 * mach**2) ** 3.5 - 1)
    return float(_SOUND_KT * np.sqrt(5 * ((impact + 1) ** (2 / 7) - 1)))


def density_kg_m3(altitude_ft: Floats) -> Floats:
    temperature, pressure = _ratios(altitude_ft)
    return _DENSITY_KG_M3 * pressure / temperature
