"""Run the sequencer: read events, plan, and publish advisories."""

import argparse
from functools import partial

from mergepoint.cli import options, strategies
from mergepoint.core.airport.load import bundled_airports


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.add_argument(
        "--airport",
        action="append",
        help=f"{options.AIRPORT_HELP}; may be repeated (default: the bundled ones)",
    )
    options.add_planning(parser)
    strategies.add_strategy(parser)
    parser.add_argument(
        "--solvers",
        type=options.ranged(int, 1, 256),
        default=2,
        metavar="N",
        help="how many airports can be solved at once, each in a process (default: 2)",
    )
    options.add_bus(parser)
    options.add_metrics(parser, 9464)


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus import health
    from mergepoint.bus.metrics import serve_metrics
    from mergepoint.sequencer.app import run_sequencer
    from mergepoint.sequencer.solvers import Setup

    airports = [options.planned_airport(args, name) for name in args.airport or bundled_airports()]
    bus = options.bus(args)
    # It is loaded here only to show a mistake at once. Each solver process loads its own.
    load_strategy = None
    if strategies.strategy(args):
        load_strategy = partial(strategies.load_in_solver, args.strategy)
    # Without this check, it would count as ready until its parts have added their own.
    health.CHECKS["group"] = lambda: "not joined yet"
    serve_metrics(args.metrics_host, args.metrics_port)
    by_code = {airport.icao: airport for airport in airports}
    setup = Setup(by_code, args.model, args.logs, load_strategy)
    run_sequencer(bus, setup, args.solvers)
