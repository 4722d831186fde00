"""From the entry fix to the merge fix: level flight, then a descent integrated level by level."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.performance.air import STILL, Air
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
    halfway_s: Floats
    """When half the path is flown, which is where a dog-leg turns back."""


def level_flight(aircraft: Aircraft, cas_kt: float, altitude_ft: float, air: Air = STILL) -> Level:
    altitude, zero = np.array([altitude_ft]), np.zeros(1)
    tas = true_airspeed_kt(cas_kt, altitude).reshape(1)
    flow = aircraft.fuel_flow_kg_s(tas, altitude, zero, zero)
    return Level(air.true_kt(tas, altitude).item(), flow.item())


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
    the path. That is the stretch in path stretching.

    Angles are over the ground. Miles beyond the direct route are flown as one dog-leg.
    """

    aircraft: Aircraft
    top_ft: float
    bottom_ft: float
    route_nm: float
    nominal_fpa_deg: float
    air: Air = STILL
    course_deg: float = 0.0
    side: int = 1
    """Of the dog-leg: 1 is right, and -1 is left."""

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

    def fly(self, cas_kt: ArrayLike, fpa_deg: ArrayLike, vector_nm: float = 0.0) -> Flown:
        """Each part is flown at the state of its middle altitude. Speed changes take no time."""
        levels = self.levels_ft()
        middle, drop_ft = (levels[:-1] + levels[1:]) / 2, -np.diff(levels)
        cas, fpa = (np.asarray(x, dtype=np.float64).reshape(-1, 1) for x in (cas_kt, fpa_deg))
        cas = np.where(middle < SPEED_LIMIT_BELOW_FT, np.minimum(cas, SPEED_LIMIT_KT), cas)

        distance_nm = drop_ft / FT_PER_NM / np.tan(np.radians(fpa))
        distance_nm[:, 0] = self.level_nm + vector_nm
        slope = np.radians(np.where(drop_ft > 0, fpa, 0.0))
        # Drag depends on the dynamic pressure, so fuel flow is taken at the standard TAS.
        top_kt, standard_kt, bottom_kt = true_airspeed_kt(
            cas, np.stack([levels[:-1], middle, levels[1:]])[:, None]
        )
        tas = self.air.true_kt(standard_kt, middle)
        out_s, back_s = self._times_s(distance_nm, tas * np.cos(slope), middle)
        time_s = out_s + back_s
        some_s = np.maximum(time_s, 1e-9)
        sink_kt = 3600 * drop_ft / FT_PER_NM / some_s

        flow = self.aircraft.fuel_flow_kg_s(
            standard_kt.ravel(),
            np.broadcast_to(middle, tas.shape).ravel(),
            np.degrees(np.arcsin(sink_kt / tas)).ravel(),
            ((bottom_kt - top_kt) * MS_PER_KT / some_s).ravel(),
        )
        return Flown(time_s, flow.reshape(tas.shape) * time_s, distance_nm, tas, out_s.sum(axis=1))

    def _times_s(self, nm: Floats, tas_kt: Floats, altitude_ft: Floats) -> tuple[Floats, Floats]:
        """The time that each part spends on the first half of the path, and on the second."""
        path_nm = np.maximum(nm.sum(axis=1, keepdims=True), 1e-9)
        out_nm = np.clip(path_nm / 2 - (nm.cumsum(axis=1) - nm), 0, nm)
        turn_deg = self.side * np.degrees(np.arccos(np.minimum(1, self.route_nm / path_nm)))
        out_kt = self.air.ground_kt(tas_kt, altitude_ft, self.course_deg + turn_deg)
        back_kt = self.air.ground_kt(tas_kt, altitude_ft, self.course_deg - turn_deg)
        return 3600 * out_nm / out_kt, 3600 * (nm - out_nm) / back_kt
