"""The places in an airport file: runways, entry fixes, merge points and sequencing legs."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from mergepoint.core import geo
from mergepoint.core.airport.section import Section
from mergepoint.core.fields import AltitudeFt, Latitude, Longitude, Name

SPEED_LIMIT_KT = 250.0
SPEED_LIMIT_BELOW_FT = 10_000.0


class Position(Section):
    latitude: Latitude
    longitude: Longitude


class Restriction(Section):
    """A named part of the procedure, flown at a set altitude and speed."""

    name: Name
    altitude_ft: AltitudeFt
    cas_kt: Annotated[float, Field(ge=100, le=300)]

    @model_validator(mode="after")
    def _keeps_the_speed_limit(self) -> Self:
        if self.altitude_ft < SPEED_LIMIT_BELOW_FT and self.cas_kt > SPEED_LIMIT_KT:
            raise ValueError(f"{self.name} is below 10,000 ft, so cas_kt must be 250 or less")
        return self


class Waypoint(Restriction, Position):
    pass


class Runway(Position):
    """A landing direction, placed at its threshold."""

    name: Name
    course_deg: Annotated[float, Field(ge=0, le=360)]
    """True."""
    final_fix: Waypoint | None = None
    """Without one the runway is never assigned, and only serves to recognise recorded arrivals."""
    in_use: bool = True
    """If false, it is assigned only once a change of configuration brings it into use."""


class EntryFix(Position):
    name: Name
    altitude_ft: AltitudeFt
    """Used for an entry that gives no altitude."""
    merge_point: Name | None = None
    """Where its traffic goes under `ps`."""
    leg: Name | None = None
    """Where its traffic goes under `pms` and `pms-sr`."""
    runways: tuple[Name, ...] = ()
    """The runways that it may feed. Empty means all that have a final fix."""


class MergePoint(Waypoint):
    via: tuple[Waypoint, ...] = ()
    """Waypoints between here and the final fix."""


class Leg(Restriction):
    """A level arc around a point-merge fix, flown the shorter way from `start` to `end`."""

    radius_nm: Annotated[float, Field(ge=3, le=60)]
    start: Position
    end: Position
    step_nm: Annotated[float, Field(ge=0.5, le=20)] = 1.0
    """The distance between turn points."""


class PointMerge(Waypoint):
    legs: Annotated[tuple[Leg, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _legs_end_on_their_arcs(self) -> Self:
        for leg in self.legs:
            for label, end in (("start", leg.start), ("end", leg.end)):
                distance = geo.distance_nm(self, end)
                if abs(distance - leg.radius_nm) > 0.5:
                    raise ValueError(
                        f"the {label} of leg {leg.name} is {distance:.1f} NM from {self.name}, "
                        f"but its radius_nm is {leg.radius_nm:g}"
                    )
        return self

    def turn_points(self, leg: Leg) -> tuple[geo.Point, ...]:
        """The leg's entry, then a point after each whole step along it."""
        first = geo.bearing_deg(self, leg.start)
        sweep = geo.turn_deg(first, geo.bearing_deg(self, leg.end))
        step_deg = math.copysign(math.degrees(leg.step_nm / leg.radius_nm), sweep)
        steps = int(sweep / step_deg + 1e-3)
        return tuple(
            geo.travel(self, first + k * step_deg, leg.radius_nm) for k in range(steps + 1)
        )
