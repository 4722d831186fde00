"""Reads JSON a value at a time. Like the programs that write recordings, it allows NaN."""

import json
import re
from collections.abc import Iterator
from itertools import count, repeat
from typing import IO, Any, NamedTuple

from mergepoint.core.errors import MergepointError

_CHUNK_CHARS = 2**16
"""Small, because the decoder counts the lines of the whole buffer at each bad value."""
_MOST_VALUE_CHARS = 64 * 2**20
_NEXT = re.compile(r"[^\s,]")
_KEY = re.compile(r'"([^"\\\n]{1,60})"\s*:')
_DECODER = json.JSONDecoder()


class Malformed(NamedTuple):
    reason: str


def json_keys(text: str) -> list[str]:
    """The keys in the start of a JSON file, at any depth."""
    return [*dict.fromkeys(_KEY.findall(text))]


def json_values(text: IO[str], source: str) -> Iterator[tuple[int, Any]]:
    """Values one after another, each with its line. An outermost array gives its items.

    Outside an array a bad line gives `Malformed`, and reading goes on with the next.
    """
    buffer, at, line, ended, in_array = "", 0, 1, False, False
    bulk = True  # Once for each buffer, many values are tried in one call, which is twice as fast.
    while True:
        found = _NEXT.search(buffer, at)
        start = found.start() if found else len(buffer)
        line, at = line + buffer.count("\n", at, start), start
        if found and found[0] == ("]" if in_array else "["):
            at, in_array = at + 1, not in_array
            continue
        if not found and ended:
            if in_array:
                raise MergepointError(f"{source}, line {line}: not valid JSON (it is cut short)")
            return
        if bulk and found:
            bulk, (values, end) = False, _many(buffer, at, in_array=in_array)
            yield from zip(repeat(line) if in_array else count(line), values, strict=False)
            line, at = line + buffer.count("\n", at, end), end
            continue
        try:
            value, end = _DECODER.raw_decode(buffer, at)
        except json.JSONDecodeError as error:
            # No token spans lines, so only an error on the last line can be for want of more text.
            if not ended and buffer.find("\n", error.pos) < 0:
                if len(buffer) - at > _MOST_VALUE_CHARS:
                    problem = "not valid JSON, or one value of over 64 MiB"
                    raise MergepointError(f"{source}, line {line}: {problem}") from None
                more = text.read(max(_CHUNK_CHARS, len(buffer) - at))
                buffer, at, ended = buffer[at:] + more, 0, not more
                bulk = True
                continue
            value = Malformed(f"not valid JSON ({error.msg.removesuffix(' at')})")
        except (RecursionError, ValueError):
            problem = "not valid JSON (nested too deeply, or a number too long)"
            raise MergepointError(f"{source}, line {line}: {problem}") from None
        if isinstance(value, Malformed):
            if in_array:
                raise MergepointError(f"{source}, line {line}: {value.reason}")
            end = buffer.find("\n", at) + 1 or len(buffer)
        yield line, value
        line, at = line + buffer.count("\n", at, end), end


def _many(buffer: str, at: int, *, in_array: bool) -> tuple[list[Any], int]:
    """The objects that are one to a line, or all on one line of an array, and where they end."""
    end = buffer.rfind("}," if in_array else "}\n", at) + 1
    text, breaks = buffer[at:end], buffer.count("\n", at, end)
    if not text or (breaks if in_array else breaks != text.count("}\n{")):
        return [], at
    try:
        values = json.loads("[" + text.replace("\n", ",") + "]")
    except (ValueError, RecursionError):
        return [], at
    return (values, end) if in_array or len(values) == breaks + 1 else ([], at)
