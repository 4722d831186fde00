"""What a simulated pilot can select, and can see. An aircraft of any simulator offers this."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from mergepoint.core import geo

_EQUATOR_NM, _ECCENTRICITY_SQUARED = 3443.918, 0.00669438


class Waypoint(NamedTuple):
    latitude: float
    longitude: float
    fly_over: bool


class State(NamedTuple):
    latitude: float
    longitude: float
    altitude_ft: float
    cas_kt: float
    track_deg: float
    ground_kt: float


class Autopilot(Protocol):
    @property
    def state(self) -> State: ...

    @property
    def roll_s(self) -> float:
        """How long rolling in delays a turn, against one in which the bank comes at once."""
        ...

    def fly_route(self, waypoints: Sequence[Waypoint]) -> None:
        """Goes direct to the first and on through the rest, and after the last straight on."""

    def fly_heading(self, true_deg: float) -> None:
        """Leaves the route, and takes the shorter turn to this heading."""

    def select_speed(self, cas_kt: float) -> None: ...

    def select_altitude(self, altitude_ft: float, ft_per_nm: float) -> None:
        """It climbs or descends there at this gradient over the ground."""


class Fleet(Protocol):
    """All the aircraft of one simulator."""

    def add(self, typecode: str | None, state: State, time_s: float) -> Autopilot:
        """The aircraft keeps its track, speed and altitude until it is told otherwise."""
        ...

    def remove(self, aircraft: Autopilot) -> None: ...

    def advance(self, time_s: float, seconds: float) -> None:
        """Flies every aircraft from `time_s` on, for at most a second or two."""


def nm_per_degree(latitude: float) -> tuple[float, float]:
    """Northward and eastward, on the WGS 84 ellipsoid."""
    angle = math.radians(latitude)
    squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    across_nm = math.radians(_EQUATOR_NM) / math.sqrt(squeeze)
    return across_nm * (1 - _ECCENTRICITY_SQUARED) / squeeze, across_nm * math.cos(angle)


def offset_nm(origin: geo.Located, target: geo.Located) -> complex:
    """As north + east * 1j at `origin`, along the great circle. Good for a few hundred miles."""
    middle = (origin.latitude + target.latitude) / 2
    north_nm, east_nm = nm_per_degree(middle)
    east_deg = (target.longitude - origin.longitude + 180) % 360 - 180
    convergence = math.radians(east_deg) * math.sin(math.radians(middle)) / 2
    straight = complex((target.latitude - origin.latitude) * north_nm, east_deg * east_nm)
    return straight * complex(math.cos(convergence), -math.sin(convergence))
