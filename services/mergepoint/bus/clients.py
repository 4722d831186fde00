"""The plain Kafka clients, on kafka-python: one writes events, one reads the bus."""

import logging
import math
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Self

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError
from pydantic import Field, TypeAdapter, ValidationError

from mergepoint.bus.batches import Batch, UnreadableBatchError
from mergepoint.bus.envelopes import enveloped, report_damaged_log
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from mergepoint.bus.transactions import Transactions
from mergepoint.core.errors import MergepointError, describe
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output

log = logging.getLogger(__name__)

FETCH_WAIT_MS = 50
"""The embedded broker holds every fetch for its whole wait, so a long one is pure latency."""
STALE_AFTER_S = 30
_MESSAGES: TypeAdapter[Event | Output] = TypeAdapter(
    Annotated[Event | Output, Field(discriminator="type")]
)
_CHECK_TIMEOUT_MS = 3000


class _Sent(NamedTuple):
    at_s: float
    """By the monotonic clock."""
    receipt: Any
    """kafka-python's future, which is done once the broker has taken the event or refused it."""


class Publisher:
    """Sends events in order. Leaving the `with` block waits until the broker has them all.

    An event that the broker has not taken within `patience_s` is given up, with an error.
    """

    def __init__(self, bus: BusSettings, patience_s: float = 30) -> None:
        ensure_topics(bus)
        self._bus, self._patience_s = bus, patience_s
        self._unconfirmed: deque[_Sent] = deque()
        patience_ms = int(min(1000 * patience_s, 2**31 - 1))
        try:
            self._producer = KafkaProducer(
                **bus.client_options,
                acks="all",
                max_in_flight_requests_per_connection=1,
                batch_size=128 * 1024,
                delivery_timeout_ms=patience_ms,
                request_timeout_ms=min(patience_ms // 2, 30_000),
                max_block_ms=min(patience_ms, 30_000),
            )
            self._producer.partitions_for(bus.events)  # Or the first send would wait for this.
        except KafkaError as error:
            raise self._lost(error) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                self.flush()
        finally:
            self.close()

    def close(self) -> None:
        """What the broker has not taken is dropped."""
        try:
            self._producer.close(timeout=0.5)
        except KafkaError:
            # kafka-python's close raises on its timeout before it has stopped its sender thread.
            self._producer._sender.force_close()

    def send(self, event: Event) -> None:
        """Returns at once. The event's record bears this time, however long it then waits."""
        value = event.model_dump_json(exclude_none=True).encode()
        try:
            receipt = self._producer.send(self._bus.events, value, key=str(event.airport).encode())
        except KafkaError as error:
            raise self._lost(error) from None
        self._unconfirmed.append(_Sent(time.monotonic(), receipt))
        self.unconfirmed()

    def unconfirmed(self) -> int:
        """How many events the broker has yet to take. Raises if it has refused one."""
        while self._unconfirmed and self._unconfirmed[0].receipt.is_done:
            if (receipt := self._unconfirmed.popleft().receipt).failed():
                raise self._lost(receipt.exception)
        return len(self._unconfirmed)

    def waiting_s(self) -> float:
        """How long the oldest unconfirmed event has waited."""
        return time.monotonic() - self._unconfirmed[0].at_s if self.unconfirmed() else 0

    def flush(self) -> None:
        try:
            self._producer.flush(None if math.isinf(self._patience_s) else self._patience_s)
        except KafkaError as error:
            raise self._lost(error) from None
        self.unconfirmed()

    def _lost(self, error: Exception) -> MergepointError:
        return MergepointError(f"the broker at {self._bus.broker} did not take an event: {error}")


class Stamped(NamedTuple):
    message: Event | Output
    timestamp_s: float
    """When the event was sent. An output bears the time of the event that gave rise to it."""

    @property
    def age_s(self) -> float:
        return time.time() - self.timestamp_s

    @property
    def stale(self) -> bool:
        """True if a backlog anywhere between ingest and this reader held the message up."""
        return self.age_s > STALE_AFTER_S


class Subscriber:
    """Reads without a consumer group, from where the topics stood when it was made.

    `backlog` gives, by topic, how many records before each partition's end to begin. What a
    transaction wrote comes once it is committed. An unreadable batch is logged, and skipped.
    """

    def __init__(
        self,
        bus: BusSettings,
        topics: Sequence[str],
        *,
        from_start: bool = False,
        backlog: Mapping[str, int] | None = None,
    ) -> None:
        ensure_topics(bus)
        self._bus = bus
        try:
            self._consumer = KafkaConsumer(
                **bus.client_options,
                enable_auto_commit=False,
                auto_offset_reset="earliest",
                allow_auto_create_topics=False,
                fetch_max_wait_ms=FETCH_WAIT_MS,
                check_crcs=False,  # It sees only envelopes. `Batch` checks what is in them.
            )
            _envelop_fetches(self._consumer)
            self._partitions = [
                TopicPartition(topic, partition)
                for topic in topics
                for partition in sorted(self._consumer.partitions_for_topic(topic))
            ]
            self._consumer.assign(self._partitions)
            oldest = self._consumer.beginning_offsets(self._partitions)
        except KafkaError as error:
            raise self._gone(error) from None
        self._first_ends = self._ends()
        self._starts: dict[TopicPartition, int] = {}
        """The first offset that is wanted, of each partition that has not been read yet."""
        self._transactions: defaultdict[TopicPartition, Transactions[Stamped]]
        self._transactions = defaultdict(Transactions)
        for partition, end in self._first_ends.items():
            back = end if from_start else (backlog or {}).get(partition.topic, 0)
            self._starts[partition] = max(oldest[partition], end - back)
            self._consumer.seek(partition, self._starts[partition])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._consumer.close(timeout_ms=1000)

    def stamped(self, timeout_s: float = 0.2) -> list[Stamped]:
        """In an outage it returns nothing, and carries on afterwards. `check` tells of one."""
        try:
            fetched = self._consumer.poll(timeout_ms=int(1000 * timeout_s))
        except KafkaError as error:
            raise self._gone(error) from None
        return [
            stamped
            for partition, envelopes in fetched.items()
            for envelope in envelopes
            for stamped in self._read(partition, envelope.value)
        ]

    def poll(self, timeout_s: float = 0.2) -> list[Output]:
        return [s.message for s in self.stamped(timeout_s) if isinstance(s.message, Output)]

    @property
    def behind(self) -> bool:
        """True until it has read what the topics held when it was made."""
        return self._before(self._first_ends)

    def drain(self) -> list[Output]:
        """Everything that the topics hold now and that has not been read yet."""
        ends, outputs = self._ends(), []
        while self._before(ends):
            outputs += self.poll()
        # The embedded broker puts the end just inside the last batch, so the rest may be in hand.
        return outputs + self.poll()

    def check(self) -> None:
        """Raises if the broker does not answer within seconds, or has lost its topics."""
        if any(end < self._first_ends[partition] for partition, end in self._ends().items()):
            raise MergepointError(f"the broker at {self._bus.broker} has lost its messages")

    def _read(self, partition: TopicPartition, data: bytes) -> Iterator[Stamped]:
        batch = Batch(partition.topic, partition.partition, data)
        transactions = self._transactions[partition]
        # The first offset wanted may lie inside a batch. A batch that ends before that offset
        # comes from a broker that was reset, and all of it is wanted.
        if (start := self._starts.pop(partition, 0)) > batch.last_offset:
            start = 0
        records, committed = [], False
        try:
            if batch.is_marker:
                committed = batch.commits()
            else:
                records = [record for record in batch.records() if record.offset >= start]
        except UnreadableBatchError as error:
            log.warning("%s", error)
        if batch.is_marker:
            yield from transactions.end(batch, committed=committed)
        for record in records:
            try:
                message = _MESSAGES.validate_json(record.value or b"")
            except ValidationError as error:
                if batch.topic != self._bus.events:  # The sequencer reports a bad event.
                    place = f"{batch.topic}[{batch.partition}] at {record.offset}"
                    log.warning("cannot read %s: %s", place, describe(error))
            else:
                stamped = Stamped(message, record.timestamp_s)
                yield from transactions.admit(batch, record.offset, message.airport, stamped)

    def _before(self, ends: Mapping[TopicPartition, int]) -> bool:
        return any(self._consumer.position(partition) < end for partition, end in ends.items())

    def _ends(self) -> dict[TopicPartition, int]:
        try:
            return dict(self._consumer.end_offsets(self._partitions, _CHECK_TIMEOUT_MS))
        except KafkaError as error:
            raise self._gone(error) from None

    def _gone(self, error: Exception) -> MergepointError:
        return MergepointError(f"cannot read from the broker at {self._bus.broker}: {error}")


def _envelop_fetches(consumer: KafkaConsumer) -> None:
    """Makes each record that the consumer returns an envelope, with a whole batch in it."""
    parse = consumer._fetcher._parse_fetched_data

    def envelop_and_parse(fetch: Any) -> Any:
        (topic, partition), answer = fetch.topic_partition, fetch.partition_data
        report_damaged_log(topic, partition, fetch.fetched_offset, answer.error_code)
        answer.records = enveloped(topic, partition, bytes(answer.records or b""))
        return parse(fetch)

    consumer._fetcher._parse_fetched_data = envelop_and_parse
