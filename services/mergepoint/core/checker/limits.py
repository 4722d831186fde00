"""Tests that one advisory follows its route, and is within every limit."""

import math
from collections.abc import Iterator
from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.network import STEEPEST_DESCENT_DEG
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.airport.route import Route
from mergepoint.core.messages.advisory import Advisory, PathPoint
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.envelope import SPEED_CHANGE_KT_S, slowest_kt, speed_range_kt
from mergepoint.core.units import FT_PER_NM

_OFF_POINT_NM, _OFF_LEVEL_FT, _OFF_SPEED_KT = 0.6, 30.0, 1.5
_ROUNDING_S = 0.002
_LONGER_VECTOR = 1.5
"""Where the turns do not allow the vector that is wanted, the next longer one is given."""


def limit_faults(airport: Airport, aircraft: Aircraft, a: Advisory) -> Iterator[str]:
    route, rules = airport.routes.get((a.model, a.entry_fix, a.runway)), airport.planning
    if route is None or a.merge_fix != route.merge.name:
        yield f"no route leads from {a.entry_fix} by {a.merge_fix} to runway {a.runway}"
        return
    fastest_kt = speed_range_kt(aircraft, a.path[0].altitude_ft, 1.0)[1]
    fastest_kt = min(a.nominal_cas_kt, max(fastest_kt, round(a.path[0].cas_kt)))
    least_kt = (
        a.nominal_cas_kt
        if a.model == "pms"
        else slowest_kt(a.nominal_cas_kt, rules.min_speed_ratio)
    )
    if not least_kt <= a.cas_kt <= fastest_kt + 1:
        yield f"{a.cas_kt} kt is outside {least_kt} to {fastest_kt} kt"
    least_deg = rules.min_fpa_deg if a.model == "ps" else rules.nominal_fpa_deg
    if not least_deg <= a.fpa_deg <= rules.nominal_fpa_deg:
        yield f"{a.fpa_deg}° is outside {least_deg}° to {rules.nominal_fpa_deg}°"
    if not 0 <= a.vector_s <= _LONGER_VECTOR * rules.max_vector_s or a.hold_s < 0:
        yield f"a vector of {a.vector_s} s or a hold of {a.hold_s} s is out of range"
    if a.applies_from < a.issued_at + timedelta(seconds=rules.notice_s - _ROUNDING_S):
        yield "it applies to a part of the flight that is flown before it can be followed"
    slowing_s = 2 * max(0.0, a.path[0].cas_kt - a.cas_kt) / SPEED_CHANGE_KT_S
    slowed = max(a.fix_time, a.hold_until or a.applies_from, a.applies_from) + timedelta(
        seconds=slowing_s
    )
    if any(point.cas_kt > a.cas_kt for point in a.path if slowed < point.time <= a.merge_time):
        yield f"its path is faster than its {a.cas_kt} kt"
    yield from _turn_point_faults(route, a)
    yield from _route_faults(route, aircraft, a)


def _turn_point_faults(route: Route, a: Advisory) -> Iterator[str]:
    point, stage = a.turn_point, a.origin.stage if a.origin else "inbound"
    first = a.origin.turn_index if a.origin and stage == "leg" else 0
    if point is None:
        if route.leg and stage != "approach":
            yield "it has no turn point"
    elif (
        not first <= point.index < len(route.leg)
        or geo.distance_nm(point, route.leg[point.index].point) > 0.01
        or abs(point.leg_nm - route.leg[point.index].leg_nm) > 0.01
    ):
        yield f"turn point {point.name} is not on what is left of its leg"


def _route_faults(route: Route, aircraft: Aircraft, a: Advisory) -> Iterator[str]:
    """A limit may be missed only by a flight that has been coming down to it as fast as it can."""
    published = [
        route.points[0],
        *route.descent,
        *(t.point for t in route.leg[1:]),
        *route.approach,
    ]
    start, ahead = a.path[0], iter(published)
    steepest = FT_PER_NM * math.tan(math.radians(STEEPEST_DESCENT_DEG))
    begins = next((p for p in a.path if p.name == a.entry_fix), start)
    for point in a.path:
        limit = next((p for p in ahead if p.name == point.name), None) if point.name else None
        if point.name and (limit is None or geo.distance_nm(point, limit) > _OFF_POINT_NM):
            yield f"{point.name} is not on its route, or not in that order"
            return
        lowest_ft = start.altitude_ft - steepest * (begins.distance_nm - point.distance_nm)
        if limit and point.altitude_ft > max(limit.max_ft, lowest_ft) + _OFF_LEVEL_FT:
            yield f"it is above the window at {point.name}"
        if limit and point.altitude_ft < min(limit.min_ft, start.altitude_ft) - _OFF_LEVEL_FT:
            yield f"it is below the window at {point.name}"
        limit_kt = max(limit.max_kt if limit else math.inf, aircraft.approach_cas_kt)
        if point.altitude_ft < SPEED_LIMIT_BELOW_FT - _OFF_LEVEL_FT:
            limit_kt = min(limit_kt, SPEED_LIMIT_KT)
        if point.cas_kt > max(limit_kt, _slowed_kt(a, point)) + _OFF_SPEED_KT:
            yield f"it is too fast at {point.name or 'a point of its path'}"
    if a.path[-1].name != route.points[-1].name:
        yield "its path does not end at the threshold"


def _slowed_kt(a: Advisory, point: PathPoint) -> float:
    seconds = (point.time - a.applies_from).total_seconds() - a.hold_s
    return a.path[0].cas_kt - SPEED_CHANGE_KT_S / 2 * max(0.0, seconds)
