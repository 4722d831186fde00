"""Recorded traffic through the rolling engine, with the figures and files of its report."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from tqdm import tqdm

from mergepoint.api.arguments import AirportLike, StrategyLike, airport_from, strategy_from
from mergepoint.api.refusals import warn_of
from mergepoint.api.sources import Source, as_files, as_one_file
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import MODEL_NAMES, ModelName
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.frames import frame_of
from mergepoint.core.messages.results import Output
from mergepoint.core.strategy import Strategy
from mergepoint.ingest.detection.arrivals import Hindsight
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import checked_options, read_traffic
from mergepoint.ingest.left_out import write_left_out
from mergepoint.ingest.lists.aircraft_table import read_aircraft_table
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.lists.lookup import Lookup
from mergepoint.ingest.reading import ReadOptions
from mergepoint.ingest.traffic import Traffic, last_entries
from mergepoint.study.replay.comparison import Comparison
from mergepoint.study.replay.compress import compressed
from mergepoint.study.replay.files import ResultFiles
from mergepoint.study.replay.run import outputs_offline
from mergepoint.study.replay.spool import EventSpool
from mergepoint.study.replay.summary import figures_of, summary_of
from mergepoint.study.replay.table import COLUMNS, flight_rows
from mergepoint.study.replay.tally import Tally

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

Engine = Callable[[Iterable[Event], Strategy | None], Generator[Output, None, None]]
"""Takes the events of a whole run, from its start to its end, and gives the run's outputs."""

_KNOWN_AHEAD = {
    "full": "Entry times were known ahead exactly.",
    "destination": "Who lands here was known; entry times were estimated from each track so far.",
    "none": "Arrivals and their entry times were guessed from each track so far, as when live.",
}


class Replay:
    """What `replay` found. Printing it gives the summary that the command prints."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    @cached_property
    def runs(self) -> list[dict[str, object]]:
        """The summary's figures, for each model and strategy that was run."""
        return [figures_of(run) for run in self._comparison.runs]

    @cached_property
    def flights(self) -> list[dict[str, object]]:
        """The rows of `flights.csv`: each run's flights in landing order."""
        return list(flight_rows(self._comparison))

    def to_frame(self) -> "DataFrame":
        """`flights` as a table. It needs pandas."""
        return frame_of(flight_rows(self._comparison), COLUMNS)

    def __str__(self) -> str:
        return "\n\n".join(map(summary_of, self._comparison.runs))


def replay(
    traffic: Source,
    airport: AirportLike,
    model: ModelName | Literal["all"] = "ps",
    *,
    strategy: StrategyLike | None = None,
    shadow: bool = False,
    out: str | Path | None = None,
    compress: float = 1,
    hindsight: Hindsight = "destination",
    feed_wind: bool | None = None,
    flight_list: "Source | None" = None,
    aircraft: "Source | None" = None,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
    timezone: tzinfo = UTC,
) -> Replay:
    """Runs a recording or an entry list through the rolling engine, as `mergepoint replay` does.

    `traffic` is a path or several, a DataFrame, a `traffic` object, or a list of entries and other
    events. The keywords are the command's options. The report, every advisory and the other files
    are written only if `out` names a folder.
    """
    if hindsight not in get_args(Hindsight):
        raise MergepointError(f"hindsight {excerpt(hindsight)} is none of {get_args(Hindsight)}")
    settings = ReplaySettings(
        airport=airport_from(airport),
        model=model,
        strategy=strategy_from(strategy),
        shadow=shadow,
        compress=compress,
        out=None if out is None else Path(out),
    )
    airport = settings.airport
    if shadow and hindsight == "full":
        hindsight = "destination"  # No time is known ahead in shadow mode.
    options = checked_options(columns, encoding, timezone)
    lookup = _lookup(flight_list, aircraft, airport, options)
    with as_files(traffic) as paths:
        detection = Detection(Ring(airport), lookup, shadow=shadow, wind=feed_wind)
        found = read_traffic(paths, detection, hindsight, options=options)
        found.account.log_reasons()
        found.require_arrivals(paths, airport.icao)
    return replay_traffic(found, hindsight, settings)


def _lookup(
    flight_list: "Source | None", aircraft: "Source | None", airport: Airport, options: ReadOptions
) -> Lookup:
    flights, types = {}, {}
    if flight_list is not None:
        with as_one_file(flight_list) as path:
            flights = read_flight_list(Path(path), airport.icao, options)
    if aircraft is not None:
        with as_one_file(aircraft) as path:
            types = read_aircraft_table(Path(path), options)
    return Lookup(flights, types)


@dataclass(frozen=True)
class ReplaySettings:
    """What to replay with. It is checked at once, so that a mistake shows before any reading."""

    airport: Airport
    model: ModelName | Literal["all"]
    strategy: Strategy | None
    shadow: bool
    compress: float
    out: Path | None

    def __post_init__(self) -> None:
        for model, _ in self.runs:
            self.airport.require(model)
        if not 0.1 <= self.compress <= 100:
            raise MergepointError(f"compress must be between 0.1 and 100, not {self.compress}")
        if self.shadow and self.compress != 1:
            raise MergepointError(
                "shadow mode predicts what the aircraft really did, so it cannot be compressed"
            )
        if self.out and self.out.exists() and not self.out.is_dir():
            raise MergepointError(f"--out must be a folder, and {self.out} is a file")

    @property
    def runs(self) -> list[tuple[ModelName, Strategy | None]]:
        """Under `all`, each model runs by itself and then with the strategy."""
        if self.model != "all":
            return [(self.model, self.strategy)]
        strategies = [None, self.strategy] if self.strategy else [None]
        return [(model, strategy) for model in MODEL_NAMES for strategy in strategies]


def replay_traffic(
    traffic: Traffic,
    hindsight: Hindsight,
    settings: ReplaySettings,
    engine: Engine = outputs_offline,
) -> Replay:
    """Replays traffic that has been read. It drops the traffic's events, to free their memory."""
    airport, notes = settings.airport, _notes(traffic, hindsight, settings)
    if settings.compress != 1:
        traffic = _compressed(traffic, settings.compress)
    entries = {entry.key: entry for entry in last_entries(traffic)}
    log.info("%d arrivals for %s", len(entries), airport.icao)
    with ExitStack() as stack:
        spool = stack.enter_context(closing(EventSpool(traffic.in_order(), airport)))
        traffic.drop_events()
        files = stack.enter_context(ResultFiles(settings.out)) if settings.out else None
        runs = []
        for model, strategy in settings.runs:
            name = strategy.name if strategy else None
            tally = Tally(airport, model, name, entries, shadow=settings.shadow)
            events = timeline(spool, airport, "replay", model, shadow=settings.shadow)
            # It is closed on an error too, since it may have started a broker and a sequencer.
            outputs: Iterable[Output] = stack.enter_context(closing(engine(events, strategy)))
            if files:
                outputs = files.recording(outputs, model, name)
            for output in _with_progress_bar(outputs, spool, model):
                tally.add(output)
                if output.type == "dead_letter":
                    warn_of(output)
            runs.append(tally.finish())
        comparison = Comparison(airport, runs, traffic.tracks)
        if files:
            files.finish(comparison, notes)
    if settings.out and traffic.account.tracks:
        write_left_out(traffic.account, settings.out / "left-out.csv")
    return Replay(comparison)


def _compressed(traffic: Traffic, factor: float) -> Traffic:
    events, tracks = compressed([*traffic], traffic.tracks, factor)
    traffic.drop_events()
    return Traffic(tracks=tracks, account=traffic.account, listed=events)


def _notes(traffic: Traffic, hindsight: Hindsight, settings: ReplaySettings) -> list[str]:
    """The sentences with which the report says where its traffic came from."""
    notes = [_KNOWN_AHEAD[hindsight]] if traffic.tracks else []
    if traffic.account.left_out:
        notes.append(f"The recording has {traffic.account.summary()}.")
    if settings.compress != 1:
        notes.append(f"The gaps between entries were divided by {settings.compress:g}.")
        if traffic.tracks:
            notes.append("What was flown is still as recorded, at the real demand.")
    return notes


def _with_progress_bar(outputs: Iterable[Output], spool: EventSpool, name: str) -> Iterator[Output]:
    total_s = (spool.last_time - spool.first_time).total_seconds()
    shape = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(desc=name, total=total_s, bar_format=shape, leave=False, disable=None) as bar:
        for output in outputs:
            if output.type == "sequence":
                reached_s = (output.issued_at - spool.first_time).total_seconds()
                bar.update(min(max(reached_s, 0), total_s) - bar.n)
            yield output
