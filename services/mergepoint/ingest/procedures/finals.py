"""Gives each runway of a flow its final: the published one, or one on the centreline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mergepoint.core import geo
from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.ingest.procedures.draft import Final, Names
from mergepoint.ingest.procedures.plane import Plane, angle_deg
from mergepoint.ingest.procedures.profile import GLIDE_FT_PER_NM
from mergepoint.ingest.procedures.published import Fixes, Published, RouteFix
from mergepoint.ingest.procedures.runways import RunwayEnd

FINAL_KT = 180
_JOIN_KT = 200
_FINAL_FIX_NM = 6.0
_JOIN_BEFORE_NM = 4.0
_PUBLISHED_JOIN_BEFORE_NM = (2.5, 10.0)
_ON_CENTRELINE_NM = 0.25


def finals_of(flow: Sequence[RunwayEnd], airport: Published, names: Names) -> list[Final]:
    """Parallel finals are joined 1,000 ft apart, and the inner ones highest."""
    plane = Plane(flow[0], flow[0].course_deg)
    across = sorted(flow, key=lambda runway: plane.of(runway).imag)
    lowest_first = list(dict.fromkeys([across[0], across[-1], *across]))
    finals = []
    for runway in flow:
        fix = _final_fix(runway, airport, names)
        lead_in = next(_published_joins(runway, fix, airport), None)
        if lead_in is None:
            below_top = len(flow) - 1 - lowest_first.index(runway)
            lead_in = (_generic_join(runway, fix, len(flow), below_top, names),)
        finals.append(Final(runway, (*lead_in, fix)))
    return finals


def _final_fix(runway: RunwayEnd, airport: Published, names: Names) -> RouteFix:
    if approach := airport.approaches.get(runway.name):
        fix = approach.final_fix
        return replace(fix, max_ft=fix.min_ft, max_kt=min(fix.max_kt, FINAL_KT))
    ground_ft = airport.elevation_ft if runway.elevation_ft is None else runway.elevation_ft
    feet = round(ground_ft + THRESHOLD_HEIGHT_FT + _FINAL_FIX_NM * GLIDE_FT_PER_NM, -2)
    nm = (feet - ground_ft - THRESHOLD_HEIGHT_FT) / GLIDE_FT_PER_NM
    place = geo.travel(runway, runway.course_deg + 180, nm)
    return RouteFix(names.new(f"FF{runway.name}"), *place, feet, feet, FINAL_KT, generic=True)


def _published_joins(runway: RunwayEnd, fix: RouteFix, airport: Published) -> Iterator[Fixes]:
    """The ways to the final fix from a published fix a few miles before it, the best first."""
    plane = Plane(runway, geo.bearing_deg(runway, fix) + 180)
    nearest_nm, farthest_nm = _PUBLISHED_JOIN_BEFORE_NM
    if approach := airport.approaches.get(runway.name):
        for index in reversed(range(len(approach.intermediate))):
            before = plane.of(approach.intermediate[index]) - plane.of(fix)
            if nearest_nm <= abs(before) <= farthest_nm and angle_deg(1, before) <= 15:
                yield approach.intermediate[index:]
        return
    served = (a.fixes for a in airport.arrivals if a.serves(runway.name))
    for join in sorted((fixes[-1] for fixes in served), key=lambda f: plane.of(f).real):
        before = plane.of(join) - plane.of(fix)
        if nearest_nm <= before.real <= farthest_nm and abs(before.imag) <= _ON_CENTRELINE_NM:
            yield (join,)


def _generic_join(
    runway: RunwayEnd, fix: RouteFix, parallels: int, below_top: int, names: Names
) -> RouteFix:
    """A flow's highest joining fix is on the glide path. The others are abeam it, and lower."""
    before_nm = _JOIN_BEFORE_NM + (parallels - 1) * VERTICAL_FT / GLIDE_FT_PER_NM
    top_ft = 100 * math.floor((fix.min_ft + before_nm * GLIDE_FT_PER_NM) / 100 - 2)
    feet = top_ft - below_top * VERTICAL_FT
    place = geo.travel(fix, geo.bearing_deg(runway, fix), before_nm)
    return RouteFix(names.new(f"IF{runway.name}"), *place, feet, feet, _JOIN_KT, generic=True)
