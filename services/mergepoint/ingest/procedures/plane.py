"""Flat geometry around a runway, and the lengths and corners of lists of fixes."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mergepoint.core import geo

SHARPEST_CORNER_DEG = 120.0


@dataclass(frozen=True)
class Plane:
    """A point is a complex number of NM: how far out along the final, and how far to the left
    of a flight that lands. So a downwind is flown in the direction 1."""

    threshold: geo.Located
    course_deg: float

    def of(self, place: geo.Located) -> complex:
        bearing_deg, nm = geo.bearing_and_distance(self.threshold, place)
        return cmath.rect(nm, math.radians(bearing_deg - self.course_deg - 180))

    def place(self, point: complex) -> geo.Point:
        bearing_deg = math.degrees(cmath.phase(point)) + self.course_deg + 180
        return geo.travel(self.threshold, bearing_deg, abs(point))


def angle_deg(direction: complex, other: complex) -> float:
    return abs(math.degrees(cmath.phase(other * direction.conjugate())))


def crossing(a: complex, b: complex, c: complex, d: complex) -> tuple[float, float] | None:
    """Where the segments a-b and c-d cross, as a share of each. None if only their ends meet."""

    def cross(u: complex, v: complex) -> float:
        return u.real * v.imag - u.imag * v.real

    if abs(area := cross(b - a, d - c)) < 1e-9:
        return None
    first, second = cross(c - a, d - c) / area, cross(c - a, b - a) / area
    return (first, second) if 0.01 < first < 0.99 and 0.01 < second < 0.99 else None


def length_nm(places: Sequence[geo.Located]) -> float:
    return sum(geo.distance_nm(a, b) for a, b in pairwise(places))


def corners_deg(places: Sequence[geo.Located]) -> list[float]:
    """The angle turned at each place but the first and the last."""
    return [
        abs(geo.turn_deg(geo.bearing_deg(b, a) + 180, geo.bearing_deg(b, c)))
        for a, b, c in zip(places, places[1:], places[2:], strict=False)
    ]
