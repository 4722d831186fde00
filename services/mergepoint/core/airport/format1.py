"""Format 1's layout of merge points and point-merge systems, and its migration to a network.

Programs that were written for format 1 read these tables from an `Airport`, so they are also
worked out for a network, as far as they can describe it.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import Field, ValidationError, model_validator

from mergepoint.core import geo
from mergepoint.core.airport.network import FARTHEST_NM
from mergepoint.core.airport.places import (
    SPEED_LIMIT_KT,
    EntryFix,
    Fix,
    Position,
    Restriction,
    Runway,
    Waypoint,
)
from mergepoint.core.airport.procedures import ArrivalRoute, Crossing, Flow, SequencingLeg
from mergepoint.core.airport.route import Route
from mergepoint.core.units import FT_PER_NM

_USUAL_FT_PER_NM = FT_PER_NM * math.tan(math.radians(3))


class MergePoint(Waypoint):
    via: tuple[Waypoint, ...] = ()
    """Waypoints between here and the final fix."""


class Leg(Restriction):
    """A level arc around a point-merge fix, flown the shorter way from `start` to `end`."""

    radius_nm: Annotated[float, Field(ge=3, le=60)]
    start: Position
    end: Position
    step_nm: Annotated[float, Field(ge=0.5, le=20)] = 1.0
    """The distance between turn points."""


class PointMerge(Waypoint):
    legs: Annotated[tuple[Leg, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _legs_end_on_their_arcs(self) -> Self:
        for leg in self.legs:
            for label, end in (("start", leg.start), ("end", leg.end)):
                distance = geo.distance_nm(self, end)
                if abs(distance - leg.radius_nm) > 0.5:
                    raise ValueError(
                        f"the {label} of leg {leg.name} is {distance:.1f} NM from {self.name}, "
                        f"but its radius_nm is {leg.radius_nm:g}"
                    )
        return self

    def turn_points(self, leg: Leg) -> tuple[geo.Point, ...]:
        """The leg's entry, then a point after each whole step along it."""
        first = geo.bearing_deg(self, leg.start)
        sweep = geo.turn_deg(first, geo.bearing_deg(self, leg.end))
        step_deg = math.copysign(math.degrees(leg.step_nm / leg.radius_nm), sweep)
        steps = int(sweep / step_deg + 1e-3)
        return tuple(
            geo.travel(self, first + k * step_deg, leg.radius_nm) for k in range(steps + 1)
        )


class Layout(NamedTuple):
    entry_fixes: tuple[EntryFix, ...]
    merge_points: tuple[MergePoint, ...]
    point_merges: tuple[PointMerge, ...]


class Procedures(NamedTuple):
    waypoints: tuple[Fix, ...]
    legs: tuple[SequencingLeg, ...]
    flows: tuple[Flow, ...]


def migrate(layout: Layout, runways: Sequence[Runway]) -> Procedures:
    """One flow of all `runways`, with a route from each fix to its merge point and to its leg."""
    fixes: dict[str, Fix] = {}
    legs: dict[str, tuple[SequencingLeg, PointMerge]] = {}
    ways = {point.name: (point, *point.via) for point in layout.merge_points}
    for point in (*(point for way in ways.values() for point in way), *layout.point_merges):
        _add(fixes, point.name, point)
    taken = {*fixes, *(runway.final_fix.name for runway in runways if runway.final_fix)}
    for merge in layout.point_merges:
        for leg in merge.legs:
            turns = merge.turn_points(leg)
            entry = f"{leg.name}-00" if leg.name in taken else leg.name
            ends = {entry: turns[0]} | (
                {f"{leg.name}-{len(turns) - 1:02d}": turns[-1]} if turns[1:] else {}
            )
            for name, place in ends.items():
                _add(fixes, name, place)
            figures = leg.model_dump(exclude={"start", "end"})
            arc = SequencingLeg(kind="arc", waypoints=tuple(ends), to=merge.name, **figures)
            legs[leg.name] = arc, merge

    routes = []
    for fix in layout.entry_fixes:
        head = {"entry_fix": fix.name, "runways": tuple(dict.fromkeys(fix.runways))}
        if fix.merge_point:
            if fix.merge_point not in ways:
                raise ValueError(f"entry fix {fix.name}: no merge point is named {fix.merge_point}")
            _require_room(fix, fixes[fix.merge_point])
            way = {"waypoints": _crossings(ways[fix.merge_point]), "merge_fix": fix.merge_point}
            routes.append(head | way | {"name": f"{fix.name}-{fix.merge_point}", "models": ["ps"]})
        if fix.leg:
            if fix.leg not in legs:
                raise ValueError(f"entry fix {fix.name}: no leg is named {fix.leg}")
            arc, merge = legs[fix.leg]
            _require_room(fix, fixes[arc.waypoints[0]])
            way = {"waypoints": (*arc.waypoints, *_crossings([merge]))}
            routes.append(
                head | way | {"name": f"{fix.name}-{fix.leg}", "models": ["pms", "pms-sr"]}
            )
    names = tuple(runway.name for runway in runways)
    checked = tuple(map(ArrivalRoute.model_validate, routes))
    flows = (Flow(name="main", runways=names, routes=checked),) if routes else ()
    return Procedures(tuple(fixes.values()), tuple(arc for arc, _ in legs.values()), flows)


def _add(fixes: dict[str, Fix], name: str, place: geo.Located) -> None:
    fix = fixes.setdefault(name, Fix(name=name, latitude=place.latitude, longitude=place.longitude))
    if geo.distance_nm(fix, place) > 0.01:
        raise ValueError(f"waypoint {name} is given two positions")


def _crossings(way: Iterable[Waypoint]) -> tuple[Crossing, ...]:
    return tuple(Crossing(name=p.name, altitude_ft=p.altitude_ft, max_kt=p.cas_kt) for p in way)


def _require_room(fix: EntryFix, first: Fix) -> None:
    distance = geo.distance_nm(fix, first)
    if not 3 <= distance <= FARTHEST_NM:
        raise ValueError(
            f"entry fix {fix.name} is {distance:.1f} NM from {first.name}; "
            f"it must be between 3 and {FARTHEST_NM:g} NM away"
        )


def describe(ways: Iterable[tuple[EntryFix, Route | None, Route | None]]) -> Layout:
    """From each entry fix's route under `ps` and under `pms`, to its first runway in use.

    What the tables cannot hold, such as a trombone, is left out.
    """
    fixes, merge_points = [], dict[str, MergePoint]()
    point_merges: dict[str, PointMerge] = {}
    for fix, stretched, merged in ways:
        names: dict[str, str | None] = {"merge_point": None, "leg": None}
        with suppress(ValidationError):
            if stretched:
                merge, *via = _waypoints(stretched)
                point = MergePoint(**merge.model_dump(), via=tuple(via[:-1]))
                names["merge_point"] = merge_points.setdefault(point.name, point).name
        with suppress(ValidationError):
            if merged and merged.leg:
                names["leg"] = _describe_leg(merged, point_merges)
        fixes.append(fix.model_copy(update=names))
    return Layout(tuple(fixes), tuple(merge_points.values()), tuple(point_merges.values()))


def _describe_leg(route: Route, point_merges: dict[str, PointMerge]) -> str | None:
    entry, centre, *_ = _waypoints(route)
    known = point_merges[centre.name].legs if centre.name in point_merges else ()
    if all(leg.name != route.leg_name for leg in known):
        first, last = route.leg[0].point, route.leg[-1].point
        leg = Leg(
            name=str(route.leg_name),
            altitude_ft=entry.altitude_ft,
            cas_kt=entry.cas_kt,
            radius_nm=round(geo.distance_nm(centre, first), 1),
            start=Position(latitude=first.latitude, longitude=first.longitude),
            end=Position(latitude=last.latitude, longitude=last.longitude),
            step_nm=round(route.leg[-1].leg_nm / max(1, len(route.leg) - 1), 1) or 1,
        )
        point_merges[centre.name] = PointMerge(**centre.model_dump(), legs=(*known, leg))
    return route.leg_name


def _waypoints(route: Route) -> list[Waypoint]:
    """From the merge fix to the final fix, each as high as its window and a 3° descent allow."""
    points = (route.merge, *route.approach)
    feet = [points[-1].max_ft]
    for later, point in pairwise(reversed(points)):
        usual_ft = feet[-1] + _USUAL_FT_PER_NM * geo.distance_nm(point, later)
        feet.append(min(max(round(usual_ft, -2), point.min_ft), point.max_ft))
    return [
        Waypoint(
            name=point.name,
            latitude=point.latitude,
            longitude=point.longitude,
            altitude_ft=feet[-1 - n],
            cas_kt=min(SPEED_LIMIT_KT, *(earlier.max_kt for earlier in points[: n + 1])),
        )
        for n, point in enumerate(points[:-1])
    ]
