"""What every live source has in common."""

import threading
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from mergepoint.ingest.adsb.report import Report, Skipped


class Message(NamedTuple):
    text: str
    """As one line of a recording."""
    time_s: float
    """By the feed's clock."""
    reports: list[Report]


class FeedError(Exception):
    """A failure that may pass, so the source is tried again."""

    def __init__(self, reason: str, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class FeedEndedError(Exception):
    """The source has no more to give, and cannot be tried again."""


class Source(Protocol):
    name: str
    """Fit for a log: it holds no secret."""

    def receive(self, skipped: Skipped, stop: threading.Event) -> Iterator[list[Message]]:
        """One connection's messages, until it fails or `stop` is set."""
        ...
