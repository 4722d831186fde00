"""Resolves the names in an airport file into routes, and refuses those that cannot be flown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from mergepoint.core import geo
from mergepoint.core.airport.places import (
    SPEED_LIMIT_KT,
    THRESHOLD_HEIGHT_FT,
    EntryFix,
    Runway,
)
from mergepoint.core.airport.procedures import ArrivalRoute, Crossing, Flow, SequencingLeg
from mergepoint.core.airport.route import LegPoint, Route, RoutePoint
from mergepoint.core.fields import ModelName
from mergepoint.core.units import FT_PER_NM

STEEPEST_DESCENT_DEG = 6.0
FARTHEST_NM = 500.0
_NEAREST_NM = 0.1
_MERGE_FIX_FROM_NM = 15.0
_ARC_CHORD_NM = 4.0
"""An arc is steered as chords of about this length, as published ones are."""
_OFF_ARC_NM = 0.5

Places = Mapping[str, geo.Located]
RouteKey = tuple[ModelName, str, str]
"""The model, the entry fix and the runway."""


class Network:
    """Raises `ValueError` for the first fault that it finds."""

    def __init__(
        self,
        places: Places,
        entry_fixes: Sequence[EntryFix],
        runways: Sequence[Runway],
        legs: Sequence[SequencingLeg],
        flows: Sequence[Flow],
        elevation_ft: float,
    ) -> None:
        self._places, self._elevation_ft = places, elevation_ft
        self._fixes = {fix.name: fix for fix in entry_fixes}
        self._runways = {runway.name: runway for runway in runways if runway.final_fix}
        self._legs = {leg: self._turn_points(leg) for leg in legs}
        self.routes: dict[RouteKey, Route] = {}
        for flow in flows:
            for route in flow.routes:
                try:
                    self._add(flow, route)
                except ValueError as error:
                    raise ValueError(f"flow {flow.name}, route {route.name}: {error}") from None

    def _add(self, flow: Flow, given: ArrivalRoute) -> None:
        if given.entry_fix not in self._fixes:
            raise ValueError(f"no entry fix is named {given.entry_fix}")
        for runway in given.runways or flow.runways:
            if runway not in flow.runways:
                raise ValueError(f"runway {runway} is not one of the flow's")
            without_leg, with_leg = self._resolve(flow, given, self._runways[runway])
            for model in given.models:
                if (key := (model, given.entry_fix, runway)) in self.routes:
                    raise ValueError(
                        f"{self.routes[key].name} already leads from {given.entry_fix} "
                        f"to runway {runway} under {model}"
                    )
                self.routes[key] = without_leg if model == "ps" else with_leg

    def _resolve(self, flow: Flow, given: ArrivalRoute, runway: Runway) -> tuple[Route, Route]:
        """The route as `ps` flies it, and as the point-merge models do."""
        fix = self._fixes[given.entry_fix]
        points = [*map(self._point, given.waypoints), *self._final(runway)]
        leg_name, turns = None, tuple[LegPoint, ...]()
        if found := self._leg_in(points):
            merge, leg_name, turns, after = found
            if given.merge_fix not in (None, points[merge].name):
                raise ValueError(f"merge_fix must be {points[merge].name}, where it joins its leg")
            points = [*points[:merge], turns[0].point, *points[after:]]
        else:
            merge = _merge_index(points, given.merge_fix)
        # The approach is flown alike whatever speed was advised before it.
        limit_kt = min(SPEED_LIMIT_KT, *(point.max_kt for point in points[: merge + 1]))
        points[merge] = points[merge]._replace(max_kt=limit_kt)
        descent, approach = tuple(points[: merge + 1]), tuple(points[merge + 1 :])
        head = (given.name, flow.name, fix, runway.name, descent)
        shortest = Route(*head, (), leg_name, approach)
        _require_flyable(shortest.points)
        return shortest, Route(*head, turns, leg_name, approach) if turns else shortest

    def _place(self, name: str) -> geo.Located:
        if name not in self._places:
            raise ValueError(f"no waypoint is named {name}")
        return self._places[name]

    def _point(self, crossing: Crossing) -> RoutePoint:
        place, at = self._place(crossing.name), crossing.altitude_ft
        return RoutePoint(
            crossing.name,
            place.latitude,
            place.longitude,
            next(ft for ft in (at, crossing.min_ft, -math.inf) if ft is not None),
            next(ft for ft in (at, crossing.max_ft, math.inf) if ft is not None),
            crossing.max_kt or math.inf,
            crossing.fly_over,
        )

    def _final(self, runway: Runway) -> tuple[RoutePoint, RoutePoint]:
        fix = runway.final_fix
        assert fix is not None
        ground_ft = self._elevation_ft if runway.elevation_ft is None else runway.elevation_ft
        feet = ground_ft + THRESHOLD_HEIGHT_FT
        level = (fix.altitude_ft, fix.altitude_ft, fix.cas_kt)
        return (
            RoutePoint(fix.name, fix.latitude, fix.longitude, *level),
            RoutePoint(f"RW{runway.name}", runway.latitude, runway.longitude, feet, feet),
        )

    def _leg_in(
        self, points: Sequence[RoutePoint]
    ) -> tuple[int, str, tuple[LegPoint, ...], int] | None:
        """Where the route joins a leg, the leg's name and turn points, and where it leads."""
        names = [point.name for point in points]
        for join, name in enumerate(names):
            for leg, turns in self._legs.items():
                if name not in leg.waypoints:
                    continue
                rest = [*leg.waypoints[leg.waypoints.index(name) :], leg.to]
                if names[join : join + len(rest)] == rest:
                    first = next(n for n, turn in enumerate(turns) if turn.point.name == name)
                    flown_nm = turns[first].leg_nm
                    ahead = (t._replace(leg_nm=t.leg_nm - flown_nm) for t in turns[first:])
                    return join, leg.name, tuple(ahead), join + len(rest) - 1
        return None

    def _turn_points(self, leg: SequencingLeg) -> tuple[LegPoint, ...]:
        def point(name: str, place: geo.Located) -> RoutePoint:
            level = (leg.altitude_ft, leg.altitude_ft, leg.cas_kt)
            return RoutePoint(name, place.latitude, place.longitude, *level)

        try:
            centre, places = self._place(leg.to), [self._place(name) for name in leg.waypoints]
            for name, place in zip(leg.waypoints, places, strict=True):
                nm = geo.distance_nm(centre, place)
                if leg.radius_nm and abs(nm - leg.radius_nm) > _OFF_ARC_NM:
                    raise ValueError(
                        f"{name} is {nm:.1f} NM from {leg.to}, but radius_nm is {leg.radius_nm:g}"
                    )
            _require_flyable([point(*each) for each in zip(leg.waypoints, places, strict=True)])
        except ValueError as error:
            raise ValueError(f"leg {leg.name}: {error}") from None
        turns = [LegPoint(point(leg.waypoints[0], places[0]), 0.0, True)]
        per_chord = math.ceil(_ARC_CHORD_NM / leg.step_nm)
        for name, (start, end) in zip(leg.waypoints[1:], pairwise(places), strict=True):
            *between, (_, step_nm) = _steps(leg, centre, start, end)
            for n, (place, _) in enumerate(between, 1):
                is_corner = bool(leg.radius_nm) and n % per_chord == 0
                unnamed = point(f"{leg.name}-{len(turns):02d}", place)
                turns.append(LegPoint(unnamed, turns[-1].leg_nm + step_nm, is_corner))
            turns.append(LegPoint(point(name, end), turns[-1].leg_nm + step_nm, True))
        return tuple(turns)


def _steps(
    leg: SequencingLeg, centre: geo.Located, start: geo.Located, end: geo.Located
) -> Iterator[tuple[geo.Point, float]]:
    """The end of each even step from one waypoint of a leg to the next, and the step's length."""
    course_deg, length_nm = geo.bearing_and_distance(start, end)
    first_deg = geo.bearing_deg(centre, start)
    sweep_deg = geo.turn_deg(first_deg, geo.bearing_deg(centre, end))
    if leg.radius_nm:
        length_nm = math.radians(abs(sweep_deg)) * leg.radius_nm
    steps = max(1, round(length_nm / leg.step_nm))
    for share in (n / steps for n in range(1, steps + 1)):
        if leg.radius_nm:
            yield (
                geo.travel(centre, first_deg + share * sweep_deg, leg.radius_nm),
                length_nm / steps,
            )
        else:
            yield geo.travel(start, course_deg, share * length_nm), length_nm / steps


def _merge_index(points: Sequence[RoutePoint], name: str | None) -> int:
    names = [point.name for point in points[:-1]]
    if name and name not in names:
        raise ValueError(f"merge_fix {name} is not one of its waypoints")
    if name:
        return names.index(name)
    to_go_nm = 0.0
    for index in reversed(range(len(names))):
        to_go_nm += geo.distance_nm(points[index], points[index + 1])
        if to_go_nm >= _MERGE_FIX_FROM_NM:
            return index
    return 0


def _require_flyable(points: Sequence[RoutePoint]) -> None:
    at_nm = [0.0]
    for a, b in pairwise(points):
        nm = geo.distance_nm(a, b)
        if not _NEAREST_NM <= nm <= FARTHEST_NM:
            raise ValueError(f"{a.name} and {b.name} are {nm:.1f} NM apart")
        at_nm.append(at_nm[-1] + nm)
    for (a, a_nm), (b, b_nm) in combinations(zip(points, at_nm, strict=True), 2):
        if b.min_ft > a.max_ft:
            raise ValueError(f"the approach climbs from {a.name} to {b.name}")
        slope = math.degrees(math.atan2(a.min_ft - b.max_ft, (b_nm - a_nm) * FT_PER_NM))
        if slope > STEEPEST_DESCENT_DEG + 1e-6:
            raise ValueError(
                f"the descent from {a.name} to {b.name} is too steep: {slope:.1f} degrees"
            )
