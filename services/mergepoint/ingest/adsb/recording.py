"""Tells a recording's format from its content, and reads it as a stream."""

import logging
import re
from collections.abc import Iterator
from datetime import UTC
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from mergepoint.ingest.adsb.batch import BATCH_REPORTS, Batch, batches_of
from mergepoint.ingest.adsb.documents import read_document
from mergepoint.ingest.adsb.json_tables import table_rows
from mergepoint.ingest.adsb.layout import layout_of
from mergepoint.ingest.adsb.messages import is_message, read_message
from mergepoint.ingest.adsb.report import Report, Skipped
from mergepoint.ingest.adsb.sbs import SbsDecoder
from mergepoint.ingest.columns import Header, headers, is_number, numbered, plain_name
from mergepoint.ingest.json_stream import Malformed, json_keys, json_values
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.saved.encodings import DOUBTFUL, ENCODING_CURE
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.parquet import parquet_titles

if TYPE_CHECKING:
    from mergepoint.ingest.adsb.tables import Tables

log = logging.getLogger(__name__)

_SBS = re.compile(r'^"?(MSG|MLAT)"?[,;\t] ?"?\d', re.MULTILINE)
_JSON_DOCUMENT = re.compile(
    r'"(aircraft|ac|trace|path|columns)"\s*:\s*\[|"states"\s*:'
    r'|\A\s*\{\s*"[^"]{1,40}"\s*:\s*\{\s*"\d+"\s*:'  # A data frame, saved column by column.
)
_CUT_LINE = re.compile(r'.*\n\s*\{"')
"""A capture from a port may begin in the middle of a line."""
_COORDINATE = re.compile(r"[^A-Za-z]*\d[.,]\d|POINT")


class Recordings:
    """Reads any number of recordings. Their last reports may only come out of `finish`."""

    def __init__(self, options: ReadOptions, skipped: Skipped) -> None:
        self._options, self._skipped = options, skipped

    def read(self, file: InputFile, *, named: bool) -> Iterator[Batch] | None:
        """None for a file that is no recording.

        A file that the user `named` counts as one if it has a position, so that it is told what
        else it lacks. One found in a folder or an archive must have a time as well.
        """
        self._skipped.source = file.name
        if file.is_parquet:
            is_ours = self._has_positions(parquet_titles(file), named)
            return self._tables.parquet(file) if is_ours else None
        head = file.head_text
        if file.is_json or _CUT_LINE.match(head):
            known = _JSON_DOCUMENT.search(head) or self._has_rows(json_keys(head), named)
            return self._json(file) if known else None
        if found := _SBS.search(head):
            return self._sbs(file, re.sub(r'[A-Z\d" ]', "", found[0]))
        header = self._csv_header(head.split("\n", 20), named)
        return header and self._tables.csv(file, header)

    def finish(self) -> Iterator[Batch]:
        if "_tables" in vars(self):
            yield from self._tables.finish()

    @cached_property
    def _tables(self) -> "Tables":
        from mergepoint.ingest.adsb.tables import Tables  # pyarrow is slow to load.

        return Tables(self._options, self._skipped)

    def _has_rows(self, keys: list[str], named: bool) -> bool:
        return is_message(dict.fromkeys(keys)) or self._has_positions(keys, named)

    def _has_positions(self, titles: list[str], named: bool) -> bool:
        layout = layout_of(titles, self._options.columns)
        if named and {"latitude", "longitude"} & layout.columns.keys():
            return True
        return layout.has_position and "time" in layout.columns

    def _csv_header(self, lines: list[str], named: bool) -> Header | None:
        chosen = self._options.columns
        found = [header for header in headers(lines) if self._has_positions(header.titles, named)]
        if not found:
            return None
        header = max(found, key=lambda h: (len(layout_of(h.titles, chosen).columns), -h.line))
        if any(is_number(chosen.get(field, "")) for field in ("latitude", "position")):
            columns = layout_of(header.titles, chosen).columns
            place = columns.get("latitude") or columns.get("position")
            if place and (_COORDINATE.match(place.title) or not plain_name(place.title)):
                return numbered(header)
        return header

    def _sbs(self, file: InputFile, delimiter: str) -> Iterator[Batch]:
        def reports() -> Iterator[Report]:
            decoder, lines = SbsDecoder(self._options.zone), file.lines()
            if delimiter != ",":  # A spreadsheet has saved it, perhaps with decimal commas.
                lines = (line.replace(",", ".").replace(delimiter, ",") for line in lines)
            for place, line in enumerate(lines, 1):
                try:
                    if report := decoder.decode(line):
                        yield report
                except ValueError as error:
                    self._skipped.add(str(error), f"line {place}")

        _warn_of_doubt(file)
        if self._options.zone is UTC:
            log.info(
                "%s: its times are taken as UTC; if they are local, give --timezone", file.name
            )
        return batches_of(reports())

    def _json(self, file: InputFile) -> Iterator[Batch]:
        _warn_of_doubt(file)
        items, read_rows = self._json_items(file), None
        while some := list(islice(items, BATCH_REPORTS)):
            yield from batches_of(item for item in some if isinstance(item, Report))
            if records := [item for item in some if isinstance(item, dict)]:
                read_rows = read_rows or self._tables.record_reader()
                yield from read_rows(records)

    def _json_items(self, file: InputFile) -> Iterator[Report | dict[str, Any]]:
        """The reports in documents and messages, and the rows of tables."""
        skipped, plain_keys = self._skipped, None
        for line, value in json_values(file.text(), file.name):
            if not isinstance(value, dict):
                reason = value.reason if isinstance(value, Malformed) else "not a JSON object"
                skipped.add(reason, f"line {line}")
            elif value.keys() == plain_keys:  # Most rows are like the one before.
                yield value
            elif is_message(value):
                try:
                    if report := read_message(value):
                        yield report
                except ValueError as error:
                    skipped.add(str(error), f"line {line}")
            elif document := read_document(value, skipped, f"line {line}"):
                yield from document.reports
            elif any(isinstance(cell, dict | list) for cell in value.values()):
                yield from table_rows(value)
            else:
                if None not in value.values() or self._has_positions([*value], False):
                    plain_keys = value.keys()
                yield value


def _warn_of_doubt(file: InputFile) -> None:
    if DOUBTFUL in file.head_text[:-1]:  # The last character may only be cut in two.
        log.warning("%s is not UTF-8, so a callsign may be lost; %s", file.name, ENCODING_CURE)
