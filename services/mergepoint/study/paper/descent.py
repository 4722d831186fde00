"""The paper's descent: straight, at one CAS and one angle, and integrated level by level."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Floats

_LEVEL_FT = 1000


class Flown(NamedTuple):
    """One row per speed and angle, and one column per 1,000 ft."""

    time_s: Floats
    fuel_kg: Floats
    distance_nm: Floats
    tas_kt: Floats


@dataclass(frozen=True)
class Descent:
    """A shallower angle lengthens the path. That is the stretch in path stretching."""

    aircraft: Aircraft
    top_ft: float
    bottom_ft: float
    nominal_fpa_deg: float

    def descent_nm(self, fpa_deg: float) -> float:
        return (self.top_ft - self.bottom_ft) / FT_PER_NM / math.tan(math.radians(fpa_deg))

    def fly(self, cas_kt: ArrayLike, fpa_deg: ArrayLike) -> Flown:
        """Each part is flown at the state of its middle altitude."""
        below_top = (math.ceil(self.top_ft / _LEVEL_FT) - 1) * _LEVEL_FT
        between = np.arange(below_top, self.bottom_ft, -_LEVEL_FT, dtype=np.float64)
        levels = np.concatenate([[self.top_ft], between, [self.bottom_ft]])
        middle, drop_ft = (levels[:-1] + levels[1:]) / 2, -np.diff(levels)
        cas, fpa = (np.asarray(x, dtype=np.float64).reshape(-1, 1) for x in (cas_kt, fpa_deg))
        top_kt, tas, bottom_kt = true_airspeed_kt(
            cas, np.stack([levels[:-1], middle, levels[1:]])[:, None]
        )
        distance_nm = drop_ft / FT_PER_NM / np.tan(np.radians(fpa))
        time_s = 3600 * distance_nm / (tas * np.cos(np.radians(fpa)))
        flow = self.aircraft.fuel_flow_kg_s(
            tas.ravel(),
            np.broadcast_to(middle, tas.shape).ravel(),
            np.broadcast_to(fpa, tas.shape).ravel(),
            ((bottom_kt - top_kt) * MS_PER_KT / time_s).ravel(),
        )
        return Flown(time_s, flow.reshape(tas.shape) * time_s, distance_nm, tas)
