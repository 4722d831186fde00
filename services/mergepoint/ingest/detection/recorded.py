"""Finds an airport's arrivals among recorded flights, with more or less hindsight."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.messages.events import Event
from mergepoint.core.track import Track
from mergepoint.ingest.detection.announcer import SILENT_S, Announcer, Detection, flight_id
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import Landing, landing_of
from mergepoint.ingest.detection.ring import Crossing, Ring, crossed

log = logging.getLogger(__name__)

Hindsight = Literal["full", "destination", "none"]
"""What is known ahead: who lands and when each enters; only who lands; or nothing, as when live."""

_TRACK_SPACING_S = 16


@dataclass
class Traffic:
    events: list[Event] = field(default_factory=list)
    tracks: dict[str, Track] = field(default_factory=dict)
    """What each arrival in a recording flew, by flight id."""


def find_traffic(flights: Iterable[Flight], detection: Detection, hindsight: Hindsight) -> Traffic:
    traffic, ring, already_inside = Traffic(), detection.ring, 0
    for flight in flights:
        if hindsight == "none":
            traffic.events += _played(Announcer(detection, flight))
        listed = detection.lookup.arrives(flight.points[-1].identity)
        landing = landing_of(flight, ring.airport)
        if not (landing if listed is None else listed):
            continue
        if (crossing := crossing_of(flight, ring)) is None:
            already_inside += landing is not None
            continue
        traffic.tracks[flight_id(flight)] = _track(flight, crossing, landing, ring)
        if hindsight == "full":
            traffic.events.append(detection.entry(flight, flight.points[-1].identity, crossing))
        elif hindsight == "destination":
            traffic.events += _played(Announcer(detection, flight, arrives=True))
    if already_inside:
        log.warning("left out %d that landed but were first seen inside the fixes", already_inside)
    traffic.events.sort(key=_order)
    return traffic


def crossing_of(flight: Flight, ring: Ring) -> Crossing | None:
    crossing = before = None
    for place in map(ring.place, flight.points):
        crossing, before = crossed(crossing, before, place), place
    return crossing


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
