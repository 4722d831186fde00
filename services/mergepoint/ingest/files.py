"""Reads the files that a user names, whichever kind their content shows them to be."""

import logging
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, tzinfo
from pathlib import Path

from tqdm import tqdm

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Cancel, Entry, Event
from mergepoint.ingest.adsb.batch import Batch
from mergepoint.ingest.adsb.recording import reader_for
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.adsb.sorting import by_aircraft
from mergepoint.ingest.detection.announcer import Detection
from mergepoint.ingest.detection.flights import Flight, flights_in
from mergepoint.ingest.detection.recorded import Hindsight, Traffic, find_traffic
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.limit import FlightLimit
from mergepoint.ingest.lists.entries import parse_events
from mergepoint.ingest.opening import Opened, opened

log = logging.getLogger(__name__)

Paths = Sequence[str | Path]


def read_entries(
    path: str | Path, airport: Airport, *, most_flights: int | None = None
) -> list[Entry]:
    """One entry for each arrival in an entry list, an ADS-B recording, or a folder of recordings.

    Files may be gzipped. The path `-` is standard input. A list is refused as soon as it
    passes `most_flights`.
    """
    traffic = read_traffic([path], Detection(Ring(airport)), "full", most_flights=most_flights)
    return last_entries(traffic.events)


def last_entries(events: Sequence[Event]) -> list[Entry]:
    """Each flight's newest estimate, unless it was cancelled after that."""
    newest: dict[str, Entry | Cancel] = {}
    for event in events:
        if isinstance(event, Entry | Cancel):
            key = event.key if isinstance(event, Entry) else event.flight_id
            known = newest.get(key, event)
            if not (
                known.observed_at and event.observed_at and event.observed_at < known.observed_at
            ):
                newest[key] = event
    return [event for event in newest.values() if isinstance(event, Entry)]


def read_traffic(
    paths: Paths,
    detection: Detection,
    hindsight: Hindsight,
    zone: tzinfo = UTC,
    *,
    most_flights: int | None = None,
) -> Traffic:
    """The events in entry lists, and those of the arrivals in recordings."""
    ring, listed, limit = detection.ring, list[Event](), FlightLimit(most_flights)

    def read_list(file: Opened) -> None:
        listed.extend(parse_events(file.whole_text(), file.name, ring.airport, zone, limit))

    flights = read_flights(paths, ring.airport, ring.range_nm, zone, read_list)
    traffic = find_traffic(flights, detection, hindsight)
    traffic.events += listed
    return traffic


def _refuse(file: Opened) -> None:
    raise MergepointError(f"{file.name} is not a recording in a format that is read")


def read_flights(
    paths: Paths,
    centre: geo.Located,
    range_nm: float,
    zone: tzinfo = UTC,
    other: Callable[[Opened], None] = _refuse,
) -> Iterator[Flight]:
    """Every recorded flight, within range. A named file that is no recording goes to `other`."""
    for reports in by_aircraft(_batches(paths, zone, other), centre, range_nm):
        yield from flights_in(reports)


def _batches(paths: Paths, zone: tzinfo, other: Callable[[Opened], None]) -> Iterator[Batch]:
    try:
        files = [(file, file == path) for path in paths for file in _files_in(path)]
        sizes = [Path(file).stat().st_size if Path(file).is_file() else 0 for file, _ in files]
    except OSError as error:
        raise MergepointError(f"cannot read {error.filename}: {error.strerror}") from None
    skipped, used, passed_over = Skipped(), 0, []
    bar = tqdm(
        desc="reading", total=sum(sizes), unit="B", unit_scale=True, leave=False, disable=None
    )
    with bar:
        for (path, named), size in zip(files, sizes, strict=True):
            start = bar.n
            with opened(path) as file:
                skipped.source = file.name
                if reader := reader_for(file):
                    for batch in reader(file, zone, skipped):
                        used += len(batch.identities)
                        bar.update(start + min(file.stored.tell(), size) - bar.n)
                        yield batch
                elif named:
                    other(file)
                else:
                    passed_over.append(file.name)
            bar.update(start + size - bar.n)
    if len(passed_over) == len(files):
        raise MergepointError(f"{', '.join(map(str, paths))} holds no recording")
    if passed_over:
        log.warning(
            "passed over %d files that are no recordings, such as %s",
            len(passed_over),
            passed_over[0],
        )
    if skipped.total and not used:
        raise MergepointError("\n  ".join(["no report can be used", *skipped.lines()]))
    skipped.warn()


def _files_in(path: str | Path) -> Sequence[str | Path]:
    if path == "-" or not Path(path).is_dir():
        return [path]
    return [
        file
        for file in sorted(Path(path).rglob("*"))
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
