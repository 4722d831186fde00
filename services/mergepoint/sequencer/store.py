"""A run as it is kept in the Faust table, and so in its changelog topic, under `AIRPORT/run_id`."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import Field

from mergepoint.core.engine.state import RunState
from mergepoint.core.fields import Time
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.results import Output


class StoredRun(Part):
    format_version: Literal[1, 2] = 2
    """A state of format 1 is migrated as it is read."""
    offset: int
    """The offset in the events topic of the last event that went into `state`."""
    stored_at: Time = Field(default_factory=lambda: datetime.now(UTC))
    state: RunState
    outbox: tuple[Annotated[Output, Field(discriminator="type")], ...] = ()
    """That event's outputs. They are sent again if the event comes again after a crash."""


def run_key(airport: str, run_id: str) -> bytes:
    return f"{airport}/{run_id}".encode()


def airport_of(key: bytes) -> str:
    return key.partition(b"/")[0].decode(errors="replace")
