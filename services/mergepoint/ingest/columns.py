"""The headers of tables, and the columns that a user names with `--column`."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

_HEADER_WITHIN_LINES = 20
_NOT_IN_A_NAME = re.compile(r"[\W_]+")
BLANK_WORDS = (
    *("NaN", "nan", "NULL", "Null", "null", "None", "none", "NA", "na", "N/A", "n/a", "n.a."),
    *("#N/A", "<NA>", "NaT", "\\N", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?"),
)
"""How programs and people write an empty cell."""


class Header(NamedTuple):
    line: int
    """Counted from 1. It is 0 for a file that has no header."""
    delimiter: str
    titles: list[str]


def plain_name(title: str) -> str:
    """`Ground speed`, `ground_speed` and `groundSpeed` are one name."""
    return _NOT_IN_A_NAME.sub("", title.lower())


def headers(lines: Iterable[str]) -> Iterator[Header]:
    """Every way to read one of the first lines as the header. A title may stand above it."""
    for number, line in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for delimiter in ",;\t|":
            cells = csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True)
            yield Header(number, delimiter, [cell.strip() for cell in next(cells, [])])


def widest_header(lines: Iterable[str]) -> Header:
    """The first of the lines that have the most cells."""
    return max(headers(lines), key=lambda h: len(h.titles), default=Header(1, ",", []))


def numbered(first_row: Header) -> Header:
    """The header of a file that has none."""
    titles = [f"column {number}" for number in range(1, len(first_row.titles) + 1)]
    return Header(first_row.line - 1, first_row.delimiter, titles)


def is_number(column: str) -> bool:
    return column.isascii() and column.isdecimal() and len(column) < 6


def column_index(column: str, titles: Sequence[str]) -> int | None:
    """Counted from 0, for a column that is given by its title or by its number from 1."""
    if is_number(column):
        return int(column) - 1 if 1 <= int(column) <= len(titles) else None
    if column in titles:
        return titles.index(column)
    name = plain_name(column)
    return next((at for at, title in enumerate(titles) if name and plain_name(title) == name), None)
