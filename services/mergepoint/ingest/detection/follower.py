"""The events of an announced flight beside its entries: where it is, and what befalls it."""

import math
from collections.abc import Iterator
from typing import Any

from mergepoint.core.messages.events import Emergency, Event, Position, Progress
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.settings import Detection, flight_id

_PROGRESS_S = 10
_SQUAWKED_S = 8
"""A code must last this long, since one may be garbled, or be passed while another is set."""


class Follower:
    def __init__(self, detection: Detection, flight: Flight) -> None:
        self._detection, self._flight = detection, flight
        self._progress_due_s = -math.inf
        self._emergency_sent = False
        self._differs_since_s = math.inf

    def about(self, time_s: float) -> dict[str, Any]:
        """The fields that every event of the flight has."""
        return {
            "airport": self._detection.ring.airport.icao,
            "flight_id": flight_id(self._flight),
            "observed_at": self._detection.stamp(time_s),
        }

    def progress_is_due(self, time_s: float) -> bool:
        return time_s >= self._progress_due_s

    def progress(self, time_s: float, position: Position) -> Progress:
        # Points come some seconds apart, so in shadow mode a late report makes the next one early.
        late_s = time_s - self._progress_due_s if self._detection.shadow else 0
        self._progress_due_s = time_s + _PROGRESS_S - min(late_s, _PROGRESS_S / 2)
        return Progress(**self.about(time_s), **dict(position))

    def emergency(self, point: Report) -> Iterator[Event]:
        """An event when an emergency begins, and one when it ends."""
        if math.isnan(point.emergency) or bool(point.emergency) == self._emergency_sent:
            self._differs_since_s = math.inf
            return
        self._differs_since_s = min(self._differs_since_s, point.time_s)
        if point.time_s >= self._differs_since_s + _SQUAWKED_S:
            self._emergency_sent, self._differs_since_s = not self._emergency_sent, math.inf
            yield Emergency(**self.about(point.time_s), active=self._emergency_sent)

    def start_again(self) -> None:
        """For when the sequencer has taken its slot away, and with it what it knew."""
        self._emergency_sent, self._progress_due_s = False, -math.inf
