"""Recognises sequencing legs in published routes: point-merge arcs and trombones' downwinds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_KT
from mergepoint.ingest.procedures.corners import Corners
from mergepoint.ingest.procedures.draft import Final, Leg, Route
from mergepoint.ingest.procedures.plane import SHARPEST_CORNER_DEG, angle_deg, length_nm
from mergepoint.ingest.procedures.profile import (
    BRISK_FT_PER_NM,
    EASY_FT_PER_NM,
    STEEPEST_FT_PER_NM,
)
from mergepoint.ingest.procedures.published import Notes, RouteFix

DOWNWIND_KT = 220
NARROWEST_DOWNWIND_NM = 4.5
"""A half turn at 220 kt and 25 degrees of bank is about 4 NM wide."""
_ARC_KT = 230
_ARC_RADIUS_NM = (5, 40)
_ARC_SPREAD = 0.08
"""How much an arc's fixes may differ in their distance from its centre, as a share of it."""
_ARC_SWEEP_DEG = 15
_ROUND_WITHIN_NM = 0.4
_DOWNWIND_OFFSET_NM = (2.5, 12)
_DOWNWIND_WITHIN_DEG = 12
_ABEAM_NM = 0.5
_TURN_LEAD_NM = 3.0
"""A turn onto base begins about this far before its corner."""
_MOST_FIXES = 50


def find_arc(fixes: Sequence[RouteFix], final: Final) -> Leg | None:
    """The longest level run of three or more fixes that keeps its distance from the next fix."""
    arcs = []
    for centre in range(4, len(fixes)):
        first = centre - 1
        while first > max(1, centre - _MOST_FIXES) and _is_round(
            fixes[first - 1 : centre], fixes[centre]
        ):
            first -= 1
        # A fix that only leads to a true circle may happen to be at about its radius.
        found = [arc for n in range(first, centre - 2) if (arc := _arc(fixes, n, centre, final))]
        arcs += [arc for arc in found if arc.radius_nm] or found
    return max(arcs, key=lambda arc: length_nm(arc.fixes), default=None)


def _is_round(run: Sequence[RouteFix], centre: RouteFix) -> bool:
    radii_nm = [geo.distance_nm(centre, fix) for fix in run]
    sweeps_deg = _sweeps_deg(run, centre)
    return (
        max(radii_nm) - min(radii_nm) <= _ARC_SPREAD * max(radii_nm)
        and (all(0 < deg < 45 for deg in sweeps_deg) or all(-45 < deg < 0 for deg in sweeps_deg))
        and max(fix.min_ft for fix in run) <= min(fix.max_ft for fix in run)
    )


def _sweeps_deg(run: Sequence[RouteFix], centre: RouteFix) -> list[float]:
    return [geo.turn_deg(*pair) for pair in pairwise(geo.bearing_deg(centre, f) for f in run)]


def _arc(fixes: Sequence[RouteFix], first: int, centre: int, final: Final) -> Leg | None:
    run, to = tuple(fixes[first:centre]), fixes[centre]
    radii_nm = [geo.distance_nm(to, fix) for fix in run]
    radius_nm = round((max(radii_nm) + min(radii_nm)) / 2, 1)
    if not _ARC_RADIUS_NM[0] <= radius_nm <= _ARC_RADIUS_NM[1]:
        return None
    if abs(sum(_sweeps_deg(run, to))) < _ARC_SWEEP_DEG:
        return None
    to_go_nm = radius_nm + length_nm([*fixes[centre:], final.fix])
    feet = _level_ft(fixes[:first], run, final.fix.min_ft + to_go_nm * EASY_FT_PER_NM)
    if feet < final.fix.min_ft:
        return None
    is_round = max(radii_nm) - min(radii_nm) <= _ROUND_WITHIN_NM
    limit_kt = min(fix.max_kt for fix in fixes[:centre])
    cas_kt = limit_kt if limit_kt < SPEED_LIMIT_KT else _ARC_KT
    return Leg("arc", run, to, feet, cas_kt, radius_nm if is_round else None)


def _level_ft(before: Sequence[RouteFix], run: Sequence[RouteFix], easy_ft: float) -> float:
    """The whole thousand below `easy_ft`, or the nearest that the published windows allow."""
    highest_ft = min(fix.max_ft for fix in (*before, *run))
    return max(min(1000 * math.floor(easy_ft / 1000), highest_ft), *(fix.min_ft for fix in run))


def downwind_run(fixes: Sequence[RouteFix], final: Final) -> range:
    """The indices of the last stretch beside the final and against it. Empty if there is none."""
    points = [final.plane.of(fix) for fix in fixes]

    def is_downwind(index: int) -> bool:
        is_beside = _DOWNWIND_OFFSET_NM[0] <= abs(points[index].imag) <= _DOWNWIND_OFFSET_NM[1]
        return is_beside and angle_deg(1, points[index] - points[index - 1]) <= _DOWNWIND_WITHIN_DEG

    last = next((n for n in range(len(fixes) - 1, 0, -1) if is_downwind(n)), None)
    if last is None:
        return range(0)
    # Only a base and the final may follow.
    if any(abs(point.imag) > abs(points[last].imag) + 0.5 for point in points[last:]) or any(
        a.real < b.real - 3 or b.real < 0 for a, b in pairwise(points[last:])
    ):
        return range(0)
    first = last
    while first > 1 and is_downwind(first):
        first -= 1
    return range(first, last + 1)


def take_trombone(route: Route, corners: Corners, notes: Notes) -> None:
    """Makes a leg of the part of a published downwind from which the final can be joined."""
    final, fixes = route.final, _with_first_base(route, corners)
    run, join = downwind_run(fixes, final), final.plane.of(final.join)
    for first in run[-_MOST_FIXES:-1]:
        start, turns = final.plane.of(fixes[first]) - join, tuple(fixes[first : run.stop])
        easy_ft = max(final.join_ft + abs(start) * EASY_FT_PER_NM, final.join_ft + 999)
        feet = _level_ft(fixes[:first], turns, easy_ft)
        to_go_nm = abs(start) + length_nm(final.fixes)
        if (
            start.real >= _first_base_nm(start) - _ABEAM_NM
            and 0 <= feet - final.fix.min_ft <= to_go_nm * BRISK_FT_PER_NM
            and feet <= min(fix.max_ft for fix in turns)
        ):
            cas_kt = min(DOWNWIND_KT, *(fix.max_kt for fix in fixes[: run.stop]))
            kept = {fix.name for fix in final.fixes}
            if passed := [fix.name for fix in fixes[run.stop :] if fix.name not in kept]:
                notes.add("fixes passed by, since a trombone turns direct to its final", *passed)
            route.leg = Leg("trombone", turns, final.join, feet, cas_kt)
            route.fixes = [*fixes[: run.stop], *final.fixes]
            return


def _first_base_nm(point: complex) -> float:
    """How far beyond the joining fix a flight may first turn off a downwind through `point`."""
    return 0 if abs(point.imag) >= NARROWEST_DOWNWIND_NM else 2


def _with_first_base(route: Route, corners: Corners) -> list[RouteFix]:
    """The route's fixes, with a generic turn point if the first published one is too sharp."""
    fixes, plane = list(route.fixes), route.final.plane
    join = plane.of(route.final.join)
    for index in downwind_run(fixes, route.final)[1:]:
        before, after = (plane.of(fix) - join for fix in fixes[index - 1 : index + 1])
        short_nm = _first_base_nm(before) - before.real
        is_sharp = angle_deg(1, -after) > SHARPEST_CORNER_DEG
        along_nm = max(short_nm, _TURN_LEAD_NM)
        if is_sharp and short_nm > _ABEAM_NM and along_nm < abs(after - before) - _ABEAM_NM:
            fixes.insert(index, corners.between(fixes[index - 1], fixes[index], along_nm))
            break
    return fixes


def shared_legs(routes: Sequence[Route], notes: Notes) -> list[Leg]:
    """The legs of the airport, in the order in which a route must be matched against them.

    A route has the first leg that it follows to its end. So routes over the same fixes get one
    level and speed, and a leg that others end with comes before them.
    """
    legs: dict[tuple[str, ...], Leg] = {}
    for route in routes:
        if leg := route.leg:
            after = route.fixes[route.index(leg.to.name) :]
            to_go_nm = min(length_nm([fix, *after]) for fix in leg.fixes)
            highest_ft = route.final.fix.min_ft + to_go_nm * STEEPEST_FT_PER_NM
            known = legs.get(leg.names, leg)
            legs[leg.names] = replace(
                known,
                altitude_ft=min(known.altitude_ft, leg.altitude_ft, highest_ft // 100 * 100),
                cas_kt=min(known.cas_kt, leg.cas_kt),
            )
    for route in routes:
        if route.leg:
            route.leg = legs[route.leg.names]
            own = route.fixes[route.index(route.leg.names[0]) :][: len(route.leg.fixes)]
            for fix in own:
                if not fix.min_ft <= route.leg.altitude_ft <= fix.max_ft:
                    notes.add("altitude limits eased, since a leg has one level", fix.name)

    def is_end_of(leg: Leg, other: Leg) -> bool:
        alike = (leg.altitude_ft, leg.cas_kt) == (other.altitude_ft, other.cas_kt)
        return alike and leg is not other and other.names[-len(leg.names) :] == leg.names

    ordered = sorted(legs.values(), key=lambda leg: len(leg.fixes))
    return [leg for leg in ordered if not any(is_end_of(leg, other) for other in ordered)]
