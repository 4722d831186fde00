"""The places in an airport file: runways, entry fixes, waypoints and holds."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mergepoint.core.airport.section import Section
from mergepoint.core.fields import AltitudeFt, CourseDeg, FixName, Latitude, Longitude, Name

SPEED_LIMIT_KT = 250.0
SPEED_LIMIT_BELOW_FT = 10_000.0
THRESHOLD_HEIGHT_FT = 50.0

CasKt = Annotated[float, Field(ge=100, le=300)]


class Position(Section):
    latitude: Latitude
    longitude: Longitude


class Fix(Position):
    """A named place that routes, legs, holds and missed approaches refer to."""

    name: FixName
    generic: bool = False
    """True for one that is not published, such as a corner of a downwind that an import added."""


class Restriction(Section):
    """A named part of the procedure, flown at a set altitude and speed."""

    name: Name
    altitude_ft: AltitudeFt
    cas_kt: CasKt

    @model_validator(mode="after")
    def _keeps_the_speed_limit(self) -> Self:
        if self.altitude_ft < SPEED_LIMIT_BELOW_FT and self.cas_kt > SPEED_LIMIT_KT:
            raise ValueError(f"{self.name} is below 10,000 ft, so cas_kt must be 250 or less")
        return self


class Waypoint(Restriction, Position):
    pass


class MissedApproach(Section):
    """A climb from the threshold, by way of some waypoints. New advice begins at the last."""

    waypoints: Annotated[tuple[FixName, ...], Field(min_length=1, max_length=20)]
    altitude_ft: AltitudeFt
    cas_kt: CasKt = 200


class Runway(Position):
    """A landing direction, placed at its threshold."""

    name: Name
    course_deg: CourseDeg
    """True."""
    elevation_ft: AltitudeFt | None = None
    """Of the threshold. Defaults to the airport's."""
    final_fix: Waypoint | None = None
    """Without one the runway is never assigned, and only serves to recognise recorded arrivals."""
    in_use: bool = True
    """If false, it is assigned only once a change of configuration brings it into use."""
    missed_approach: MissedApproach | None = None
    """Defaults to a climb straight ahead and a turn to one side."""


class EntryFix(Position):
    name: Name
    altitude_ft: AltitudeFt
    """Used for an entry that gives no altitude."""
    inbound_course_deg: CourseDeg | None = None
    """The true course on which traffic comes to the fix. Defaults to that toward the airport."""
    runways: tuple[Name, ...] = ()
    """The runways that it usually feeds. Empty means all that it has a route to. Its other routes
    serve when a controller asks, or when none of these is open."""
    merge_point: Name | None = None
    """From format 1: where its traffic goes under `ps`."""
    leg: Name | None = None
    """From format 1: where its traffic goes under `pms` and `pms-sr`."""


class Hold(Section):
    """A racetrack at a fix, and the levels of its stack."""

    fix: FixName
    inbound_course_deg: CourseDeg
    """True."""
    turn: Literal["left", "right"] = "right"
    min_ft: AltitudeFt
    max_ft: AltitudeFt
    cas_kt: CasKt = 220

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if self.min_ft > self.max_ft:
            raise ValueError(f"the hold at {self.fix} has min_ft above max_ft")
        return self
