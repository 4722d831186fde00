"""Writes an airport file as people lay one out, with comments."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

_WIDTH = 100
_DECIMALS = 6
"""A millionth of a degree is about 0.1 m."""


class Table(dict[str, object]):
    """Written under a header of its own, below its comment. A plain dict is written inline."""

    def __init__(self, comment: str = "", /, **values: object) -> None:
        super().__init__(values)
        self.comment = comment


def toml_text(document: Table) -> str:
    """Keys whose value is None are left out. Each line of a comment is wrapped by itself."""
    return "\n".join([*_comment(document.comment), *_body(document, "")]) + "\n"


def _body(table: Table, prefix: str) -> Iterator[str]:
    below: list[tuple[str, str, Table]] = []
    for key, value in table.items():
        name = prefix + _key(key)
        if isinstance(value, Table):
            below.append((f"[{name}]", name, value))
        elif isinstance(value, list) and value and isinstance(value[0], Table):
            below += [(f"[[{name}]]", name, each) for each in value]
        elif value is not None:
            yield from _pair(_key(key), value)
    for header, name, child in below:
        yield from ("", *_comment(child.comment), header, *_body(child, f"{name}."))


def _pair(key: str, value: object) -> list[str]:
    line = f"{key} = {_inline(value)}"
    if len(line) > _WIDTH and isinstance(value, list | tuple):
        return [f"{key} = [", *(f"    {_inline(each)}," for each in value), "]"]
    return [line]


def _inline(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return f"{round(value, _DECIMALS) + 0.0:.{_DECIMALS}f}".rstrip("0").rstrip(".")
        case str():
            return '"' + _printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
        case Mapping():
            pairs = (f"{_key(k)} = {_inline(v)}" for k, v in value.items() if v is not None)
            return "{ " + ", ".join(pairs) + " }"
        case Sequence():
            return "[" + ", ".join(map(_inline, value)) + "]"
    raise TypeError(f"TOML has no {type(value).__name__}")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text)


def _comment(text: str) -> Iterator[str]:
    for line in text.split("\n") if text else ():
        indent = "  " if line.startswith("- ") else ""
        wrapped = textwrap.wrap(
            _printable(line), _WIDTH - 2, subsequent_indent=indent, break_on_hyphens=False
        )
        yield from (f"# {part}".rstrip() for part in wrapped or [""])
