"""The sequencer's input."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import (
    AirportCode,
    AltitudeFt,
    Icao24,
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
from mergepoint.core.messages.base import LIVE_RUN, Message


class Entry(Message):
    """An estimate of when a flight reaches its entry fix. A later estimate replaces it."""

    type: Literal["entry"] = "entry"
    airport: AirportCode | None = None
    """On the bus, defaults to the record's key."""
    run_id: RunId = LIVE_RUN
    flight_id: Text | None = None
    """Unique within a run. Defaults to callsign and entry time, so an update must give it."""
    callsign: Annotated[Text, Field(max_length=60)]
    entry_fix: Name
    entry_time: Time
    """When it would cross the fix if left alone."""
    observed_at: Time | None = None
    """When the estimate was made. On the bus, defaults to the record's timestamp."""
    icao24: Icao24 | None = None
    typecode: TypeCode | None = None
    """ICAO type designator."""
    wake: Annotated[IcaoWake | RecatWake, Upper] | None = None
    """ICAO class or RECAT-EU category. Defaults to the type's, or to M."""
    altitude_ft: AltitudeFt | None = None
    """At the fix. Defaults to the fix's altitude in the airport file."""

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


class Tick(_RunEvent):
    """Moves a run's clock, so that a window closes although no flight is heard of."""

    type: Literal["tick"] = "tick"


class End(_RunEvent):
    """Closes a run. Flights that still wait are planned, and later events are refused."""

    type: Literal["end"] = "end"


Event = Entry | Start | Tick | End
EVENTS: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])


def time_of(event: Event) -> datetime:
    """The event's time. Whoever reads an entry from a file or the bus fills that in first."""
    assert event.observed_at is not None
    return event.observed_at
