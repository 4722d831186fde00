"""Print the entry events found in an ADS-B recording, as JSON Lines."""

import argparse
import logging

from mergepoint.cli import options, recordings
from mergepoint.cli.output import print_events
from mergepoint.core.airport.load import load_airport
from mergepoint.ingest.traffic import last_entries

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tracks", nargs="+", metavar="TRACKS", help=recordings.FILES_HELP)
    options.add_airport(parser)
    recordings.add_detection(parser, "full")
    parser.epilog = "With less than full hindsight it prints every estimate and withdrawal."


def run(args: argparse.Namespace) -> None:
    airport = load_airport(args.airport)
    traffic = recordings.recorded(args, args.tracks, recordings.detection(args, airport))
    arrivals = last_entries(traffic)
    print_events(arrivals if args.hindsight == "full" else traffic)
    log.info("%d arrivals for %s", len(arrivals), airport.icao)
