"""Entry lists: JSON Lines, a JSON array, or CSV as a spreadsheet saves it."""

import csv
import io
import json
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.fields import parse_time
from mergepoint.core.messages.events import Entry

_REQUIRED = ("callsign", "entry_fix", "entry_time")
_RUN_EVENTS = ("start", "tick", "end")
_MOST_REPORTED = 10
_HEADER_WITHIN_LINES = 20
_AMBIGUOUS_NUMBER = re.compile(r"\d{1,2}[.,]\d{3}")
_EPOCH = re.compile(r"\d{9,13}(\.\d*)?")

Row = tuple[str, dict[str, Any] | str]
"""A place in the file, and either the fields there or what is wrong with them."""


def parse_entries(text: str, source: object, airport: Airport) -> list[Entry]:
    """All entries, in file order. One bad row fails the file, and every bad row is counted."""
    entries, problems = [], []
    rows = _json_rows(text) if text.lstrip().startswith(("{", "[")) else _csv_rows(text, source)
    for place, row in rows:
        try:
            if isinstance(row, str):
                raise MergepointError(row)
            if row.get("type") not in _RUN_EVENTS:
                entries.append(_entry(row, airport))
        except MergepointError as error:
            problems.append(f"  {place}: {error}")
    if problems:
        more = [f"  and {n} more" for n in [len(problems) - _MOST_REPORTED] if n > 0]
        heading = f"{source}: {len(problems)} of {len(problems) + len(entries)} rows cannot be used"
        raise MergepointError("\n".join([heading, *problems[:_MOST_REPORTED], *more]))
    return entries


def _entry(row: dict[str, Any], airport: Airport) -> Entry:
    fields = {k: v.strip() if isinstance(v, str) else v for k, v in row.items()}
    fields = {name: value for name, value in fields.items() if value not in (None, "")}
    for name in ("entry_time", "observed_at"):
        if isinstance(fields.get(name), str | int | float):
            fields[name] = _time(name, str(fields[name]))
    if isinstance(fields.get("altitude_ft"), str):
        fields["altitude_ft"] = _altitude(fields["altitude_ft"])
    try:
        entry = Entry.model_validate(fields)
    except ValidationError as error:
        raise MergepointError(describe(error)) from None
    if entry.airport not in (None, airport.icao):
        raise MergepointError(f"the entry is for {entry.airport}, but --airport is {airport.icao}")
    airport.entry_fix(entry.entry_fix)
    return entry


def _time(name: str, text: str) -> datetime | float:
    """ISO 8601, in UTC unless it says otherwise, or epoch seconds or milliseconds."""
    if _EPOCH.fullmatch(text):
        return float(text)
    try:
        if len(text) <= len("2026-01-31"):
            raise ValueError("a date alone")
        return parse_time(text.upper().removesuffix("UTC").strip())
    except ValueError:
        raise MergepointError(
            f"{name}: {excerpt(text)} is not an ISO 8601 time; write it as 2026-01-31T14:05:00Z"
        ) from None


def _altitude(text: str) -> str:
    if _AMBIGUOUS_NUMBER.fullmatch(text):
        raise MergepointError(
            f"altitude_ft: {excerpt(text)} is ambiguous; write it without a thousands separator"
        )
    return text.replace(",", ".")


def _json_rows(text: str) -> Iterator[Row]:
    """Objects one after another, on a line each or spread over several; arrays are opened."""
    decoder, start, line = json.JSONDecoder(), 0, 1
    next_value = re.compile(r"\S")
    while found := next_value.search(text, start):
        line += text.count("\n", start, found.start())
        try:
            value, start = decoder.raw_decode(text, found.start())
        except (ValueError, RecursionError) as error:
            at = getattr(error, "lineno", line) if text[found.start()] == "[" else line
            yield f"line {at}", f"not valid JSON ({getattr(error, 'msg', 'too deep or too long')})"
            start = text.find("\n", found.start())
            if start < 0 or text[found.start()] == "[":
                return
            continue
        items = enumerate(value, 1) if isinstance(value, list) else [(0, value)]
        for number, item in items:
            place = f"item {number}" if number else f"line {line}"
            if isinstance(item, dict):
                yield place, {_column(name): value for name, value in item.items()}
            else:
                yield place, "not a JSON object"
        line += text.count("\n", found.start(), start)


def _csv_rows(text: str, source: object) -> Iterator[Row]:
    if not text.strip():
        return
    lines = io.StringIO(text).readlines()
    above, delimiter, header = _find_header(lines, source)
    reader = csv.reader(lines[above + 1 :], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            place = f"line {above + 1 + reader.line_num}"
            if any(cell.strip() for cell in cells[len(header) :]):
                yield place, f"it has {len(cells)} cells, but the header has {len(header)}"
            elif any(cell.strip() for cell in cells) and [*map(_column, cells)] != header:
                yield place, dict(zip(header, cells, strict=False))
    except csv.Error as error:
        yield f"line {above + 1 + reader.line_num}", f"not valid CSV ({error})"


def _find_header(lines: list[str], source: object) -> tuple[int, str, list[str]]:
    """The number of lines above the header, the delimiter, and the column names."""
    nearest: list[str] = []
    for above, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in ",;\t|":
            cells = next(
                csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            header = [_column(cell) for cell in cells]
            if {*_REQUIRED} <= {*header}:
                for name in Entry.model_fields:
                    if header.count(name) > 1:
                        raise MergepointError(f"{source}, line {above + 1}: two columns are {name}")
                return above, delimiter, header
            nearest = max(nearest, header, key=lambda names: len({*_REQUIRED} & {*names}))
    missing = ", ".join(name for name in _REQUIRED if name not in nearest)
    raise MergepointError(
        f"{source}: no column is named {missing}. An entry list needs {', '.join(_REQUIRED)}; "
        "a recording must be a JSON export of the traffic library"
    )


def _column(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())
