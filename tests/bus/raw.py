"""Record batches as bytes: built by aiokafka, damaged on purpose, and sent with no client."""

import json
import socket
import struct

from aiokafka.record.default_records import DefaultRecordBatchBuilder
from kafka.record.util import calc_crc32c

CODECS = {"none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}
HEADER_BYTES = 61


def built(values, codec="none", key=b"LTFJ", base_offset=0):
    builder = DefaultRecordBatchBuilder(2, CODECS[codec], 0, -1, -1, -1, 2**30)
    for n, value in enumerate(values):
        data = json.dumps(value).encode() if isinstance(value, dict) else value
        builder.append(n, None, key, data, [])
    return struct.pack(">q", base_offset) + bytes(builder.build())[8:]


def overwritten(batch, at, data):
    return batch[:at] + data + batch[at + len(data) :]


def with_checksum(batch):
    """As a faulty producer would send it: wrong inside, but not damaged on the way."""
    return overwritten(batch, 17, struct.pack(">I", calc_crc32c(batch[21:])))


def garbled(batch):
    return with_checksum(overwritten(batch, HEADER_BYTES, b"\xff" * 12))


def send_batch(bus, topic, partition, batch):
    """By a Produce request of version 7. The embedded broker stores it unread."""
    request = struct.pack(">hhih", 0, 7, 1, 0) + struct.pack(">hhii", -1, 1, 5000, 1)
    request += struct.pack(">h", len(topic)) + topic.encode()
    request += struct.pack(">iii", 1, partition, len(batch)) + batch
    host, port = bus.broker.split(":")
    with socket.create_connection((host, port), 10) as link, link.makefile("rb") as answers:
        link.sendall(struct.pack(">i", len(request)) + request)
        answer = answers.read(int.from_bytes(answers.read(4)))
    assert struct.unpack_from(">h", answer, 18 + len(topic)) == (0,), "the broker refused it"
