"""What happens to one record: decode it, step the engine, store the state, publish."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from aiokafka.errors import KafkaError
from faust.exceptions import ProducerSendError
from pydantic import ValidationError

from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import partition_of
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import describe
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter, Origin, Output, refusal
from mergepoint.sequencer import metrics
from mergepoint.sequencer.decode import decode
from mergepoint.sequencer.idle import IdleWindows
from mergepoint.sequencer.store import RunStore, StoredRun
from mergepoint.sequencer.worker import EngineWorker

log = logging.getLogger(__name__)

_RETRY_S = 1


@dataclass
class Handler:
    app: Any
    bus: BusSettings
    partitions: int
    airports: Mapping[str, Airport]
    model: ModelName
    store: RunStore
    worker: EngineWorker
    idle: IdleWindows = field(default_factory=IdleWindows)

    async def handle(self, record: Any) -> None:
        """Returns once everything that the record gives rise to is on the broker."""
        event = decode(record.key, record.value, record.timestamp)
        if isinstance(event, DeadLetter):
            outputs: Sequence[Output] = [_traced(event, record)]
        elif record.partition != partition_of(str(event.airport), self.partitions):
            # Not every client hashes keys as Kafka's own does, and an airport has one order.
            await self.publish([event])
            return
        else:
            outputs = await self._apply(event, record)
        await self.publish(outputs)
        metrics.observe(outputs)
        for output in outputs:
            if isinstance(output, DeadLetter):
                log.warning("dead letter (%s): %s", output.code, output.reason)

    async def _apply(self, event: Event, record: Any) -> Sequence[Output]:
        key = f"{event.airport}/{event.run_id}".encode()
        try:
            before = self.store.load(key)
        except ValidationError as error:
            reason = f"this release cannot read the run's stored state: {describe(error)}"
            return [_traced(refusal(event, "run_state", reason), record)]
        if before and record.offset <= before.offset:
            return before.outbox if record.offset == before.offset else ()

        old = before.state if before else None
        try:
            airport = self.airports.get(str(event.airport))
            state, outputs = await self.worker.step(old, event, airport, self.model)
        except Exception as error:
            log.exception("the engine failed on offset %d of %s", record.offset, key.decode())
            state, outputs = old, [refusal(event, "internal", f"the engine failed: {error!r}")]
        if state is None or state == old:
            return [_traced(o, record) if isinstance(o, DeadLetter) else o for o in outputs]

        run = StoredRun(offset=record.offset, state=state, outbox=tuple(outputs))
        await _until_done(lambda: self.store.save(key, record.partition, before, run))
        self.idle.heard(key, state)
        metrics.EVENTS.labels(event.airport, event.type).inc()
        return outputs

    async def publish(self, messages: Sequence[Output | Event]) -> None:
        """A sequence goes out only once the broker has the advisories that it names."""
        for is_sequence in (False, True):
            if batch := [m for m in messages if (m.type == "sequence") == is_sequence]:
                await _until_done(lambda batch=batch: self._send(batch))  # type: ignore[misc]

    async def _send(self, messages: Sequence[Output | Event]) -> None:
        confirmations = [
            await self.app.producer.send(
                self.bus.topic_for(message.type),
                key=message.airport.encode() if message.airport else None,
                value=message.model_dump_json().encode(),
                partition=None,
                timestamp=None,
                headers=None,
            )
            for message in messages
        ]
        await asyncio.gather(*confirmations)

    async def resume(self) -> None:
        """After the table is recovered: windows that were open still need closing."""
        for key in self.store.keys():  # noqa: SIM118
            try:
                if run := self.store.load(key):
                    self.idle.heard(key, run.state)
            except ValidationError as error:
                log.error("cannot read the stored state of %s: %s", key.decode(), describe(error))


def _traced(letter: DeadLetter, record: Any) -> DeadLetter:
    origin = Origin(topic=record.topic, partition=record.partition, offset=record.offset)
    return letter.model_copy(update={"origin": origin})


async def _until_done(write: Callable[[], Awaitable[None]]) -> None:
    """Faust would skip an event whose handler raises. So an outage is waited out here."""
    while True:
        try:
            return await write()
        except (KafkaError, ProducerSendError) as error:
            log.warning("the broker did not take a write (%r); trying again", error)
            await asyncio.sleep(_RETRY_S)
