"""Run a recording or an entry list through the rolling engine, and write a report."""

import argparse
import logging
import math
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from mergepoint.cli import options, recordings, strategies
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output
from mergepoint.core.strategy import Strategy

log = logging.getLogger(__name__)

_PATIENCE_S = 60


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=recordings.FILES_HELP)
    options.add_airport(parser)
    options.add_planning(parser, also=("all",))
    strategies.add_strategy(parser)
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
    from mergepoint.api.replay import ReplaySettings, replay_traffic
    from mergepoint.study.replay.run import outputs_offline

    if args.broker and args.broker != options.EMBEDDED:
        strategies.refuse_on_another_sequencer(args)
    airport = options.planned_airport(args)
    settings = ReplaySettings(
        airport=airport,
        model=args.model,
        strategy=strategies.strategy(args),
        shadow=bool(args.shadow),
        compress=args.compress,
        out=args.out,
    )
    traffic = recordings.arrivals(args, args.files, recordings.detection(args, airport))
    patience_s = _PATIENCE_S + airport.planning.deadline_s
    engine = partial(_through_bus, args, patience_s) if args.broker else outputs_offline
    result = replay_traffic(traffic, args.hindsight, settings, engine)
    print(result)
    log.info("wrote %s", args.out / "report.html")


def _through_bus(
    args: argparse.Namespace, patience_s: float, events: Iterable[Event], strategy: Strategy | None
) -> Generator[Output, None, None]:
    """A sequencer has one strategy or none, so each run on the embedded broker gets its own."""
    from mergepoint.bus.clients import Subscriber
    from mergepoint.cli.stack import local_stack
    from mergepoint.ingest.feed import feed
    from mergepoint.study.replay.run import outputs_from_bus

    with ExitStack() as stack:
        if args.broker == options.EMBEDDED:
            steering = [f"--strategy={args.strategy}"] if strategy else []
            bus = stack.enter_context(local_stack(["--metrics-port", "0", *steering])).bus
        else:
            bus = options.bus(args)
        subscriber = stack.enter_context(Subscriber(bus, bus.outputs))
        run_id = options.new_run_id("replay")
        feed(bus, (event.model_copy(update={"run_id": run_id}) for event in events), math.inf)
        yield from outputs_from_bus(subscriber, run_id, patience_s)
