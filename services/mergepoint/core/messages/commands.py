"""What a controller can ask for."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mergepoint.core.fields import (
    AirportCode,
    AltitudeFt,
    FixName,
    IcaoWake,
    ModelName,
    Name,
    RecatWake,
    RunId,
    Text,
    Time,
    TypeCode,
    Upper,
)
from mergepoint.core.messages.base import LIVE_RUN, Message, Part


class _ForFlight(Part):
    flight: Text
    """Its `flight_id`, or its callsign."""


class Move(_ForFlight):
    """Put a flight directly ahead of or behind another, and keep it there."""

    kind: Literal["move"] = "move"
    ahead_of: Text | None = None
    behind: Text | None = None

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.ahead_of is None) == (self.behind is None):
            raise ValueError("give either ahead_of or behind")
        return self


class Pin(_ForFlight):
    """Freeze a flight's landing time."""

    kind: Literal["pin"] = "pin"
    landing_time: Time | None = None
    """Defaults to the time now expected."""


class Unpin(_ForFlight):
    """Undo a pin or a move, so that the flight may be planned freely again."""

    kind: Literal["unpin"] = "unpin"


class SetRunway(_ForFlight):
    """Assign a flight's runway."""

    kind: Literal["set_runway"] = "set_runway"
    runway: Name | None = None
    """Without one, the planner chooses again."""


class Direct(_ForFlight):
    """Clear a flight direct to a waypoint of its route. The others make room for it."""

    kind: Literal["direct"] = "direct"
    fix: FixName


class Remove(_ForFlight):
    """Take a flight out of the sequence. It is taken to hold until it is put back."""

    kind: Literal["remove"] = "remove"


class Restore(_ForFlight):
    """Put a flight back into the sequence."""

    kind: Literal["restore"] = "restore"


class _ForClearance(_ForFlight):
    revision: Annotated[int, Field(ge=1)] | None = None
    """Of the advisory that is meant. The command is refused if there is a newer one."""
    clearance: Annotated[int, Field(ge=0)] | None = None
    """Its place among the advisory's clearances, from 0. Defaults to the next that is due."""


class Given(_ForClearance):
    """Mark a clearance as given, so that it is not taken back."""

    kind: Literal["given"] = "given"


class Unable(_ForClearance):
    """The pilot cannot follow a clearance. The plan works around that."""

    kind: Literal["unable"] = "unable"


class SendAround(_ForFlight):
    """A flight on its approach goes around, and gets a new slot."""

    kind: Literal["go_around"] = "go_around"


class DeclareEmergency(_ForFlight):
    """Let a flight land as soon as it can, whatever that costs the others."""

    kind: Literal["emergency"] = "emergency"


class EndEmergency(_ForFlight):
    """End a flight's priority."""

    kind: Literal["end_emergency"] = "end_emergency"


class Insert(Part):
    """Add a flight that no feed has announced."""

    kind: Literal["insert"] = "insert"
    callsign: Annotated[Text, Field(max_length=60)]
    entry_fix: Name
    entry_time: Time
    """When it would cross the fix if left alone."""
    typecode: TypeCode | None = None
    """ICAO type designator."""
    wake: Annotated[IcaoWake | RecatWake, Upper] | None = None
    """Defaults to the type's."""
    altitude_ft: AltitudeFt | None = None
    """At the fix. Defaults to the fix's altitude in the airport file."""


class _ForPeriod(Part):
    runway: Name
    start_time: Time | None = None
    """Defaults to now."""
    duration_s: Annotated[float, Field(ge=1, le=86_400)]
    label: Text | None = None


class Reserve(_ForPeriod):
    """Keep a slot free of landings. Refused if a frozen flight would have to move."""

    kind: Literal["reserve"] = "reserve"


class CloseRunway(_ForPeriod):
    """Close a runway for a period. Frozen flights move too."""

    kind: Literal["close_runway"] = "close_runway"


class Release(Part):
    """End a reserved slot or a closure."""

    kind: Literal["release"] = "release"
    block_id: Text
    """The `command_id` that made it."""


class SetSpacing(Part):
    """Space landings wider than the minima ask. With neither figure, the minima alone apply."""

    kind: Literal["set_spacing"] = "set_spacing"
    runway: Name | None = None
    """Defaults to every runway."""
    spacing_nm: Annotated[float, Field(ge=1, le=20)] | None = None
    """At the threshold."""
    rate_per_hour: Annotated[float, Field(ge=4, le=120)] | None = None
    """The most landings on each runway."""


class SetConfiguration(Part):
    """Change the runways in use, now or at a time. It replaces a change that is still to come."""

    kind: Literal["set_configuration"] = "set_configuration"
    runways: Annotated[tuple[Name, ...], Field(min_length=1, max_length=20)]
    start_time: Time | None = None
    """Defaults to now."""
    changeover_s: Annotated[float, Field(ge=0, le=3600)] = 120
    """How long after that a runway that was not in use takes its first landing."""


class PostponeConfiguration(Part):
    """Put off the change of runways that is to come."""

    kind: Literal["postpone_configuration"] = "postpone_configuration"
    by_s: Annotated[float, Field(ge=1, le=86_400)]


class FollowTraffic(Part):
    """In shadow mode, let the traffic show the runways in use again, after a command set them."""

    kind: Literal["follow_traffic"] = "follow_traffic"


class SetModel(Part):
    """Switch model. A flight that is frozen, or has begun its instruction, keeps its route."""

    kind: Literal["set_model"] = "set_model"
    model: ModelName


FlightAction = (
    Move
    | Pin
    | Unpin
    | SetRunway
    | Direct
    | Remove
    | Restore
    | Given
    | Unable
    | SendAround
    | DeclareEmergency
    | EndEmergency
)
AirportAction = (
    Reserve
    | CloseRunway
    | Release
    | SetSpacing
    | SetConfiguration
    | PostponeConfiguration
    | SetModel
    | FollowTraffic
    | Insert
)
Action = Annotated[FlightAction | AirportAction, Field(discriminator="kind")]


class Command(Message):
    """A controller's request. It is planned at once, and answered."""

    type: Literal["command"] = "command"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    command_id: Text
    """Unique within a run. The answer repeats it, and a command sent twice is applied once."""
    observed_at: Time | None = None
    """For the record only: a command applies at the run's clock, and never moves it."""
    what_if: bool = False
    """If true, it is answered with what it would cost, and nothing changes."""
    action: Action
