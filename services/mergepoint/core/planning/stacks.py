"""Where a flight can hold."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.places import Hold
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.core.messages.advisory import Advisory, Holding
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.joining import best_join, direct_to
from mergepoint.core.trajectory.remainder import Remainder, remainder
from mergepoint.core.trajectory.trajectory import Trajectory

_GENERIC_LEVELS, _BELOW_ENTRY_FT = 9, 4000.0
_MOST_CLIMB_TO_BOTTOM_FT = 4000.0
_OUTER_HOLDS_NM = range(24, 24 * 11, 24)
_HOLDS_AHEAD_NM = (6.0, 24.0)
_ASIDE_NM, _ASIDE_DEG = (12.0, 22.0), (60, -60, 110, -110, 0)
_SIDE_STACKS_FROM_NM, _SIDE_STACKS_AT_NM = 30.0, 38.0
_SIDE_STACKS = ((22.0, 60), (22.0, -60), (26.0, 105), (26.0, -105))
_OFF_ROUTE_WITHIN_NM, _BEFORE_WAYPOINT_NM = 35.0, 4.0
_ICAO_SPEEDS = ((14_000, 230), (20_000, 240), (math.inf, 260))
"""The most that is flown in a hold up to each level, to the ten below."""


class Place(NamedTuple):
    remaining: Remainder
    """For a hold that is off its way, the flight rejoins its route from there."""
    pattern: Holding


def places(remaining: Remainder, advised: Advisory | None) -> Iterator[Place]:
    """The best first: the hold that it is in or is flying to, and then the others."""
    origin, own = remaining.origin, None
    if origin and origin.hold:
        own = origin.hold
    elif origin and advised and advised.hold and origin.time < (advised.hold_until or origin.time):
        own = advised.hold.unflown(advised.hold.bottom_ft)
    if own:
        yield Place(remaining, own)
    for place in _all_places(remaining):
        if not (own and (own.fix, own.turn) == (place.pattern.fix, place.pattern.turn)):
            yield place


def _all_places(remaining: Remainder) -> Iterator[Place]:
    """Where the airport has no hold that is free, it holds at a waypoint, or short of one."""
    flight, origin, path = remaining.flight, remaining.origin, undelayed(remaining).path
    published = {hold.fix: hold for hold in flight.airport.holds}
    reachable = {
        name: hold
        for name, hold in published.items()
        if hold.min_ft <= highest_ft(remaining, _MOST_CLIMB_TO_BOTTOM_FT)
    }
    ahead = [(c, turn) for c, turn in path.steered[:-2] if c.name and c in flight.route.points]
    ahead = [
        (c, turn) for c, turn in ahead if not (origin and origin.hold and origin.hold.fix == c.name)
    ]
    for point, _ in ahead:
        if point.name in reachable:
            yield Place(remaining, _published(point, reachable[point.name]))
    if origin and origin.stage != "inbound":
        yield from _off_its_way(
            remaining, [h for h in reachable.values() if all(h.fix != c.name for c, _ in ahead)]
        )
    if origin and origin.stage == "descent" and not (origin.hold or origin.missed_approach):
        yield from _on_its_way(remaining, path)
    for point, turn in ahead:
        if point.name not in reachable:
            at_entry = point.name == flight.route.fix.name
            course_deg = (
                flight.inbound_deg
                if at_entry
                else path.track_deg_at(max(0.0, turn.start_nm - 0.05))
            )
            feet = path.at(path.altitude_ft, turn.abeam_nm)
            bottom_ft = (
                max(feet - _BELOW_ENTRY_FT, min(feet, flight.route.merge.max_ft + VERTICAL_FT))
                if at_entry
                else feet
            )
            yield from (Place(remaining, each) for each in _generic(point, course_deg, bottom_ft))
    if remaining.stage == "inbound":
        for nm in _OUTER_HOLDS_NM:
            place = geo.travel(flight.route.fix, flight.inbound_deg + 180, nm)
            point, course_deg = (
                RoutePoint(f"{flight.route.fix.name}/{nm:g}", *place),
                geo.bearing_deg(place, flight.route.fix),
            )
            yield from (
                Place(remaining, each)
                for each in _generic(point, course_deg, flight.top_ft - _BELOW_ENTRY_FT / 2)
            )
    elif origin:
        yield from _behind(remaining)
    if origin:
        yield from aside(remaining)


def highest_ft(remaining: Remainder, climb_ft: float) -> float:
    """The highest that it may be asked to hold, if it may climb by `climb_ft`."""
    origin = remaining.origin
    missed_ft = origin.missed_approach.altitude_ft if origin and origin.missed_approach else 0.0
    usual_ft = remaining.flight.airframe.aircraft.usual_ft + remaining.flight.airport.elevation_ft
    return min(
        max(remaining.altitude_ft, missed_ft) + climb_ft,
        max(usual_ft + 3000, remaining.altitude_ft),
    )


def _published(place: geo.Located, hold: Hold) -> Holding:
    return Holding(
        fix=hold.fix,
        latitude=round(place.latitude, 6),
        longitude=round(place.longitude, 6),
        inbound_course_deg=hold.inbound_course_deg,
        turn=hold.turn,
        cas_kt=hold.cas_kt,
        bottom_ft=hold.min_ft,
        top_ft=hold.max_ft,
        altitude_ft=hold.min_ft,
    )


def _generic(point: RoutePoint, course_deg: float, bottom_ft: float) -> Iterator[Holding]:
    """Toward the point as the route comes to it, with turns to the right and else to the left."""
    bottom_ft = VERTICAL_FT * math.ceil(bottom_ft / VERTICAL_FT - 0.1)
    cas_kt = next(kt for feet, kt in _ICAO_SPEEDS if bottom_ft <= feet)
    top_ft = bottom_ft + (_GENERIC_LEVELS - 1) * VERTICAL_FT
    figures = {
        "inbound_course_deg": round(course_deg) % 360,
        "min_ft": bottom_ft,
        "max_ft": top_ft,
        "cas_kt": cas_kt,
    }
    for turn in ("right", "left"):
        yield _published(point, Hold.model_construct(fix=point.name, turn=turn, **figures))  # type: ignore[arg-type]


def _off_its_way(remaining: Remainder, holds: Iterable[Hold]) -> Iterator[Place]:
    """The airport's other holds that are near, for a flight that has passed its own."""
    origin, known = remaining.origin, remaining.flight.airport.places
    assert origin is not None
    for hold in sorted(holds, key=lambda hold: geo.distance_nm(origin, known[hold.fix])):
        near = geo.distance_nm(origin, known[hold.fix]) < _OFF_ROUTE_WITHIN_NM
        if near and not (origin.hold and origin.hold.fix == hold.fix):
            yield _rejoining(remaining, _published(known[hold.fix], hold))


def _on_its_way(remaining: Remainder, path: Trajectory) -> Iterator[Place]:
    """Soon after its origin, short of the next waypoint. It can stay as high as it is there."""
    point, turn = path.steered[1]
    for nm in (path.turns[0].end_nm + ahead_nm for ahead_nm in _HOLDS_AHEAD_NM):
        if point.name and nm < turn.start_nm - _BEFORE_WAYPOINT_NM:
            place = path.place_at(nm)
            course_deg, short_nm = geo.bearing_and_distance(place, point)
            fix = RoutePoint(f"{point.name}/{short_nm:.0f}", *place)
            for pattern in _generic(fix, course_deg, path.at(path.altitude_ft, nm) - VERTICAL_FT):
                yield Place(remaining, pattern)


def _behind(remaining: Remainder) -> Iterator[Place]:
    """The last waypoints of its route before the final fix, if it has passed them."""
    route = remaining.flight.route
    passed = len(route.points) - len(remaining.descent) - len(remaining.approach)
    for k in range(min(passed, len(route.points) - 2) - 1, 0, -1)[:2]:
        point, following = route.points[k : k + 2]
        feet = min(
            point.max_ft, route.points[-2].max_ft + 300 * geo.distance_nm(point, route.points[-2])
        )
        for pattern in _generic(point, geo.bearing_deg(point, following), feet):
            yield _rejoining(remaining, pattern)


def aside(remaining: Remainder) -> Iterator[Place]:
    """The last resort: a few miles off its way, entered straight, and no lower than it is.

    The fix is named by its magnetic bearing and distance from the next waypoint.
    """
    origin, airport, path = remaining.origin, remaining.flight.airport, undelayed(remaining).path
    assert origin is not None
    missed = origin.missed_approach
    nm = path.turns[len(missed.corners)].start_nm if missed else 0.0
    start, track_deg = path.place_at(nm), path.track_deg_at(nm)
    waypoint = next(corner for corner in path.corners[1:] if corner.name in airport.places)
    least_ft = remaining.flight.route.points[-2].max_ft + VERTICAL_FT
    bottom_ft = max(origin.altitude_ft, missed.altitude_ft if missed else 0.0, least_ft)
    spots = list(product(_ASIDE_NM, _ASIDE_DEG))
    if origin.stage == "inbound" and geo.distance_nm(origin, waypoint) > _SIDE_STACKS_FROM_NM:
        # These are the same for all, so that they form stacks. They leave the line to the fix free.
        track_deg, spots = remaining.flight.inbound_deg, list(_SIDE_STACKS)
        start = geo.travel(waypoint, track_deg + 180, _SIDE_STACKS_AT_NM)
    for aside_nm, turn_deg in spots:
        place = geo.travel(start, track_deg + turn_deg, aside_nm)
        bearing_deg, off_nm = geo.bearing_and_distance(waypoint, place)
        radial_deg = round(bearing_deg - airport.magnetic_variation_deg) % 360 or 360
        fix = RoutePoint(f"{waypoint.name}/{radial_deg:03d}/{off_nm:.0f}", *place)
        right, left = _generic(fix, track_deg + turn_deg, bottom_ft)
        yield _rejoining(remaining, left if turn_deg < 0 else right)


def _rejoining(remaining: Remainder, pattern: Holding) -> Place:
    route, origin = remaining.flight.route, remaining.origin
    assert origin is not None
    leaving = origin.model_copy(
        update={"hold": pattern, "missed_approach": None, "altitude_ft": pattern.bottom_ft}
    )
    free = origin.model_copy(update={"hold": None, "holding": False, "outbound": False})
    joined = direct_to(route, free, pattern.fix) or direct_to(
        route, free, best_join(route, leaving)
    )
    return Place(remainder(remaining.flight, joined), pattern)
