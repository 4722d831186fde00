"""Faust's aiokafka transport, corrected for latency, and for events lost on recovery."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from mergepoint.bus.clients import FETCH_WAIT_MS


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust")

    def _create_worker_consumer(self, transport: driver.Transport) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS  # In place of Faust's fixed 1.5 s.
        return consumer

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Also rewinds a partition that has no commit yet, which Faust leaves where it is."""
        committed = await super().seek_to_committed()
        changelogs = self.app.tables.changelog_topics
        if fresh := [tp for tp, at in committed.items() if not at and tp.topic not in changelogs]:
            await self.call_thread(self._ensure_consumer().seek_to_beginning, *fresh)
        return committed


class _Consumer(driver.Consumer):
    """After recovering a table, Faust resumes the event partitions, seeks, and clears its queues.

    Whatever it fetched in between is lost. So they stay paused until the flow resumes, after that.
    """

    logger = logging.getLogger("faust")
    _held: frozenset[TP] = frozenset()

    def _new_consumer_thread(self) -> driver.AIOKafkaConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:  # noqa: ASYNC109
        # A copy: Faust empties its set during a fetch, aiokafka reads empty as "all partitions",
        # and Faust then drops the records of the paused ones.
        return await super()._getmany(set(active_partitions or ()), timeout)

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
        self._held = frozenset()
        super().resume_flow()


class PromptTransport(driver.Transport):
    Consumer = _Consumer
