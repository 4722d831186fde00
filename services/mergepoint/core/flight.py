"""A flight on its route: where it is when advice can begin, and what the rest takes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.route import Route, route_for
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.performance.approach import Approach, fly_approach, procedure_cas_kt
from mergepoint.core.performance.descent import Descent, Level, level_flight, speed_range_kt
from mergepoint.core.performance.fleet import Airframe

_LEAST_ROOM_NM = 2.0


class TooLateError(MergepointError):
    """The flight is too far along for any instruction."""


@dataclass(frozen=True, eq=False)
class Flight:
    """Free of clock time, so that like flights share one."""

    airframe: Airframe
    category: str
    route: Route
    entry_altitude_ft: float
    flown_s: float
    """Past the entry fix, on the nominal profile, before an instruction can apply."""
    flown_fuel_kg: float
    descent: Descent
    """What is left up to the merge fix."""
    slowest_cas_kt: int
    nominal_cas_kt: int
    min_fpa_deg: float
    vector: Level
    leg: Level
    approaches: dict[str, Approach]

    @property
    def leg_step_s(self) -> float:
        return 3600 * self.route.step_nm / self.leg.tas_kt


@lru_cache(maxsize=4096)
def flight_for(
    airport: Airport,
    model: ModelName,
    entry_fix: str,
    airframe: Airframe,
    altitude_ft: float | None,
    flown_s: float,
) -> Flight:
    route, rules, aircraft = (
        route_for(airport, model, entry_fix),
        airport.planning,
        airframe.aircraft,
    )
    merge = route.merge
    # An arrival is never told to climb: one that enters low is planned as if at the merge altitude.
    top_ft = max(route.fix.altitude_ft if altitude_ft is None else altitude_ft, merge.altitude_ft)
    descent = Descent(aircraft, top_ft, merge.altitude_ft, route.length_nm, rules.nominal_fpa_deg)
    flown_fuel_kg = 0.0
    if flown_s > 0:
        descent, flown_fuel_kg = _after(descent, flown_s)
        if descent.route_nm < _LEAST_ROOM_NM:
            raise TooLateError(
                f"it passes {entry_fix} {flown_s:.0f} s before an instruction could apply, "
                f"which leaves no room before {merge.name}"
            )
    slowest, nominal = speed_range_kt(aircraft, descent.top_ft, rules.min_speed_ratio)
    can_stretch = model == "ps" and descent.top_ft > descent.bottom_ft
    return Flight(
        airframe=airframe,
        category=airframe.category(airport.separation.wake.categories),
        route=route,
        entry_altitude_ft=top_ft,
        flown_s=flown_s,
        flown_fuel_kg=flown_fuel_kg,
        descent=descent,
        slowest_cas_kt=nominal if model == "pms" else slowest,
        nominal_cas_kt=nominal,
        min_fpa_deg=rules.min_fpa_deg if can_stretch else rules.nominal_fpa_deg,
        vector=level_flight(aircraft, nominal, descent.top_ft),
        leg=level_flight(aircraft, procedure_cas_kt(aircraft, merge), merge.altitude_ft),
        approaches={name: fly_approach(aircraft, path) for name, path in route.approaches.items()},
    )


def _after(descent: Descent, flown_s: float) -> tuple[Descent, float]:
    """What is left of a descent after `flown_s` on its nominal profile, and the fuel used."""
    _, nominal_kt = speed_range_kt(descent.aircraft, descent.top_ft, 1.0)
    flown = descent.fly(nominal_kt, descent.nominal_fpa_deg)
    elapsed, distance, fuel = (
        np.concatenate([[0.0], np.cumsum(part)])
        for part in (flown.time_s, flown.distance_nm, flown.fuel_kg)
    )
    rest = Descent(
        descent.aircraft,
        top_ft=float(np.interp(flown_s, elapsed, descent.levels_ft())),
        bottom_ft=descent.bottom_ft,
        route_nm=descent.route_nm - float(np.interp(flown_s, elapsed, distance)),
        nominal_fpa_deg=descent.nominal_fpa_deg,
    )
    return rest, float(np.interp(flown_s, elapsed, fuel))
