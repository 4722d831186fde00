"""Print synthetic entry events, as JSON Lines."""

import argparse

from mergepoint.cli import options
from mergepoint.cli.output import print_events
from mergepoint.cli.traffic import add_traffic, traffic
from mergepoint.core.airport.load import load_airport


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_airport(parser)
    # A fixed start, so that a seed always gives the same file.
    add_traffic(parser, flights=20, start="2026-01-01T12:00:00Z")


def run(args: argparse.Namespace) -> None:
    print_events(traffic(args, load_airport(args.airport)))
