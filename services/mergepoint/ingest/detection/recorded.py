"""Finds an airport's arrivals among recorded flights, with more or less hindsight."""

import logging
import math
import pickle
import tempfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.messages.events import Entry, Event, time_of
from mergepoint.core.track import Track
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.adsb.sorting import Aircraft, scratch_errors
from mergepoint.ingest.detection.account import Account, LeftOut, Reason
from mergepoint.ingest.detection.announcer import Announcer, Detection, flight_id
from mergepoint.ingest.detection.copies import Copies, callsigns_differ, coincide, may_be_copy
from mergepoint.ingest.detection.destination import Ending, Outcome
from mergepoint.ingest.detection.directions import Direction, direction_of, runways_of
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import Landing
from mergepoint.ingest.detection.lessons import lesson_of
from mergepoint.ingest.detection.ring import Crossing, Inbound, Ring
from mergepoint.ingest.detection.tracker import flights_in
from mergepoint.ingest.limit import FlightLimit
from mergepoint.ingest.lists.lookup import is_aeroplane

log = logging.getLogger(__name__)

Hindsight = Literal["full", "destination", "none"]
"""What is known ahead: who lands and when each enters; only who lands; or nothing, as when live."""

_TRACK_SPACING_S = 16
_COPY_WITHIN_S = 30
_IN_MEMORY_BYTES = 2**25
_UNCLEAR = Outcome.UNDECIDED, Outcome.STILL_INBOUND
_REASONS = {
    Outcome.ELSEWHERE: Reason.ELSEWHERE,
    Outcome.UNDECIDED: Reason.UNDECIDED,
    Outcome.STILL_INBOUND: Reason.STILL_INBOUND,
    Outcome.PASSED: Reason.PASSED,
}


@dataclass
class Traffic:
    events: list[Event] = field(default_factory=list)
    tracks: dict[str, Track] = field(default_factory=dict)
    """What each arrival in a recording flew, by flight id."""
    account: Account = field(default_factory=Account)
    as_sent: bool = False
    """True if the events are in the order in which a live feed would have given them."""

    def in_order(self) -> Iterable[Event]:
        """The events, for `timeline`.

        That sorts a list by `observed_at`, which would put a landing before it became known.
        """
        return iter(self.events) if self.as_sent else self.events


class _Sent(NamedTuple):
    time_s: float
    """When the event became known. For a landing, that is after the time that it states."""
    event: Event


class _Arrival(NamedTuple):
    flight_id: str
    identity: Identity
    events: list[_Sent]
    track: Track
    faded: bool
    direction: Direction
    from_ring: bool
    """False if it was first heard inside, so that its track is only a part of an arrival."""


def flights_of(aircraft: Iterable[Aircraft], account: Account) -> Iterator[Flight]:
    """Each flight once, joined with its copies. `account` is told of the tracks that are none."""
    copies = Copies()

    def joined(flight: Flight) -> Flight:
        for copy in copies.join_to(flight):
            account.left_out.append(_left_out(copy, Reason.COPY, flight.identity.key))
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
    account, limit = account or Account(), limit or FlightLimit(None)
    traffic, lookup = Traffic(account=account, as_sent=detection.shadow), detection.lookup
    sent, arrivals, listed, experience = list[_Sent](), [], 0, Experience()
    if hindsight == "none":
        flights = _studied(flights, detection, experience)
    for flight in flights:
        identity = flight.identity
        listed += lookup.listed(identity) is not None or lookup.routed_here(identity) is not None
        judged = _judge(flight, detection, hindsight, experience)
        if isinstance(judged, _Arrival):
            list(limit.watch((event for _, event in judged.events), "the recording"))
            arrivals.append(judged)
            continue
        if hindsight == "none":
            events = [*_played(Announcer(detection, flight, experience=experience))]
            sent += events
            if _stands(events):  # A wrong guess that was never withdrawn is planned as any other.
                account.arrivals += 1
                continue
        elif detection.shadow:
            sent += _departure(flight, detection)
        account.left_out.append(judged)
    arrivals = _without_copies(arrivals, account)
    runways = runways_of([arrival.direction for arrival in arrivals])
    for arrival, runway in zip(arrivals, runways, strict=True):
        known = hindsight != "none" and not detection.shadow
        sent += (_directed(event, runway if known else None) for event in arrival.events)
        # A study of fuel and delay compares whole arrivals. One of predictions needs only the end.
        if arrival.from_ring or detection.shadow:
            traffic.tracks[arrival.flight_id] = arrival.track
        if hindsight == "none" and not _stands(arrival.events):
            account.left_out.append(LeftOut(Reason.NOT_GUESSED, arrival.identity))
        else:
            account.arrivals += 1
            account.faded += arrival.faded
    if lookup.flights and account.tracks and not listed:
        log.warning("the flight list names none of the recorded flights, so their tracks decide")
    sent.sort(key=lambda one: _order(one, as_sent=traffic.as_sent))
    traffic.events = [event for _, event in sent]
    return traffic


def time_known(event: Event) -> datetime:
    """With full hindsight an entry has no `observed_at`, and stands at its `entry_time`."""
    return (
        event.entry_time if isinstance(event, Entry) and not event.observed_at else time_of(event)
    )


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


def inbound_of(flight: Flight, ring: Ring) -> Inbound:
    inbound = Inbound(ring)
    for point in flight.points:
        inbound.advance(point)
    return inbound


def _judge(
    flight: Flight, detection: Detection, hindsight: Hindsight, experience: Experience
) -> _Arrival | LeftOut:
    identity, airport = flight.identity, detection.ring.airport
    if (listed := detection.lookup.arrives(identity)) is False:
        aeroplane = is_aeroplane(identity)
        return _left_out(flight, Reason.LISTED_ELSEWHERE if aeroplane else Reason.NOT_AN_AEROPLANE)
    ending = detection.destinations.ending_of(flight)
    if listed is None and ending.outcome in _UNCLEAR:
        listed = detection.lookup.routed_here(identity)
        if listed is False:
            return _left_out(flight, Reason.LISTED_ELSEWHERE)
    if not listed and ending.outcome is not Outcome.HERE:
        return _left_out(flight, _REASONS[ending.outcome], ending.other)
    inbound = inbound_of(flight, detection.ring)
    if crossing := inbound.crossing:
        entry: Entry | None = detection.entry(flight, identity, crossing)
    elif (reason := _why_no_entry(inbound, ending)) is not Reason.FIRST_HEARD_INSIDE:
        return _left_out(flight, reason)
    else:
        entry = _entry_inside(flight, detection)
    if entry is None:
        return _left_out(flight, Reason.FIRST_HEARD_INSIDE)
    events = whole = [_Sent(time_known(entry).timestamp(), entry)]
    if hindsight != "full":
        arrives = hindsight == "destination"
        events = [*_played(Announcer(detection, flight, arrives=arrives, experience=experience))]
        if arrives and not _stands(events):  # Its speed was never known.
            events = whole
    track = _track(
        flight, crossing or _start(entry, detection.ring), ending.landing, detection.ring
    )
    direction = direction_of(flight, ending.landing, airport, detection.destinations)
    faded = not (listed or ending.landing)
    return _Arrival(flight_id(flight), identity, events, track, faded, direction, bool(crossing))


def _entry_inside(flight: Flight, detection: Detection) -> Entry | None:
    """The first entry of one that never crossed the ring, with all that is known of who it is."""
    identity = flight.identity
    named = Flight([point._replace(identity=identity) for point in flight.points])
    entries = (
        e for _, e in _played(Announcer(detection, named, arrives=True)) if e.type == "entry"
    )
    entry = next((e for e in entries if e.position), None)
    return entry and entry.model_copy(update={"flight_id": flight_id(flight)})


def _start(entry: Entry, ring: Ring) -> Crossing:
    """Where the track of a flight that was first heard inside begins."""
    assert entry.position is not None
    at, fix = entry.position, ring.airport.entry_fix(entry.entry_fix)
    return Crossing(fix, time_of(entry).timestamp(), at.latitude, at.longitude, at.altitude_ft)


def _departure(flight: Flight, detection: Detection) -> Iterator[_Sent]:
    take_off = detection.take_off()
    for point in flight.points:
        if (course_deg := take_off.advance(point)) is not None:
            yield _Sent(point.time_s, detection.departure(point.time_s, course_deg))
        if take_off.decided:
            return


def _directed(sent: _Sent, runway: str | None) -> _Sent:
    if runway and isinstance(sent.event, Entry):
        return sent._replace(event=sent.event.model_copy(update={"direction": runway}))
    return sent


def _why_no_entry(inbound: Inbound, ending: Ending) -> Reason:
    if ending.outcome is Outcome.PASSED:
        return Reason.PASSED  # A list of addresses names an airframe's departures too.
    outside = inbound.place and inbound.place.outside_nm > 0
    return Reason.LOST_OUTSIDE if outside else Reason.FIRST_HEARD_INSIDE


def _without_copies(arrivals: list[_Arrival], account: Account) -> list[_Arrival]:
    """Not every program marks the address of a copy, so arrivals are compared as well."""
    kept: list[_Arrival] = []
    for arrival in sorted(arrivals, key=lambda arrival: arrival.track.time_s[0]):
        since_s = arrival.track.time_s[0] - _COPY_WITHIN_S
        start = bisect_left(kept, since_s, key=lambda other: other.track.time_s[0])
        at = next((at for at in range(start, len(kept)) if _are_one(kept[at], arrival)), None)
        if at is None:
            kept.append(arrival)
            continue
        copy, kept[at] = sorted((arrival, kept[at]), key=lambda a: [*map(bool, a.identity[:2])])
        account.left_out.append(LeftOut(Reason.COPY, copy.identity, other=kept[at].identity.key))
    return kept


def _are_one(a: _Arrival, b: _Arrival) -> bool:
    if callsigns_differ(a.identity, b.identity) or len(a.track.time_s) < 2:
        return False
    return bool(coincide(_rows(a.track), _rows(b.track)))


def _rows(track: Track) -> Floats:
    return np.column_stack([track.time_s, track.latitude, track.longitude, track.altitude_ft])


def _left_out(flight: Flight, reason: Reason, other: str = "") -> LeftOut:
    return LeftOut(reason, flight.identity, flight.points[-1][1:5], other)


def _stands(events: list[_Sent]) -> bool:
    """True if it has a slot in the end."""
    last = next((e for _, e in reversed(events) if e.type in ("entry", "cancel")), None)
    return isinstance(last, Entry) and not last.doubt


def _played(announcer: Announcer) -> Iterator[_Sent]:
    points = announcer.flight.points
    next_s = [*(point.time_s for point in points[1:]), math.inf]
    for index, point in enumerate(points):
        yield from (_Sent(point.time_s, event) for event in announcer.advance(index))
        while next_s[index] > (due_s := announcer.due_s):
            yield from (_Sent(due_s, event) for event in announcer.fall_silent(due_s))


def _order(sent: _Sent, *, as_sent: bool) -> tuple[float, str]:
    time_s = sent.time_s if as_sent else time_known(sent.event).timestamp()
    return time_s, getattr(sent.event, "flight_id", "")


def _track(flight: Flight, crossing: Crossing, landing: Landing | None, ring: Ring) -> Track:
    rows: list[tuple[float, ...]] = [crossing[1:]]
    end_s = landing.time_s - _TRACK_SPACING_S / 2 if landing and landing.runway else math.inf
    for point in flight.points:
        if rows[-1][0] + _TRACK_SPACING_S <= point.time_s < end_s:
            rows.append(point[1:5])
    if runway := landing and landing.runway:
        threshold_ft = ring.airport.elevation_ft + THRESHOLD_HEIGHT_FT
        rows.append((landing.time_s, runway.latitude, runway.longitude, threshold_ft))
    time_s, latitude, longitude, altitude_ft = np.array(rows).T
    if np.isnan(altitude_ft[0]):
        altitude_ft[0] = crossing.fix.altitude_ft
    known = ~np.isnan(altitude_ft)
    altitude_ft = np.interp(time_s, time_s[known], altitude_ft[known])
    return Track(time_s, latitude, longitude, altitude_ft, runway.name if runway else None)
