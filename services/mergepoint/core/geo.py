"""Positions, distances and true bearings on the WGS 84 ellipsoid."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from pyproj import Geod

from mergepoint.core.units import M_PER_NM, Floats, Vectors

_WGS84 = Geod(ellps="WGS84")
_EARTH_RADIUS_NM = 3444.0


class Located(Protocol):
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...


class Point(NamedTuple):
    latitude: float
    longitude: float


def bearing_and_distance(origin: Located, target: Located) -> tuple[float, float]:
    """The initial true bearing in degrees, and the distance in NM."""
    bearing, _, metres = _WGS84.inv(
        origin.longitude, origin.latitude, target.longitude, target.latitude
    )
    return bearing % 360, metres / M_PER_NM


def bearing_deg(origin: Located, target: Located) -> float:
    return bearing_and_distance(origin, target)[0]


def mean_course_deg(origin: Located, target: Located) -> float:
    """The true course halfway, which stands for the whole of a terminal area's segment."""
    first = bearing_deg(origin, target)
    return first + turn_deg(first, bearing_deg(target, origin) + 180) / 2


def distance_nm(origin: Located, target: Located) -> float:
    return bearing_and_distance(origin, target)[1]


def along_and_across_nm(start: Located, end: Located, point: Located) -> tuple[float, float]:
    """Where `point` is, along the line from `start` to `end` and to its right."""
    bearing, distance = bearing_and_distance(start, point)
    off_line = math.radians(bearing - bearing_deg(start, end))
    return distance * math.cos(off_line), distance * math.sin(off_line)


def travel(origin: Located, bearing: float, nm: float) -> Point:
    longitude, latitude, _ = _WGS84.fwd(origin.longitude, origin.latitude, bearing, nm * M_PER_NM)
    return Point(latitude, longitude)


def turn_deg(course: float, new_course: float) -> float:
    """The shorter turn from one course to another: positive to the right."""
    return (new_course - course + 180) % 360 - 180


class Chart(NamedTuple):
    """A flat map around one place, true in distance and bearing from it.

    A position is a complex number in NM, north + east * 1j, so that its phase is a bearing.
    """

    latitude: float
    longitude: float

    def xy(self, place: Located) -> complex:
        return _xy(self, place.latitude, place.longitude)

    def place(self, xy: complex) -> Point:
        return travel(self, math.degrees(cmath.phase(xy)), abs(xy))

    def positions(self, latitude: Floats, longitude: Floats) -> Vectors:
        ones = np.ones(len(latitude))
        bearing, _, metres = _WGS84.inv(
            ones * self.longitude, ones * self.latitude, longitude, latitude
        )
        xy: Vectors = metres / M_PER_NM * np.exp(1j * np.radians(bearing))
        return xy

    def coordinates(self, xy: Vectors) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        ones, bearing = np.ones(len(xy)), np.angle(xy, deg=True)
        longitude, latitude, _ = _WGS84.fwd(
            ones * self.longitude, ones * self.latitude, bearing, abs(xy) * M_PER_NM
        )
        return latitude, longitude

    @property
    def convergence_per_nm(self) -> float:
        """In radians, for each NM east: what turns a bearing on the chart into a true one."""
        return math.tan(math.radians(min(max(self.latitude, -85), 85))) / _EARTH_RADIUS_NM

    def true_deg(self, direction: complex, at: complex) -> float:
        return math.degrees(cmath.phase(direction) + self.convergence_per_nm * at.imag) % 360

    def direction(self, true_deg: float, at: complex) -> complex:
        return cmath.rect(1, math.radians(true_deg) - self.convergence_per_nm * at.imag)


@lru_cache(maxsize=4096)
def _xy(chart: Chart, latitude: float, longitude: float) -> complex:
    bearing, _, metres = _WGS84.inv(chart.longitude, chart.latitude, longitude, latitude)
    return cmath.rect(metres / M_PER_NM, math.radians(bearing))
