"""Tables of aircraft types by address."""

import csv
import re
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.adsb.layout import layout_of
from mergepoint.ingest.adsb.report import clean_typecode
from mergepoint.ingest.columns import headers, is_number
from mergepoint.ingest.reading import DEFAULTS, ReadOptions
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.parquet import parquet_rows, parquet_titles
from mergepoint.ingest.saved.unpacking import files_at

_TAR1090_ROW = re.compile(r"[0-9A-Fa-f]{6};")


def read_aircraft_table(path: Path, options: ReadOptions = DEFAULTS) -> dict[str, str]:
    """With `icao24` and `typecode`, such as OpenSky's database; or tar1090's, with no header."""
    chosen = {name: column for name, column in options.columns.items() if not is_number(column)}
    types, found = {}, False
    for file in files_at(path, options.encoding):
        if (pairs := _pairs(file, chosen)) is not None:
            found = True
            for address, typecode in pairs:
                if code := clean_typecode(typecode):
                    types[address.strip().lower()] = sys.intern(code)
    if not found:
        raise MergepointError(f"{path}: an aircraft table needs columns icao24 and typecode")
    return types


def _pairs(file: InputFile, chosen: dict[str, str]) -> Iterator[tuple[str, str]] | None:
    def columns_in(titles: list[str]) -> list[int]:
        columns = layout_of(titles, chosen).columns
        return [columns[field].at for field in ("icao24", "typecode") if field in columns]

    if file.is_parquet:
        titles = parquet_titles(file)
        if len(wanted := [titles[at] for at in columns_in(titles)]) < 2:
            return None
        return ((str(row[wanted[0]]), str(row[wanted[1]])) for row in parquet_rows(file, wanted))
    head = file.head_text.split("\n", 20)
    for above, delimiter, titles in headers(head):
        if len(columns := columns_in(titles)) == 2:
            quote = "'" if head[above - 1].startswith("'") else '"'
            return _csv(file, above, columns, delimiter=delimiter, quotechar=quote)
    if _TAR1090_ROW.match(file.head_text):
        return _csv(file, 0, [0, 2], delimiter=";", quoting=csv.QUOTE_NONE, escapechar="\\")
    return None


def _csv(
    file: InputFile, above: int, columns: list[int], **dialect: Any
) -> Iterator[tuple[str, str]]:
    rows, (address, typecode) = csv.reader(islice(file.lines(), above, None), **dialect), columns
    try:
        yield from ((row[address], row[typecode]) for row in rows if len(row) > max(columns))
    except csv.Error as error:
        line = above + rows.line_num
        raise MergepointError(f"{file.name}, line {line}: not valid CSV ({error})") from None
