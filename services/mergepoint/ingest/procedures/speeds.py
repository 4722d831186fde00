"""Adds speed limits where corners follow each other too closely for the speed allowed."""

import math
from dataclasses import replace
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.units import GRAVITY_MS2, M_PER_NM, MS_PER_KT
from mergepoint.ingest.procedures.draft import Route
from mergepoint.ingest.procedures.plane import corners_deg
from mergepoint.ingest.procedures.profile import likely_ft
from mergepoint.ingest.procedures.published import Notes

_BANK_DEG = 25
_USABLE_SHARE = 0.85
"""The share of a segment that its two turns may take. The rest is for wind and for rolling."""
_TAS_GAIN_PER_FT = 0.000017
"""True airspeed exceeds calibrated by about 1.7% for each 1,000 ft."""
_SLOWEST_KT, _FASTEST_KT = 200, 320


def slow_for_corners(route: Route, entry_ft: float, notes: Notes) -> None:
    path = route.shortest()
    feet = likely_ft([replace(path[0], max_ft=entry_ft), *path[1:]], route.final.fix.min_ft)
    # How far from its corner a turn begins and ends, as a multiple of its radius.
    leads = [0, *(math.tan(math.radians(deg / 2)) for deg in corners_deg(path)), 0]
    limit_kt: float = _FASTEST_KT
    for n, (start, end) in enumerate(pairwise(path)):
        limit_kt = min(limit_kt, start.max_kt)
        if route.leg and start.name == route.leg.names[0]:
            limit_kt = min(limit_kt, route.leg.cas_kt)
            continue
        if feet[n] < SPEED_LIMIT_BELOW_FT:
            limit_kt = min(limit_kt, SPEED_LIMIT_KT)
        radii = max(leads[n] * (1 + start.fly_over) + leads[n + 1], 0.01)
        radius_m = _USABLE_SHARE * geo.distance_nm(start, end) * M_PER_NM / radii
        tas_kt = math.sqrt(radius_m * GRAVITY_MS2 * math.tan(math.radians(_BANK_DEG))) / MS_PER_KT
        cas_kt = max(tas_kt / (1 + _TAS_GAIN_PER_FT * feet[n]) // 10 * 10, _SLOWEST_KT)
        if cas_kt < limit_kt:
            limit_kt, index = cas_kt, route.index(start.name)
            route.fixes[index] = replace(route.fixes[index], max_kt=cas_kt)
            notes.add("generic speed limits, for the turns at and after", start.name)
