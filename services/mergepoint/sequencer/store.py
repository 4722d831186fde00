"""Runs as they are kept in the Faust table, and so in its changelog topic.

A run has two keys. `AIRPORT/run` holds its whole state. `AIRPORT/run/clock` holds only the clock,
since most events are ticks that change nothing else. The one with the higher offset is the newer.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from mergepoint.core.engine.state import RunState
from mergepoint.core.fields import Time
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.results import Output

_CLOCK = b"/clock"


class StoredRun(Part):
    format_version: Literal[1] = 1
    offset: int
    """Of the last event that went into `state`."""
    state: RunState
    outbox: tuple[Annotated[Output, Field(discriminator="type")], ...] = ()
    """What that event gave rise to. If it comes again, a crash may have held these back."""


class StoredClock(Part):
    format_version: Literal[1] = 1
    offset: int
    clock: Time | None


class RunStore:
    def __init__(self, table: Any) -> None:
        self._table = table

    def keys(self) -> list[bytes]:
        return [key for key in self._table if key.count(b"/") == 1]

    def load(self, key: bytes) -> StoredRun | None:
        if key not in self._table:
            return None
        run = StoredRun.model_validate_json(self._table[key])
        if key + _CLOCK in self._table:
            moved = StoredClock.model_validate_json(self._table[key + _CLOCK])
            if moved.offset > run.offset:
                state = run.state.model_copy(update={"clock": moved.clock})
                return StoredRun(offset=moved.offset, state=state)
        return run

    async def save(
        self, key: bytes, partition: int, before: StoredRun | None, run: StoredRun
    ) -> None:
        """Returns once the broker has it."""
        record: Part = run
        clock = run.state.clock
        if (
            before
            and not run.outbox
            and before.state.model_copy(update={"clock": clock}) == run.state
        ):
            key, record = key + _CLOCK, StoredClock(offset=run.offset, clock=clock)
        value = record.model_dump_json().encode()
        # Plain assignment would write the changelog too, but gives no way to wait for the broker.
        await self._table.send_changelog(partition, key, value)
        self._table.data[key] = value
