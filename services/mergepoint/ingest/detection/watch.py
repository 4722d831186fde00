"""Follows every aircraft of a live feed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mergepoint.core import geo
from mergepoint.core.messages.events import Event
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.announcer import Announcer
from mergepoint.ingest.detection.copies import (
    SAME_LEVEL_FT,
    SAME_PLACE_NM,
    callsigns_differ,
    may_be_copy,
)
from mergepoint.ingest.detection.flights import Flight, step_nm
from mergepoint.ingest.detection.lessons import lesson_of
from mergepoint.ingest.detection.settings import SILENT_S, Detection
from mergepoint.ingest.detection.tracker import NEW_FLIGHT_AFTER_S, Tracker
from mergepoint.ingest.weather.winds import Winds

_RECENT_S, _MOST_MISSES = 35, 3
_FARTHEST_NM = 8
"""No aircraft flies this far in `_RECENT_S`, so tracks further apart are not compared."""


@dataclass(eq=False)
class _Aircraft:
    tracker: Tracker
    announcer: Announcer
    heard_s: float
    original: "_Aircraft | None" = None
    """The aircraft of which this one is a TIS-B or MLAT copy."""
    misses: int = 0
    """How many of its last points were not where the original was."""
    studied: int = 0
    """How many points its flight had when it was last looked at for a lesson."""
    taught: bool = False


class Watch:
    def __init__(self, detection: Detection) -> None:
        self._detection = detection
        self._aircraft: dict[str, _Aircraft] = {}
        self._landing: list[Announcer] = []
        """Those whose flights have ended before their landings were plain."""
        self._experience = detection.starting_experience()
        self._winds = Winds(detection.ring.airport.icao)

    def __len__(self) -> int:
        """The aircraft that have had a position within range."""
        return sum(math.isfinite(a.tracker.heard_s) for a in self._aircraft.values())

    def add(self, report: Report) -> Iterator[Event]:
        ring, key = self._detection.ring, report.identity.key
        if geo.distance_nm(ring.airport, report) > ring.range_nm:
            return
        if self._detection.sends_wind:
            self._winds.add(report)
        if key not in self._aircraft:
            tracker = Tracker()
            self._aircraft[key] = _Aircraft(tracker, self._announcer(tracker.flight), 0)
        yield from self._add(self._aircraft[key], report)

    def pass_time(self, now_s: float) -> Iterator[Event]:
        """The events for aircraft that have gone quiet. In time they are forgotten."""
        yield from self._winds.events_until(now_s)
        for announcer in (*self._landing, *(a.announcer for a in self._aircraft.values())):
            if now_s > announcer.due_s:
                yield from announcer.fall_silent(now_s)
        self._landing = [announcer for announcer in self._landing if announcer.is_landing]
        for key, aircraft in list(self._aircraft.items()):
            points = aircraft.announcer.flight.points
            if points and now_s >= points[-1].time_s + SILENT_S:
                self._learn(aircraft)
            if abs(now_s - aircraft.heard_s) > NEW_FLIGHT_AFTER_S:
                del self._aircraft[key]

    def _announcer(self, flight: Flight) -> Announcer:
        return Announcer(self._detection, flight, experience=self._experience)

    def _learn(self, aircraft: _Aircraft) -> None:
        flight = aircraft.announcer.flight
        if aircraft.taught or aircraft.original or len(flight.points) == aircraft.studied:
            return
        aircraft.studied = len(flight.points)
        if lesson := lesson_of(flight, self._detection):
            aircraft.taught = True
            self._experience.add(lesson)
            self._experience.forget_oldest()

    def _next_flight(self, aircraft: _Aircraft, now_s: float) -> Iterator[Event]:
        if aircraft.announcer.is_landing:
            self._landing.append(aircraft.announcer)
        else:
            yield from aircraft.announcer.fall_silent(now_s)
        self._learn(aircraft)
        aircraft.announcer, aircraft.original = self._announcer(aircraft.tracker.flight), None
        aircraft.studied, aircraft.taught = 0, False

    def _add(self, aircraft: _Aircraft, report: Report) -> Iterator[Event]:
        tracker, aircraft.heard_s = aircraft.tracker, report.time_s
        is_point = tracker.add(report)
        if tracker.flight is not aircraft.announcer.flight:
            yield from self._next_flight(aircraft, report.time_s)
        if not is_point:
            return
        point = tracker.flight.points[-1]
        original = aircraft.original
        if original and original.tracker.heard_s < point.time_s - _RECENT_S:
            # The copy stands in for an aircraft that is no longer heard itself.
            stand_in = point._replace(identity=original.announcer.flight.identity)
            heard_s = original.tracker.heard_s
            yield from self._add(original, stand_in)
            original.tracker.heard_s = heard_s
            return
        if may_be_copy(point.identity) or not point.identity.callsign:
            self._match(aircraft, point)
        else:
            aircraft.original = None
        if aircraft.original:
            yield from aircraft.announcer.withdraw(point.time_s)
        else:
            yield from aircraft.announcer.advance(-1)

    def _match(self, aircraft: _Aircraft, point: Report) -> None:
        """Finds the aircraft that this one copies, or finds that it no longer does."""
        if aircraft.original:
            aircraft.misses = 0 if _is_at(aircraft.original, point) else aircraft.misses + 1
            if aircraft.misses >= _MOST_MISSES:
                aircraft.original, aircraft.misses = None, 0
        elif not aircraft.announcer.has_entered:  # Later, it may be abreast on a parallel final.
            others = (other for other in self._aircraft.values() if _may_lead(other, aircraft))
            aircraft.original = next((other for other in others if _is_at(other, point)), None)


def _may_lead(other: _Aircraft, copy: _Aircraft) -> bool:
    """One that is announced does not give way to one that is not, or an arrival could be lost."""
    if other is copy or other.original or not other.tracker.flight.points:
        return False
    marked = may_be_copy(other.tracker.flight.points[-1].identity)
    if marked and not may_be_copy(copy.tracker.flight.points[-1].identity):
        return False
    return other.announcer.announced or not (copy.announcer.announced or marked)


def _is_at(aircraft: _Aircraft, point: Report) -> bool:
    flight = aircraft.tracker.flight
    if not flight.points:
        return False
    last = flight.points[-1]
    age_s = point.time_s - last.time_s
    if abs(age_s) > _RECENT_S or step_nm(last, point) > _FARTHEST_NM:
        return False
    speed_kt, track_deg, climb_fpm = np.nan_to_num(flight.motion(-1)).tolist()
    now = geo.travel(last, track_deg, speed_kt * age_s / 3600)
    apart = abs(point.altitude_ft - last.altitude_ft - climb_fpm * age_s / 60) > SAME_LEVEL_FT
    differ = callsigns_differ(point.identity, last.identity)
    return geo.distance_nm(now, point) <= SAME_PLACE_NM and not (apart or differ)
