"""Run a recording or an entry list through the rolling engine, and write a report."""

import argparse
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from mergepoint.bus.settings import BusSettings
from mergepoint.cli import options, recordings
from mergepoint.cli.left_out import write_left_out
from mergepoint.cli.output import print_outputs
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import MODEL_NAMES, ModelName
from mergepoint.core.messages.events import Event, time_of
from mergepoint.ingest.files import last_entries

if TYPE_CHECKING:
    from mergepoint.study.replay.run import Replay

log = logging.getLogger(__name__)

_PATIENCE_S = 60
_KNOWN_AHEAD = {
    "full": "Entry times were known ahead exactly.",
    "destination": "Who lands here was known; entry times were estimated from each track so far.",
    "none": "Arrivals and their entry times were guessed from each track so far, as when live.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=recordings.FILES_HELP)
    options.add_airport(parser)
    options.add_planning(parser, also=("all",))
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--compress",
        type=options.ranged(float, 0.1, 100),
        default=1,
        metavar="X",
        help="divide the gaps between entries by this, to raise demand",
    )
    recordings.add_detection(parser, "destination")
    options.add_bus(parser, optional=True)
    parser.epilog = "`--broker embedded` starts a broker and a sequencer for this replay alone."


def run(args: argparse.Namespace) -> None:
    from mergepoint.study.replay.baseline import baseline_of
    from mergepoint.study.replay.comparison import Comparison
    from mergepoint.study.replay.compress import compressed
    from mergepoint.study.replay.results import summary, write_results

    models: tuple[ModelName, ...] = MODEL_NAMES if args.model == "all" else (args.model,)
    airport = options.planned_airport(args)
    for model in models:
        airport.require(model)
    if args.out.exists() and not args.out.is_dir():
        raise MergepointError(f"--out must be a folder, and {args.out} is a file")
    traffic = recordings.arrivals(args, args.files, recordings.detection(args, airport))
    events, tracks = traffic.events, traffic.tracks
    log.info("%d arrivals for %s", len(last_entries(events)), airport.icao)
    notes = [_KNOWN_AHEAD[args.hindsight]] if tracks else []
    if traffic.account.left_out:
        notes.append(f"The recording has {traffic.account.summary()}; left-out.csv lists those.")
    if args.compress != 1:
        events, tracks = compressed(events, tracks, args.compress)
        notes.append(f"The gaps between entries were divided by {args.compress:g}.")
        notes += ["What was flown is still as recorded, at the real demand."] if tracks else []
    entries = {entry.key: entry for entry in last_entries(events)}
    with baseline_of(events, airport) as baseline, ExitStack() as stack:
        bus = _bus(args, stack)
        runs = {model: _replay(events, airport, model, bus) for model in models}
        comparison = Comparison(airport, runs, baseline(), entries, tracks)
    write_results(comparison, notes, args.out)
    if traffic.account.tracks:
        write_left_out(traffic.account, args.out / "left-out.csv")
    for model, replay in runs.items():
        print_outputs(replay.dead_letters, as_json=False)
        lines = (f"{name + ':':<21}{text}\n" for name, text in summary(comparison, model).items())
        print("".join(lines), end="" if model == models[-1] else "\n")
    log.info("wrote %s", args.out / "report.html")


def _bus(args: argparse.Namespace, stack: ExitStack) -> BusSettings | None:
    if args.broker != "embedded":
        return options.bus(args) if args.broker else None
    from mergepoint.cli.stack import local_stack

    return stack.enter_context(local_stack()).bus


def _replay(
    events: list[Event], airport: Airport, model: ModelName, bus: BusSettings | None
) -> "Replay":
    from mergepoint.study.replay.run import collect_run, replay_offline

    run_id = options.new_run_id("replay")
    run = list(timeline(events, airport, run_id, model))
    start, end = time_of(run[0]), time_of(run[-1])
    shape = "{l_bar}{bar}| {elapsed}<{remaining}"
    total_s = (end - start).total_seconds()
    with tqdm(desc=model, total=total_s, bar_format=shape, leave=False, disable=None) as bar:

        def reached(time: datetime) -> None:
            bar.update((time - start).total_seconds() - bar.n)

        if bus is None:
            return replay_offline(_telling(run, reached), airport, model)
        from mergepoint.bus.clients import Subscriber
        from mergepoint.ingest.feed import feed

        with Subscriber(bus, bus.outputs) as subscriber:
            feed(bus, run, math.inf)
            patience_s = _PATIENCE_S + airport.planning.deadline_s
            return collect_run(subscriber, run_id, patience_s, reached)


def _telling(run: list[Event], reached: Callable[[datetime], None]) -> Iterator[Event]:
    for event in run:
        reached(time_of(event))
        yield event
