"""Fly the advisories in a simulator, and measure how well they hold."""

import argparse
import json
from collections import Counter

from mergepoint.cli import options, recordings
from mergepoint.cli.output import print_outputs
from mergepoint.cli.simulator import add_simulator, simulation
from mergepoint.cli.traffic import add_traffic, traffic
from mergepoint.core.engine.timeline import announced
from mergepoint.core.messages.events import time_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="an entry list or recording (default: synthetic)"
    )
    options.add_airport(parser)
    options.add_planning(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    options.add_bus(parser, optional=True)
    parser.add_argument(
        "--speed",
        type=options.ranged(float, 0.1, 1000),
        default=10,
        help="with --broker, times real time (default: 10)",
    )
    parser.add_argument(
        "--pilot",
        choices=("own", "bluesky"),
        default="own",
        help="whose autopilot and physics fly the aircraft (default: own)",
    )
    recordings.add_reading(parser)
    add_simulator(parser)
    add_traffic(parser, flights=100, start="2026-01-01T12:00:00Z", rate=30, heavy=0.2)


def run(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from mergepoint.study.flyout.drivers import fly_offline, fly_on_bus
    from mergepoint.study.flyout.score import score

    airport = options.planned_airport(args)
    reading = recordings.read_options(args)
    given = options.arrivals(args.file, airport, reading) if args.file else traffic(args, airport)
    # Of several estimates of one flight, the last in the file is the truth.
    truths = {entry.key: announced(entry, airport, entry.run_id) for entry in given}
    flying = simulation(args, airport, sorted(truths.values(), key=time_of), args.pilot)
    on_bus = args.broker and fly_on_bus(flying, options.bus(args), lambda _: args.speed)
    alerts: Counter[str] = Counter()
    with tqdm(total=len(truths), unit=" landings", disable=None, leave=False) as progress:
        for outputs in on_bus or fly_offline(flying):
            alerts.update(output.code for output in outputs if output.type == "alert")
            print_outputs((o for o in outputs if o.type == "dead_letter"), as_json=False)
            progress.update(len(flying.landed) - progress.n)
    figures = score(flying.landed, flying.monitor, alerts)
    if args.json:
        print(json.dumps({"schema_version": 1} | figures, indent=2))
        return
    for name, figure in figures.items():
        if isinstance(figure, dict):
            figure = ", ".join(f"{count} {code}" for code, count in figure.items()) or None
        print(f"{name.replace('_', ' ') + ':':<38}{'none' if figure is None else figure}")
