"""Sends a run's events to the bus, at the pace of their event times or flat out."""

import math
import threading
from collections.abc import Iterable
from time import monotonic

from prometheus_client import Counter

from mergepoint.bus.clients import Publisher
from mergepoint.bus.settings import BusSettings
from mergepoint.core.messages.events import Event, time_of

_SENT = Counter("mergepoint_ingest_events", "Events sent to the bus.", ["airport", "type"])


def feed(
    bus: BusSettings, events: Iterable[Event], speed: float, stop: threading.Event | None = None
) -> int:
    """Returns the number of entries sent, once the broker has them all.

    `speed` is event seconds per second; `math.inf` is flat out.
    """
    stop = stop or threading.Event()
    entries = 0
    origin: tuple[float, float] | None = None
    with Publisher(bus) as publisher:
        for event in events:
            event_s = time_of(event).timestamp()
            origin = origin or (event_s, monotonic())
            due = origin[1] + (event_s - origin[0]) / speed
            if stop.wait(max(0.0, due - monotonic())):
                break
            publisher.send(event)
            if not math.isinf(speed):
                publisher.flush()
            _SENT.labels(event.airport, event.type).inc()
            entries += event.type == "entry"
    return entries
