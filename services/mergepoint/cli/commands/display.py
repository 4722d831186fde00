"""Serve the arrival display: a web page and its HTTP API, fed from the bus."""

import argparse
import os

from mergepoint.bus.processes import LOOPBACK
from mergepoint.cli import options
from mergepoint.core.airport.load import bundled_airports, load_airport


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.add_argument(
        "--host",
        default=LOOPBACK,
        help=f"off loopback, MERGEPOINT_DISPLAY_TOKEN must be set (default: {LOOPBACK})",
    )
    parser.add_argument(
        "--port", type=options.port, default=8080, help="0 takes a free port (default: 8080)"
    )
    parser.add_argument(
        "--guard-reading",
        action="store_true",
        help="ask for MERGEPOINT_DISPLAY_TOKEN to see the traffic too, not only to change it",
    )
    parser.add_argument(
        "--airport",
        action="append",
        default=[],
        help="an airport file, for runs that bring no layout of their own; may be repeated",
    )
    options.add_bus(parser)
    options.add_metrics(parser, None)


def run(args: argparse.Namespace) -> None:
    import asyncio

    from mergepoint.bus.metrics import serve_metrics
    from mergepoint.display.board import Board
    from mergepoint.display.guard import TOKEN_VARIABLE, Guard
    from mergepoint.display.link import Link
    from mergepoint.display.server import serve

    guard = Guard(args.host, os.environ.get(TOKEN_VARIABLE), guard_reading=args.guard_reading)
    board = Board(load_airport(name) for name in [*bundled_airports(), *args.airport])
    if args.metrics_port is not None:
        serve_metrics(args.metrics_host, args.metrics_port)
    asyncio.run(serve(Link(options.bus(args), board), guard, args.host, args.port))
