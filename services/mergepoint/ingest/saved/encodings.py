"""Finds a file's encoding, and reads Windows code pages wherever they leave no doubt.

Positions, times and codes are ASCII, so the code page seldom matters. A byte that is not UTF-8
becomes the letter that the Latin code pages agree on, or else `DOUBTFUL`. Only a reader that needs
that very cell has to stop and ask.
"""

import codecs

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.text import encoding_of

DOUBTFUL = "\ufdd0"
"""Unicode reserves this for a program's own use, so no file holds it."""
ENCODING_CURE = "give --encoding, such as cp1252 for Western Europe, or save it as UTF-8"
GUESS_LATIN, MARK_DOUBTFUL = "mergepoint.guess_latin", "mergepoint.mark_doubtful"
"""The names of two handlers of decoding errors."""

_LATIN_CODE_PAGES = ("cp1252", "cp1250", "cp1254")
_NO_BREAK_SPACE = 0xA0


def _agreed(byte: int) -> str:
    first, *others = {bytes([byte]).decode(page, "replace") for page in _LATIN_CODE_PAGES}
    return first if not others and (first.isalpha() or first in "°\xa0") else DOUBTFUL


_AGREED = [_agreed(byte) for byte in range(256)]


def _guess_latin(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    data, at = error.object, error.start
    # Two such bytes in a row are more likely Cyrillic, Greek or East Asian text.
    alone = data[at + 1 : at + 2].isascii() and data[max(at - 1, 0) : at].isascii()
    return _AGREED[data[at]] if alone or data[at] == _NO_BREAK_SPACE else DOUBTFUL, at + 1


def _mark_doubtful(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return DOUBTFUL, error.end


codecs.register_error(GUESS_LATIN, _guess_latin)
codecs.register_error(MARK_DOUBTFUL, _mark_doubtful)


def decoding_of(head: bytes, stated: str | None) -> tuple[str, str]:
    """The codec and its error handler. A byte-order mark counts for more than `stated`."""
    marked = encoding_of(head)
    if marked != "utf-8-sig" or head.startswith(codecs.BOM_UTF8):
        return marked, MARK_DOUBTFUL
    even, odd = head[0:200:2], head[1:200:2]
    for codec, letters, zeros in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if 0 not in letters and zeros.count(0) > len(zeros) / 2:
            return codec, MARK_DOUBTFUL
    return (stated, MARK_DOUBTFUL) if stated else (marked, GUESS_LATIN)


def checked_encoding(name: str) -> str:
    try:
        b"\xff\xfe\0\0".decode(name, MARK_DOUBTFUL)
    except (LookupError, ValueError):
        raise MergepointError(f"{excerpt(name)} is no encoding such as cp1252") from None
    return name
