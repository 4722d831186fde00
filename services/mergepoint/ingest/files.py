"""Reads the files that a user names, whichever kind their content shows them to be."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from tqdm import tqdm

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.messages.events import Entry, Event
from mergepoint.ingest.adsb import layout
from mergepoint.ingest.adsb.batch import Batch
from mergepoint.ingest.adsb.recording import Recordings
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.adsb.sorting import by_aircraft
from mergepoint.ingest.detection.account import Account
from mergepoint.ingest.detection.arrivals import Hindsight
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.recorded import find_traffic, flights_of
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.kinds import description, is_entry_list
from mergepoint.ingest.limit import FlightLimit
from mergepoint.ingest.lists import entries, flight_list
from mergepoint.ingest.reading import DEFAULTS, ReadOptions
from mergepoint.ingest.saved.encodings import checked_encoding
from mergepoint.ingest.saved.foreign import WHAT_IS_READ
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.unpacking import files_at, paths_in
from mergepoint.ingest.traffic import Traffic, last_entries
from mergepoint.ingest.weather.winds import Winds

log = logging.getLogger(__name__)

Paths = Sequence[str | Path]
COLUMN_NAMES = (
    *dict.fromkeys([*layout.COLUMN_NAMES, *entries.COLUMN_NAMES, *flight_list.COLUMN_NAMES]),
)


def read_entries(
    path: str | Path, airport: Airport, options: ReadOptions = DEFAULTS
) -> list[Entry]:
    """One entry for each arrival in an entry list, a recording, or a folder of recordings."""
    traffic = read_traffic([path], Detection(Ring(airport)), "full", options=options)
    traffic.account.log_reasons()
    return last_entries(traffic)


def checked_options(
    columns: Mapping[str, str | int] | None,
    encoding: str | None,
    zone: tzinfo,
    most_flights: int | None = None,
) -> ReadOptions:
    """From the keywords of the Python functions that read files."""
    chosen = {column_name(name): str(column) for name, column in (columns or {}).items()}
    return ReadOptions(zone, chosen, encoding and checked_encoding(encoding), most_flights)


def column_name(text: str) -> str:
    """The field that a user means, before the equals sign of `--column`."""
    if text in COLUMN_NAMES:
        return text
    if field := layout.field_named(text):
        return field
    raise MergepointError(f"{excerpt(text)} is none of {', '.join(COLUMN_NAMES)}")


def read_traffic(
    paths: Paths,
    detection: Detection,
    hindsight: Hindsight,
    zone: tzinfo | None = None,
    *,
    options: ReadOptions = DEFAULTS,
) -> Traffic:
    """The events in entry lists, and those of the arrivals in recordings."""
    ring, listed, account = detection.ring, list[Event](), Account()
    options, limit = replace(options, zone=zone or options.zone), FlightLimit(options.most_flights)

    def read_list(file: InputFile) -> None:
        listed.extend(limit.watch(entries.read_events(file, ring.airport, options), file.name))

    batches = read_batches(paths, options, read_list)
    winds = Winds(ring.airport.icao)
    if detection.sends_wind:
        batches = winds.gathering(batches, ring.airport, ring.range_nm)
    flights = flights_of(by_aircraft(batches, ring.airport, ring.range_nm), account)
    traffic = find_traffic(flights, detection, hindsight, account, limit)
    traffic.weather, traffic.listed = [*winds.events_until(math.inf)], listed
    return traffic


def read_flights(
    paths: Paths,
    centre: geo.Located,
    range_nm: float,
    zone: tzinfo | None = None,
    *,
    options: ReadOptions = DEFAULTS,
) -> Iterator[Flight]:
    """Every recorded flight, within range."""
    batches = read_batches(paths, replace(options, zone=zone or options.zone))
    return flights_of(by_aircraft(batches, centre, range_nm), Account())


def read_batches(
    paths: Paths,
    options: ReadOptions = DEFAULTS,
    read_list: Callable[[InputFile], None] | None = None,
) -> Iterator[Batch]:
    """The reports in recordings. An entry list that is not in a folder goes to `read_list`."""
    skipped, passed_over = Skipped(), list[str]()
    recordings, files_read, reports, positions = Recordings(options, skipped), 0, 0, 0

    def batches() -> Iterator[Batch]:
        nonlocal files_read
        for file, in_folder in _files(paths, options.encoding):
            named = not (in_folder or file.among_others)
            is_list = is_entry_list(file, options, surely=True)
            if not is_list and (found := recordings.read(file, named=named)):
                yield from found
            elif (
                read_list
                and not in_folder
                and (is_list or (named and is_entry_list(file, options)))
            ):
                read_list(file)
            elif named:
                raise MergepointError(f"{description(file, options)}. {WHAT_IS_READ}")
            else:
                passed_over.append(file.name if passed_over else description(file, options))
                continue
            files_read += 1
        yield from recordings.finish()

    for batch in batches():
        reports, positions = reports + len(batch.who), positions + batch.positions
        yield batch
    names = ", ".join(map(str, paths))
    if not files_read:
        raise MergepointError(
            ". ".join([f"{names} holds no recording", *passed_over[:1], WHAT_IS_READ])
        )
    if passed_over:
        log.warning("passed over %d files. The first: %s", len(passed_over), passed_over[0])
    if (skipped.total or reports) and not positions:
        none = [f"{names}: {reports:,} rows have no position"] if reports else []
        raise MergepointError("\n  ".join(["no report can be used", *none, *skipped.lines()]))
    skipped.warn()


def _files(paths: Paths, encoding: str | None) -> Iterator[tuple[InputFile, bool]]:
    """Each file, and whether it was found in a folder. A bar shows how far the reading has come."""
    try:
        stored = [(file, file != path) for path in paths for file in paths_in(path)]
        sizes = [Path(file).stat().st_size if Path(file).is_file() else 0 for file, _ in stored]
    except OSError as error:
        raise MergepointError(f"cannot read {error.filename}: {error.strerror}") from None
    done = 0

    def read_to(position: int) -> None:
        bar.update(done + position - bar.n)

    with tqdm(
        desc="reading", total=sum(sizes), unit="B", unit_scale=True, leave=False, disable=None
    ) as bar:
        for (path, in_folder), size in zip(stored, sizes, strict=True):
            for file in files_at(path, encoding, None if bar.disable else read_to):
                yield file, in_folder
            done += size
