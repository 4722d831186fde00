"""What is wrong with one route: its final, its corners, and what aircraft cannot do on it."""

from collections.abc import Iterator
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import Runway
from mergepoint.core.airport.route import Route, RoutePoint
from mergepoint.core.fields import ModelName
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.remainder import Remainder
from mergepoint.study.layout.routes import MEDIUM_JET, arrival, longest_way, shortest_way

SHARP_CORNER_DEG = 120
_OFFSET_FINAL_DEG, _UNFLYABLE_FINAL_DEG = 15, 30
_OVER_FT, _OVER_KT = 100, 3
_NEAR_ENOUGH_NM = 1.0
"""A flight that passes a waypoint within this is still on its route, as under RNAV 1."""
_AIRLINERS = {"B77W": "a heavy jet", MEDIUM_JET: "a medium jet", "AT76": "a turboprop"}
_TYPES = _AIRLINERS | {"C172": "a piston"}


class Finding(NamedTuple):
    subject: str
    """Findings with one subject are the same fault, met on several routes."""
    text: str
    size: float = 0.0
    """Of the findings with one subject, only the largest is reported."""
    refuses: bool = False
    """True if the airport cannot be flown with this fault."""


class _Miss(NamedTuple):
    """Something that a route asks for and an aircraft does not do."""

    demand: str
    is_essential: bool
    """True if the route cannot be said to be flown without it."""


def offset_final(runway: Runway) -> Iterator[Finding]:
    assert runway.final_fix is not None
    course_deg = geo.mean_course_deg(runway.final_fix, runway)
    if (off_deg := abs(geo.turn_deg(runway.course_deg, course_deg))) > _OFFSET_FINAL_DEG:
        text = (
            f"the final from {runway.final_fix.name} is not lined up with runway {runway.name}: "
            f"its course is {course_deg:03.0f}° and the runway's is {runway.course_deg:03.0f}°"
        )
        yield Finding(f"final {runway.name}", text, refuses=off_deg > _UNFLYABLE_FINAL_DEG)


def sharp_corners(airport: Airport, route: Route) -> Iterator[Finding]:
    on_leg = {turn.point.name for turn in route.leg[1:]}

    def called(point: RoutePoint) -> str:
        return f"leg {route.leg_name}" if point.name in on_leg else point.name

    def sharp(at: RoutePoint, arriving_deg: float, since: str, to: RoutePoint) -> Iterator[Finding]:
        turn_deg = round(abs(geo.turn_deg(arriving_deg, geo.bearing_deg(at, to))), 1)
        if turn_deg > SHARP_CORNER_DEG:
            way = f"from {since} to {called(to)}"
            text = f"the corner at {at.name} is {turn_deg:g}°, {way}"
            yield Finding(f"corner {at.name} {way}", text, turn_deg)

    entry, first, *_ = route.points
    yield from sharp(entry, airport.inbound_course_deg(route.fix), "its inbound course", first)
    is_trombone = any(leg.name == route.leg_name and leg.kind == "trombone" for leg in airport.legs)
    for index in range(max(1, len(route.leg))):
        way = (entry, *route.descent, *route.along_leg(0, index), *route.approach)
        # A flight leaves a leg over its turn point and then goes direct, which cuts no corner.
        leaves_at = way[-len(route.approach) - 1] if index or is_trombone else None
        for before, at, after in zip(way, way[1:], way[2:], strict=False):
            if at is not leaves_at:
                yield from sharp(at, geo.bearing_deg(at, before) + 180, called(before), after)


def unmet_constraints(airport: Airport, model: ModelName, route: Route) -> Iterator[Finding]:
    """The limits and turns that some types cannot meet. Being slower or lower is no fault."""
    misses = {code: list(_misses(arrival(airport, model, route, code))) for code in _TYPES}
    for demand in dict.fromkeys(miss.demand for own in misses.values() for miss in own):
        typecodes = [code for code, own in misses.items() if any(m.demand == demand for m in own)]
        *others, last = (f"{_TYPES[typecode]} ({typecode})" for typecode in typecodes)
        who = f"{', '.join(others)} and {last}" if others else last
        refuses = all(_Miss(demand, is_essential=True) in misses[code] for code in _AIRLINERS)
        text = f"on route {route.name}, {who} cannot {demand}"
        yield Finding(demand, text, len(typecodes), refuses)


def _misses(arriving: Remainder) -> Iterator[_Miss]:
    flight = arriving.flight
    places, threshold = flight.airport.places, flight.route.points[-1]
    for path in (shortest_way(arriving), longest_way(arriving)):
        for point, turn in zip(path.corners, path.turns, strict=True):
            if turn.missed and point.name in places:
                is_far = path.abeam(point, turn.abeam_nm).off_nm > _NEAR_ENOUGH_NM
                yield _Miss(f"reach {point.name}: the turn before it is too wide", is_far)
    # One that is too high is given a dog-leg, so limits are judged on the path that it would get.
    path = undelayed(arriving).path
    for point, turn in path.steered:
        if path.at(path.altitude_ft, turn.abeam_nm) > point.max_ft + _OVER_FT:
            yield _Miss(f"be down to {point.max_ft:,.0f} ft at {point.name}", point == threshold)
        if path.at(path.cas_kt, turn.abeam_nm) > point.max_kt + _OVER_KT:
            yield _Miss(f"slow to {point.max_kt:.0f} kt at {point.name}", False)
