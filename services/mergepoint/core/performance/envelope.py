"""How an aircraft is taken to be handled: its speeds, its turns, and its changes of speed."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.performance.air import STILL, Air
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import cas_at_mach_kt, true_airspeed_kt
from mergepoint.core.units import GRAVITY_MS2, MS_PER_KT, Floats, Ints

BANK_DEG = 25.0
RATE_ONE_DEG_S = 3.0
"""A slow aircraft turns no faster than this, and so banks less."""
SPEED_CHANGE_KT_S = 1.0
STABILISED_NM = 4.0
"""From here to the threshold it flies its own approach speed, in landing configuration."""
CLIMB_FT_PER_NM = 400.0
_BANKED_RAD_KT_S = GRAVITY_MS2 * math.tan(math.radians(BANK_DEG)) / MS_PER_KT
_RATE_ONE_RAD_S = math.radians(RATE_ONE_DEG_S)
_FASTEST_CAS_KT = 300
_SLOWEST_ON_APPROACH_KT, _SLOWEST_NEAR_FINAL_KT, _NEAR_FINAL_NM = 180, 160, 16.0
_ABOVE_LANDING_KT, _SLOWEST_SHARE = 10, 0.75


class Level(NamedTuple):
    tas_kt: float
    fuel_kg_s: float


def turn_rate_rad_s(tas_kt: float) -> float:
    return min(_BANKED_RAD_KT_S / tas_kt, _RATE_ONE_RAD_S)


def turn_radius_nm(tas_kt: float) -> float:
    return tas_kt / 3600 / turn_rate_rad_s(tas_kt)


def stabilised_nm(final_nm: float) -> float:
    """`STABILISED_NM`, or less on a final that is short."""
    return min(STABILISED_NM, final_nm / 2)


def configurations(to_go_nm: Floats, final_nm: float) -> Ints:
    """Flaps come out at the final fix, and the gear where the approach is stabilised."""
    return np.array([stabilised_nm(final_nm), final_nm]).searchsorted(to_go_nm)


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


def slowest_on_approach_kt(aircraft: Aircraft, to_go_nm: float) -> int:
    """In tens. These are the speeds that approach controllers give, with some flaps out."""
    usual_kt = _SLOWEST_NEAR_FINAL_KT if to_go_nm < _NEAR_FINAL_NM else _SLOWEST_ON_APPROACH_KT
    own_kt = min(usual_kt, _SLOWEST_SHARE * aircraft.descent_cas_kt)
    return 10 * math.ceil(max(own_kt, aircraft.approach_cas_kt + _ABOVE_LANDING_KT - 1) / 10)
