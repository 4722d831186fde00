"""Opens a user's file as a stream, through any compression, archive or workbook around it."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.saved.input_file import InputFile, piped
from mergepoint.ingest.saved.workbooks import OLD_WORKBOOK, is_workbook, sheets_as_csv

_HEAD_BYTES = 2**16
_MOST_LAYERS = 5
_MOST_XZ_MEMORY_BYTES = 2**28
_MOST_TAR_HEADER_BYTES = 2**20
_DAMAGE = (OSError, EOFError, UnicodeError, zlib.error, lzma.LZMAError)
_DAMAGED_ARCHIVE = (*_DAMAGE, tarfile.TarError, zipfile.BadZipFile, RuntimeError, ValueError)


def paths_in(path: str | Path) -> Sequence[str | Path]:
    """The path itself, or the files in a folder that are not hidden."""
    if path == "-" or not Path(path).is_dir():
        return [path]
    return [
        file
        for file in sorted(Path(path).rglob("*"))
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]


def files_at(
    path: str | Path, encoding: str | None = None, read_to: Callable[[int], None] | None = None
) -> Generator[InputFile, None, None]:
    """The file, or each one inside it. Each is open until the next is asked for.

    The path `-` is standard input. `read_to` is told how far the stored file has been read.
    """
    name = "standard input" if path == "-" else str(path)
    with ExitStack() as stack, _naming(name, _DAMAGE):
        stored = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
        report = (lambda: read_to(stored.tell())) if read_to and stored.seekable() else None
        yield from _Unpacker(encoding, report).files(name, stored, seekable=stored.seekable())


@contextmanager
def _naming(name: str, damage: tuple[type[Exception], ...]) -> Iterator[None]:
    try:
        yield
    except damage as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, error: Exception) -> MergepointError:
    cause = excerpt(getattr(error, "strerror", None) or error, most=200, quote=False)
    return MergepointError(f"cannot read {name}: {cause or 'it is cut short'}")


class _Unpacker:
    def __init__(self, encoding: str | None, report: Callable[[], None] | None) -> None:
        self._encoding, self._report = encoding, report
        self._among_others = False

    def files(
        self, name: str, source: IO[bytes], layers: int = 0, *, seekable: bool = False
    ) -> Iterator[InputFile]:
        if layers > _MOST_LAYERS:
            raise MergepointError(f"{name} is packed more than {_MOST_LAYERS} times over")
        head, stream = self._peek(name, source)
        if unpack := next((how for mark, how in _COMPRESSIONS if mark.match(head)), None):
            yield from self.files(name, unpack(stream), layers + 1)
        elif head.startswith((b"ustar\0", b"ustar  \0"), 257):
            yield from self._tar(name, stream, layers + 1)
        elif head.startswith((b"PAR1", b"PK\x03\x04", b"PK\x05\x06", OLD_WORKBOOK)):
            # These are read from their end, so one that comes as a stream waits in a scratch file.
            with ExitStack() as stack:
                if not seekable:
                    source = stack.enter_context(tempfile.TemporaryFile())
                    shutil.copyfileobj(stream, source)
                source.seek(0)
                if head.startswith(b"PAR1"):
                    yield InputFile(name, source, head, None, self._among_others)
                elif head.startswith(OLD_WORKBOOK):
                    yield from self._workbook(name, source, layers + 1)
                else:
                    yield from self._zip(name, source, layers + 1)
        else:
            yield InputFile(name, stream, head, self._encoding, self._among_others)

    def _peek(self, name: str, source: IO[bytes]) -> tuple[bytes, IO[bytes]]:
        """The first bytes, and a stream that still begins with them and names itself in errors."""

        def read(size: int) -> bytes:
            if self._report:
                self._report()
            try:
                return again.read(size) or source.read(size)
            except _DAMAGED_ARCHIVE as error:
                raise _unreadable(name, error) from None

        again = io.BytesIO()
        head = read(_HEAD_BYTES)
        again = io.BytesIO(head)
        return head, piped(read)

    def _tar(self, name: str, stream: IO[bytes], layers: int) -> Iterator[InputFile]:
        with (
            _naming(name, _DAMAGED_ARCHIVE),
            tarfile.open(fileobj=stream, mode="r|", tarinfo=_TarHeader) as archive,
        ):
            while member := archive.next():
                # Otherwise tarfile keeps every header that it has read.
                archive.members.clear()  # type: ignore[attr-defined]
                if member.isfile() and not member.issparse():
                    content = archive.extractfile(member)
                    assert content is not None
                    yield from self._member(name, member.name, content, layers)

    def _zip(self, name: str, source: IO[bytes], layers: int) -> Iterator[InputFile]:
        with _naming(f"the zip archive {name}", _DAMAGED_ARCHIVE), zipfile.ZipFile(source) as box:
            if is_workbook(box):
                yield from self._workbook(name, source, layers)
                return
            for member in box.infolist():
                if member.flag_bits & 1:
                    raise MergepointError(f"{name} needs a password; unpack it first")
                if member.file_size:
                    with box.open(member) as content:
                        yield from self._member(name, member.filename, content, layers)

    def _member(
        self, archive: str, path: str, content: IO[bytes], layers: int
    ) -> Iterator[InputFile]:
        parts = PurePosixPath(path).parts
        if not any(part.startswith((".", "__MACOSX")) and part != ".." for part in parts):
            self._among_others = True
            name = f"{archive}/{excerpt('/'.join(parts), most=200, quote=False)}"
            yield from self.files(name, content, layers)

    def _workbook(self, name: str, source: IO[bytes], layers: int) -> Iterator[InputFile]:
        with sheets_as_csv(source, name) as sheets:
            self._among_others |= len(sheets) > 1
            for title, path in sheets:
                with path.open("rb") as content:
                    yield from self.files(f"{name}, sheet {excerpt(title)}", content, layers)


class _TarHeader(tarfile.TarInfo):
    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> Any:
        """A long name is read into memory whole, so its stated size is limited."""
        header = super().frombuf(buf, encoding, errors)
        if header.size < 0 or (not header.isreg() and header.size > _MOST_TAR_HEADER_BYTES):
            raise tarfile.ReadError("a damaged tar header")
        return header


def _xz(packed: IO[bytes]) -> IO[bytes]:
    """As `lzma.open`, which has no limit on the memory that a file may ask for."""
    decoder = lzma.LZMADecompressor(memlimit=_MOST_XZ_MEMORY_BYTES)

    def read(size: int) -> bytes:
        nonlocal decoder
        while True:
            more = b""
            if decoder.eof:
                if not (more := (decoder.unused_data + packed.read(2**16)).lstrip(b"\0")):
                    return b""
                decoder = lzma.LZMADecompressor(memlimit=_MOST_XZ_MEMORY_BYTES)
            elif decoder.needs_input and not (more := packed.read(2**16)):
                raise EOFError
            if data := decoder.decompress(more, size):
                return data

    return piped(read)


def _zstd(packed: IO[bytes]) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(packed, "zstd")


_COMPRESSIONS: tuple[tuple[re.Pattern[bytes], Callable[[IO[bytes]], Any]], ...] = (
    (re.compile(rb"\x1f\x8b"), gzip.open),
    (re.compile(rb"BZh\d(1AY&SY|\x17rE8P)"), bz2.open),
    (re.compile(rb"\xfd7zXZ"), _xz),
    (re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"), _zstd),
)
