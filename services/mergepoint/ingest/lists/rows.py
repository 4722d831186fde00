"""The rows of a list: JSON Lines, a JSON array, Parquet, or CSV as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import IO, Any, TypeVar

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.columns import (
    Header,
    column_index,
    headers,
    is_number,
    numbered,
    plain_name,
    widest_header,
)
from mergepoint.ingest.json_stream import Malformed, json_values
from mergepoint.ingest.saved.encodings import DOUBTFUL, ENCODING_CURE
from mergepoint.ingest.saved.input_file import InputFile, piped
from mergepoint.ingest.saved.parquet import parquet_rows, parquet_titles

_MOST_LIST_MIB = 100
_MOST_REPORTED = 10
_MOST_BAD_ROWS = 10_000
_Parsed = TypeVar("_Parsed")

Row = tuple[str, dict[str, Any] | Malformed]
"""A place in the file, and either the fields there or what is wrong with them."""


@dataclass(frozen=True)
class Fields:
    """What one kind of list calls its columns."""

    known: Sequence[str]
    required: Sequence[Sequence[str]]
    """Of each of these groups, one field must be there."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """As `--column` gives them."""

    def names(self, titles: Sequence[str]) -> list[str]:
        """For each title, the field that it stands for, or else the title in lower case."""
        names = [
            self._by_plain_name.get(plain_name(title))
            or re.sub(r"[\s_-]+", "_", title.strip().lower())
            for title in titles
        ]
        for name, column in self.chosen.items():
            if name in self.known and (at := column_index(column, titles)) is not None:
                names = [f"{n}_unused" if n == name else n for n in names]
                names[at] = name
        return names

    def missing(self, titles: Sequence[str]) -> list[Sequence[str]]:
        names = {*self.names(titles)}
        return [group for group in self.required if not names & {*group}]

    @cached_property
    def _by_plain_name(self) -> dict[str, str]:
        return {plain_name(name): name for name in self.known}


def rows_of(
    file: InputFile, fields: Fields, *, may_stop_early: bool = False, keep_empty: bool = False
) -> Iterator[Row]:
    """Cells are trimmed, and empty ones are left out, or are None with `keep_empty`.

    A list that is too large is refused before its first row, unless the caller `may_stop_early`.
    """
    if file.is_parquet:
        rows = _parquet(file, fields)
    else:
        file = replace(file, stream=_limited(file))
        if not may_stop_early:
            file = replace(file, stream=io.BytesIO(file.stream.read()))
        rows = _json(file, fields) if file.is_json else _csv(file, fields)
    for place, row in rows:
        if isinstance(row, dict):
            cells = ((k, _trimmed(v) if isinstance(v, str) else v) for k, v in row.items())
            # NaN, which differs from itself, is how a data frame writes an empty cell.
            filled = {name: v for name, v in cells if v not in (None, "") and v == v}
            row = dict.fromkeys(row) | filled if keep_empty else filled
        yield place, row


def require_certain(row: Mapping[str, Any], names: Iterable[str]) -> None:
    """Refuses a cell that would read differently in different code pages."""
    for name in names:
        if isinstance(cell := row.get(name), str) and DOUBTFUL in cell:
            shown = excerpt(cell.replace(DOUBTFUL, "?"))
            raise MergepointError(f"not UTF-8, and the {name} {shown} is in doubt; {ENCODING_CURE}")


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


def _trimmed(text: str) -> str:
    return text.strip().replace("\N{NO-BREAK SPACE}", " ")


def _limited(file: InputFile) -> IO[bytes]:
    left = _MOST_LIST_MIB * 2**20

    def read(size: int) -> bytes:
        nonlocal left
        data = file.stream.read(size)
        if (left := left - len(data)) < 0:
            raise MergepointError(f"{file.name}: a list may be at most {_MOST_LIST_MIB} MiB")
        return data

    return piped(read)


def _parquet(file: InputFile, fields: Fields) -> Iterator[Row]:
    titles = [*dict.fromkeys(parquet_titles(file))]
    names, left = _checked_names(titles, file.name, fields), _MOST_LIST_MIB * 2**20
    for number, row in enumerate(parquet_rows(file, titles), 1):
        if (left := left - len(str(row))) < 0:
            raise MergepointError(f"{file.name}: a list may be at most {_MOST_LIST_MIB} MiB")
        yield f"row {number}", dict(zip(names, row.values(), strict=False))


def _json(file: InputFile, fields: Fields) -> Iterator[Row]:
    in_array = file.head_text.lstrip().startswith("[")
    titles: list[str] = []
    names: list[str] = []
    for item, (line, value) in enumerate(json_values(file.text(), file.name), 1):
        place = f"line {line}, item {item}" if in_array else f"line {line}"
        if isinstance(value, dict):
            if titles != [*value]:
                names = fields.names(titles := [*value])
            yield place, dict(zip(names, value.values(), strict=True))
        else:
            yield place, value if isinstance(value, Malformed) else Malformed("not a JSON object")


def _csv(file: InputFile, fields: Fields) -> Iterator[Row]:
    if not file.head_text.strip():
        return
    above, delimiter, titles = find_header(file, fields)
    names = _checked_names(titles, f"{file.name}, line {max(above, 1)}", fields)
    lines = islice(file.text(), above, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            place = f"line {above + reader.line_num}"
            cells = [cell.strip("\ufeff").strip() for cell in cells]
            if any(cells[len(names) :]):
                problem = f"it has {len(cells)} cells, but the header has {len(names)}"
                yield place, Malformed(problem)
            elif any(cells) and cells != titles:
                yield place, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        yield f"line {above + reader.line_num}", Malformed(f"not valid CSV ({error})")


def find_header(file: InputFile, fields: Fields) -> Header:
    """The line that names the most fields. A file whose columns are numbered may have none."""
    lines, by_name = file.head_text.split("\n", 20), replace(fields, chosen={})

    def named(header: Header) -> int:
        chosen = [c for c in fields.chosen.values() if not is_number(c)]
        found = sum(column_index(column, header.titles) is not None for column in chosen)
        return found + len({*by_name.names(header.titles)} & {*fields.known})

    header = max(headers(lines), key=lambda header: (named(header), -header.line))
    if named(header):
        return header
    header = widest_header(lines)
    by_number = any(is_number(fields.chosen.get(name, "")) for name in fields.known)
    return numbered(header) if by_number else header


def _checked_names(titles: Sequence[str], place: str, fields: Fields) -> list[str]:
    if missing := fields.missing(titles):
        wanted = ", ".join(" or ".join(group[:3]) for group in missing)
        raise MergepointError(
            f"{place}: no column is named {wanted}. "
            f"It has {excerpt(', '.join(titles), most=300, quote=False)}. "
            f"If one of those is meant, give --column {missing[0][0]}=COLUMN"
        )
    names = fields.names(titles)
    for name in fields.known:
        if names.count(name) > 1:
            raise MergepointError(f"{place}: two columns are {name}")
    return names
