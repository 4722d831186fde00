"""An entry that is to be advised, and the flight that an entry or an advisory describes."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.flight import Flight, flight_for
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.fleet import identify


class Request(NamedTuple):
    entry: Entry
    flight: Flight
    not_before: datetime
    """The first moment that an instruction can apply to."""


def request_for(airport: Airport, model: ModelName, entry: Entry, now: datetime) -> Request:
    """Raises `TooLateError` for a flight that nothing can be asked of any more."""
    not_before = now + timedelta(seconds=airport.planning.notice_s)
    flown_s = max(0, math.ceil((not_before - entry.entry_time).total_seconds()))
    airframe = identify(airport.planning.performance, entry.typecode, entry.wake)
    altitude_ft = None if entry.altitude_ft is None else round(entry.altitude_ft, -2)
    flight = flight_for(airport, model, entry.entry_fix, airframe, altitude_ft, flown_s)
    return Request(entry, flight, not_before)


def flight_of(airport: Airport, advisory: Advisory) -> Flight:
    """Rebuilt from published fields alone."""
    airframe = identify(airport.planning.performance, advisory.typecode, advisory.wake_category)
    return flight_for(
        airport,
        advisory.model,
        advisory.entry_fix,
        airframe,
        advisory.altitude_ft,
        advisory.flown_s,
    )
