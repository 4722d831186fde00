"""Opens a file of procedures, plain, gzipped or zipped, and reads it as its content asks."""

import gzip
import io
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.text import decode, encoding_of
from mergepoint.ingest.procedures.arinc import read_arinc
from mergepoint.ingest.procedures.arinc_records import is_arinc, select_records
from mergepoint.ingest.procedures.openscope import read_openscope
from mergepoint.ingest.procedures.published import Notes, Published

_HEAD_BYTES = 4096
_LARGEST_JSON_BYTES = 50_000_000
_DAMAGED = (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile, NotImplementedError)


def read_published(path: Path, icao: str | None, notes: Notes) -> Published:
    try:
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb"))
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = _buffered(cast(IO[bytes], stack.enter_context(gzip.open(file))))
            elif file.peek(2).startswith(b"PK"):
                file = _member(stack.enter_context(zipfile.ZipFile(file)), path)
            return _read(file, str(path), icao, notes)
    except _DAMAGED as error:
        raise MergepointError(f"cannot unpack {path}: {error}") from None
    except OSError as error:
        raise MergepointError(f"cannot read {path}: {error.strerror or error}") from None


def _buffered(file: IO[bytes]) -> io.BufferedReader:
    return io.BufferedReader(cast(io.RawIOBase, file), 1 << 16)


def _head(file: io.BufferedReader) -> str:
    head = file.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    return head.decode(encoding_of(head), errors="replace").replace("\r", "\n").lstrip()


def _member(archive: zipfile.ZipFile, path: Path) -> io.BufferedReader:
    """The largest member that holds procedures. The FAA ships some documents beside them."""
    for member in sorted(archive.infolist(), key=lambda member: -member.file_size):
        if member.flag_bits & 1:
            raise MergepointError(f"cannot unpack {path}: it has a password")
        head = _head(file := _buffered(archive.open(member)))
        if head.startswith("{") or is_arinc(head):
            return file
    raise MergepointError(f"{path} holds neither an openScope airport nor ARINC 424 records")


def _read(file: io.BufferedReader, source: str, icao: str | None, notes: Notes) -> Published:
    head = _head(file)
    if head.startswith("{"):
        airport = read_openscope(decode(file.read(_LARGEST_JSON_BYTES), source), source, notes)
        if icao and icao != airport.icao:
            raise MergepointError(f"{source} has no airport {excerpt(icao)}; it has {airport.icao}")
        return airport
    if not is_arinc(head):
        raise MergepointError(f"{source} is neither an openScope airport nor ARINC 424 records")
    lines = io.TextIOWrapper(file, encoding_of(file.peek(4)), errors="replace")
    return read_arinc(select_records(lines, source, icao), notes)
