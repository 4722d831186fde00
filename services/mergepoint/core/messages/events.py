"""The sequencer's input."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import (
    AirportCode,
    AltitudeFt,
    EmitterCategory,
    Icao24,
    IcaoWake,
    Latitude,
    Longitude,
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
from mergepoint.core.messages.commands import Command


class Position(Part):
    """Where a flight is, and how it moves."""

    latitude: Latitude
    longitude: Longitude
    altitude_ft: AltitudeFt
    groundspeed_kt: Annotated[float, Field(ge=0, le=1000)] | None = None
    track_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """True."""


class Entry(Message):
    """An estimate of when a flight reaches its entry fix. A later estimate replaces it."""

    type: Literal["entry"] = "entry"
    airport: AirportCode | None = None
    """On the bus, defaults to the record's key."""
    run_id: RunId = LIVE_RUN
    flight_id: Text | None = None
    """Unique within a run. Defaults to callsign and entry time. An update without it is taken to
    be of the same flight only where that is plain."""
    callsign: Annotated[Text, Field(max_length=60)]
    entry_fix: Name = Field(default="", exclude_if=lambda name: not name)
    """It may be left out if `position` is given."""
    entry_time: Time
    """When it would cross the fix if left alone. Without a fix, when it was at `position`."""
    observed_at: Time | None = None
    """When the estimate was made. On the bus, defaults to the record's timestamp."""
    icao24: Icao24 | None = None
    typecode: TypeCode | None = None
    """ICAO type designator."""
    wake: Annotated[IcaoWake | RecatWake, Upper] | None = None
    """ICAO class or RECAT-EU category. Defaults to the type's, then the emitter's, then to M."""
    emitter_category: EmitterCategory | None = None
    """As ADS-B sends it, such as A5. It gives the wake class of a type that is not known."""
    altitude_ft: AltitudeFt | None = None
    """At the fix. Defaults to the fix's altitude in the airport file."""
    position: Position | None = None
    """For a flight that is inside its fix, or has none that the airport knows: where it was at
    `observed_at`. It is planned from there, on the route that suits it best."""
    direction: Name | None = None
    """A runway in whose direction it is to land, whichever is in use. A recording knows that."""
    doubt: Text | None = None
    """Why it may be bound elsewhere. It is listed, but has no slot until an entry without this."""

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if not (self.entry_fix or self.position):
            raise ValueError("entry_fix: Field required, unless a position is given")
        return self

    @property
    def key(self) -> str:
        """The flight's identity: `flight_id`, or its default."""
        return self.flight_id or f"{self.callsign}-{self.entry_time:%Y%m%dT%H%M%S}"


class _RunEvent(Message):
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    observed_at: Time


class Start(_RunEvent):
    """Opens a run with settings of its own. A run without one gets the sequencer's."""

    type: Literal["start"] = "start"
    model: ModelName | None = None
    airport_definition: Airport | None = None
    shadow: bool = False
    """True if the aircraft hear no advice. Their landings are then predicted from their reports."""
    experience: Annotated[str, Field(max_length=200_000)] | None = None
    """What an earlier run in shadow mode has learnt, as one of its sequence messages gave it."""


class Tick(_RunEvent):
    """Moves a run's clock, so that a window closes although no flight is heard of."""

    type: Literal["tick"] = "tick"


class End(_RunEvent):
    """Closes a run. Flights that still wait are planned, and later events are refused."""

    type: Literal["end"] = "end"


class _FlightEvent(_RunEvent):
    flight_id: Text


class Cancel(_FlightEvent):
    """The flight is not coming. A newer entry brings it back."""

    type: Literal["cancel"] = "cancel"
    reason: Literal["cancelled", "diverted", "withdrawn"] = "cancelled"
    """`withdrawn` takes back a wrong guess at its destination."""


class Progress(_FlightEvent):
    """Where the flight is. It corrects the expected times, and shows whether advice is followed."""

    type: Literal["progress"] = "progress"
    latitude: Latitude
    longitude: Longitude
    altitude_ft: AltitudeFt
    groundspeed_kt: Annotated[float, Field(ge=0, le=1000)] | None = None
    """Where given, the sequencer learns from it how far the wind forecast is out."""
    track_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """True."""


class Lost(_FlightEvent):
    """The flight's track is lost. It keeps its slot, and the others are planned around it."""

    type: Literal["lost"] = "lost"


class GoAround(_FlightEvent):
    """The flight has broken off its approach, and needs a new slot."""

    type: Literal["go_around"] = "go_around"


class Landed(_FlightEvent):
    """The flight crossed the threshold at `observed_at`. Without this, it lands when expected."""

    type: Literal["landed"] = "landed"
    runway: Name | None = None


class Emergency(_FlightEvent):
    """The flight is to land as soon as it can, whatever that costs the others."""

    type: Literal["emergency"] = "emergency"
    active: bool = True
    """False ends the priority."""


class Wind(Part):
    altitude_ft: AltitudeFt
    from_deg: Annotated[float, Field(ge=0, le=360)]
    """True."""
    speed_kt: Annotated[float, Field(ge=0, le=250)]


class Weather(_RunEvent):
    """The air over the whole terminal area, from now until the next such event."""

    type: Literal["weather"] = "weather"
    winds: Annotated[tuple[Wind, ...], Field(max_length=60)] = ()
    """Interpolated between altitudes, and constant above and below."""
    temperature_deviation_k: Annotated[float, Field(ge=-60, le=60)] = 0
    """From the standard atmosphere, at every altitude."""


class Metar(_RunEvent):
    """An aerodrome's weather report. Its wind takes the place of the lowest of those known."""

    type: Literal["metar"] = "metar"
    text: Annotated[str, Field(min_length=8, max_length=1000)]
    """A METAR or SPECI, as it is sent."""


class Departure(_RunEvent):
    """An aircraft has taken off. In shadow mode that shows which flow is in use."""

    type: Literal["departure"] = "departure"
    course_deg: Annotated[float, Field(ge=0, le=360)]
    """The true course of its take-off."""


FlightEvent = Cancel | Progress | Lost | GoAround | Landed | Emergency
TimedEvent = Entry | Start | Tick | End | Weather | Metar | Departure | FlightEvent
Event = TimedEvent | Command
EVENTS: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])


def time_of(event: Event) -> datetime:
    """The event's time. A command may have none; an entry's reader fills it in first."""
    assert event.observed_at is not None
    return event.observed_at
