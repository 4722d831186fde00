"""What was found in a user's files: the events, what was flown, and what was left out."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from itertools import chain
from pathlib import Path

from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Cancel, Entry, Event, Landed
from mergepoint.core.track import Track
from mergepoint.ingest.detection.account import Account
from mergepoint.ingest.packed import PackedEvents, time_known

_USUAL_LAG, _PROMPT_SHARE = timedelta(seconds=30), 0.95
"""On a live feed, this share of the reports is at most so far behind the newest."""
_LONGEST_LAG = timedelta(minutes=10)
"""No event is sent later than this after its time, not even a landing that a silence shows."""


@dataclass
class Traffic:
    """Iterating over it gives its events without holding them all."""

    recorded: PackedEvents = field(default_factory=PackedEvents)
    """The events that were found in recordings."""
    tracks: dict[str, Track] = field(default_factory=dict)
    """What each arrival in a recording flew, by flight id."""
    account: Account = field(default_factory=Account)
    weather: list[Event] = field(default_factory=list)
    """The winds that recorded aircraft reported, in order of time."""
    listed: list[Event] = field(default_factory=list)
    """The events of entry lists and logs, in the order of their files."""

    def __iter__(self) -> Iterator[Event]:
        # Both are in order, and merging them keeps each landing where it became known.
        return chain(heapq.merge(self.recorded, self.weather, key=time_known), self.listed)

    @cached_property
    def events(self) -> list[Event]:
        return [*self]

    def in_order(self) -> Iterable[Event]:
        """The events for `timeline`, which sorts a list by `observed_at` and leaves all else.

        In shadow mode, sorting would put a landing before it became known. So events that are in
        the order in which a live feed gives them stay so.
        """
        if not self.recorded.as_sent:
            return [*self]
        if self.listed and (any(self.recorded) or not _is_order_of_sending(self.listed)):
            return [*self]
        return heapq.merge(self.weather, self.listed, key=time_known) if self.listed else iter(self)

    def require_arrivals(self, paths: Sequence[str | Path], icao: str) -> None:
        if not any(event.type == "entry" for event in self):
            raise MergepointError(f"{', '.join(map(str, paths))} holds no arrivals for {icao}")

    def drop_events(self) -> None:
        """Frees their memory. The tracks and the account stay."""
        self.recorded, self.weather, self.listed = PackedEvents(), [], []
        vars(self).pop("events", None)


def _is_order_of_sending(events: Sequence[Event]) -> bool:
    """True for a log, in which time runs forward but for landings and a few late reports."""
    newest, late = events[0].observed_at, 0
    for event in events:
        if not (newest and event.observed_at) or newest - event.observed_at > _LONGEST_LAG:
            return False
        late += newest - event.observed_at > _USUAL_LAG and not isinstance(event, Landed)
        newest = max(newest, event.observed_at)
    return late <= (1 - _PROMPT_SHARE) * len(events)


def last_entries(events: Iterable[Event]) -> list[Entry]:
    """Each flight's newest estimate, unless it is doubtful or was cancelled after that."""
    newest: dict[str, Entry | Cancel] = {}
    for event in events:
        if isinstance(event, Entry | Cancel):
            key = event.key if isinstance(event, Entry) else event.flight_id
            known = newest.get(key, event)
            if not (
                known.observed_at and event.observed_at and event.observed_at < known.observed_at
            ):
                newest[key] = event
    return [event for event in newest.values() if isinstance(event, Entry) and not event.doubt]
