"""Follows every aircraft of a live feed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from mergepoint.core import geo
from mergepoint.core.messages.events import Event
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.announcer import SILENT_S, Announcer, Detection
from mergepoint.ingest.detection.copies import (
    GAP_S,
    SAME_LEVEL_FT,
    SAME_PLACE_NM,
    callsigns_differ,
    may_be_copy,
)
from mergepoint.ingest.detection.flights import NEW_FLIGHT_AFTER_S, Tracker, step_nm

_RECENT_S = 35
_FARTHEST_NM = 8
"""More than an aircraft flies in `_RECENT_S`."""


@dataclass(eq=False)
class _Aircraft:
    tracker: Tracker
    announcer: Announcer
    heard_s: float
    original: "_Aircraft | None" = None
    """The aircraft of which this one is a TIS-B or MLAT copy."""


class Watch:
    def __init__(self, detection: Detection) -> None:
        self._detection = detection
        self._aircraft: dict[str, _Aircraft] = {}

    def __len__(self) -> int:
        """The aircraft that have had a position within range."""
        return sum(math.isfinite(a.tracker.heard_s) for a in self._aircraft.values())

    def add(self, report: Report) -> Iterator[Event]:
        ring, key = self._detection.ring, report.identity.key
        if geo.distance_nm(ring.airport, report) > ring.range_nm:
            return
        if key not in self._aircraft:
            tracker = Tracker()
            self._aircraft[key] = _Aircraft(tracker, Announcer(self._detection, tracker.flight), 0)
        yield from self._add(self._aircraft[key], report)

    def pass_time(self, now_s: float) -> Iterator[Event]:
        """The events for aircraft that have gone quiet. In time they are forgotten."""
        for key, aircraft in list(self._aircraft.items()):
            points = aircraft.announcer.flight.points
            if points and now_s > points[-1].time_s + SILENT_S:
                yield from aircraft.announcer.fall_silent(now_s)
            if abs(now_s - aircraft.heard_s) > NEW_FLIGHT_AFTER_S:
                del self._aircraft[key]

    def _add(self, aircraft: _Aircraft, report: Report) -> Iterator[Event]:
        tracker, aircraft.heard_s = aircraft.tracker, report.time_s
        is_point = tracker.add(report)
        if tracker.flight is not aircraft.announcer.flight:
            yield from aircraft.announcer.fall_silent(report.time_s)
            aircraft.announcer, aircraft.original = Announcer(self._detection, tracker.flight), None
        if not is_point:
            return
        point = tracker.flight.points[-1]
        original = aircraft.original
        if original and original.tracker.heard_s < point.time_s - _RECENT_S:
            # The copy stands in for an aircraft that is no longer heard itself.
            stand_in = point._replace(identity=original.announcer.flight.identity)
            heard_s, original.original = original.tracker.heard_s, None
            yield from self._add(original, stand_in)
            original.tracker.heard_s = heard_s
            return
        if may_be_copy(point.identity) or not point.identity.callsign:
            aircraft.original = self._original_of(aircraft, point)
        if aircraft.original:
            yield from aircraft.announcer.withdraw(point.time_s)
        else:
            yield from aircraft.announcer.advance(-1)

    def _original_of(self, aircraft: _Aircraft, point: Report) -> _Aircraft | None:
        """One that is announced does not give way to one that is not, or an arrival is lost."""
        for other in self._aircraft.values():
            flight = other.tracker.flight
            if other is aircraft or other.original or not flight.points:
                continue
            last = flight.points[-1]
            if (
                abs(age_s := point.time_s - last.time_s) > _RECENT_S
                or step_nm(last, point) > _FARTHEST_NM
            ):
                continue
            if callsigns_differ(point.identity, last.identity) or (
                not other.announcer.announced
                and (aircraft.announcer.announced or may_be_copy(last.identity))
            ):
                continue
            motion = flight.motion(-1)
            now = (
                last
                if math.isnan(motion.groundspeed_kt + motion.track_deg)
                else geo.travel(last, motion.track_deg, motion.groundspeed_kt * age_s / 3600)
            )
            apart = abs(point.altitude_ft - last.altitude_ft) > SAME_LEVEL_FT * (1 + age_s / GAP_S)
            if geo.distance_nm(now, point) <= SAME_PLACE_NM and not apart:
                return other
        return None
