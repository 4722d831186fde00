"""From the entry fix to the merge fix: level flight, then a descent integrated level by level."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core.airport.layout import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import cas_at_mach_kt, true_airspeed_kt
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Floats

_LEVEL_FT = 1000
_FASTEST_CAS_KT = 300


class Level(NamedTuple):
    tas_kt: float
    fuel_kg_s: float


class Flown(NamedTuple):
    """One row per speed and angle; one column for the level part, then one per 1,000 ft."""

    time_s: Floats
    fuel_kg: Floats
    distance_nm: Floats
    tas_kt: Floats


def level_flight(aircraft: Aircraft, cas_kt: float, altitude_ft: float) -> Level:
    altitude, zero = np.array([altitude_ft]), np.zeros(1)
    tas = true_airspeed_kt(cas_kt, altitude).reshape(1)
    return Level(float(tas[0]), float(aircraft.fuel_flow_kg_s(tas, altitude, zero, zero)[0]))


def speed_range_kt(aircraft: Aircraft, altitude_ft: float, min_ratio: float) -> tuple[int, int]:
    """The slowest and the nominal CAS, in whole knots, for a descent from `altitude_ft`.

    One CAS serves the whole descent, so it must be within the Mach limit at the top. Above
    10,000 ft it stays between 250 and 300 kt, as in the paper, if the aircraft is that fast.
    """
    ceiling = SPEED_LIMIT_KT if altitude_ft < SPEED_LIMIT_BELOW_FT else _FASTEST_CAS_KT
    mach_limit = math.floor(cas_at_mach_kt(aircraft.max_mach, altitude_ft))
    nominal = round(min(aircraft.descent_cas_kt, mach_limit, ceiling))
    slowest = math.ceil(min_ratio * nominal - 1e-9)
    return (max(slowest, int(SPEED_LIMIT_KT)) if nominal > SPEED_LIMIT_KT else slowest), nominal


@dataclass(frozen=True)
class Descent:
    """The top of descent stays where the nominal angle puts it, so a shallower angle lengthens
    the path. That is the stretch in path stretching."""

    aircraft: Aircraft
    top_ft: float
    bottom_ft: float
    route_nm: float
    nominal_fpa_deg: float

    def descent_nm(self, fpa_deg: float) -> float:
        return (self.top_ft - self.bottom_ft) / FT_PER_NM / math.tan(math.radians(fpa_deg))

    @property
    def level_nm(self) -> float:
        return max(0.0, self.route_nm - self.descent_nm(self.nominal_fpa_deg))

    def stretch_nm(self, fpa_deg: float) -> float:
        """Also above zero at the nominal angle, for an aircraft that is too high for its route."""
        return max(0.0, self.level_nm + self.descent_nm(fpa_deg) - self.route_nm)

    def levels_ft(self) -> Floats:
        """The altitude at each column boundary of `fly`: the top twice, then every 1,000 ft."""
        below_top = (math.ceil(self.top_ft / _LEVEL_FT) - 1) * _LEVEL_FT
        between = np.arange(below_top, self.bottom_ft, -_LEVEL_FT, dtype=np.float64)
        return np.concatenate([[self.top_ft, self.top_ft], between, [self.bottom_ft]])

    def fly(self, cas_kt: ArrayLike, fpa_deg: ArrayLike) -> Flown:
        """Each part is flown at the state of its middle altitude. Speed changes take no time."""
        levels = self.levels_ft()
        middle, drop_ft = (levels[:-1] + levels[1:]) / 2, -np.diff(levels)
        cas, fpa = (np.asarray(x, dtype=np.float64).reshape(-1, 1) for x in (cas_kt, fpa_deg))
        cas = np.where(middle < SPEED_LIMIT_BELOW_FT, np.minimum(cas, SPEED_LIMIT_KT), cas)

        distance_nm = drop_ft / FT_PER_NM / np.tan(np.radians(fpa))
        distance_nm[:, 0] = self.level_nm
        slope_deg = np.where(drop_ft > 0, fpa, 0.0)
        tas = true_airspeed_kt(cas, middle)
        time_s = 3600 * distance_nm / (tas * np.cos(np.radians(slope_deg)))
        gain_kt = true_airspeed_kt(cas, levels[1:]) - true_airspeed_kt(cas, levels[:-1])
        acceleration = gain_kt * MS_PER_KT / np.maximum(time_s, 1e-9)

        altitude = np.broadcast_to(middle, tas.shape)
        flow = self.aircraft.fuel_flow_kg_s(
            tas.ravel(), altitude.ravel(), slope_deg.ravel(), acceleration.ravel()
        )
        return Flown(time_s, flow.reshape(tas.shape) * time_s, distance_nm, tas)
