"""Where a flight is against a runway's final approach."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.trajectory.profiles import ft_per_nm

GLIDE_FT_PER_NM = ft_per_nm(3.0)
_LOCALISER_NM, _LOCALISER_DEG, _BESIDE_NM, _ALIGNED_DEG = 25.0, 2.0, 0.35, 20.0
"""How far out a localiser is used, its width, and room for a close parallel that is not listed."""
_OFF_GLIDE_FT = 1300.0
"""Reported altitudes are pressure altitudes, which the weather moves by up to 1,000 ft."""
_LEVEL_SEGMENT_SHARE = 0.5
"""Far out, a flight may be level at this share of the glide path's height."""
_UNLISTED_FINAL_NM = 10.0
"""Stands for the final of a runway that has no final fix."""
_JOINING_NM, _JOINING_DEG, _FASTEST_JOINING_KT = 4.0, 100.0, 250.0


class Sighting(NamedTuple):
    """A report on the airport's chart. Its track is against the chart's north."""

    time_s: float
    north_nm: float
    east_nm: float
    altitude_ft: float
    ground_kt: float
    track_deg: float

    @property
    def xy(self) -> complex:
        return complex(self.north_nm, self.east_nm)

    @property
    def direction(self) -> complex:
        return cmath.rect(1, math.radians(self.track_deg))


class Offset(NamedTuple):
    to_go_nm: float
    """Along the centre line to the threshold."""
    right_nm: float
    turn_deg: float
    """Of its track from the runway's course, positive to the right."""
    height_ft: float

    @property
    def closing_deg(self) -> float:
        """The same angle, positive if it flies toward the centre line."""
        return -self.turn_deg if self.right_nm > 0 else self.turn_deg

    @property
    def suits_the_glide_path(self) -> bool:
        glide_ft = GLIDE_FT_PER_NM * (self.to_go_nm + abs(self.right_nm))
        lowest_ft = _LEVEL_SEGMENT_SHARE * glide_ft - _OFF_GLIDE_FT
        return lowest_ft < self.height_ft < 1.1 * glide_ft + _OFF_GLIDE_FT

    @property
    def is_established(self) -> bool:
        width_nm = _BESIDE_NM + self.to_go_nm * math.tan(math.radians(_LOCALISER_DEG))
        lined_up = abs(self.right_nm) < width_nm and abs(self.turn_deg) < _ALIGNED_DEG
        return lined_up and -1 < self.to_go_nm < _LOCALISER_NM and self.suits_the_glide_path

    @property
    def is_joining(self) -> bool:
        """On a base leg or an intercept."""
        near = abs(self.right_nm) < _JOINING_NM < self.to_go_nm < _LOCALISER_NM
        return near and 0 < self.closing_deg < _JOINING_DEG and self.suits_the_glide_path


class Final(NamedTuple):
    runway: str
    threshold: complex
    direction: complex
    elevation_ft: float
    fix_nm: float
    """From the final fix to the threshold."""

    def offset(self, seen: Sighting) -> Offset:
        along = (seen.xy - self.threshold) / self.direction
        turn_deg = math.degrees(cmath.phase(seen.direction / self.direction))
        return Offset(-along.real, along.imag, turn_deg, seen.altitude_ft - self.elevation_ft)

    def xy(self, to_go_nm: float, right_nm: float = 0.0) -> complex:
        return self.threshold + complex(-to_go_nm, right_nm) * self.direction


@lru_cache(maxsize=128)
def finals(airport: Airport) -> dict[str, Final]:
    found, chart = {}, airport.chart
    for runway in airport.runways:
        threshold = chart.xy(runway)
        line = _UNLISTED_FINAL_NM * chart.direction(runway.course_deg, threshold)
        if runway.final_fix:
            line = threshold - chart.xy(runway.final_fix)
        feet = airport.elevation_ft if runway.elevation_ft is None else runway.elevation_ft
        found[runway.name] = Final(runway.name, threshold, line / abs(line), feet, abs(line))
    return found


def established_on(airport: Airport, seen: Sighting) -> tuple[str, Offset] | None:
    """The runway whose final it is on. One that has no routes counts last, and only close in."""
    offsets = ((name, final.offset(seen)) for name, final in finals(airport).items())
    on = [each for each in offsets if each[1].is_established]
    routed = [each for each in on if airport.runway(each[0]).final_fix]
    near = [each for each in on if each[1].to_go_nm < _UNLISTED_FINAL_NM]
    return min(routed or near, key=lambda each: abs(each[1].right_nm), default=None)


def joining(airport: Airport, seen: Sighting) -> list[str]:
    """The runways whose finals it may be about to join."""
    slow = seen.ground_kt < _FASTEST_JOINING_KT
    names = (runway.name for runway in airport.usable_runways)
    return [name for name in names if slow and finals(airport)[name].offset(seen).is_joining]
