"""Which recorded flights landed at an aerodrome, and on which runways."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from string import ascii_uppercase
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import (
    GLIDE_FT_PER_NM,
    HIGHEST_ON_FINAL_FT,
    last_altitude_ft,
    offsets_nm,
)
from mergepoint.ingest.world import Aerodrome, GlidePath, aerodromes_near, glide_paths_at

_STEADY_FT = 300
"""Above this a flight is still on its glide path, and not rolling out or turning off."""
_STRAIGHT_S, _DESCENDING_FPM = 30, -200
_AERODROME_NM = 5.0
"""From a reference point to the farthest threshold, with the error of air pressure."""
_SAME_COURSE_DEG, _SAME_LINE_NM = 8, 0.1
_ONE_STREAM_NM = 0.56
"""Parallel runways that are nearer than 1,035 m cannot take independent approaches."""
# A glide path antenna stands about 300 m beyond its threshold, and up to 220 m to one side.
_ANTENNA_BEYOND_NM, _ANTENNA_ASIDE_NM = 0.16, 0.12


class Final(NamedTuple):
    flight: Flight
    course_deg: float
    threshold: geo.Point
    """Where its glide path leads. Air pressure moves that by up to 2 NM along the course."""


@dataclass(eq=False)
class Strip:
    """A landing direction of one runway."""

    finals: list[Final]
    course_deg: float
    threshold: geo.Point
    name: str = ""


def strips_of(flights: Iterable[Flight], aerodrome: Aerodrome, variation_deg: float) -> list[Strip]:
    """The busiest first."""
    rivals = aerodromes_near(aerodrome, 2 * _AERODROME_NM)
    groups: list[list[Final]] = []
    for final in filter(None, (_final(flight, aerodrome, rivals) for flight in flights)):
        alike = (g for g in groups if _in_line(g[0], final, _SAME_LINE_NM))
        if (group := next(alike, None)) is None:
            groups.append(group := [])
        group.append(final)
    strips: list[Strip] = []
    for strip in (_strip(group, aerodrome) for group in sorted(groups, key=len, reverse=True)):
        if busier := next((s for s in strips if _in_line(s, strip, _ONE_STREAM_NM)), None):
            busier.finals += strip.finals
        else:
            strips.append(strip)
    glide_paths = glide_paths_at(aerodrome.icao)
    for strip in strips:
        _place_by_ils(strip, glide_paths)
    _name_by_course(strips, aerodrome, variation_deg)
    return strips


def _final(flight: Flight, aerodrome: Aerodrome, rivals: list[Aerodrome]) -> Final | None:
    if not last_altitude_ft(flight) - aerodrome.elevation_ft <= HIGHEST_ON_FINAL_FT:
        return None
    points, steady_ft = flight.points, aerodrome.elevation_ft + _STEADY_FT
    steady = (i for i in reversed(range(len(points))) if points[i].altitude_ft > steady_ft)
    index = next(steady, None)
    if index is None or not flight.motion(index).climb_fpm < _DESCENDING_FPM:
        return None
    point = points[index]
    course_deg = geo.bearing_deg(flight.earlier(index, _STRAIGHT_S), point)
    to_go_nm = (point.altitude_ft - aerodrome.elevation_ft - THRESHOLD_HEIGHT_FT) / GLIDE_FT_PER_NM
    threshold = geo.travel(point, course_deg, to_go_nm)
    # A track that goes on to the ground shows its aerodrome better than its glide path does.
    end = points[-1] if index < len(points) - 1 else threshold
    nearest = min(rivals, key=lambda other: geo.distance_nm(other, end))
    if nearest.icao != aerodrome.icao or geo.distance_nm(aerodrome, threshold) > _AERODROME_NM:
        return None
    return Final(flight, course_deg, threshold)


def _in_line(a: Final | Strip, b: Final | Strip, within_nm: float) -> bool:
    return (
        abs(geo.turn_deg(a.course_deg, b.course_deg)) <= _SAME_COURSE_DEG
        and abs(offsets_nm(a.threshold, a.course_deg, b.threshold)[1]) <= within_nm
    )


def _strip(finals: list[Final], aerodrome: Aerodrome) -> Strip:
    first = finals[0].course_deg
    course_deg = (first + median(geo.turn_deg(first, f.course_deg) for f in finals)) % 360
    offsets = [offsets_nm(aerodrome, course_deg, final.threshold) for final in finals]
    along_nm, across_nm = (median(values) for values in zip(*offsets, strict=True))
    abeam = geo.travel(aerodrome, course_deg + 90, across_nm)
    return Strip(finals, course_deg, geo.travel(abeam, course_deg, along_nm))


def _place_by_ils(strip: Strip, glide_paths: list[GlidePath]) -> None:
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


def _name_by_course(strips: list[Strip], aerodrome: Aerodrome, variation_deg: float) -> None:
    def designator(strip: Strip) -> str:
        return strip.name[:2] or f"{round((strip.course_deg - variation_deg) / 10) % 36 or 36:02d}"

    for number in {*map(designator, strips)}:
        parallel = [strip for strip in strips if designator(strip) == number]
        if len({strip.name for strip in parallel} - {""}) < len(parallel):
            parallel.sort(key=lambda s: offsets_nm(aerodrome, s.course_deg, s.threshold)[1])
            sides = {1: [""], 2: "LR", 3: "LCR"}.get(len(parallel), ascii_uppercase)
            for strip, side in zip(parallel, sides, strict=False):
                strip.name = number + side
