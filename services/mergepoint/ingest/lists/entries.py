"""Entry lists, and logs of a run's events, which hold entries among others."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from functools import partial
from itertools import chain, islice
from typing import Any
from unicodedata import normalize

from pydantic import ValidationError

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.messages.commands import Command
from mergepoint.core.messages.events import EVENTS, End, Entry, Event, Start, Tick
from mergepoint.ingest.adsb.report import clean_category
from mergepoint.ingest.columns import BLANK_WORDS
from mergepoint.ingest.lists.rows import Fields, Row, parse_rows, require_certain, rows_of
from mergepoint.ingest.lists.times import instant, puts_day_first
from mergepoint.ingest.procedures.runways import runway_name
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.saved.input_file import InputFile

log = logging.getLogger(__name__)

_REQUIRED = ("callsign", "entry_fix", "entry_time")
_OPTIONAL = (
    "airport",
    "flight_id",
    "observed_at",
    "icao24",
    "typecode",
    "wake",
    "emitter_category",
    "altitude_ft",
    "position",
    "doubt",
    "direction",
)
COLUMN_NAMES = (*_REQUIRED, *_OPTIONAL)
_TIMES = ("entry_time", "observed_at")
_ROWS_THAT_SHOW_DATE_ORDER = 10_000
_AMBIGUOUS_NUMBER = re.compile(r"\d{1,2}[.,]\d{3}")
_GROUPING = re.compile(r"(?<=\d)[\s'](?=\d{3}\b)|(?<=\d)[.,](?=\d{3}[.,]\d)")


def entry_fields(options: ReadOptions) -> Fields:
    required = [[name] for name in _REQUIRED]
    return Fields([*Entry.model_fields], required, options.columns)


def read_events(file: InputFile, airport: Airport, options: ReadOptions) -> Iterator[Event]:
    """In file order, without the start, ticks and end of the run that a log was taken from."""
    limited = options.most_flights is not None
    rows = rows_of(file, entry_fields(options), may_stop_early=limited)
    first = [*islice(rows, _ROWS_THAT_SHOW_DATE_ORDER)]
    times = (str(row.get(name)) for _, row in first if isinstance(row, dict) for name in _TIMES)
    parse = partial(_event, airport, options.zone, puts_day_first(times))
    rows = _with_known_directions(chain(first, rows), airport, file.name)
    events = _with_times(parse_rows(rows, file.name, parse), file.name)
    return (event for event in events if not isinstance(event, Start | Tick | End))


def _with_known_directions(rows: Iterator[Row], airport: Airport, source: str) -> Iterator[Row]:
    """A column named `direction` may be about something else, so only a runway's name counts."""
    runways, told = {runway.name for runway in airport.runways}, False
    for place, row in rows:
        if isinstance(row, dict) and (text := str(row.pop("direction", ""))):
            # A spreadsheet turns runway 09 into 9, and a data frame into 9.0.
            name = text if text in runways else runway_name(text.removesuffix(".0"))
            if name in runways:
                row["direction"] = name
            elif text not in BLANK_WORDS and not told:
                told = True
                message = "%s, %s: the direction %s is no runway of %s, and such are not used"
                log.warning(message, source, place, excerpt(text), airport.icao)
        yield place, row


def _with_times(events: Iterator[Event], source: str) -> Iterator[Event]:
    """A command may name no time. It was given when the event before it was observed."""
    now = None
    for event in events:
        now = event.observed_at or now
        if isinstance(event, Command) and event.observed_at is None:
            if now is None:
                raise MergepointError(f"{source}: the first command needs an observed_at")
            event = event.model_copy(update={"observed_at": now})
        yield event


def _event(airport: Airport, zone: tzinfo, day_first: bool | None, row: dict[str, Any]) -> Event:
    kind = str(row.pop("type", "entry")).lower()
    require_certain(row, Entry.model_fields)
    for name in _OPTIONAL if kind == "entry" else ():
        if row.get(name) in BLANK_WORDS:
            del row[name]
    for name in _TIMES:
        if isinstance(row.get(name), str | int | float | datetime):
            try:
                row[name] = instant(str(row[name]), zone, day_first)
            except ValueError as error:
                raise MergepointError(f"{name}: {excerpt(row[name])} {error}") from None
    # A column that is only named `category` may be about something else, such as cargo.
    if category := clean_category(str(row.get("category", ""))):
        row.setdefault("emitter_category", category)
    if kind == "entry" and not isinstance(row.get("position", {}), dict):
        # A table has it as JSON in one cell. Anything else there is another thing, such as a stand.
        text = str(row.pop("position"))
        with suppress(ValueError, RecursionError):
            row |= {"position": json.loads(text)} if text.startswith("{") else {}
    if isinstance(row.get("altitude_ft"), str):
        row["altitude_ft"] = _altitude(normalize("NFKC", row["altitude_ft"]))
    try:
        event = (
            Entry.model_validate(row)
            if kind == "entry"
            else EVENTS.validate_python({"airport": airport.icao, **row, "type": kind})
        )
    except ValidationError as error:
        if error.errors()[0]["type"] == "union_tag_invalid" and not error.errors()[0]["loc"]:
            raise MergepointError(
                f"type: {excerpt(kind)} is no kind of event; an aircraft's type goes in `typecode`"
            ) from None
        raise MergepointError(describe(error)) from None
    if event.airport not in (None, airport.icao):
        raise MergepointError(f"the {kind} is for {event.airport}, but --airport is {airport.icao}")
    if isinstance(event, Entry) and event.position is None:
        airport.entry_fix(event.entry_fix)
    return event


def _altitude(text: str) -> str:
    if _AMBIGUOUS_NUMBER.fullmatch(text):
        raise MergepointError(
            f"altitude_ft: {excerpt(text)} is ambiguous; write it without a thousands separator"
        )
    return _GROUPING.sub("", text).replace(",", ".")
