"""Send a live feed, a recording, an entry list or synthetic traffic to the bus, as one run."""

import argparse
import logging
from contextlib import ExitStack
from pathlib import Path

from mergepoint.cli import options, recordings
from mergepoint.cli.traffic import add_traffic
from mergepoint.core.airport.load import bundled_airports

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.add_argument(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="sbs://HOST[:PORT], json://HOST:PORT, the URL or path of an aircraft.json, "
        "`stdin` for a live pipe, `opensky`, `synthetic`, " + recordings.FILES_HELP,
    )
    options.add_airport(parser)
    options.add_planning(parser, model=None)
    parser.add_argument(
        "--speed", type=options.speed, default=1.0, help="times real time, or `max` (default: 1)"
    )
    parser.add_argument("--run-id", type=options.run_id, metavar="ID", help="(default: a new one)")
    parser.add_argument(
        "--follow",
        action="store_true",
        help="also send each arrival's progress and landing; for aircraft that hear the advisories",
    )
    parser.add_argument(
        "--metar",
        metavar="FILE|URL",
        help="send the airport's METARs from here; with a live feed it is read again and again",
    )
    parser.add_argument(
        "--memory",
        type=Path,
        metavar="FILE",
        help="begin with what this file holds, and keep in it what is learnt of who lands here "
        "and when (default: none)",
    )
    live = parser.add_argument_group("live feeds")
    live.add_argument("--record", type=Path, metavar="FILE", help="add what the feed sends to this")
    live.add_argument(
        "--poll",
        type=options.seconds,
        metavar="S",
        help="between requests (default: 2, and 10 for OpenSky)",
    )
    recordings.add_detection(parser, "destination")
    options.add_bus(parser)
    options.add_metrics(parser, None)
    add_traffic(parser)


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus.metrics import serve_metrics
    from mergepoint.cli.sources import open_source

    airport, bus = options.planned_airport(args), options.bus(args)
    with ExitStack() as stack:
        source = open_source(args, airport, stack)
        if args.metrics_port is not None:
            serve_metrics(args.metrics_host, args.metrics_port)
        run_id = args.run_id or options.new_run_id("ingest")
        # A bundled code alone leaves the airport to the sequencer, which may have its own file.
        own = args.airport.upper() not in bundled_airports() or bool(options.planning_changes(args))
        log.info("run %s", run_id)
        sent = source.send(bus, run_id, args.model, send_airport=own)
    log.info("sent %d entries to %s", sent, bus.events)
