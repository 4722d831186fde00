"""What the flights of one run share, and how each is named in its events."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from mergepoint.core import geo
from mergepoint.core.messages.events import Departure, Entry
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.aerodromes import Aerodrome, aerodromes_near
from mergepoint.ingest.detection.destination import SAME_AERODROME_NM, Destinations
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.odds import Odds
from mergepoint.ingest.detection.ring import Crossing, Ring
from mergepoint.ingest.detection.takeoff import TakeOff
from mergepoint.ingest.lists.lookup import Lookup

SILENT_S = 120
"""A flight that has not been heard for this long has landed, or is out of range."""


def neighbours_of(ring: Ring) -> list[Aerodrome]:
    near = aerodromes_near(ring.airport, ring.range_nm)
    return [a for a in near if a.iata and geo.distance_nm(ring.airport, a) > SAME_AERODROME_NM]


@dataclass(frozen=True)
class Detection:
    ring: Ring
    lookup: Lookup = field(default_factory=Lookup)
    follow: bool = False
    """Also send where each arrival is inside the ring, and when it lands or is lost."""
    shadow: bool = False
    """The aircraft hear no advice. Each is followed from its announcement to the ground."""
    wind: bool | None = None
    """Send the wind that aircraft report. By default, that is done in shadow mode."""
    experience: Experience | None = None
    """What earlier runs have taught about who lands where. This run adds to it."""

    def starting_experience(self) -> Experience:
        return Experience() if self.experience is None else self.experience

    @property
    def sends_wind(self) -> bool:
        return self.shadow if self.wind is None else self.wind

    @cached_property
    def neighbours(self) -> list[Aerodrome]:
        return neighbours_of(self.ring)

    @cached_property
    def destinations(self) -> Destinations:
        return Destinations(self.ring.airport)

    @cached_property
    def odds(self) -> Odds:
        return Odds(self.ring.airport, self.neighbours)

    def take_off(self) -> TakeOff:
        return TakeOff(self.ring.airport, self.destinations.finals, self.neighbours)

    def stamp(self, time_s: float) -> datetime:
        """An event's time. Only shadow mode keeps the fraction of a second, for its predictions."""
        return utc(time_s if self.shadow else math.ceil(time_s))

    def departure(self, time_s: float, course_deg: float) -> Departure:
        icao = self.ring.airport.icao
        return Departure(airport=icao, observed_at=self.stamp(time_s), course_deg=course_deg)

    def entry(self, flight: Flight, identity: Identity, crossing: Crossing) -> Entry:
        aircraft = self.lookup.aircraft(identity)
        known = not math.isnan(crossing.altitude_ft)
        return Entry(
            airport=self.ring.airport.icao,
            flight_id=flight_id(flight),
            callsign=identity.callsign or identity.key.upper()[:60],
            icao24=identity.icao24 or None,
            typecode=aircraft.typecode,
            wake=aircraft.wake,
            emitter_category=aircraft.emitter_category,
            entry_fix=crossing.fix.name,
            entry_time=utc(round(crossing.time_s)),
            altitude_ft=round(crossing.altitude_ft, -2) if known else None,
        )


def flight_id(flight: Flight) -> str:
    first = flight.points[0]
    return f"{first.identity.key}-{utc(first.time_s):%Y%m%dT%H%M%S}"


def utc(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)
