"""What every live source has in common."""

import threading
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from mergepoint.core.errors import excerpt
from mergepoint.ingest.adsb.report import Report, Skipped


class Message(NamedTuple):
    text: str
    """The message as it is written to a recording, on one line."""
    time_s: float
    """When it was sent, by the feed's clock."""
    reports: list[Report]


class FeedError(Exception):
    """A failure that may pass, so the source is tried again."""

    def __init__(self, reason: str, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


def cause_of(error: FeedError | OSError) -> str:
    """Why a source failed, in words that are fit for a log."""
    return excerpt(getattr(error, "strerror", None) or error, most=200, quote=False)


class FeedEndedError(Exception):
    """The source has no more to give, and cannot be tried again."""


class Source(Protocol):
    name: str
    """Fit for a log: it holds no secret."""

    def receive(self, skipped: Skipped, stop: threading.Event) -> Iterator[list[Message]]:
        """One connection's messages, until it fails or `stop` is set."""
        ...
