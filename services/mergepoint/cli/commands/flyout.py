"""Fly the advisories in a simulator, and measure how well they hold."""

import argparse
import json

from mergepoint.cli import options, recordings, strategies
from mergepoint.cli.simulator import add_simulator, simulation
from mergepoint.cli.traffic import add_traffic, traffic


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="an entry list or recording (default: synthetic)"
    )
    options.add_airport(parser)
    options.add_planning(parser)
    strategies.add_strategy(parser)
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
    from mergepoint.api.flyout import measure, true_entries
    from mergepoint.study.flyout.drivers import fly_offline, fly_on_bus

    if args.broker:
        strategies.refuse_on_another_sequencer(args)
    airport, strategy = options.planned_airport(args), strategies.strategy(args)
    reading = recordings.read_options(args)
    given = recordings.entries(args.file, airport, reading) if args.file else traffic(args, airport)
    entries = true_entries(given, airport)
    flying = simulation(args, airport, entries, args.pilot)
    windows = (
        fly_on_bus(flying, options.bus(args), lambda _: args.speed)
        if args.broker
        else fly_offline(flying, strategy)
    )
    figures = measure(flying, windows, len(entries)).figures
    if args.json:
        print(json.dumps({"schema_version": 1} | figures, indent=2))
        return
    for name, figure in figures.items():
        if isinstance(figure, dict):
            figure = ", ".join(f"{count} {code}" for code, count in figure.items()) or None
        label = name.replace("_0_1_", "_0.1_").replace("_", " ")
        print(f"{label + ':':<38}{'none' if figure is None else figure}")
