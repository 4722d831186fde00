"""One file to be read, once it is out of any archive or compression."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import IO

from mergepoint.ingest.saved.encodings import decoding_of

_MOST_LINE_CHARS = 2**16
_BLOCK_CHARS = 2**14


class Piped(io.RawIOBase):
    """A stream whose bytes come from a function, which is told the most that are wanted."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def piped(read: Callable[[int], bytes]) -> IO[bytes]:
    return io.BufferedReader(Piped(read), 2**16)


@dataclass(frozen=True)
class InputFile:
    name: str
    stream: IO[bytes]
    """At its start. It can be read once, and only that of a Parquet file can seek."""
    head: bytes
    """The first bytes, which show what kind of file it is."""
    encoding: str | None = None
    """The encoding that the user stated, if any."""
    among_others: bool = False
    """True for a member of an archive, and for a sheet of a workbook that has several."""

    @property
    def is_parquet(self) -> bool:
        return self.head.startswith(b"PAR1")

    @cached_property
    def head_text(self) -> str:
        text = self.head.decode(*decoding_of(self.head, self.encoding))
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @property
    def is_json(self) -> bool:
        return self.head_text.lstrip().startswith(("{", "["))

    def text(self) -> IO[str]:
        """A byte that cannot be decoded spoils its own cell, and not the file."""
        codec, errors = decoding_of(self.head, self.encoding)
        return io.TextIOWrapper(piped(self.stream.read), codec, errors)

    def lines(self) -> Iterator[str]:
        """An overlong line comes in pieces, so that it cannot fill the memory."""
        text = self.text()
        # Whole blocks are decoded at once, which is faster than a line at a time.
        blocks = iter(lambda: text.read(_BLOCK_CHARS) + text.readline(_MOST_LINE_CHARS), "")
        return chain.from_iterable(map(io.StringIO, blocks))
