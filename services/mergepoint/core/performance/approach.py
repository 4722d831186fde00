"""From the merge fix to the threshold: the published part of a flight."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT, Waypoint
from mergepoint.core.performance.air import STILL, Air
from mergepoint.core.performance.aircraft import Aircraft, Configuration
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Floats

STABILISED_NM = 4.0
_STEP_NM = 0.5


@dataclass(frozen=True, eq=False)
class Approach:
    """Distances count back from the threshold."""

    waypoints_nm: dict[str, float]
    """The threshold first, the merge fix last."""
    to_go_nm: Floats
    to_go_s: Floats
    to_go_kg: Floats
    altitude_ft: Floats
    cas_kt: Floats

    @property
    def fuel_kg(self) -> float:
        return float(self.to_go_kg[-1])

    @property
    def time_s(self) -> float:
        return float(self.to_go_s[-1])

    def time_to_go_s(self, distance_nm: ArrayLike) -> Floats:
        """Beyond the merge fix, the speed there is taken to continue."""
        distance = np.asarray(distance_nm, dtype=np.float64)
        pace = (self.to_go_s[-1] - self.to_go_s[-2]) / (self.to_go_nm[-1] - self.to_go_nm[-2])
        beyond_s: Floats = pace * np.maximum(distance - self.to_go_nm[-1], 0)
        return np.interp(distance, self.to_go_nm, self.to_go_s) + beyond_s


def procedure_cas_kt(aircraft: Aircraft, waypoint: Waypoint) -> float:
    """A waypoint's speed, as near as the aircraft can fly it."""
    return max(min(waypoint.cas_kt, aircraft.descent_cas_kt), aircraft.approach_cas_kt)


@lru_cache(maxsize=2048)
def fly_approach(aircraft: Aircraft, path: tuple[Waypoint, ...], air: Air = STILL) -> Approach:
    """Altitude and speed change evenly between waypoints.

    Flaps come out at the final fix. The last 4 NM are flown at the type's own approach speed, in
    landing configuration.
    """
    points = path[::-1]
    at_nm = np.cumsum([0.0, *(geo.distance_nm(a, b) for a, b in pairwise(points))])
    stabilised_nm = min(STABILISED_NM, at_nm[1] / 2)
    knots_nm = np.insert(at_nm, 1, stabilised_nm)
    knots_kt = [aircraft.approach_cas_kt] * 2 + [procedure_cas_kt(aircraft, p) for p in points[1:]]
    pieces = [
        np.linspace(a, b, math.ceil((b - a) / _STEP_NM), False) for a, b in pairwise(knots_nm)
    ]
    to_go_nm = np.concatenate([*pieces, at_nm[-1:]])

    altitude = np.interp(to_go_nm, at_nm, [point.altitude_ft for point in points])
    cas = np.interp(to_go_nm, knots_nm, knots_kt)
    cas = np.where(altitude < SPEED_LIMIT_BELOW_FT, np.minimum(cas, SPEED_LIMIT_KT), cas)
    tas = true_airspeed_kt(cas, altitude)
    slope = np.arctan2(np.diff(altitude), np.diff(to_go_nm) * FT_PER_NM)
    courses = np.array([geo.mean_course_deg(b, a) for a, b in pairwise(points)])
    course = courses[np.searchsorted(at_nm, _middles(to_go_nm)) - 1]
    level_kt = _middles(air.true_kt(tas, altitude)) * np.cos(slope)
    ground_kt = air.ground_kt(level_kt, _middles(altitude), course)
    time_s = 3600 * np.diff(to_go_nm) / ground_kt

    state = (
        _middles(tas),
        _middles(altitude),
        np.degrees(np.arctan(np.tan(slope) * ground_kt / level_kt)),
        -np.diff(tas) * MS_PER_KT / time_s,
    )
    phase = np.searchsorted([stabilised_nm, at_nm[1]], _middles(to_go_nm))
    configurations: tuple[Configuration, ...] = ("landing", "approach", "clean")
    flow = np.choose(phase, [aircraft.fuel_flow_kg_s(*state, c) for c in configurations])
    return Approach(
        waypoints_nm={point.name: float(nm) for point, nm in zip(points, at_nm, strict=True)},
        to_go_nm=to_go_nm,
        to_go_s=np.concatenate([[0.0], np.cumsum(time_s)]),
        to_go_kg=np.concatenate([[0.0], np.cumsum(flow * time_s)]),
        altitude_ft=altitude,
        cas_kt=cas,
    )


def _middles(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2
