"""The partitions that are assigned to this sequencer, from one rebalance to the next."""

import asyncio
import logging
import time
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from mergepoint.bus import health
from mergepoint.bus.batches import Batch
from mergepoint.bus.topics import partition_of
from mergepoint.sequencer import metrics
from mergepoint.sequencer.decode import refuse_batch
from mergepoint.sequencer.partition import Partition
from mergepoint.sequencer.solvers import Solvers
from mergepoint.sequencer.store import airport_of
from mergepoint.sequencer.writer import Writer

log = logging.getLogger(__name__)

SESSION_TIMEOUT_S = 6
"""A killed sequencer's airports wait this long for another. Kafka allows no less by default."""
_LEASE_S = SESSION_TIMEOUT_S - 2
"""How long after a commit the group is sure not to have given the partitions to another."""
_BEAT_S = 1
"""The time between commits, and between measurements of the lag."""
_LONG_TRANSACTION_S = 5


class Assignment:
    def __init__(
        self, app: Any, table: Any, partition_count: int, solvers: Solvers, writer: Writer
    ) -> None:
        self._app, self._table, self._partition_count = app, table, partition_count
        self._solvers, self._writer = solvers, writer
        self._partitions: dict[TopicPartition, Partition] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self.failure: BaseException | None = None
        health.CHECKS["group"] = self._problem

    def open(self, committed: dict[TopicPartition, int]) -> None:
        """Takes up the stored runs. Call it once the table is recovered, before events flow."""
        count = self._partition_count
        self._partitions = {
            tp: Partition(tp.partition, count, at, self._solvers, self._writer, self._spawn)
            for tp, at in committed.items()
        }
        for key, stored in list(self._table.data.items()):
            tp = TopicPartition(self._writer.bus.events, partition_of(airport_of(key), count))
            if tp in self._partitions:
                self._partitions[tp].open_lane(key, stored)
            else:
                del self._table.data[key]
        self._report_unreadable_state()
        self._spawn(self._keep_committing())
        self._spawn(self._keep_measuring())
        numbers = sorted(tp.partition for tp in committed)
        bus = self._writer.bus
        about = {"partitions": numbers}
        log.info("ready: reading %s %s at %s", bus.events, numbers, bus.broker, extra=about)

    async def release(self) -> None:
        """Drops all work in hand. Whoever gets a partition next takes it up from the bus."""
        offsets = self._settled()
        self._partitions, self._writer.lease_until = {}, 0
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        metrics.forget_assignment()
        with suppress(TimeoutError, KafkaError):
            await asyncio.wait_for(self._app.consumer.commit_offsets(offsets), _BEAT_S)

    async def take(self, envelope: Any) -> None:
        if partition := self._partitions.get(envelope.tp):
            for _ in partition.take(Batch(envelope.topic, envelope.partition, envelope.value)):
                await asyncio.sleep(0)
                if self._partitions.get(envelope.tp) is not partition:
                    return  # It was released meanwhile, and will be read again from its commit.

    def full(self) -> set[TopicPartition]:
        return {tp for tp, partition in self._partitions.items() if partition.full}

    def _report_unreadable_state(self) -> None:
        unreadable = self._app.consumer.unreadable_state
        while unreadable:
            batch, error = unreadable.popitem()[1]
            tp = TopicPartition(self._writer.bus.events, batch.partition)
            if partition := self._partitions.get(tp):
                reason = f"{error}. If it held a run's latest state, that run has lost events"
                partition.report(refuse_batch(batch, "run_state", reason), partition.next_offset)

    def _settled(self) -> dict[TopicPartition, int]:
        return {tp: partition.settled_offset for tp, partition in self._partitions.items()}

    async def _keep_committing(self) -> None:
        """Only a member of the group can commit, so each commit also renews the writer's lease."""
        while True:
            began = time.monotonic()
            try:
                await self._app.consumer.commit_offsets(self._settled())
                self._writer.lease_until = began + _LEASE_S
            except KafkaError as error:
                log.warning("the broker refused a commit: %r", error)
            await asyncio.sleep(_BEAT_S)

    async def _keep_measuring(self) -> None:
        away = False
        while self._partitions:
            try:
                async with asyncio.timeout(_LEASE_S):
                    unread = await self._app.consumer.unread(list(self._partitions))
            except (TimeoutError, KafkaError):
                unread = {}
            was_away, away = away, not unread
            if away != was_away:
                log.warning("the broker does not answer; waiting" if away else "the broker is back")
            for tp, partition in self._partitions.items():
                partition.unread = unread.get(tp)
                waiting = partition.waiting + partition.transactions.held
                metrics.LAG.labels(tp.partition).set(unread.get(tp, 0) + waiting)
                if partition.unread == 0:
                    _report_long_transactions(tp, partition)
            metrics.drop_old_gauges()
            await asyncio.sleep(_BEAT_S)

    def _problem(self) -> str | None:
        if not self._tasks:
            return "joining the group, or recovering its state"
        return None if self._writer.has_lease else "the broker has not confirmed its membership"

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._on_done)

    def _on_done(self, task: "asyncio.Task[None]") -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("a task failed", exc_info=error)
            self.failure = error


def _report_long_transactions(tp: TopicPartition, partition: Partition) -> None:
    for transaction in partition.transactions.open.values():
        open_s = time.monotonic() - transaction.seen_at
        if open_s > _LONG_TRANSACTION_S and not transaction.reported:
            transaction.reported = True
            log.warning(
                "producer %d has left a transaction open at offset %d of %s[%d]; "
                "the runs that it wrote to wait until it ends",
                transaction.producer_id,
                transaction.first_offset,
                tp.topic,
                tp.partition,
            )
