"""One partition of the events topic: each record goes to its run's lane."""

from collections.abc import Callable, Coroutine, Iterable, Iterator
from dataclasses import dataclass, field
from time import time
from typing import Any, NamedTuple

from mergepoint.bus.batches import Batch, UnreadableBatchError
from mergepoint.bus.topics import partition_of
from mergepoint.bus.transactions import Transactions
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter, Origin
from mergepoint.sequencer import metrics
from mergepoint.sequencer.decode import decode, refuse_batch
from mergepoint.sequencer.jobs import Record
from mergepoint.sequencer.lane import Lane
from mergepoint.sequencer.solvers import Solvers
from mergepoint.sequencer.store import run_key
from mergepoint.sequencer.writer import Writer

_MOST_WAITING = 5000
_RECORDS_PER_TURN = 50
_STRAYS_PER_WRITE = 100
_MOST_AHEAD_S = 3600
"""Kafka refuses a record whose timestamp is further ahead, and outputs bear their event's."""


class _Read(NamedTuple):
    offset: int
    timestamp_s: float
    message: Event | DeadLetter


@dataclass
class Partition:
    number: int
    partition_count: int
    """How many partitions the topic has."""
    next_offset: int
    solvers: Solvers
    writer: Writer
    spawn: Callable[[Coroutine[Any, Any, None]], None]
    unread: int | None = None
    """How many records the broker has that were not fetched yet. None if it has not said."""
    transactions: Transactions[_Read] = field(default_factory=Transactions)
    _lanes: dict[bytes, Lane] = field(default_factory=dict)
    _strays: list[_Read] = field(default_factory=list)
    """Dead letters, and events that belong in another partition, until they have been sent on."""

    @property
    def settled_offset(self) -> int:
        """The offset to commit: all before it is stored and published."""
        held = self.transactions.first_held_offset
        return self._handled_offset if held is None else min(held, self._handled_offset)

    @property
    def _handled_offset(self) -> int:
        """The offset before which all is stored and published, or waits for a transaction."""
        firsts = [lane.unsettled[0].offset for lane in self._lanes.values() if lane.unsettled]
        return min([self.next_offset, *firsts, *(stray.offset for stray in self._strays)])

    @property
    def waiting(self) -> int:
        return len(self._strays) + sum(lane.waiting for lane in self._lanes.values())

    @property
    def full(self) -> bool:
        """Whether to stop fetching. What transactions hold is left out: reading on frees it."""
        return self.waiting >= _MOST_WAITING

    def open_lane(self, key: bytes, stored: bytes | None) -> Lane:
        lane = self._lanes[key] = Lane(key, self.number, stored, self.solvers, self.writer)

        def read_past(offset: int) -> bool:
            return (
                self.unread == 0
                and self._handled_offset > offset
                and not self.transactions.holds(key)
            )

        async def run() -> None:
            await lane.run(read_past)
            del self._lanes[key]

        self.spawn(run())
        return lane

    def take(self, batch: Batch) -> Iterator[None]:
        """Yields now and then, so that a big batch need not keep other work waiting."""
        if batch.last_offset < self.next_offset:
            return
        records, committed = [], False
        try:
            if batch.is_marker:
                committed = batch.commits()
            else:
                records = [r for r in batch.records() if r.offset >= self.next_offset]
        except UnreadableBatchError as error:
            self.report(refuse_batch(batch, "invalid", str(error)), batch.first_offset)
        if batch.is_marker:
            self._route(self.transactions.end(batch, committed=committed))
        for offset, timestamp_s, key, value in records:
            if not 0 < timestamp_s < time() + _MOST_AHEAD_S:
                timestamp_s = time()
            message = decode(key, value, timestamp_s)
            run = None if isinstance(message, DeadLetter) else _run_of(message)
            read = _Read(offset, timestamp_s, message)
            self._route(self.transactions.admit(batch, offset, run, read))
            self.next_offset = offset + 1
            if self.next_offset % _RECORDS_PER_TURN == 0:
                yield
        self.next_offset = batch.last_offset + 1

    def report(self, letter: DeadLetter, offset: int) -> None:
        """Publishes the letter before `offset` is committed."""
        self._send_on(_Read(offset, time(), letter))

    def _route(self, reads: Iterable[_Read]) -> None:
        for read in reads:
            offset, timestamp_s, event = read
            if isinstance(event, DeadLetter):
                origin = Origin(topic=self.writer.bus.events, partition=self.number, offset=offset)
                self._send_on(read._replace(message=event.model_copy(update={"origin": origin})))
            elif partition_of(str(event.airport), self.partition_count) != self.number:
                # Not every client hashes keys as Kafka's own does, and an airport has one order.
                self._send_on(read)
            else:
                lane = self._lanes.get(run := _run_of(event)) or self.open_lane(run, None)
                lane.add(Record(offset, timestamp_s, event.type, event.model_dump_json().encode()))

    def _send_on(self, stray: _Read) -> None:
        if not self._strays:
            self.spawn(self._send_strays())
        self._strays.append(stray)

    async def _send_strays(self) -> None:
        while strays := self._strays[:_STRAYS_PER_WRITE]:
            await self.writer.send([self.writer.outgoing(s.message, s.timestamp_s) for s in strays])
            del self._strays[: len(strays)]
            for stray in strays:
                if isinstance(stray.message, DeadLetter):
                    metrics.observe_dead_letter(stray.message)


def _run_of(event: Event) -> bytes:
    return run_key(str(event.airport), event.run_id)
