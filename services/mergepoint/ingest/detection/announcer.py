"""Turns one flight into events, point by point, from nothing later than each point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from mergepoint.core.messages.events import Cancel, Entry, Event, Landed, Lost, Progress
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.aerodromes import Aerodrome
from mergepoint.ingest.detection.destination import Destinations, Outcome
from mergepoint.ingest.detection.flights import Flight, Motion
from mergepoint.ingest.detection.guess import Guess, neighbours_of
from mergepoint.ingest.detection.landing import ABOVE_GLIDE_FT, last_altitude_ft
from mergepoint.ingest.detection.ring import Crossing, Inbound, Place, Ring
from mergepoint.ingest.lists.lookup import Lookup

SILENT_S = 120
_SETTLED_S = 12
"""Of track, before its speed and climb mean anything."""
# An estimate is sent again once it has moved by this much, and by this share of the time to go.
_NEWS_S, _NEWS_SHARE, _NEWS_FT = 5, 0.1, 500
_DOUBT_FT = 3000
"""A foreseen altitude stands within this, since a new one has the flight planned afresh."""
_PROGRESS_S = 10


@dataclass(frozen=True)
class Detection:
    """What the flights of one run share."""

    ring: Ring
    lookup: Lookup = field(default_factory=Lookup)
    follow: bool = False
    """Also send where each arrival is inside the ring, and when it lands or is lost."""
    shadow: bool = False
    """The aircraft hear no advice. Each is followed from its announcement to the ground."""

    @cached_property
    def neighbours(self) -> list[Aerodrome]:
        return neighbours_of(self.ring)

    @cached_property
    def destinations(self) -> Destinations:
        return Destinations(self.ring.airport)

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
            entry_time=_utc(round(crossing.time_s)),
            altitude_ft=round(crossing.altitude_ft, -2) if known else None,
        )


def flight_id(flight: Flight) -> str:
    first = flight.points[0]
    return f"{first.identity.key}-{_utc(first.time_s):%Y%m%dT%H%M%S}"


def _utc(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


class Announcer:
    def __init__(self, detection: Detection, flight: Flight, *, arrives: bool = False) -> None:
        """With `arrives` the destination is known, and there is no guessing."""
        self.flight = flight
        self._detection = detection
        self._guess = None if arrives else Guess(detection.ring, detection.neighbours)
        self._inbound = Inbound(detection.ring)
        self._sent: Entry | None = None
        self._silent = False
        self._reported_s = -math.inf

    @property
    def announced(self) -> bool:
        return self._sent is not None

    @property
    def has_entered(self) -> bool:
        return self.announced and self._crossing is not None

    def advance(self, index: int) -> Iterator[Event]:
        """The events that the flight's next point gives."""
        ring, point = self._detection.ring, self.flight.points[index]
        place, self._silent = self._inbound.advance(point), False
        if self._crossing is None and place.outside_nm <= 0:
            return  # It was first seen inside, so it has no entry.
        if point.time_s - self.flight.points[0].time_s < _SETTLED_S and not self._crossing:
            return
        motion = self.flight.motion(index)
        if not motion.groundspeed_kt > 0:
            return
        crossing = self._crossing or ring.foresee(place, motion)
        if not self._arrives(place, motion, crossing):
            yield from self.withdraw(point.time_s)
            return
        sent_ft = self._sent and self._sent.altitude_ft
        if sent_ft and not self._crossing and abs(crossing.altitude_ft - sent_ft) < _DOUBT_FT:
            crossing = crossing._replace(altitude_ft=sent_ft)
        if self._is_news(point.identity, crossing, point.time_s):
            entry = self._detection.entry(self.flight, point.identity, crossing)
            self._sent = entry.model_copy(update={"observed_at": _utc(math.ceil(point.time_s))})
            yield self._sent
        elif self._followed and point.time_s >= self._reported_s + _PROGRESS_S:
            yield from self._progress(place, motion)

    def fall_silent(self, now_s: float) -> Iterator[Event]:
        """The events for a flight that is on the ground, or has not been heard for a while."""
        place = self._inbound.place
        if self._silent or self._sent is None or place is None:
            return
        self._silent, airport = True, self._detection.ring.airport
        so_far = self.flight if place.point is self.flight.points[-1] else self._up_to(place)
        outcome, landing, _ = self._detection.destinations.ending_of(so_far)
        if landing:
            if self._followed:
                yield Landed(**self._about(landing.time_s))
            return
        guessed = self._guess and self._detection.lookup.arrives(place.point.identity) is None
        low = last_altitude_ft(so_far) < airport.elevation_ft + ABOVE_GLIDE_FT
        gone = outcome is Outcome.ELSEWHERE or (
            outcome is not Outcome.HERE and (so_far.on_ground or low)
        )
        if guessed and (self._crossing is None or gone):
            yield from self.withdraw(now_s)
        elif self._followed:
            yield Lost(**self._about(now_s))

    @property
    def _crossing(self) -> Crossing | None:
        return self._inbound.crossing

    @property
    def _followed(self) -> bool:
        detection = self._detection
        return bool(self._sent and (detection.shadow or (detection.follow and self._crossing)))

    def _up_to(self, place: Place) -> Flight:
        return Flight([p for p in self.flight.points if p.time_s <= place.point.time_s])

    def _arrives(self, place: Place, motion: Motion, crossing: Crossing) -> bool:
        listed = self._detection.lookup.arrives(place.point.identity) if self._guess else True
        if self._guess and listed is None:
            return self._guess.update(place, motion, crossing)
        # Even a known arrival has no estimate while it still flies away from the airport.
        return bool(listed and (self._sent or self._crossing or abs(place.off_deg(motion)) < 90))

    def _is_news(self, identity: Identity, crossing: Crossing, now_s: float) -> bool:
        sent, to_go_s = self._sent, crossing.time_s - now_s
        planning = self._detection.ring.airport.planning
        if sent is None:
            return to_go_s <= planning.lead_s
        assert sent.observed_at is not None
        if to_go_s > 0 and now_s < sent.observed_at.timestamp() + planning.cycle_s:
            return False
        moved_s = abs(crossing.time_s - sent.entry_time.timestamp())
        return (
            moved_s >= max(_NEWS_S, _NEWS_SHARE * to_go_s)
            or abs(crossing.altitude_ft - (sent.altitude_ft or crossing.fix.altitude_ft))
            >= _NEWS_FT
            or crossing.fix.name != sent.entry_fix
            or identity.callsign not in ("", sent.callsign)
            or self._detection.lookup.aircraft(identity)
            != (sent.typecode, sent.wake, sent.emitter_category)
        )

    def withdraw(self, now_s: float) -> Iterator[Event]:
        if self._sent:
            self._sent = None
            yield Cancel(**self._about(now_s), reason="withdrawn")

    def _progress(self, place: Place, motion: Motion) -> Iterator[Event]:
        point = place.point
        if not math.isnan(point.altitude_ft):
            self._reported_s = point.time_s
            yield Progress(
                **self._about(point.time_s),
                latitude=point.latitude,
                longitude=point.longitude,
                altitude_ft=point.altitude_ft,
                groundspeed_kt=min(round(motion.groundspeed_kt), 1000),
                track_deg=round(motion.track_deg, 1),
            )

    def _about(self, time_s: float) -> dict[str, Any]:
        return {
            "airport": self._detection.ring.airport.icao,
            "flight_id": flight_id(self.flight),
            "observed_at": _utc(math.ceil(time_s)),
        }
