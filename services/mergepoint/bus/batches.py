"""Reads Kafka's record batches one at a time, so that a bad one costs nothing but itself.

The format is described at https://kafka.apache.org/documentation/#recordbatch.
"""

import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from aiokafka.record.control_record import COMMIT_MARKER, ControlRecord
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import calc_crc32c

from mergepoint.bus.compression import decompress

_HEADER = struct.Struct(">qiibIhiqqqhii")
_LENGTH_AT, _LENGTH_END, _CHECKSUM_END = 8, 12, 21
_LEAST_BYTES = 26
"""The size of the smallest batch there is: an empty message in the oldest format."""
_CODEC_BITS, _TRANSACTIONAL_BIT, _CONTROL_BIT = 0x07, 0x10, 0x20
_DAMAGED = "its checksum does not match, so it was damaged"


class _Header(NamedTuple):
    base_offset: int
    length: int
    leader_epoch: int
    magic: int
    checksum: int
    attributes: int
    last_offset_delta: int
    base_timestamp: int
    max_timestamp: int
    producer_id: int
    producer_epoch: int
    base_sequence: int
    record_count: int


class Record(NamedTuple):
    offset: int
    timestamp_s: float
    key: bytes | None
    value: bytes | None


class UnreadableBatchError(Exception):
    """Its message names the cause and the place."""


class Batch:
    """One batch, as the broker gave it. Only `records` and `commits` can fail."""

    def __init__(self, topic: str, partition: int, data: bytes) -> None:
        self.topic, self.partition, self.data = topic, partition, data
        self._header = _Header(*_HEADER.unpack_from(data.ljust(_HEADER.size, b"\0")))
        # The formats before Kafka 0.11 have none of the header's fields after `magic`.
        self._is_legacy = self._header.magic in (0, 1)
        self._attributes = 0 if self._is_legacy else self._header.attributes

    @property
    def first_offset(self) -> int:
        return self._header.base_offset

    @property
    def last_offset(self) -> int:
        """A damaged header is not believed, since it could send the reader past good batches."""
        delta = self._header.last_offset_delta
        if self._is_legacy or not (delta == self._header.record_count - 1 or self._is_intact()):
            return self.first_offset
        return self.first_offset + max(delta, 0)

    @property
    def leader_epoch(self) -> int:
        return -1 if self._is_legacy else self._header.leader_epoch

    @property
    def transaction(self) -> int | None:
        """The id of the producer whose transaction this is part of, if it is part of one."""
        return self._header.producer_id if self._attributes & _TRANSACTIONAL_BIT else None

    @property
    def is_marker(self) -> bool:
        """True for a control batch, with which the broker ends a transaction."""
        return bool(self._attributes & _CONTROL_BIT)

    def commits(self) -> bool:
        """Whether a marker commits its transaction, or aborts it."""
        keys = [record.key or b"" for record in self.records()]
        try:
            return bool(ControlRecord.parse(keys[0]) == COMMIT_MARKER)
        except (IndexError, struct.error):
            raise self._unreadable("it neither commits nor aborts") from None

    def records(self) -> list[Record]:
        """Every record of the batch. If any cannot be read, it raises UnreadableBatchError."""
        try:
            return self._legacy_records() if self._is_legacy else self._checked_records()
        except Exception as error:  # The parser has no one kind of error for bad data.
            raise self._unreadable(str(error) or repr(error)) from None

    def _legacy_records(self) -> list[Record]:
        if not MemoryRecords(self.data).next_batch().validate_crc():
            raise ValueError(_DAMAGED)
        return self._parse(self.data)

    def _checked_records(self) -> list[Record]:
        if self._header.magic != 2:
            raise ValueError(f"it is of format {self._header.magic}, and only 0 to 2 are known")
        if not self._is_intact():
            raise ValueError(_DAMAGED)
        records = self._parse(self._expanded())
        offsets = [self.first_offset - 1, *(r.offset for r in records), self.last_offset + 1]
        if any(earlier >= later for earlier, later in pairwise(offsets)):
            raise ValueError("the offsets of its records do not fit its header")
        return records

    def _is_intact(self) -> bool:
        whole = len(self.data) >= _HEADER.size
        return whole and calc_crc32c(self.data[_CHECKSUM_END:]) == self._header.checksum

    def _expanded(self) -> bytes:
        """The same batch without compression."""
        if not (codec := self._attributes & _CODEC_BITS):
            return self.data
        body = decompress(codec, self.data[_HEADER.size :])
        header = self._header._replace(
            length=_HEADER.size - _LENGTH_END + len(body), attributes=self._attributes - codec
        )
        return _HEADER.pack(*header) + body

    @staticmethod
    def _parse(data: bytes) -> list[Record]:
        return [
            Record(record.offset, (record.timestamp or 0) / 1000, record.key, record.value)
            for record in MemoryRecords(data).next_batch()
        ]

    def _unreadable(self, cause: str) -> UnreadableBatchError:
        first, last = self.first_offset, self.last_offset
        offsets = f"offset {first}" if first == last else f"offsets {first} to {last}"
        text = f"cannot read the batch at {offsets} of {self.topic}[{self.partition}]: {cause}"
        if self.is_marker:
            text += f". It ends a transaction of producer {self.transaction}, which is not applied"
        return UnreadableBatchError(text)


def split(topic: str, partition: int, fetched: bytes) -> Iterator[Batch]:
    """A broker may cut the last batch of a fetch short. That one comes whole with the next."""
    start = 0
    while start + _LEAST_BYTES <= len(fetched):
        length = int.from_bytes(fetched[start + _LENGTH_AT : start + _LENGTH_END], signed=True)
        end = start + _LENGTH_END + length
        if end > len(fetched):
            return
        if end - start < _LEAST_BYTES:  # The length is damaged, so no later batch can be found.
            yield Batch(topic, partition, fetched[start : start + _HEADER.size])
            return
        yield Batch(topic, partition, fetched[start:end])
        start = end
