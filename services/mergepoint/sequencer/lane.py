"""One run's events, taken in order, whatever other runs are doing."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from pydantic import ValidationError

from mergepoint.core.engine.clock import idle_tick
from mergepoint.core.errors import describe
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.results import Output
from mergepoint.sequencer import metrics
from mergepoint.sequencer.jobs import Job, Record
from mergepoint.sequencer.solvers import SolverDiedError, Solvers
from mergepoint.sequencer.store import StoredRun, airport_of
from mergepoint.sequencer.writer import Writer

log = logging.getLogger(__name__)

FORGOTTEN_AFTER = timedelta(days=1)
_MOST_UNSTORED = 200
"""After so many events without outputs, the state is stored all the same."""
_IDLE_GRACE_S = 2
"""How long after a window's end the producer's own tick is waited for."""
_UNKNOWN_CYCLE_S = 600
"""It stands in for the run's `cycle_s` until a solver has told that."""


class Lane:
    """The state is stored with each event that has outputs, before these are published.

    Other events are only stepped. Their offsets are not committed until a later state is stored,
    so after a crash they come again.
    """

    def __init__(
        self, key: bytes, partition: int, stored: bytes | None, solvers: Solvers, writer: Writer
    ) -> None:
        self._key, self._partition, self._stored = key, partition, stored
        self._solvers, self._writer = solvers, writer
        self.unsettled: list[Record] = []
        """The records whose effects are not yet stored and published."""
        self._stepped = 0
        """How many of `unsettled` a solver has already taken, and found to have no outputs."""
        self._record_added = asyncio.Event()
        run = self._stored_run()
        self._resumed_at, self._outbox = (run.offset, run.outbox) if run else (-1, ())
        self._cycle_s = run.state.airport.planning.cycle_s if run else _UNKNOWN_CYCLE_S

    @property
    def waiting(self) -> int:
        return len(self.unsettled) - self._stepped

    def add(self, record: Record) -> None:
        if record.offset >= self._resumed_at:
            self.unsettled.append(record)
            self._record_added.set()

    async def run(self, read_past: Callable[[int], bool]) -> None:
        """Serves until the run is forgotten, or turns out never to have opened.

        `read_past` tells whether the partition has been read to its end, and settled beyond an
        offset.
        """
        while self._stored or self.unsettled:
            if self.waiting and self.unsettled[0].offset == self._resumed_at:
                # The stored state has this event in it, but a crash may have held its outputs back.
                await self._publish(self._outbox, self.unsettled[0])
                del self.unsettled[0]
            elif self.waiting:
                await self._advance()
            elif not await self._gets_record_within(self._cycle_s + _IDLE_GRACE_S):
                if self.unsettled:
                    await self._advance(store=True)
                await self._on_silence(read_past)

    async def _gets_record_within(self, seconds: float) -> bool:
        self._record_added.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._record_added.wait()
        return bool(self.waiting)

    async def _advance(self, *, store: bool = False) -> None:
        # After a solver has died, records go one by one, to find out if any is to blame.
        suspect = self.waiting and self.unsettled[self._stepped].deaths
        records = self.unsettled[: self._stepped + 1 if suspect else _MOST_UNSTORED]
        job = Job(self._key, self._stored, records, store or len(records) >= _MOST_UNSTORED)
        try:
            result = await self._solvers.advance(job)
        except SolverDiedError:
            for n in range(self._stepped, len(records)):
                self.unsettled[n] = records[n]._replace(deaths=records[n].deaths + 1)
            return
        if result.planning:
            self._cycle_s = result.planning.cycle_s
            metrics.count_events(airport_of(self._key), records[self._stepped : result.stepped])
            if not result.stored:
                self._stepped = result.stepped
                return
            await self._writer.store(self._key, self._partition, result.stored)
            self._stored = result.stored
        last = records[result.stepped - 1]
        outputs = await self._publish(result.outputs, last)
        metrics.observe(outputs, last.timestamp_s, result.planning)
        del self.unsettled[: result.stepped]
        self._stepped = 0

    async def _publish(self, outputs: Sequence[Output], cause: Record) -> list[Output]:
        traced = [self._writer.traced(output, self._partition, cause.offset) for output in outputs]
        await self._writer.publish(traced, cause.timestamp_s)
        return traced

    async def _on_silence(self, read_past: Callable[[int], bool]) -> None:
        run = self._stored_run()
        if not run or self.unsettled or not read_past(run.offset):
            return  # In a backlog or an outage, the silence is not the producer's.
        now = datetime.now(UTC)
        if run.state.run_id != LIVE_RUN and now - run.stored_at > FORGOTTEN_AFTER:
            await self._writer.store(self._key, self._partition, None)
            self._stored = None
            log.info("forgot the run %s, which has been silent for a day", self._key.decode())
        elif tick := idle_tick(run.state, now):
            # The tick goes through the events topic, so that the log still explains the run.
            await self._writer.send([self._writer.outgoing(tick)])

    def _stored_run(self) -> StoredRun | None:
        try:
            return StoredRun.model_validate_json(self._stored) if self._stored else None
        except ValidationError as error:
            log.error("cannot read the stored state of %r: %s", self._key, describe(error))
            return None
