"""The procedures in an airport file: flows, their routes, and sequencing legs."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mergepoint.core.airport.places import Restriction
from mergepoint.core.airport.section import Section
from mergepoint.core.fields import MODEL_NAMES, AltitudeFt, FixName, ModelName, Name, Text


class Crossing(Section):
    """A waypoint of a route, and the limits that apply there. A bare name has none."""

    name: FixName
    altitude_ft: AltitudeFt | None = None
    """Short for the same `min_ft` and `max_ft`."""
    min_ft: AltitudeFt | None = None
    max_ft: AltitudeFt | None = None
    max_kt: Annotated[float, Field(ge=100, le=350)] | None = None
    """A CAS. It holds from this waypoint on."""
    fly_over: bool = False

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.altitude_ft is not None and (self.min_ft, self.max_ft) != (None, None):
            raise ValueError(f"{self.name}: give either altitude_ft, or min_ft and max_ft")
        if self.min_ft is not None and self.max_ft is not None and self.min_ft > self.max_ft:
            raise ValueError(f"{self.name}: min_ft is above max_ft")
        return self


def _named(value: object) -> object:
    return {"name": value} if isinstance(value, str) else value


class ArrivalRoute(Section):
    """The way from one entry fix to the final fixes of some runways."""

    name: Text
    entry_fix: Name
    waypoints: Annotated[
        tuple[Annotated[Crossing, BeforeValidator(_named)], ...], Field(max_length=100)
    ] = ()
    """Those between the entry fix and the final fix."""
    runways: tuple[Name, ...] = ()
    """Empty means all of its flow."""
    models: Annotated[tuple[ModelName, ...], Field(min_length=1)] = MODEL_NAMES
    merge_fix: FixName | None = None
    """Where the advised speed and angle end. On a route with a leg it is the leg's entry.
    Otherwise it defaults to the last waypoint that is 15 NM or more from the threshold."""


class Flow(Section):
    """A set of runways that are used together, and the routes to them."""

    name: Text
    runways: Annotated[tuple[Name, ...], Field(min_length=1)]
    routes: Annotated[tuple[ArrivalRoute, ...], Field(min_length=1)]


class SequencingLeg(Restriction):
    """A level stretch that a flight may leave at any of its turn points, direct to one fix.

    A route has the leg if it follows these waypoints, from any of them to the last, and then `to`.
    """

    kind: Literal["arc", "trombone"]
    waypoints: Annotated[tuple[FixName, ...], Field(min_length=1, max_length=50)]
    to: FixName
    radius_nm: Annotated[float, Field(ge=3, le=60)] | None = None
    """If given, the leg curves around `to`. Otherwise it is straight between its waypoints."""
    step_nm: Annotated[float, Field(ge=0.5, le=20)] = 1.0
    """About the distance between turn points. Each waypoint is one too."""
