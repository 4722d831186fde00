"""What each turn point of a sequencing leg adds to a flight."""

import math
from functools import lru_cache
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.route import Route, RoutePoint
from mergepoint.core.performance.air import Air
from mergepoint.core.performance.envelope import level_flight
from mergepoint.core.performance.fleet import identify
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.flight_plan import FlightPlan, Start
from mergepoint.core.trajectory.fly import fly
from mergepoint.core.trajectory.trajectory import Trajectory

_RUN_IN_NM = 12.0
_WINGS_LEVEL_NM = 0.8
"""Before a turn point. With less, an autopilot may still be rolling out of the turn before."""
_FLOWN_EVERY = 7


class TurnOptions(NamedTuple):
    indices: tuple[int, ...]
    """Of the turn points that can be used. One that lies within the turn onto the leg cannot."""
    delays_s: tuple[float, ...]
    """Against the first. They rise."""


def turn_options(flight: Flight) -> TurnOptions:
    if not flight.route.leg:
        return TurnOptions((0,), (0.0,))
    cas_kt, feet = _on_leg(flight)
    air = flight.air._replace(speed_error_kt=0.0)
    return _turn_options(flight.route, flight.airport.chart, cas_kt, feet, air)


def leg_fuel_kg_s(flight: Flight) -> float:
    return level_flight(flight.airframe.aircraft, *_on_leg(flight)).fuel_kg_s


def _on_leg(flight: Flight) -> tuple[float, float]:
    """The CAS and the altitude."""
    merge = flight.route.merge
    return min(merge.max_kt, flight.nominal_cas_kt), min(merge.max_ft, flight.top_ft)


@lru_cache(maxsize=1024)
def _turn_options(
    route: Route, chart: geo.Chart, cas_kt: float, feet: float, air: Air
) -> TurnOptions:
    # Given its speed, all types fly a leg alike. This one is never too fast for a speed limit.
    aircraft, merge = identify("openap", "C172").aircraft, route.merge
    inbound_deg = geo.bearing_deg(merge, route.points[len(route.descent) - 1])
    run_in = RoutePoint("", *geo.travel(merge, inbound_deg, _RUN_IN_NM))

    def by_way_of(index: int) -> Trajectory:
        corners = (run_in, merge, *route.along_leg(0, index), *route.approach)
        plan = FlightPlan(corners, cas_kt, 3.0, cas_kt, 3.0, lands=False)
        return fly(aircraft, air, chart, Start(0.0, feet, cas_kt, None), plan)

    whole, first_s = by_way_of(len(route.leg) - 1), by_way_of(0).landing_s
    turned_nm = abs(whole.xy_at(whole.turns[1].end_nm) - chart.xy(merge))
    usable = [k for k, turn in enumerate(route.leg) if turn.leg_nm >= turned_nm + _WINGS_LEVEL_NM]
    # The delay is smooth once past the turn onto the leg, so few of the later points are flown.
    flown = sorted({*usable[:3], *usable[4:5], *usable[::_FLOWN_EVERY], *usable[-1:]})
    flown_s = [by_way_of(index).landing_s - first_s for index in flown]
    if len(flown) < len(usable):
        along_nm = [route.leg[index].leg_nm for index in flown]
        flown_s = [_between(along_nm, flown_s, route.leg[k].leg_nm) for k in usable]
    indices, delays_s = [0], [0.0]
    for index, delay_s in zip(usable, flown_s, strict=True):
        if delay_s > delays_s[-1] + 1:
            indices.append(index)
            delays_s.append(float(delay_s))
    return TurnOptions(tuple(indices), tuple(delays_s))


def _between(along_nm: list[float], delays_s: list[float], nm: float) -> float:
    """On the parabola through the three nearest points that were flown."""
    nearest = sorted(range(len(along_nm)), key=lambda k: abs(along_nm[k] - nm))[:3]
    return sum(
        delays_s[k]
        * math.prod((nm - along_nm[j]) / (along_nm[k] - along_nm[j]) for j in nearest if j != k)
        for k in nearest
    )
