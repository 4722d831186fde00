"""Faust's aiokafka transport, corrected for latency, and for records lost around a rebalance."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from mergepoint.bus.batches import Batch, UnreadableBatchError
from mergepoint.bus.clients import FETCH_WAIT_MS
from mergepoint.sequencer.fetches import repack_fetches

T = TypeVar("T")


def _unless_a_kafka_error(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """aiokafka carries on with a commit that was cancelled, and nobody is left to hear it fail."""
    if not isinstance(context.get("exception"), KafkaError):
        loop.default_exception_handler(context)


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust")

    def _create_worker_consumer(self, transport: driver.Transport) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS  # In place of Faust's fixed 1.5 s.
        changelogs = self.app.tables.changelog_topics
        repack_fetches(consumer._client, changelogs, self._note_unreadable_state)
        self.thread_loop.set_exception_handler(_unless_a_kafka_error)
        return consumer

    def _start_thread(self) -> None:
        """After a stop that came while it was starting, it finds nobody left to report to."""
        try:
            super()._start_thread()
        except RuntimeError:
            if not self.parent_loop.is_closed():
                raise

    def on_crash(self, msg: str, *fmt: Any, **kwargs: Any) -> None:
        if not self.parent_loop.is_closed():
            super().on_crash(msg, *fmt, **kwargs)

    def _note_unreadable_state(self, batch: Batch, error: UnreadableBatchError) -> None:
        consumer: Any = self.consumer
        consumer.unreadable_state[batch.partition, batch.first_offset] = batch, error

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Also rewinds a partition that has no commit yet, which Faust leaves where it is."""
        committed = await super().seek_to_committed()
        changelogs = self.app.tables.changelog_topics
        if fresh := [tp for tp, at in committed.items() if not at and tp.topic not in changelogs]:
            await self.call_thread(self._ensure_consumer().seek_to_beginning, *fresh)
        return committed

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would report a livelock, since it is not the one that commits."""


class _Consumer(driver.Consumer):
    """After recovering a table, Faust resumes the event partitions, seeks, and clears its queues.

    Whatever it fetched in between is lost. So they stay paused until the flow resumes, after that,
    and no fetch is under way during a seek.
    """

    logger = logging.getLogger("faust")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.full: Callable[[], set[TP]] = set
        """Gives the partitions that are not to be fetched for now."""
        self.unreadable_state: dict[tuple[int, int], tuple[Batch, UnreadableBatchError]] = {}
        """The changelog's bad batches, by partition and offset, until they have been reported."""
        self._held: set[TP] = set()
        self._moving = asyncio.Lock()

    def _new_consumer_thread(self) -> driver.AIOKafkaConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:  # noqa: ASYNC109
        async with self._moving:
            # A new set: Faust empties its own during a fetch, aiokafka reads empty as "all
            # partitions", and Faust then drops the records of the paused ones.
            if wanted := (active_partitions or set()) - self.full():
                return await super()._getmany(wanted, min(timeout, 0.25))
        await asyncio.sleep(FETCH_WAIT_MS / 1000)
        return {}

    async def perform_seek(self) -> None:
        async with self._moving:
            await super().perform_seek()

    async def seek_wait(self, partitions: Mapping[TP, int]) -> None:
        async with self._moving:
            await super().seek_wait(partitions)

    def on_buffer_full(self, tp: TP) -> None:
        """Faust would pause the partition, and later resume it even in the middle of a recovery."""

    def pause_partitions(self, tps: Iterable[TP]) -> None:
        paused = set(tps)
        self._held -= paused
        super().pause_partitions(paused)

    def resume_partitions(self, tps: Iterable[TP]) -> None:
        resumed, changelogs = set(tps), self.app.tables.changelog_topics
        self._held |= {tp for tp in resumed if tp.topic not in changelogs}
        super().resume_partitions(resumed - self._held)

    def resume_flow(self) -> None:
        super().resume_partitions(self._held)
        self._held = set()
        super().resume_flow()

    async def committed(self, topic: str) -> dict[TopicPartition, int]:
        """Where each of the topic's partitions that are ours is to be read from."""

        async def ask(kafka: Any) -> dict[TopicPartition, int]:
            ours = [tp for tp in kafka.assignment() if tp.topic == topic]
            return {tp: await kafka.committed(tp) or 0 for tp in ours}

        return await self._in_thread(ask)

    async def commit_offsets(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Faust's own commits can pass an unfinished record, and one that fails stops the app."""
        if offsets:
            await self._in_thread(lambda kafka: kafka.commit(dict(offsets)))

    async def unread(self, tps: Sequence[TopicPartition]) -> dict[TopicPartition, int]:
        async def ask(kafka: Any) -> dict[TopicPartition, int]:
            ends = await kafka.end_offsets(tps)
            return {tp: max(0, ends[tp] - await kafka.position(tp)) for tp in tps}

        return await self._in_thread(ask)

    async def _in_thread(self, ask: Callable[[Any], Coroutine[Any, Any, T]]) -> T:
        """Unlike Faust's `call_thread`, this can be cancelled, and does not queue behind others."""
        asking = ask(self._thread._ensure_consumer())
        future = asyncio.run_coroutine_threadsafe(asking, self._thread.thread_loop)
        return await asyncio.wrap_future(future)


class PromptTransport(driver.Transport):
    Consumer = _Consumer
