"""Finds an airport's arrivals among recorded flights, with more or less hindsight."""

import logging
import pickle
import tempfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mergepoint.core.track import Track
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.sorting import AircraftReports, scratch_errors
from mergepoint.ingest.detection.account import Account, LeftOut, Reason
from mergepoint.ingest.detection.announcer import Announcer
from mergepoint.ingest.detection.arrivals import Arrival, Hindsight, judge, left_out
from mergepoint.ingest.detection.copies import Copies, callsigns_differ, coincide, may_be_copy
from mergepoint.ingest.detection.directions import runways_of
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.lessons import lesson_of
from mergepoint.ingest.detection.playback import departure_of, keeps_slot, played
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.tracker import flights_in
from mergepoint.ingest.limit import FlightLimit
from mergepoint.ingest.packed import PackedEvents, Parcel, Sent
from mergepoint.ingest.traffic import Traffic

log = logging.getLogger(__name__)

_COPY_WITHIN_S = 30
_IN_MEMORY_BYTES = 2**25


def flights_of(aircraft: Iterable[AircraftReports], account: Account) -> Iterator[Flight]:
    """Each flight once, joined with its copies. `account` is told of the tracks that are none."""
    copies = Copies()

    def joined(flight: Flight) -> Flight:
        for copy in copies.join_to(flight):
            account.left_out.append(left_out(copy, Reason.COPY, flight.identity.key))
        return flight

    for identity, reports in aircraft:
        found = False
        for flight in flights_in(reports or ()):
            found = True
            if may_be_copy(identity):
                copies.hold(flight)
            else:
                yield joined(flight)
        if not found:
            reason = Reason.NOT_IN_FLIGHT if reports else Reason.OUT_OF_RANGE
            account.left_out.append(LeftOut(reason, identity))
    yield from map(joined, copies.others())


def find_traffic(
    flights: Iterable[Flight],
    detection: Detection,
    hindsight: Hindsight,
    account: Account | None = None,
    limit: FlightLimit | None = None,
) -> Traffic:
    """`account` may already hold the tracks that `flights_of` left out."""
    if detection.shadow and hindsight == "full":
        hindsight = "destination"  # Shadow mode knows no times ahead.
    search = _Search(detection, hindsight, account or Account(), limit or FlightLimit(None))
    if hindsight == "none" or detection.experience is not None:
        flights = _studied(flights, detection, search.experience)
    for flight in flights:
        search.add(flight)
    return search.finish()


class _Found(NamedTuple):
    """An arrival, which waits until all are known to be told apart from copies."""

    arrival: Arrival
    events: Parcel
    keeps_slot: bool


class _Search:
    """Takes a recording's flights one by one, and then gives its traffic."""

    def __init__(
        self, detection: Detection, hindsight: Hindsight, account: Account, limit: FlightLimit
    ) -> None:
        self._detection, self._hindsight = detection, hindsight
        self._account, self._limit = account, limit
        self.experience = detection.starting_experience()
        self._events = PackedEvents(as_sent=detection.shadow)
        self._found: list[_Found] = []
        self._any_listed = False

    def add(self, flight: Flight) -> None:
        lookup, identity = self._detection.lookup, flight.identity
        if lookup.listed(identity) is not None or lookup.routed_here(identity) is not None:
            self._any_listed = True
        judged = judge(flight, self._detection, self._hindsight, self.experience)
        if isinstance(judged, LeftOut):
            self._add_other(flight, judged)
            return
        for sent in judged.events:
            self._limit.count(sent.event, "the recording")
        parcel = self._events.pack(judged.events)
        self._found.append(_Found(judged.arrival, parcel, keeps_slot(judged.events)))

    def _add_other(self, flight: Flight, why: LeftOut) -> None:
        """A flight that is no arrival may still be taken for one, or show the runway in use."""
        events: list[Sent] = []
        if self._hindsight == "none":
            events += played(Announcer(self._detection, flight, experience=self.experience))
        elif self._detection.shadow:
            events += departure_of(flight, self._detection)
        if events:
            self._events.add(self._events.pack(events))
        if keeps_slot(events):  # A wrong guess that was never withdrawn is planned as any other.
            self._account.arrivals += 1
        else:
            self._account.left_out.append(why)

    def finish(self) -> Traffic:
        account, shadow, guessed = self._account, self._detection.shadow, self._hindsight == "none"
        found, tracks = _without_copies(self._found, account), {}
        runways = runways_of([one.arrival.direction for one in found])
        for (arrival, events, has_slot), runway in zip(found, runways, strict=True):
            self._events.add(events, direction=None if guessed or shadow else runway)
            # A study of fuel and delay compares whole arrivals. One of predictions needs the end.
            if arrival.from_ring or shadow:
                tracks[arrival.flight_id] = arrival.track
            if guessed and not has_slot:
                account.left_out.append(LeftOut(Reason.NOT_GUESSED, arrival.identity))
            else:
                account.arrivals += 1
                account.faded += arrival.faded
        if self._detection.lookup.flights and account.tracks and not self._any_listed:
            log.warning(
                "the flight list names none of the recorded flights, so their tracks decide"
            )
        return Traffic(self._events, tracks, account)


def _studied(
    flights: Iterable[Flight], detection: Detection, experience: Experience
) -> Iterator[Flight]:
    """The same flights, once `experience` has the lessons of them all.

    They come by aircraft and not by time, so they wait in a scratch file until the last is read.
    """
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as scratch:
        count = 0
        for flight in flights:
            if lesson := lesson_of(flight, detection):
                experience.add(lesson)
            with scratch_errors():
                pickle.dump(flight, scratch)
            count += 1
        scratch.seek(0)
        for _ in range(count):
            yield pickle.load(scratch)


def _without_copies(found: list[_Found], account: Account) -> list[_Found]:
    """Not every program marks the address of a copy, so arrivals are compared as well."""
    kept: list[_Found] = []
    for new in sorted(found, key=_start_s):
        recent = range(bisect_left(kept, _start_s(new) - _COPY_WITHIN_S, key=_start_s), len(kept))
        at = next((at for at in recent if _are_one(kept[at].arrival, new.arrival)), None)
        if at is None:
            kept.append(new)
            continue
        copy, kept[at] = sorted((new, kept[at]), key=_how_well_named)
        original = kept[at].arrival.identity.key
        account.left_out.append(LeftOut(Reason.COPY, copy.arrival.identity, other=original))
    return kept


def _start_s(found: _Found) -> float:
    return float(found.arrival.track.time_s[0])


def _how_well_named(found: _Found) -> tuple[bool, bool]:
    identity = found.arrival.identity
    return bool(identity.icao24), bool(identity.callsign)


def _are_one(a: Arrival, b: Arrival) -> bool:
    if callsigns_differ(a.identity, b.identity) or len(a.track.time_s) < 2:
        return False
    return bool(coincide(_rows(a.track), _rows(b.track)))


def _rows(track: Track) -> Floats:
    return np.column_stack([track.time_s, track.latitude, track.longitude, track.altitude_ft])
