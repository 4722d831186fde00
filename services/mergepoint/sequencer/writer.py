"""All that the sequencer writes. A write returns once the broker has it, however long that is."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from aiokafka.errors import KafkaError
from faust.exceptions import ProducerSendError

from mergepoint.bus.settings import BusSettings
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter, Origin, Output

log = logging.getLogger(__name__)

_RETRY_S = 1


class Outgoing(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    timestamp_s: float | None = None
    partition: int | None = None


class Writer:
    def __init__(self, bus: BusSettings, producer: Any, table: Any) -> None:
        self.bus, self._producer, self._table = bus, producer, table
        self.lease_until = 0.0
        """Until this monotonic time, the group cannot have given our partitions away."""
        self._storing: defaultdict[int, asyncio.Lock] = defaultdict(asyncio.Lock)

    @property
    def has_lease(self) -> bool:
        return time.monotonic() < self.lease_until

    def outgoing(self, message: Output | Event, timestamp_s: float | None = None) -> Outgoing:
        """An output bears its event's timestamp, so that any reader can tell how stale it is."""
        key = message.airport.encode() if message.airport else None
        value = message.model_dump_json().encode()
        return Outgoing(self.bus.topic_for(message.type), key, value, timestamp_s)

    def traced(self, output: Output, partition: int, offset: int) -> Output:
        """Gives a dead letter the place of the record that it refuses."""
        if not isinstance(output, DeadLetter):
            return output
        origin = Origin(topic=self.bus.events, partition=partition, offset=offset)
        return output.model_copy(update={"origin": origin})

    async def publish(self, outputs: Sequence[Output], timestamp_s: float) -> None:
        """Advisories go first, so that the broker has those that the other outputs name."""
        advisories = [output for output in outputs if output.type == "advisory"]
        others = [output for output in outputs if output.type != "advisory"]
        for batch in (advisories, others):
            await self.send([self.outgoing(output, timestamp_s) for output in batch])

    async def store(self, key: bytes, partition: int, value: bytes | None) -> None:
        """Writes the changelog itself, since a write through Faust's table cannot be waited for."""
        # The lock keeps each record in a batch of its own. From a partition's last batch on the
        # embedded broker, Faust recovers only one record.
        async with self._storing[partition]:
            await self.send([Outgoing(self.bus.state, key, value, partition=partition)])
        if value is None:
            self._table.data.pop(key, None)
        else:
            self._table.data[key] = value

    async def send(self, records: Sequence[Outgoing]) -> None:
        while records:
            # A sequencer that was frozen or cut off must not write over its successor.
            while not self.has_lease:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
            try:
                confirmations = [
                    await self._producer.send(topic, key, value, partition, timestamp_s, None)
                    for topic, key, value, timestamp_s, partition in records
                ]
                await asyncio.gather(*confirmations)
                return
            except (KafkaError, ProducerSendError) as error:
                log.warning("the broker did not take a write (%r); trying again", error)
                await asyncio.sleep(_RETRY_S)
