"""Where a flight can hold, and at which levels: above all that leave the hold before it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.places import Hold
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.messages.advisory import Holding, StepDown
from mergepoint.core.planning.spacing import Timed
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.joining import best_join, direct_to
from mergepoint.core.trajectory.remainder import Remainder, remainder
from mergepoint.core.trajectory.trajectory import Trajectory

_LEVEL_FT = 1000.0
_GENERIC_LEVELS, _BELOW_ENTRY_FT = 9, 4000.0
_MOST_CLIMB_TO_BOTTOM_FT, _MOST_CLIMB_FT = 4000.0, 8000.0
_OUTER_HOLDS_NM = (24.0, 48.0)
_OFF_ROUTE_WITHIN_NM = 35.0
_ICAO_SPEEDS = ((14_000, 230), (20_000, 240), (math.inf, 260))
"""The most that is flown in a hold up to each level, to the ten below."""
_CLEAR_AFTER_S, _NEAR_BEFORE_S, _SETTLED_S = 60.0, 150.0, 12.0
_STEP_NM = 3.5


class Place(NamedTuple):
    remaining: Remainder
    """For a hold that is off its way, the flight rejoins its route from there."""
    pattern: Holding


def places(remaining: Remainder) -> Iterator[Place]:
    """The best first: the hold that it is in, the airport's on its way, and then the rest.

    Where the airport has none that is free, it holds at a waypoint, or short of its entry fix.
    """
    flight, origin, path = remaining.flight, remaining.origin, undelayed(remaining).path
    published = {hold.fix: hold for hold in flight.airport.holds}
    reachable = {
        name: hold
        for name, hold in published.items()
        if hold.min_ft <= _highest_ft(remaining, _MOST_CLIMB_TO_BOTTOM_FT)
    }
    if origin and origin.hold:
        yield Place(remaining, origin.hold)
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
                max(feet - _BELOW_ENTRY_FT, min(feet, flight.route.merge.max_ft + _LEVEL_FT))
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


def _highest_ft(remaining: Remainder, climb_ft: float) -> float:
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
    bottom_ft = _LEVEL_FT * math.ceil(bottom_ft / _LEVEL_FT - 0.1)
    cas_kt = next(kt for feet, kt in _ICAO_SPEEDS if bottom_ft <= feet)
    top_ft = bottom_ft + (_GENERIC_LEVELS - 1) * _LEVEL_FT
    figures = {
        "inbound_course_deg": round(course_deg),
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


def levels(place: Place, sketch: Trajectory, others: Iterable[Timed]) -> Iterator[Holding]:
    """The hold at the lowest levels that are free, and then with a higher bottom.

    `sketch` is the flight in that hold, at any level. Nothing comes if the stack is full.
    """
    pattern, span = place.pattern, sketch.hold
    assert span is not None
    times_s = np.arange(
        sketch.time_at(span.start_nm) - _NEAR_BEFORE_S, sketch.time_at(span.end_nm), 5.0
    )
    times_s = np.append(times_s[times_s >= sketch.time_s[0]], sketch.time_at(span.end_nm))
    taken_ft = np.full(len(times_s), -np.inf)
    for other in others:
        path = other.samples.path
        if path.hold and abs(path.xy_at(path.hold.end_nm) - sketch.xy_at(span.end_nm)) < 0.5:
            entered_s, left_s = (path.time_at(nm) + other.clock_s for nm in path.hold)
            if left_s < times_s[-1]:
                own_s = np.clip(times_s - _SETTLED_S, entered_s, left_s) - other.clock_s
                feet = np.interp(own_s, path.time_s, path.altitude_ft)
                taken_ft = np.maximum(
                    taken_ft, np.where(times_s < left_s + _CLEAR_AFTER_S, feet, -np.inf)
                )
    taken_ft = np.maximum.accumulate(taken_ft[::-1])[::-1]
    origin = place.remaining.origin
    within = bool(origin and origin.hold and origin.hold.fix == pattern.fix)
    highest_ft = min(pattern.top_ft, _highest_ft(place.remaining, _MOST_CLIMB_FT))
    above = np.ceil((taken_ft - pattern.bottom_ft) / _LEVEL_FT - 0.01) + 1
    for lowest in range(round((highest_ft - pattern.bottom_ft) // _LEVEL_FT) + 1):
        level_ft = pattern.bottom_ft + _LEVEL_FT * np.maximum(above, lowest)
        if level_ft[0] > highest_ft:
            return
        first_ft = max(level_ft.item(0), pattern.altitude_ft if within else 0.0)
        drops = np.flatnonzero(np.diff(level_ft, prepend=first_ft) < 0).tolist()
        steps = (
            StepDown(after_nm=round(sketch.nm_at(times_s[k]), 2), altitude_ft=level_ft[k])
            for k in drops
        )
        in_time = tuple(step for step in steps if step.after_nm < span.end_nm - _STEP_NM / 2)
        yield pattern.model_copy(update={"altitude_ft": first_ft, "steps": in_time})
