"""Gets batches through a Kafka client unopened.

kafka-python and aiokafka both stop for good at a batch that they cannot read, and both hide the
markers that end transactions. So before a client looks at what it fetched, each batch is put in
an envelope: a plain record that has the batch's last offset, and the batch as its value.
"""

import logging
import struct
from functools import lru_cache

from aiokafka.errors import CorruptRecordException
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from mergepoint.bus.batches import Record, split

log = logging.getLogger(__name__)


def enveloped(topic: str, partition: int, fetched: bytes) -> bytes:
    return b"".join(
        batch_of(Record(batch.last_offset, 0, None, batch.data), batch.leader_epoch)
        for batch in split(topic, partition, fetched)
    )


def batch_of(record: Record, leader_epoch: int = -1) -> bytes:
    """An uncompressed batch that holds this record alone."""
    builder = DefaultRecordBatchBuilder(
        magic=2,
        compression_type=0,
        is_transactional=0,
        producer_id=-1,
        producer_epoch=-1,
        base_sequence=-1,
        batch_size=0,  # A first record is taken whatever its size.
    )
    builder.append(0, round(1000 * record.timestamp_s), record.key, record.value, [])
    batch = builder.build()
    # A broker fills in the base offset and the leader epoch, which the checksum does not cover.
    struct.pack_into(">q", batch, 0, record.offset)
    struct.pack_into(">i", batch, 12, leader_epoch)
    return bytes(batch)


def report_damaged_log(topic: str, partition: int, offset: int, error_code: int) -> None:
    """When a broker cannot read its own log, both clients try again without a word."""
    if error_code == CorruptRecordException.errno:
        _report_once(topic, partition, offset)


@lru_cache(maxsize=1000)
def _report_once(topic: str, partition: int, offset: int) -> None:
    log.error(
        "the broker cannot read its log of %s[%d] from offset %d (CORRUPT_MESSAGE); "
        "that partition waits until the broker is repaired",
        topic,
        partition,
        offset,
    )
