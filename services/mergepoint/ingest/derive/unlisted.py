"""The runways of an aerodrome that OurAirports does not place, from the finals flown to it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from string import ascii_uppercase

from mergepoint.core import geo
from mergepoint.ingest.aerodromes import Aerodrome, GlidePath, glide_paths_at
from mergepoint.ingest.derive.landings import Landing
from mergepoint.ingest.detection.landing import offsets_nm
from mergepoint.ingest.procedures.runways import RunwayEnd

_SAME_COURSE_DEG, _SAME_LINE_NM = 8, 0.1
_ONE_STREAM_NM = 0.56
"""Parallel runways that are nearer than 1,035 m cannot take independent approaches."""
# A glide path antenna stands about 300 m beyond its threshold, and up to 220 m to one side.
_ANTENNA_BEYOND_NM, _ANTENNA_ASIDE_NM = 0.16, 0.12
_ASSUMED_LENGTH_FT = 8000


@dataclass(eq=False)
class _Strip:
    """A landing direction of one runway."""

    landings: list[Landing]
    course_deg: float
    threshold: geo.Point
    name: str = ""


def runways_seen(
    landings: Iterable[Landing], aerodrome: Aerodrome, variation_deg: float
) -> dict[RunwayEnd, list[Landing]]:
    groups: list[list[Landing]] = []
    for landing in landings:
        alike = (g for g in groups if _in_line(g[0], landing, _SAME_LINE_NM))
        if (group := next(alike, None)) is None:
            groups.append(group := [])
        group.append(landing)
    strips: list[_Strip] = []
    for strip in (_strip(group, aerodrome) for group in sorted(groups, key=len, reverse=True)):
        if busier := next((s for s in strips if _in_line(s, strip, _ONE_STREAM_NM)), None):
            busier.landings += strip.landings
        else:
            strips.append(strip)
    glide_paths = glide_paths_at(aerodrome.icao)
    for strip in strips:
        _place_by_ils(strip, glide_paths)
    _name_by_course(strips, aerodrome, variation_deg)
    return {
        RunwayEnd(s.name, *s.threshold, s.course_deg, _ASSUMED_LENGTH_FT): s.landings
        for s in strips
    }


def _in_line(a: Landing | _Strip, b: Landing | _Strip, within_nm: float) -> bool:
    return (
        abs(geo.turn_deg(a.course_deg, b.course_deg)) <= _SAME_COURSE_DEG
        and abs(offsets_nm(a.threshold, a.course_deg, b.threshold)[1]) <= within_nm
    )


def _strip(landings: list[Landing], aerodrome: Aerodrome) -> _Strip:
    first = landings[0].course_deg
    course_deg = (first + median(geo.turn_deg(first, f.course_deg) for f in landings)) % 360
    offsets = [offsets_nm(aerodrome, course_deg, each.threshold) for each in landings]
    along_nm, across_nm = (median(values) for values in zip(*offsets, strict=True))
    abeam = geo.travel(aerodrome, course_deg + 90, across_nm)
    return _Strip(landings, course_deg, geo.travel(abeam, course_deg, along_nm))


def _place_by_ils(strip: _Strip, glide_paths: list[GlidePath]) -> None:
    """Takes the name and the threshold from the runway's glide path antenna, if it has one."""
    beside = [
        (*offsets_nm(strip.threshold, strip.course_deg, path), path.runway)
        for path in glide_paths
        if abs(geo.turn_deg(path.course_deg, strip.course_deg)) <= _SAME_COURSE_DEG
    ]
    along_nm, across_nm, name = min(beside, key=lambda b: abs(b[1]), default=(0, math.inf, ""))
    if abs(across_nm) <= _ANTENNA_ASIDE_NM:
        shift_nm = along_nm - _ANTENNA_BEYOND_NM
        strip.threshold, strip.name = geo.travel(strip.threshold, strip.course_deg, shift_nm), name


def _name_by_course(strips: list[_Strip], aerodrome: Aerodrome, variation_deg: float) -> None:
    def designator(strip: _Strip) -> str:
        return strip.name[:2] or f"{round((strip.course_deg - variation_deg) / 10) % 36 or 36:02d}"

    for number in {*map(designator, strips)}:
        parallel = [strip for strip in strips if designator(strip) == number]
        if len({strip.name for strip in parallel} - {""}) < len(parallel):
            parallel.sort(key=lambda s: offsets_nm(aerodrome, s.course_deg, s.threshold)[1])
            sides = {1: [""], 2: "LR", 3: "LCR"}.get(len(parallel), ascii_uppercase)
            for strip, side in zip(parallel, sides, strict=False):
                strip.name = number + side
