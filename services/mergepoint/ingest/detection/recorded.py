"""Finds an airport's arrivals among recorded flights, with more or less hindsight."""

import logging
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.messages.events import Event
from mergepoint.core.track import Track
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.adsb.sorting import Aircraft
from mergepoint.ingest.detection.account import Account, LeftOut, Reason
from mergepoint.ingest.detection.announcer import SILENT_S, Announcer, Detection, flight_id
from mergepoint.ingest.detection.copies import Copies, callsigns_differ, coincide, may_be_copy
from mergepoint.ingest.detection.destination import Ending, Outcome
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import Landing
from mergepoint.ingest.detection.ring import Crossing, Inbound, Ring
from mergepoint.ingest.detection.tracker import flights_in
from mergepoint.ingest.limit import FlightLimit
from mergepoint.ingest.lists.lookup import is_aeroplane

log = logging.getLogger(__name__)

Hindsight = Literal["full", "destination", "none"]
"""What is known ahead: who lands and when each enters; only who lands; or nothing, as when live."""

_TRACK_SPACING_S = 16
_COPY_WITHIN_S = 30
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


class _Arrival(NamedTuple):
    flight_id: str
    identity: Identity
    events: list[Event]
    track: Track
    faded: bool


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
    traffic, arrivals, listed = Traffic(account=account), [], 0
    for flight in flights:
        listed += detection.lookup.listed(flight.identity) is not None
        judged = _judge(flight, detection, hindsight)
        if isinstance(judged, _Arrival):
            arrivals.append(judged._replace(events=[*limit.watch(judged.events, "the recording")]))
        if hindsight == "none" and not isinstance(judged, _Arrival):
            events = [*_played(Announcer(detection, flight))]
            traffic.events += events
            if _stands(events):  # A wrong guess that was never withdrawn is planned as any other.
                account.arrivals += 1
                continue
        if isinstance(judged, LeftOut):
            account.left_out.append(judged)
    for arrival in _without_copies(arrivals, account):
        traffic.events += arrival.events
        traffic.tracks[arrival.flight_id] = arrival.track
        if hindsight == "none" and not _stands(arrival.events):
            account.left_out.append(LeftOut(Reason.NOT_GUESSED, arrival.identity))
        else:
            account.arrivals += 1
            account.faded += arrival.faded
    if detection.lookup.flights and account.tracks and not listed:
        log.warning("the flight list names none of the recorded flights, so their tracks decide")
    traffic.events.sort(key=_order)
    return traffic


def inbound_of(flight: Flight, ring: Ring) -> Inbound:
    inbound = Inbound(ring)
    for point in flight.points:
        inbound.advance(point)
    return inbound


def _judge(flight: Flight, detection: Detection, hindsight: Hindsight) -> _Arrival | LeftOut:
    identity = flight.identity
    if (listed := detection.lookup.arrives(identity)) is False:
        aeroplane = is_aeroplane(identity)
        return _left_out(flight, Reason.LISTED_ELSEWHERE if aeroplane else Reason.NOT_AN_AEROPLANE)
    ending = detection.destinations.ending_of(flight)
    if not listed and ending.outcome is not Outcome.HERE:
        return _left_out(flight, _REASONS[ending.outcome], ending.other)
    inbound = inbound_of(flight, detection.ring)
    if (crossing := inbound.crossing) is None:
        return _left_out(flight, _why_no_entry(inbound, ending))
    if hindsight == "full":
        events: list[Event] = [detection.entry(flight, identity, crossing)]
    else:
        events = [*_played(Announcer(detection, flight, arrives=hindsight == "destination"))]
    if hindsight == "destination" and not _stands(events):  # Its speed was never known.
        events = [detection.entry(flight, identity, crossing)]
    track = _track(flight, crossing, ending.landing, detection.ring)
    return _Arrival(flight_id(flight), identity, events, track, not (listed or ending.landing))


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


def _stands(events: list[Event]) -> bool:
    guesses = [event.type for event in events if event.type in ("entry", "cancel")]
    return guesses[-1:] == ["entry"]


def _played(announcer: Announcer) -> Iterator[Event]:
    points = announcer.flight.points
    next_s = [*(point.time_s for point in points[1:]), math.inf]
    for index, point in enumerate(points):
        yield from announcer.advance(index)
        if next_s[index] > point.time_s + SILENT_S:
            yield from announcer.fall_silent(point.time_s + SILENT_S)


def _order(event: Event) -> tuple[object, ...]:
    time = (
        event.entry_time if event.type == "entry" and not event.observed_at else event.observed_at
    )
    return time, getattr(event, "flight_id", "")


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
