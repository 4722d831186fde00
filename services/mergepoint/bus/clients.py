"""The plain Kafka clients, on kafka-python: one writes events, one reads what comes out."""

import logging
from collections.abc import Sequence
from typing import Annotated, Any, Self

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError
from pydantic import Field, TypeAdapter, ValidationError

from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from mergepoint.core.errors import MergepointError, describe
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output

log = logging.getLogger(__name__)

FETCH_WAIT_MS = 50
"""The embedded broker holds every fetch for its whole wait, so a long one is pure latency."""
_OUTPUTS: TypeAdapter[Output] = TypeAdapter(Annotated[Output, Field(discriminator="type")])
_MOST_UNCONFIRMED = 500
_CONFIRM_TIMEOUT_S = 30


class Publisher:
    """Sends events in order. Leaving the `with` block waits until the broker has them all."""

    def __init__(self, bus: BusSettings) -> None:
        ensure_topics(bus)
        self._bus = bus
        self._unconfirmed: list[Any] = []
        self._producer = KafkaProducer(
            bootstrap_servers=bus.servers, acks="all", max_in_flight_requests_per_connection=1
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                self.flush()
        finally:
            self._producer.close(timeout=1)

    def send(self, event: Event) -> None:
        value = event.model_dump_json(exclude_none=True).encode()
        try:
            sent = self._producer.send(self._bus.events, value, key=str(event.airport).encode())
        except KafkaError as error:
            raise self._lost(error) from None
        self._unconfirmed.append(sent)
        if len(self._unconfirmed) >= _MOST_UNCONFIRMED:
            self.flush()

    def flush(self) -> None:
        try:
            for sent in self._unconfirmed:
                sent.get(timeout=_CONFIRM_TIMEOUT_S)
        except KafkaError as error:
            raise self._lost(error) from None
        self._unconfirmed.clear()

    def _lost(self, error: Exception) -> MergepointError:
        return MergepointError(f"the broker at {self._bus.broker} did not take an event: {error}")


class Subscriber:
    """Reads outputs without a consumer group, from where the topics stood when it was made."""

    def __init__(
        self, bus: BusSettings, topics: Sequence[str], *, from_start: bool = False
    ) -> None:
        ensure_topics(bus)
        self._consumer = KafkaConsumer(
            bootstrap_servers=bus.servers, enable_auto_commit=False, fetch_max_wait_ms=FETCH_WAIT_MS
        )
        self._partitions = [
            TopicPartition(topic, partition)
            for topic in topics
            for partition in sorted(self._consumer.partitions_for_topic(topic))
        ]
        self._consumer.assign(self._partitions)
        offsets = self._consumer.beginning_offsets if from_start else self._consumer.end_offsets
        for partition, offset in offsets(self._partitions).items():
            self._consumer.seek(partition, offset)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._consumer.close()

    def poll(self, timeout_s: float = 0.2) -> list[Output]:
        outputs = []
        for records in self._consumer.poll(timeout_ms=int(1000 * timeout_s)).values():
            for record in records:
                try:
                    outputs.append(_OUTPUTS.validate_json(record.value or b""))
                except ValidationError as error:
                    place = f"{record.topic}[{record.partition}] at {record.offset}"
                    log.warning("cannot read %s: %s", place, describe(error))
        return outputs

    def drain(self) -> list[Output]:
        """Everything that the topics hold now and that has not been read yet."""
        ends = self._consumer.end_offsets(self._partitions)
        outputs = []
        while any(self._consumer.position(partition) < end for partition, end in ends.items()):
            outputs += self.poll()
        # The embedded broker puts the end just inside the last batch, so the rest may be in hand.
        return outputs + self.poll()
