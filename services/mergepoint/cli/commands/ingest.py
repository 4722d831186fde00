"""Send a live feed, a recording, an entry list or synthetic traffic to the bus, as one run."""

import argparse
import logging
import math
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from mergepoint.cli import options, recordings
from mergepoint.cli.traffic import add_traffic, traffic
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.load import bundled_airports
from mergepoint.core.engine.timeline import announced, timeline
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import Event, time_of
from mergepoint.ingest.detection.ring import Ring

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
    from mergepoint.ingest.feed import feed

    airport, bus = options.planned_airport(args), options.bus(args)
    with ExitStack() as stack:
        events, speed, shadow = source_events(args, airport, stack)
        if args.metrics_port is not None:
            serve_metrics(args.metrics_host, args.metrics_port)
        run_id = args.run_id or options.new_run_id("ingest")
        # A bundled code alone leaves the airport to the sequencer, which may have its own file.
        own = args.airport.upper() not in bundled_airports() or bool(options.planning_changes(args))
        log.info("run %s", run_id)
        run = timeline(events, airport, run_id, args.model, send_airport=own, shadow=shadow)
        sent = feed(bus, run, speed)
    log.info("sent %d entries to %s", sent, bus.events)


def source_events(
    args: argparse.Namespace, airport: Airport, stack: ExitStack
) -> tuple[Iterable[Event], float, bool]:
    """The source's events, the speed to send them at, and whether they are for shadow mode."""
    from mergepoint.ingest.live.address import live_source
    from mergepoint.ingest.live.follow import follow
    from mergepoint.ingest.live.recorder import Recorder
    from mergepoint.ingest.weather.metars import Metars

    # Several names are files, even if each is an aircraft.json.
    name = args.source[0] if len(args.source) == 1 else ""
    source = live_source(name, Ring(airport), args.timezone, args.poll)
    detection = recordings.detection(args, airport, follow=args.follow, live=bool(source))
    metars = None
    if args.metar:
        metars = Metars(args.metar, airport.icao, live=bool(source), encoding=args.encoding)
        stack.enter_context(metars)
    events: Iterable[Event]
    if source:
        if args.left_out:
            raise MergepointError("--left-out is for a recording; make one with --record")
        recorder = stack.enter_context(Recorder(args.record)) if args.record else None
        events = stack.enter_context(closing(follow(source, detection, recorder)))
    elif args.record or args.poll:
        raise MergepointError("--record and --poll are for one live feed")
    elif name != "synthetic":
        events = recordings.arrivals(args, args.source, detection).in_order()
    elif args.flights is None and math.isinf(args.speed):
        raise MergepointError("synthetic traffic at --speed max needs --flights, or it never ends")
    else:
        events = traffic(args, airport)
    if metars:
        timed = (announced(event, airport, LIVE_RUN) for event in events)
        events = metars.among(sorted(timed, key=time_of) if isinstance(events, list) else timed)
    return events, math.inf if source else args.speed, detection.shadow
