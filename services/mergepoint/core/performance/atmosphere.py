"""OpenAP's standard atmosphere, in knots and feet."""

import numpy as np
from numpy.typing import ArrayLike
from openap import aero

from mergepoint.core.units import M_PER_FT, MS_PER_KT, Floats


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def true_airspeed_kt(cas_kt: ArrayLike, altitude_ft: ArrayLike) -> Floats:
    tas_ms = aero.cas2tas(_floats(cas_kt) * MS_PER_KT, _floats(altitude_ft) * M_PER_FT)
    return _floats(tas_ms / MS_PER_KT)


def cas_at_mach_kt(mach: float, altitude_ft: float) -> float:
    return float(aero.mach2cas(mach, altitude_ft * M_PER_FT) / MS_PER_KT)


def density_kg_m3(altitude_ft: Floats) -> Floats:
    return _floats(aero.density(altitude_ft * M_PER_FT))
