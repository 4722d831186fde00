"""The generic circuit of a flow: a downwind on each side, and the way in from a route's end.

It needs only the flow's finals and the routes so far, wherever those came from.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.ingest.procedures.corners import Corners
from mergepoint.ingest.procedures.draft import Final, Leg, Names, Route
from mergepoint.ingest.procedures.legs import DOWNWIND_KT, NARROWEST_DOWNWIND_NM, downwind_run
from mergepoint.ingest.procedures.plane import SHARPEST_CORNER_DEG, angle_deg, crossing
from mergepoint.ingest.procedures.profile import (
    BRISK_FT_PER_NM,
    EASY_FT_PER_NM,
    distances_nm,
    likely_ft,
)
from mergepoint.ingest.procedures.published import Fixes, RouteFix

_OFFSET_NM = 6.0
_LEG_NM = 12.0
_GRID_NM = 7.0
"""The distance between the corners by which a route may reach a downwind."""
_TURN_RADIUS_NM = 2.0
"""The radius of a turn at 220 kt, 6,000 ft and 25 degrees of bank."""
_SHORTEST_SEGMENT_NM = 1.5
_DRAWN_CORNER_DEG = 91.0
_INTERCEPT_DEG = 30.0
"""The sharpest turn that is allowed at the final fix itself."""
_MOST_CORNERS = 3

# The ways in are compared by their length in NM, with these added.
_PER_CORNER_NM = 2.0
_PER_SHARP_DEGREE_NM = 0.2
_PER_CROSSING_NM = 12.0
_PER_NM_TOO_HIGH = 5.0
_WITHOUT_LEG_NM = 8.0
_CLIMBING_NM = 15.0
_PASSING_NM = 18.0
_CHANGING_SIDES_NM = 20.0


class _Segment(NamedTuple):
    start: complex
    end: complex
    start_ft: float
    end_ft: float


class _Ending(NamedTuple):
    """The last fixes of a way in, as a flight that flies no leg passes them."""

    fixes: Fixes
    leg: Leg | None = None


@dataclass(frozen=True)
class _Start:
    """Where a route ends so far, and what it must still do from there."""

    fix: RouteFix
    directions: tuple[complex, ...]
    """The directions in which flights come to the fix. At an entry fix none are known."""
    lowest_ft: float
    highest_ft: float
    has_leg: bool
    turns: Fixes
    """The corners by which it could turn aside at once."""


class _Way(NamedTuple):
    cost_nm: float
    corners: Fixes
    ending: _Ending


class Circuit:
    def __init__(self, finals: Sequence[Final], routes: Sequence[Route], turns: Corners) -> None:
        """`routes` are all the flow's, finished or not. Their own downwinds are used by others."""
        self._plane, self._finals = finals[0].plane, finals
        self._points: dict[str, complex] = {}
        self._corners: list[RouteFix] = []
        self._turns = turns
        self._downwinds: dict[str, list[Leg]] = {final.runway.name: [] for final in finals}
        self._others = {name: set[_Segment]() for name in self._downwinds}
        """By runway, the segments that a new way in should not cross."""
        self._ways: dict[tuple[_Start, str], _Way | None] = {}
        for side in (1, -1):
            self._lay_out(side, routes, turns.names)
        for route in routes:
            self._keep_clear_of(route)

    def finish(self, route: Route) -> Fixes:
        """Takes the route to its final fix. Returns the fixes at its end that it passes by."""
        given, arc = route.fixes, route.leg
        options: list[tuple[float, Route, _Way]] = []
        for count in range(len(given), 0, -1):
            kept = replace(route, fixes=given[:count])
            if arc and arc.to.name not in (fix.name for fix in kept.fixes):
                kept.leg = None
            if options and (len(given) - count > _MOST_CORNERS or kept.leg is not arc):
                break
            if way := self._best_way(self._start(kept), route.final):
                # Published miles that are left out count as flown, so a short cut earns nothing.
                passed_nm = distances_nm(given[count - 1 :])[-1]
                options.append((way.cost_nm + passed_nm + bool(passed_nm) * _PASSING_NM, kept, way))
        _, kept, way = min(options, key=lambda option: option[0])
        ending = way.ending.fixes
        if leg := way.ending.leg:
            ending = (*leg.fixes, *ending[1:])
        route.fixes, route.leg = [*kept.fixes, *way.corners, *ending], kept.leg or leg
        self._keep_clear_of(route, len(kept.fixes) - 1)
        used = {fix.name for fix in route.fixes}
        return tuple(fix for fix in given if fix.name not in used)

    def _at(self, fix: RouteFix) -> complex:
        if fix.name not in self._points:
            self._points[fix.name] = self._plane.of(fix)
        return self._points[fix.name]

    def _lay_out(self, side: int, routes: Sequence[Route], names: Names) -> None:
        """One side's downwind, and the corners around it. Side 1 is the left."""
        joins = [self._at(final.join) for final in self._finals]
        edge_nm, abeam_nm = max(side * j.imag for j in joins), max(j.real for j in joins)
        ends = [r.fixes[run[-1]] for r in routes if (run := downwind_run(r.fixes, r.final))]
        own = [point for point in map(self._at, ends) if side * point.imag > edge_nm]
        out_nm = min((side * point.imag for point in own), default=edge_nm + _OFFSET_NM)
        out_nm = max(out_nm, edge_nm + NARROWEST_DOWNWIND_NM)
        # A published downwind that ends about abeam the joining fix is continued.
        farthest_nm = abeam_nm + (out_nm - edge_nm) / 2
        beyond_nm = (point.real + _SHORTEST_SEGMENT_NM + 0.1 for point in own)
        abeam_nm = max([abeam_nm, *(nm for nm in beyond_nm if nm <= farthest_nm)])
        stem = f"{'L' if side > 0 else 'R'}{self._finals[0].runway.name}"

        def corner(name: str, along_nm: float, across_nm: float) -> RouteFix:
            place = self._plane.place(complex(along_nm, side * across_nm))
            return RouteFix(names.new(name), *place, max_kt=DOWNWIND_KT, generic=True)

        turns = (
            corner(f"BASE{stem}", abeam_nm, out_nm),
            corner(f"END{stem}", abeam_nm + _LEG_NM, out_nm),
        )
        self._corners += [
            corner(f"DOWN{stem}", 0, out_nm),
            corner(f"UP{stem}", -_GRID_NM, out_nm),
            corner(f"WIDE{stem}A", -_GRID_NM, out_nm + _GRID_NM),
            corner(f"WIDE{stem}B", 0, out_nm + _GRID_NM),
            corner(f"WIDE{stem}C", abeam_nm, out_nm + _GRID_NM),
        ]
        feet = VERTICAL_FT * math.ceil(max(f.join_ft for f in self._finals) / VERTICAL_FT + 0.2)
        for final in self._finals:
            published = (
                r.leg
                for r in routes
                if r.final is final and r.leg and r.leg.kind == "trombone"
                if side * self._at(r.leg.fixes[0]).imag > edge_nm
            )
            leg = next(published, Leg("trombone", turns, final.join, feet, DOWNWIND_KT))
            self._downwinds[final.runway.name].append(leg)
            ends_at = (self._at(leg.fixes[0]), self._at(leg.fixes[-1]))
            self._others[final.runway.name] |= {
                _Segment(*ends_at, leg.altitude_ft, leg.altitude_ft),
                _Segment(self._at(final.join), 0, final.join_ft, final.fix.min_ft),
            }

    def _keep_clear_of(self, route: Route, first: int = 0) -> None:
        to_go_nm = abs(self._at(route.fixes[-1]) - self._at(route.final.fix))
        feet = likely_ft(route.fixes, route.final.fix.min_ft + to_go_nm * EASY_FT_PER_NM)
        points = [self._at(fix) for fix in route.fixes]
        for (a, a_ft), (b, b_ft) in pairwise(zip(points[first:], feet[first:], strict=True)):
            self._others[route.final.runway.name].add(_Segment(a, b, a_ft, b_ft))

    def _start(self, route: Route) -> _Start:
        path, last = route.shortest(), route.fixes[-1]
        before = path[-2:-1]
        if route.leg and route.leg.to.name == last.name:
            before = [route.leg.fixes[0], route.leg.fixes[-1]]
        at_nm = distances_nm(path)
        lowest_ft = max(
            fix.min_ft - (at_nm[-1] - nm) * BRISK_FT_PER_NM
            for fix, nm in zip(path, at_nm, strict=True)
        )
        directions = tuple(self._at(last) - self._at(fix) for fix in before)
        highest_ft = min(fix.max_ft for fix in path)
        turns = self._turns.after(before[0], last) if len(before) == 1 else ()
        return _Start(last, directions, lowest_ft, highest_ft, route.leg is not None, turns)

    def _best_way(self, start: _Start, final: Final) -> _Way | None:
        key = (start, final.runway.name)
        if key not in self._ways:
            best = None
            for way in sorted(self._ways_in(start, final), key=lambda way: way.cost_nm):
                if best and way.cost_nm >= best.cost_nm:
                    break
                cost_nm = way.cost_nm + _PER_CROSSING_NM * self._crossings(start, way, final)
                if not best or cost_nm < best.cost_nm:
                    best = way._replace(cost_nm=cost_nm)
            self._ways[key] = best
        return self._ways[key]

    def _endings(self, start: _Start, final: Final) -> Iterator[_Ending]:
        names = [fix.name for fix in final.fixes]
        if start.fix.name in names:
            if onward := final.fixes[names.index(start.fix.name) + 1 :]:
                yield _Ending(onward)
            return
        yield from (_Ending(final.fixes), _Ending(final.fixes[-1:]))
        for leg in self._downwinds[final.runway.name]:
            # A route has one leg, so after an arc the downwind is only flown to its first turn.
            yield _Ending((leg.fixes[0], *final.fixes), None if start.has_leg else leg)

    def _ways_in(self, start: _Start, final: Final, corners: Fixes = ()) -> Iterator[_Way]:
        for ending in self._endings(start, final):
            if not corners or len(ending.fixes) >= len(final.fixes) > 1:
                cost_nm = self._cost_nm(start, corners, ending, final)
                if cost_nm is not None:
                    yield _Way(cost_nm, corners, ending)
        if len(corners) < _MOST_CORNERS and not final.has(start.fix):
            for corner in (*self._corners, *(() if corners else start.turns)):
                onward = (*corners, corner)
                if corner not in corners and self._turning_nm(start, onward) is not None:
                    yield from self._ways_in(start, final, onward)

    def _turning_nm(self, start: _Start, fixes: Fixes, onward: complex = 0) -> float | None:
        """What the corners up to the last of `fixes` cost, or None if they cannot be flown.

        `onward` is the direction in which a flight leaves the last fix, if that is known.
        """
        steps = [b - a for a, b in pairwise(map(self._at, (start.fix, *fixes)))]
        first_deg = max((angle_deg(d, steps[0]) for d in start.directions), default=0)
        turns_deg = [angle_deg(a, b) if b else 0 for a, b in pairwise([*steps, onward])]
        if first_deg > SHARPEST_CORNER_DEG or max(turns_deg) > _DRAWN_CORNER_DEG:
            return None
        leads_nm = [
            _TURN_RADIUS_NM * math.tan(math.radians(deg / 2)) for deg in (first_deg, *turns_deg)
        ]
        # A fix that is flown over begins its turn only there.
        leads_nm[0] *= 2 if start.fix.fly_over else 1
        for step, leads in zip(steps, pairwise(leads_nm), strict=True):
            if abs(step) < max(sum(leads), _SHORTEST_SEGMENT_NM):
                return None
        return _PER_SHARP_DEGREE_NM * max(0, first_deg - _DRAWN_CORNER_DEG)

    def _cost_nm(
        self, start: _Start, corners: Fixes, ending: _Ending, final: Final
    ) -> float | None:
        """The length of a way in with its penalties, or None if it cannot be flown."""
        points = [self._at(fix) for fix in (start.fix, *corners, *ending.fixes)]
        landing = self._plane.of(final.runway) - self._at(final.fix)
        by_downwind = len(ending.fixes) > len(final.fixes)
        after = points[len(corners) + 2 :]
        onward = 1 if by_downwind else after[0] - self._at(ending.fixes[0]) if after else landing
        cost_nm = self._turning_nm(start, (*corners, ending.fixes[0]), onward)
        intercept_deg = angle_deg(points[-1] - points[-2], landing)
        if cost_nm is None or intercept_deg > _INTERCEPT_DEG:
            return None
        if by_downwind:
            # A flight that turns at once must turn no more than one that came along the downwind.
            before, turn, join = points[len(corners) : len(corners) + 3]
            most_deg = max(angle_deg(1, join - turn), _DRAWN_CORNER_DEG) + 5
            if angle_deg(turn - before, join - turn) > most_deg:
                return None
        steps_nm = [abs(b - a) for a, b in pairwise(points)]
        if len(ending.fixes) < len(final.fixes) and not final.has(start.fix):
            # The final fix is joined directly only from about as near as the joining fix.
            if steps_nm[0] > abs(self._at(final.join) - points[-1]) + _TURN_RADIUS_NM * 2:
                return None
            cost_nm += _PER_CORNER_NM
        short_nm = (start.lowest_ft - final.fix.min_ft) / BRISK_FT_PER_NM - sum(steps_nm)
        if ending.leg:
            above_ft = start.lowest_ft - ending.leg.altitude_ft
            cost_nm += _CLIMBING_NM * (start.highest_ft < ending.leg.altitude_ft)
            short_nm = above_ft / BRISK_FT_PER_NM - sum(steps_nm[: len(corners) + 1])
        elif not start.has_leg:
            cost_nm += _WITHOUT_LEG_NM
        across_nm = [point.imag for point in points]
        if min(across_nm) < -NARROWEST_DOWNWIND_NM and max(across_nm) > NARROWEST_DOWNWIND_NM:
            cost_nm += _CHANGING_SIDES_NM
        # A corner of its own is dearer, since routes that share none are not kept apart.
        cost_nm += _PER_CORNER_NM * 2 * sum(corner in start.turns for corner in corners)
        cost_nm += _PER_CORNER_NM * len(corners) + _PER_NM_TOO_HIGH * max(0, short_nm)
        return cost_nm + sum(steps_nm)

    def _crossings(self, start: _Start, way: _Way, final: Final) -> int:
        """How many other routes the way crosses within 1,000 ft, by their likely altitudes."""
        fixes = [replace(start.fix, max_ft=start.highest_ft), *way.corners, *way.ending.fixes]
        if leg := way.ending.leg:
            feet = leg.altitude_ft
            fixes[len(way.corners) + 1] = replace(leg.fixes[0], min_ft=feet, max_ft=feet)
        profile = zip(map(self._at, fixes), likely_ft(fixes, final.fix.min_ft), strict=True)
        count = 0
        for (a, a_ft), (b, b_ft) in pairwise(profile):
            places = set()
            for other in self._others[final.runway.name]:
                if shares := crossing(a, b, other.start, other.end):
                    own_share, other_share = shares
                    own_ft = a_ft + own_share * (b_ft - a_ft)
                    other_ft = other.start_ft + other_share * (other.end_ft - other.start_ft)
                    if abs(own_ft - other_ft) < VERTICAL_FT:
                        places.add(round(own_share, 2))
            count += len(places)
        return count
