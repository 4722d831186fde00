"""Sends a run's events to the bus, at the pace of their event times or flat out."""

import logging
import math
import threading
from collections.abc import Iterable
from contextlib import closing
from time import monotonic, sleep

from prometheus_client import Counter, Gauge

from mergepoint.bus import health
from mergepoint.bus.clients import Publisher
from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Event

log = logging.getLogger(__name__)

MOST_BUFFERED = 100_000
_OUTAGE_AFTER_S = 3
_STOP_GRACE_S = 5

_SENT = Counter("mergepoint_ingest_events", "Events sent to the bus.", ["airport", "type"])
_BUFFERED = Gauge("mergepoint_ingest_buffered_events", "Events that an outage is holding up.")


def feed(
    bus: BusSettings, events: Iterable[Event], speed: float, stop: threading.Event | None = None
) -> int:
    """Returns the number of entries sent, once the broker has them all.

    `speed` is event seconds per second; `math.inf` is flat out. In a broker outage it keeps up to
    `MOST_BUFFERED` events, and then takes no more from `events` until there is room.
    """
    stop = stop or threading.Event()
    entries = 0
    first_event_s, began_at = None, 0.0
    with closing(Publisher(bus, patience_s=math.inf)) as publisher:
        buffer = _Buffer(publisher)
        try:
            for event in events:
                wait_s = 0.0
                if event.observed_at:  # A command may have no time.
                    event_s = event.observed_at.timestamp()
                    if first_event_s is None:
                        first_event_s, began_at = event_s, monotonic()
                    wait_s = began_at + (event_s - first_event_s) / speed - monotonic()
                if stop.wait(max(0.0, wait_s)):
                    break
                publisher.send(event)
                _SENT.labels(event.airport, event.type).inc()
                entries += event.type == "entry"
                buffer.wait_until_under(MOST_BUFFERED, stop)
            buffer.wait_until_under(1, stop)
        finally:
            buffer.hand_over()
    return entries


class _Buffer:
    """Watches the events that a publisher holds, and tells of an outage."""

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._outage: str | None = None
        health.CHECKS["ingest"] = lambda: self._outage

    def wait_until_under(self, count: int, stop: threading.Event) -> None:
        while self._look() >= count and not stop.is_set():
            sleep(0.01)

    def hand_over(self) -> None:
        """When stopping: the broker gets a few more seconds."""
        give_up = monotonic() + _STOP_GRACE_S
        while left := self._publisher.unconfirmed():
            if monotonic() > give_up:
                raise MergepointError(f"stopped with {left} events that the broker has not taken")
            sleep(0.01)

    def _look(self) -> int:
        count, outage = self._publisher.unconfirmed(), None
        if self._publisher.waiting_s() > _OUTAGE_AFTER_S:
            outage = f"the broker is not keeping up; {count} events wait for it"
            if count >= MOST_BUFFERED:
                outage = f"the buffer is full at {count} events; the source is not being read"
            if not self._outage:
                log.warning("%s (up to %d are kept, then reading pauses)", outage, MOST_BUFFERED)
        elif self._outage:
            log.info("the broker has caught up; no event was lost")
        self._outage = outage
        _BUFFERED.set(count if outage else 0)
        return count
