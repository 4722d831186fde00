"""The rows of a list: JSON Lines, a JSON array, or CSV as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.json_stream import Malformed, json_values

_MOST_REPORTED = 10
_MOST_BAD_ROWS = 10_000
_HEADER_WITHIN_LINES = 20
_Parsed = TypeVar("_Parsed")

Row = tuple[str, dict[str, Any] | Malformed]
"""A place in the file, and either the fields there or what is wrong with them."""


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def column_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().strip("'").lower())


def headers(lines: Iterable[str]) -> Iterator[Header]:
    """Every way to read one of the first lines as the header. A title may stand above it."""
    for number, line in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for delimiter in ",;\t|":
            cells = csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True)
            yield Header(number, delimiter, [column_name(cell) for cell in next(cells, [])])


def rows_of(
    text: str, source: str, required: Sequence[str], known: Collection[str]
) -> Iterator[Row]:
    """Cells are trimmed, and empty ones are left out."""
    is_json = text.lstrip().startswith(("{", "["))
    for place, row in _json(text, source) if is_json else _csv(text, source, required, known):
        if isinstance(row, dict):
            cells = ((k, v.strip() if isinstance(v, str) else v) for k, v in row.items())
            row = {name: value for name, value in cells if value not in (None, "")}
        yield place, row


def parse_rows(
    rows: Iterable[Row], source: str, parse: Callable[[dict[str, Any]], _Parsed]
) -> Iterator[_Parsed]:
    """One bad row fails the file. The message counts them all, and names the first few."""
    good, problems = 0, []
    for place, row in rows:
        try:
            if isinstance(row, Malformed):
                raise MergepointError(row.reason)
            yield parse(row)
            good += 1
        except MergepointError as error:
            problems.append(f"  {place}: {error}")
            if len(problems) == _MOST_BAD_ROWS:
                break
    if not problems:
        return
    of = "of the first" if len(problems) == _MOST_BAD_ROWS else "of"
    heading = f"{source}: {len(problems)} {of} {len(problems) + good} rows cannot be used"
    more = [f"  and {n} more" for n in [len(problems) - _MOST_REPORTED] if n > 0]
    raise MergepointError("\n".join([heading, *problems[:_MOST_REPORTED], *more]))


def _json(text: str, source: str) -> Iterator[Row]:
    in_array = text.lstrip().startswith("[")
    for item, (line, value) in enumerate(json_values(io.StringIO(text), source), 1):
        place = f"line {line}, item {item}" if in_array else f"line {line}"
        if isinstance(value, dict):
            # NaN is how a data frame writes an empty cell.
            yield place, {column_name(name): v for name, v in value.items() if v == v}
        else:
            yield place, value if isinstance(value, Malformed) else Malformed("not a JSON object")


def _csv(text: str, source: str, required: Sequence[str], known: Collection[str]) -> Iterator[Row]:
    if not text.strip():
        return
    above, delimiter, names = _find_header(text, source, required, known)
    lines = islice(io.StringIO(text), above, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            place = f"line {above + reader.line_num}"
            if any(cell.strip() for cell in cells[len(names) :]):
                yield (
                    place,
                    Malformed(f"it has {len(cells)} cells, but the header has {len(names)}"),
                )
            elif any(cell.strip() for cell in cells) and [*map(column_name, cells)] != names:
                yield place, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        yield f"line {above + reader.line_num}", Malformed(f"not valid CSV ({error})")


def _find_header(text: str, source: str, required: Sequence[str], known: Collection[str]) -> Header:
    header = max(headers(io.StringIO(text)), key=lambda h: len({*required} & {*h.names}))
    if missing := [name for name in required if name not in header.names]:
        raise MergepointError(
            f"{source}: no column is named {', '.join(missing)}. "
            f"A list's header must have {', '.join(required)}"
        )
    for name in known:
        if header.names.count(name) > 1:
            raise MergepointError(f"{source}, line {header.line}: two columns are {name}")
    return header
