"""Holds a recording's events compressed, flight by flight, and gives them back in order of time.

In shadow mode an arrival has about a hundred events, which as objects would take over 100 kB.
"""

import heapq
import pickle
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from mergepoint.core.messages.events import Entry, Event, time_of


class Sent(NamedTuple):
    time_s: float
    """When the event became known. For a landing, that is after the time that it states."""
    event: Event


class _Rank(NamedTuple):
    """Where an event stands among all."""

    time_s: float
    flight_id: str


class Parcel(NamedTuple):
    """The events of one flight."""

    first: _Rank
    data: bytes
    direction: str | None = None
    """The runway to name in its entries, which is known only once all flights have been read."""


class _Unpacked(NamedTuple):
    rank: _Rank
    parcel_number: int
    number_in_parcel: int
    event: Event


def time_known(event: Event) -> datetime:
    """With full hindsight an entry has no `observed_at`, and stands at its `entry_time`."""
    return (
        event.entry_time if isinstance(event, Entry) and not event.observed_at else time_of(event)
    )


class PackedEvents:
    def __init__(self, *, as_sent: bool = False) -> None:
        """With `as_sent`, an event stands where it became known, and not at the time it states."""
        self.as_sent = as_sent
        self._parcels: list[Parcel] = []

    def pack(self, events: Sequence[Sent]) -> Parcel:
        """The events are not yet among those that are held, until the parcel is added."""
        ranked = [(self._rank(sent), sent.event) for sent in events]
        first = min((rank for rank, _ in ranked), default=_Rank(0, ""))
        return Parcel(first, zlib.compress(pickle.dumps(ranked), 1))

    def add(self, parcel: Parcel, direction: str | None = None) -> None:
        self._parcels.append(parcel._replace(direction=direction))

    def __iter__(self) -> Iterator[Event]:
        """Only the flights that are in the air at one time are unpacked together."""
        waiting: list[_Unpacked] = []
        for number, parcel in sorted(enumerate(self._parcels), key=lambda pair: pair[1].first):
            while waiting and waiting[0].rank < parcel.first:
                yield heapq.heappop(waiting).event
            for at, (rank, event) in enumerate(pickle.loads(zlib.decompress(parcel.data))):
                if parcel.direction and isinstance(event, Entry):
                    event = event.model_copy(update={"direction": parcel.direction})
                heapq.heappush(waiting, _Unpacked(rank, number, at, event))
        yield from (unpacked.event for unpacked in sorted(waiting))

    def _rank(self, sent: Sent) -> _Rank:
        time_s = sent.time_s if self.as_sent else time_known(sent.event).timestamp()
        return _Rank(time_s, getattr(sent.event, "flight_id", ""))
