"""How an aircraft is taken to be handled: its speeds, its turns, and its changes of speed."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.performance.air import STILL, Air
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import cas_at_mach_kt, true_airspeed_kt
from mergepoint.core.units import GRAVITY_MS2, MS_PER_KT

BANK_DEG = 25.0
RATE_ONE_DEG_S = 3.0
"""A slow aircraft turns no faster than this, and so banks less."""
SPEED_CHANGE_KT_S = 1.0
STABILISED_NM = 4.0
"""From here to the threshold it flies its own approach speed, in landing configuration."""
_FASTEST_CAS_KT = 300


class Level(NamedTuple):
    tas_kt: float
    fuel_kg_s: float


def turn_rate_rad_s(tas_kt: float) -> float:
    banked = GRAVITY_MS2 * math.tan(math.radians(BANK_DEG)) / (tas_kt * MS_PER_KT)
    return min(banked, math.radians(RATE_ONE_DEG_S))


def turn_radius_nm(tas_kt: float) -> float:
    return tas_kt / 3600 / turn_rate_rad_s(tas_kt)


@lru_cache(maxsize=4096)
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
    return slowest_kt(nominal, min_ratio), nominal


def slowest_kt(nominal_kt: int, min_ratio: float) -> int:
    slowest = math.ceil(min_ratio * nominal_kt - 1e-9)
    return max(slowest, int(SPEED_LIMIT_KT)) if nominal_kt > SPEED_LIMIT_KT else slowest
