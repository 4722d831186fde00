"""Positions, distances and true bearings on the WGS 84 ellipsoid."""

from typing import NamedTuple, Protocol

from pyproj import Geod

from mergepoint.core.units import M_PER_NM

_WGS84 = Geod(ellps="WGS84")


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


def distance_nm(origin: Located, target: Located) -> float:
    return bearing_and_distance(origin, target)[1]


def travel(origin: Located, bearing: float, nm: float) -> Point:
    longitude, latitude, _ = _WGS84.fwd(origin.longitude, origin.latitude, bearing, nm * M_PER_NM)
    return Point(latitude, longitude)


def turn_deg(course: float, new_course: float) -> float:
    """The shorter turn from one course to another: positive to the right."""
    return (new_course - course + 180) % 360 - 180
