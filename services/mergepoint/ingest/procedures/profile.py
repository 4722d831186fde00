"""Altitudes along a route: those likely flown, those at entry, and limits that cannot be met."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations, pairwise

from mergepoint.core import geo
from mergepoint.core.airport.network import STEEPEST_DESCENT_DEG
from mergepoint.core.units import FT_PER_NM
from mergepoint.ingest.procedures.draft import Route
from mergepoint.ingest.procedures.published import Notes, RouteFix


def _ft_per_nm(degrees: float) -> float:
    return math.tan(math.radians(degrees)) * FT_PER_NM


GLIDE_FT_PER_NM = _ft_per_nm(3)
EASY_FT_PER_NM = _ft_per_nm(2.7)
"""A descent at 3 degrees, with a tenth of the way left for slowing down and cut corners."""
BRISK_FT_PER_NM = _ft_per_nm(3.5)
STEEPEST_FT_PER_NM = _ft_per_nm(STEEPEST_DESCENT_DEG - 1)
"""What an airport file allows, less a degree for cut corners."""
_HIGHEST_ENTRY_FT = 24_000


def distances_nm(fixes: Sequence[RouteFix]) -> list[float]:
    """The distance of each fix from the first, along the route."""
    return [0, *accumulate(geo.distance_nm(a, b) for a, b in pairwise(fixes))]


def likely_ft(fixes: Sequence[RouteFix], last_ft: float) -> list[float]:
    """The altitude at each fix of a flight that descends to `last_ft` as late as it easily can."""
    feet, after = list[float](), fixes[-1]
    for fix in reversed(fixes):
        last_ft += geo.distance_nm(fix, after) * EASY_FT_PER_NM
        last_ft, after = max(min(last_ft, fix.max_ft), fix.min_ft), fix
        feet.append(last_ft)
    return list(accumulate(reversed(feet), min))


def entry_altitude_ft(routes: Sequence[Route]) -> float:
    """One altitude for all the routes of an entry fix: in their windows, and low enough."""
    paths = [route.shortest() for route in routes]

    def highest_ft(ft_per_nm: float) -> float:
        return min(
            fix.max_ft + nm * ft_per_nm
            for path in paths
            for fix, nm in zip(path, distances_nm(path), strict=True)
        )

    easy_ft = 1000 * math.floor(min(highest_ft(EASY_FT_PER_NM), _HIGHEST_ENTRY_FT) / 1000)
    wanted_ft = max(fix.min_ft for path in paths for fix in path)
    brisk_ft = 100 * math.floor(highest_ft(BRISK_FT_PER_NM) / 100)
    levels = (route.leg.altitude_ft if route.leg else route.final.fix.min_ft for route in routes)
    return max(easy_ft, min(wanted_ft, brisk_ft), *levels)


def ease_limits(route: Route, notes: Notes, entry_ft: float | None = None) -> None:
    """Widens the windows that ask for a climb or a dive. A leg and the final fix never yield."""
    path = route.shortest()
    firm = {path[-1].name, *(route.leg.names[:1] if route.leg else ())}
    if entry_ft is not None:
        path[0] = replace(path[0], min_ft=entry_ft, max_ft=entry_ft)
        firm.add(path[0].name)
    at_nm = distances_nm(path)

    def widen(index: int, feet: float, reason: str) -> None:
        fix = path[index]
        if fix.name not in firm:
            path[index] = replace(fix, min_ft=min(fix.min_ft, feet), max_ft=max(fix.max_ft, feet))
            route.fixes[route.index(fix.name)] = path[index]
            if not fix.generic:
                notes.add(f"altitude limits eased, since they would need {reason}", fix.name)

    # Generic limits yield first, and already where the descent is only brisk.
    for only_generic, ft_per_nm in ((True, GLIDE_FT_PER_NM), (False, STEEPEST_FT_PER_NM)):
        for a, b in combinations(range(len(path)), 2):
            loose = (n for n in (a, b) if path[n].name not in firm)
            yields = [n for n in loose if path[n].generic or not only_generic]
            drop_ft = 100 * math.floor((at_nm[b] - at_nm[a]) * ft_per_nm / 100)
            if yields and path[b].min_ft > path[a].max_ft:
                widen(yields[-1], path[a].max_ft if b in yields else path[b].min_ft, "a climb")
            elif yields and path[a].min_ft > path[b].max_ft + drop_ft:
                feet = path[b].max_ft + drop_ft if a in yields else path[a].min_ft - drop_ft
                widen(yields[0], feet, "too steep a descent")
