"""Plays one recorded flight through the code that follows a live one, and notes its events."""

import math
from collections.abc import Iterator

from mergepoint.core.messages.events import Entry
from mergepoint.ingest.detection.announcer import Announcer
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.ring import Crossing
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.packed import Sent


def played(announcer: Announcer, last_crossing: Crossing | None = None) -> Iterator[Sent]:
    """The events of the announcer's whole flight, with those that its silences give.

    Where the flight's `last_crossing` of the ring is known, the rest of it may be spared.
    """
    points = announcer.flight.points
    next_s = [*(point.time_s for point in points[1:]), math.inf]
    named = max((n for n, p in enumerate(points) if p.identity != points[-1].identity), default=-1)
    for index, point in enumerate(points):
        if last_crossing and index > named + 1 and announcer.has_settled_on(last_crossing):
            return
        for event in announcer.advance(index):
            yield Sent(point.time_s, event)
        while next_s[index] > (due_s := announcer.due_s):
            yield from (Sent(due_s, event) for event in announcer.fall_silent(due_s))


def departure_of(flight: Flight, detection: Detection) -> Iterator[Sent]:
    """The event of the flight's take-off, if it took off from the airport."""
    take_off = detection.take_off()
    for point in flight.points:
        if (course_deg := take_off.advance(point)) is not None:
            yield Sent(point.time_s, detection.departure(point.time_s, course_deg))
        if take_off.decided:
            return


def keeps_slot(events: list[Sent]) -> bool:
    """True if a flight's events leave it with a firm entry, which was not withdrawn."""
    last = next((e for _, e in reversed(events) if e.type in ("entry", "cancel")), None)
    return isinstance(last, Entry) and not last.doubt
