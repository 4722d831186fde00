"""Opens a file of arrivals, whichever kind its content shows it to be."""

import gzip
import io
import re
import sys
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Entry
from mergepoint.core.text import decode, encoding_of
from mergepoint.ingest.arrivals import find_arrivals
from mergepoint.ingest.entry_files import parse_entries
from mergepoint.ingest.reports import read_reports

_HEAD_BYTES = 8192
_MOST_ENTRY_LIST_BYTES = 100 * 2**20
_RECORDING = re.compile(r'\s*(\[?)\s*\{(?![^}]*"entry_fix")(?=[^}]*"icao24")[^}]*"latitude"')


def read_entries(path: str | Path, airport: Airport) -> list[Entry]:
    """The entries in an entry list, or the arrivals in an ADS-B recording. Either may be gzipped.

    The path `-` is standard input.
    """
    source = "standard input" if path == "-" else path
    try:
        with ExitStack() as stack:
            stream: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
            if not stream.seekable():
                stream = io.BytesIO(stream.read())
            if _head(stream).startswith(b"\x1f\x8b"):
                stream = cast(IO[bytes], stack.enter_context(gzip.open(stream)))
            return _read(stream, source, airport)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise MergepointError(
            f"cannot read {source}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _read(stream: IO[bytes], source: object, airport: Airport) -> list[Entry]:
    head = _head(stream)
    encoding = encoding_of(head)
    if recording := _RECORDING.match(head.decode(encoding, errors="ignore")):
        if not head.lstrip().startswith((b"[", b"{")):
            stream = cast(IO[bytes], _Utf8(io.TextIOWrapper(stream, encoding)))
        return find_arrivals(read_reports(stream, source, array=bool(recording[1])), airport)
    data = stream.read(_MOST_ENTRY_LIST_BYTES + 1)
    if len(data) > _MOST_ENTRY_LIST_BYTES:
        raise MergepointError(f"{source}: an entry list may be at most 100 MiB")
    return parse_entries(decode(data, source), source, airport)


def _head(stream: IO[bytes]) -> bytes:
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    return head


class _Utf8:
    """Text in another encoding, as the UTF-8 bytes that the JSON parser reads."""

    def __init__(self, text: IO[str]) -> None:
        self._text = text

    def read(self, size: int) -> bytes:
        return self._text.read(size // 4).encode()
