"""A route as it is flown: every point from an entry fix to a threshold, with its limits."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mergepoint.core.airport.places import EntryFix


class RoutePoint(NamedTuple):
    name: str
    """Empty for a corner of a vector."""
    latitude: float
    longitude: float
    min_ft: float = -math.inf
    max_ft: float = math.inf
    max_kt: float = math.inf
    fly_over: bool = False


class LegPoint(NamedTuple):
    """A turn point."""

    point: RoutePoint
    leg_nm: float
    """From where the route joins the leg."""
    is_corner: bool
    """True if a flight that stays on the leg steers by it."""


@dataclass(frozen=True, eq=False)
class Route:
    name: str
    flow: str
    fix: EntryFix
    runway: str
    descent: tuple[RoutePoint, ...]
    """After the entry fix, up to and with the merge fix."""
    leg: tuple[LegPoint, ...]
    """Empty under `ps`, and on a route without one. The first is the merge fix."""
    leg_name: str | None
    approach: tuple[RoutePoint, ...]
    """After the merge fix or the turn point, up to and with the threshold."""

    @property
    def merge(self) -> RoutePoint:
        return self.descent[-1]

    @cached_property
    def points(self) -> tuple[RoutePoint, ...]:
        """The shortest way: from the entry fix to the threshold, with no leg flown."""
        entry = RoutePoint(self.fix.name, self.fix.latitude, self.fix.longitude, fly_over=True)
        return (entry, *self.descent, *self.approach)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(p.name for p in (*self.points, *(turn.point for turn in self.leg)))

    def along_leg(self, first: int, last: int) -> tuple[RoutePoint, ...]:
        """The corners after turn point `first`, for a flight that leaves the leg at `last`."""
        if last <= first:
            return ()
        corners = (turn.point for turn in self.leg[first + 1 : last] if turn.is_corner)
        return (*corners, self.leg[last].point._replace(fly_over=True))

    def turn_point_name(self, index: int) -> str:
        name = self.leg[index].point.name
        return f"{name}-00" if name == self.leg_name else name
