"""Kafka's four compression codecs, with a limit on what a batch may expand to."""

import mmap
from collections.abc import Callable
from typing import Any

import cramjam

MOST_EXPANDED_BYTES = 64 * 2**20
_JAVA_SNAPPY_MAGIC = b"\x82SNAPPY\x00"
_JAVA_SNAPPY_HEADER_BYTES = 16


def _snappy_into(data: bytes, room: Any) -> int:
    """librdkafka writes one bare block. Java writes a header, then blocks with their lengths."""
    if not data.startswith(_JAVA_SNAPPY_MAGIC):
        return cramjam.snappy.decompress_raw_into(data, room)
    read, written = _JAVA_SNAPPY_HEADER_BYTES, 0
    while read < len(data):
        end = read + 4 + int.from_bytes(data[read : read + 4])
        written += cramjam.snappy.decompress_raw_into(data[read + 4 : end], room[written:])
        read = end
    return written


_CODECS: dict[int, tuple[str, Callable[[bytes, Any], int]]] = {
    1: ("gzip", cramjam.gzip.decompress_into),
    2: ("snappy", _snappy_into),
    3: ("lz4", cramjam.lz4.decompress_into),
    4: ("zstd", cramjam.zstd.decompress_into),
}
"""Each codec's name and function, by the number that stands for it in a batch's attributes."""


def decompress(codec: int, data: bytes) -> bytes:
    """Raises ValueError, with the cause, if the data is damaged or expands too far."""
    if codec not in _CODECS:
        raise ValueError(f"it names the compression codec {codec}, which Kafka does not define")
    name, decompress_into = _CODECS[codec]
    # A mapping takes memory only where it is written to.
    room = memoryview(mmap.mmap(-1, MOST_EXPANDED_BYTES))
    try:
        return bytes(room[: decompress_into(data, room)])
    except cramjam.DecompressionError as error:
        raise ValueError(
            f"its {name} data is damaged, or expands to over {MOST_EXPANDED_BYTES // 2**20} MiB "
            f"({error})"
        ) from None
