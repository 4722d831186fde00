"""Tables of positions in Parquet, CSV or JSON, read a batch at a time."""

import csv
import io
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice, repeat
from typing import Any

import pyarrow as pa
import pyarrow.csv

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.adsb.batch import BATCH_REPORTS, Batch
from mergepoint.ingest.adsb.layout import Layout, layout_of
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.adsb.table_rows import TableRows
from mergepoint.ingest.adsb.units import UnitCheck
from mergepoint.ingest.columns import BLANK_WORDS, Header
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.parquet import parquet_batches, parquet_titles

log = logging.getLogger(__name__)

_BLOCK_LINES = 10_000
_MOST_JSON_KEYS = 1000


class Tables:
    """Reads any number of tables. Their last rows may only come out of `finish`."""

    def __init__(self, options: ReadOptions, skipped: Skipped) -> None:
        self._options, self._skipped = options, skipped
        self._checks: dict[object, UnitCheck] = {}
        self._told_of_nameless = False

    def parquet(self, file: InputFile) -> Iterator[Batch]:
        layout, rows, done = self._layout(parquet_titles(file)), self._rows(), 0
        wanted = {column.at: column.title for column in layout.columns.values()}
        for some in parquet_batches(file, BATCH_REPORTS, [*wanted.values()]):
            with _arrow_errors(file.name):
                cells = {at: _plain(some[title]) for at, title in wanted.items()}
                batch = rows.batch(layout, cells, partial(_row, done))
            yield from self._in_our_units(layout, batch, rows)
            done += len(some)

    def csv(self, file: InputFile, header: Header) -> Iterator[Batch]:
        layout, rows = self._layout(header.titles), self._rows()
        wanted = sorted({column.at for column in layout.columns.values()})
        for places, text in _csv_blocks(file, header, self._skipped):
            with _arrow_errors(file.name):
                table = _parse_csv(text, header, [*map(str, wanted)])
                cells = {at: table[str(at)].combine_chunks() for at in wanted}
                batch = rows.batch(layout, cells, partial(_line, places))
            yield from self._in_our_units(layout, batch, rows)

    def record_reader(self) -> Callable[[Sequence[Mapping[str, Any]]], Iterator[Batch]]:
        """For one file's JSON objects, which may leave a key out where it has no value."""
        keys: dict[str, None] = {}
        rows, done = self._rows(), 0

        def read(records: Sequence[Mapping[str, Any]]) -> Iterator[Batch]:
            nonlocal done
            new = [*records[0], *sorted(set[str]().union(*records) - keys.keys())]
            keys.update(dict.fromkeys(new[: max(_MOST_JSON_KEYS - len(keys), 0)]))
            layout = self._layout([*keys])
            cells = {
                column.at: _array([record.get(column.title) for record in records], field)
                for field, column in layout.columns.items()
            }
            with _arrow_errors(self._skipped.source):
                batch = rows.batch(layout, cells, partial(_row, done))
            done += len(records)
            return self._in_our_units(layout, batch, rows)

        return read

    def finish(self) -> Iterator[Batch]:
        for check in self._checks.values():
            yield from check.finish()

    def _layout(self, titles: Sequence[str]) -> Layout:
        layout = layout_of(titles, self._options.columns)
        layout.require_complete(self._skipped.source, self._options.columns)
        return layout

    def _rows(self) -> TableRows:
        return TableRows(self._options.zone, self._skipped)

    def _in_our_units(self, layout: Layout, batch: Batch, rows: TableRows) -> Iterator[Batch]:
        if rows.nameless and not self._told_of_nameless:
            self._told_of_nameless = True
            log.warning(
                "%s names no aircraft, so each such file is taken as one aircraft's track. "
                "If it has several, give --column flight_id=COLUMN",
                self._skipped.source,
            )
        key = tuple((field, column.title) for field, column in layout.columns.items())
        if key not in self._checks:
            self._checks[key] = UnitCheck(layout)
        if len(batch.who):
            yield from self._checks[key].convert(batch, self._skipped.source)


def _csv_blocks(
    file: InputFile, header: Header, skipped: Skipped
) -> Iterator[tuple[Sequence[int], str]]:
    """Lines that fit the header, with their numbers, so that a bad row costs only itself."""
    delimiter, width, done = header.delimiter, len(header.titles), header.line
    lines = islice(file.lines(), done, None)
    while block := list(islice(lines, _BLOCK_LINES)):
        places, text = range(done + 1, (done := done + len(block)) + 1), "".join(block)
        if (
            {*map(str.count, block, repeat(delimiter))} == {width - 1}
            and text.count("\n") == len(block)
            and '"' not in text
            and delimiter * (width - 1) not in text
        ):
            yield places, text  # Most blocks need no look at each line.
            continue
        good = {}
        for place, line in zip(places, block, strict=True):
            if not line.strip(f"{delimiter} \n"):
                continue
            if line := _mended(line, delimiter, width):
                good[place] = line
            else:
                skipped.add("more or fewer cells than the header has", f"line {place}")
        if good:
            yield [*good], "".join(good.values())


def _mended(line: str, delimiter: str, width: int) -> str:
    """The line as plain CSV with `width` cells, or nothing if it cannot be made so."""
    if '"' not in line and line.count(delimiter) == width - 1 and line[-1] == "\n":
        return line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return ""
    if len(cells) != width:
        # Empty cells at the end may be left off or added. A line without its end was cut short.
        if line[-1] != "\n" or any(map(str.strip, cells[width:])) or 2 * len(cells) <= width:
            return ""
        cells = (cells + [""] * width)[:width]
    elif line[-1] == "\n" and ' "' not in line:
        return line
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return text.getvalue()


def _parse_csv(text: str, header: Header, wanted: list[str]) -> pa.Table:
    """Every cell stays text for now, or the address 4e1234 would become a number."""
    data = pa.py_buffer(text.encode(errors="replace"))
    names = [*map(str, range(len(header.titles)))]
    return pyarrow.csv.read_csv(
        data,
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(delimiter=header.delimiter),
        pyarrow.csv.ConvertOptions(
            include_columns=wanted,
            column_types=dict.fromkeys(wanted, pa.string()),
            strings_can_be_null=True,
            null_values=["", *BLANK_WORDS],
        ),
    )


def _array(values: list[Any], field: str) -> pa.Array:
    try:
        array = pa.array(values, from_pandas=True)  # So that NaN is null, among text too.
        if not pa.types.is_nested(array.type):
            return array
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    width = 6 if field == "icao24" else 0
    texts = (f"{v:0{width}}" if type(v) is int else str(v) if v is not None else "" for v in values)
    return pa.array([text.encode(errors="replace").decode() or None for text in texts], pa.string())


def _plain(values: pa.Array) -> pa.Array:
    return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values


def _row(done: int, index: int) -> str:
    return f"row {done + index + 1}"


def _line(lines: Sequence[int], index: int) -> str:
    return f"line {lines[index]}"


@contextmanager
def _arrow_errors(source: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, UnicodeError) as error:
        cause = excerpt(str(error), most=200, quote=False)
        raise MergepointError(f"cannot read {source}: {cause}") from None
