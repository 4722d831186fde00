"""Judges one recorded flight: it is an arrival, with its events and track, or it is left out."""

import math
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.messages.events import Entry, time_of
from mergepoint.core.track import Track
from mergepoint.ingest.adsb.report import Identity, Report
from mergepoint.ingest.detection.account import LeftOut, Reason, Sighting
from mergepoint.ingest.detection.announcer import Announcer
from mergepoint.ingest.detection.destination import Ending, Outcome
from mergepoint.ingest.detection.directions import Direction, direction_of
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Flight, step_nm
from mergepoint.ingest.detection.landing import Landing
from mergepoint.ingest.detection.playback import keeps_slot, played
from mergepoint.ingest.detection.ring import Crossing, Inbound, Ring
from mergepoint.ingest.detection.settings import Detection, flight_id
from mergepoint.ingest.lists.lookup import is_aeroplane
from mergepoint.ingest.packed import Sent, time_known

Hindsight = Literal["full", "destination", "none"]
"""What is known ahead: who lands and when each enters; only who lands; or nothing, as when live."""

_TRACK_SPACING_S, _NEAR_RING = 16, 1.1
_UNCLEAR = Outcome.UNDECIDED, Outcome.STILL_INBOUND
_REASONS = {
    Outcome.ELSEWHERE: Reason.ELSEWHERE,
    Outcome.UNDECIDED: Reason.UNDECIDED,
    Outcome.STILL_INBOUND: Reason.STILL_INBOUND,
    Outcome.PASSED: Reason.PASSED,
}


class Arrival(NamedTuple):
    flight_id: str
    identity: Identity
    track: Track
    faded: bool
    """True if only the end of its descent shows that it landed here."""
    direction: Direction
    from_ring: bool
    """False if it was first heard inside, so that its track is only a part of an arrival."""


class Judged(NamedTuple):
    arrival: Arrival
    events: list[Sent]


def judge(
    flight: Flight, detection: Detection, hindsight: Hindsight, experience: Experience
) -> Judged | LeftOut:
    identity, airport = flight.identity, detection.ring.airport
    if (listed := detection.lookup.arrives(identity)) is False:
        aeroplane = is_aeroplane(identity)
        return left_out(flight, Reason.LISTED_ELSEWHERE if aeroplane else Reason.NOT_AN_AEROPLANE)
    ending = detection.destinations.ending_of(flight)
    if listed is None and ending.outcome in _UNCLEAR:
        listed = detection.lookup.routed_here(identity)
        if listed is False:
            return left_out(flight, Reason.LISTED_ELSEWHERE)
    if not listed and ending.outcome is not Outcome.HERE:
        return left_out(flight, _REASONS[ending.outcome], ending.other)
    inbound = inbound_of(flight, detection.ring)
    if crossing := inbound.crossing:
        entry: Entry | None = detection.entry(flight, identity, crossing)
    elif (reason := _why_no_entry(inbound, ending)) is not Reason.FIRST_HEARD_INSIDE:
        return left_out(flight, reason)
    else:
        entry = _entry_inside(flight, detection)
    if entry is None:
        return left_out(flight, Reason.FIRST_HEARD_INSIDE)
    events = whole = [Sent(time_known(entry).timestamp(), entry)]
    if hindsight != "full":
        arrives = hindsight == "destination"
        announcer = Announcer(detection, flight, arrives=arrives, experience=experience)
        events = [*played(announcer, crossing)]
        if arrives and not keeps_slot(events):  # No estimate was made, for want of a speed.
            events = whole
    track = _track(
        flight, crossing or _start(entry, detection.ring), ending.landing, detection.ring
    )
    direction = direction_of(flight, ending.landing, airport, detection.destinations)
    faded = not (listed or ending.landing)
    arrival = Arrival(flight_id(flight), identity, track, faded, direction, bool(crossing))
    return Judged(arrival, events)


def _entry_inside(flight: Flight, detection: Detection) -> Entry | None:
    """The first entry of one that never crossed the ring, with all that is known of who it is."""
    identity = flight.identity
    named = Flight([point._replace(identity=identity) for point in flight.points])
    entries = (e for _, e in played(Announcer(detection, named, arrives=True)) if e.type == "entry")
    entry = next((e for e in entries if e.position), None)
    return entry and entry.model_copy(update={"flight_id": flight_id(flight)})


def _start(entry: Entry, ring: Ring) -> Crossing:
    """Where the track of a flight that was first heard inside begins."""
    assert entry.position is not None
    at, fix = entry.position, ring.airport.entry_fix(entry.entry_fix)
    return Crossing(fix, time_of(entry).timestamp(), at.latitude, at.longitude, at.altitude_ft)


def inbound_of(flight: Flight, ring: Ring) -> Inbound:
    """Of the points before it first comes near the ring, only the last one counts."""
    inbound, points, near_nm = Inbound(ring), flight.points, _NEAR_RING * ring.radius_nm
    near = (n for n, point in enumerate(points) if step_nm(ring.airport, point) < near_nm)
    for point in points[max(next(near, len(points)) - 1, 0) :]:
        inbound.advance(point)
    return inbound


def _why_no_entry(inbound: Inbound, ending: Ending) -> Reason:
    if ending.outcome is Outcome.PASSED:
        return Reason.PASSED  # A list of addresses names an airframe's departures too.
    outside = inbound.place and inbound.place.outside_nm > 0
    return Reason.LOST_OUTSIDE if outside else Reason.FIRST_HEARD_INSIDE


def left_out(flight: Flight, reason: Reason, other: str = "") -> LeftOut:
    return LeftOut(reason, flight.identity, _sighting(flight.points[-1]), other)


def _sighting(at: Report | Crossing) -> Sighting:
    return Sighting(at.time_s, at.latitude, at.longitude, at.altitude_ft)


def _track(flight: Flight, crossing: Crossing, landing: Landing | None, ring: Ring) -> Track:
    """What it flew from the ring to the threshold, with a point every `_TRACK_SPACING_S`."""
    rows = [_sighting(crossing)]
    end_s = landing.time_s - _TRACK_SPACING_S / 2 if landing and landing.runway else math.inf
    for point in flight.points:
        if rows[-1].time_s + _TRACK_SPACING_S <= point.time_s < end_s:
            rows.append(_sighting(point))
    if runway := landing and landing.runway:
        threshold_ft = ring.airport.elevation_ft + THRESHOLD_HEIGHT_FT
        rows.append(Sighting(landing.time_s, runway.latitude, runway.longitude, threshold_ft))
    time_s, latitude, longitude, altitude_ft = np.array(rows).T
    if np.isnan(altitude_ft[0]):
        altitude_ft[0] = crossing.fix.altitude_ft
    known = ~np.isnan(altitude_ft)
    altitude_ft = np.interp(time_s, time_s[known], altitude_ft[known])
    return Track(time_s, latitude, longitude, altitude_ft, runway.name if runway else None)
