"""The bodies of the HTTP API, where they are not messages of the bus."""

import secrets
from typing import Literal, Self

from pydantic import Field

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName, Text, Time
from mergepoint.core.messages.advisory import Advisory, Coordinates
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.commands import Action
from mergepoint.core.messages.events import Progress
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.results import RejectionCode
from mergepoint.core.messages.sequence import Sequence
from mergepoint.display.lines import HoldLine, Line, RouteLine, hold_line, route_lines, turn_points


class RunSummary(Part):
    airport: str
    run_id: str
    model: ModelName
    flights: int
    state: Literal["active", "silent", "ended"]


class ClockReading(Part):
    """The run's clock."""

    time: Time
    speed: float
    """How many seconds of the run pass in a real one. It is 0 while the clock stands."""


class Staleness(Part):
    """A reason not to trust the picture."""

    code: Literal["bus", "feed", "plan", "positions"]
    text: str


class Layout(Part):
    airport: Airport
    turn_points: dict[str, tuple[Coordinates, ...]]
    """The turn points of each leg, by its name, in the order flown."""
    routes: tuple[RouteLine, ...] = ()
    holds: tuple[HoldLine, ...] = ()

    @classmethod
    def of(cls, airport: Airport) -> Self:
        return cls(
            airport=airport,
            turn_points=turn_points(airport),
            routes=route_lines(airport),
            holds=tuple(hold_line(airport, hold) for hold in airport.holds),
        )


class RefusedFlight(Part):
    """A flight whose entry became a dead letter. An invalid entry may lack either name."""

    flight_id: str | None
    callsign: str | None
    code: RejectionCode
    reason: str


class Picture(Part):
    """All that the page draws of one run."""

    clock: ClockReading
    warnings: tuple[Staleness, ...]
    layout: Layout | None
    sequence: Sequence
    outcome: Outcome | None
    """How the latest solve went. That solve may be older than `sequence`."""
    advisories: tuple[Advisory, ...]
    positions: tuple[Progress, ...]
    trails: dict[str, Line]
    """In shadow mode, where each flight was in its last two minutes, by `flight_id`."""
    refused: tuple[RefusedFlight, ...]


class CommandRequest(Part):
    action: Action
    what_if: bool = False
    command_id: Text = Field(default_factory=lambda: secrets.token_hex(8))
