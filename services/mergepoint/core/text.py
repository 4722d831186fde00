"""The one place where a user's bytes become text."""

import codecs
from pathlib import Path

from mergepoint.core.errors import MergepointError

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes declare; UTF-8 where they declare none."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")


def decode(data: bytes, source: object) -> str:
    """`data` as text with newline line ends. A code page is refused rather than guessed."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise MergepointError(f"{source}, line {line}: not UTF-8 text; save it as UTF-8") from None
    if "\0" in text:
        raise MergepointError(f"{source}: not UTF-8 text (it holds NUL bytes); save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), path)
    except OSError as error:
        raise MergepointError(f"cannot read {path}: {error.strerror}") from None
