"""Show a live feed or a recording on the page, with everything on an embedded broker."""

import argparse
import logging
import signal
import threading
from contextlib import ExitStack

from mergepoint.bus.processes import free_port
from mergepoint.cli import options, page, strategies
from mergepoint.cli.commands import ingest
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.detection.ring import Ring

log = logging.getLogger(__name__)

_SPEED = 10
_FIRST_MESSAGE_S = 3


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(broker=options.EMBEDDED)
    page.add_page(parser)
    ingest.configure(parser)
    strategies.add_strategy(parser)
    parser.set_defaults(speed=_SPEED)
    options.reword(
        parser,
        speed=f"of a recording: times real time, or `max` (default: {_SPEED})",
        model="(default: ps)",
        shadow="the aircraft hear no advice: follow each to the ground, and predict its landing "
        "(default: on, unless the source is `synthetic` or --follow is given)",
    )


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus import health
    from mergepoint.bus.metrics import include_metrics_of, serve_metrics
    from mergepoint.ingest.feed import feed

    airport, port = options.planned_airport(args), page.chosen_port(args.port)
    # The strategy is loaded here only to show a mistake at once. The sequencer loads its own.
    sequencer_options = [f"--strategy={args.strategy}"] if strategies.strategy(args) else []
    if args.shadow is None:
        args.shadow = not args.follow and args.source != ["synthetic"]
    with ExitStack() as running:
        events, speed, shadow = ingest.source_events(args, airport, running)
        _check_feed(args, airport)
        if args.metrics_port is not None:
            serve_metrics(args.metrics_host, args.metrics_port)
        sequencer_port = free_port()
        include_metrics_of("sequencer", sequencer_port)
        sequencer_options += ["--metrics-port", str(sequencer_port)]
        stack = running.enter_context(page.stack_with_page(args.airport, port, sequencer_options))
        running.enter_context(page.ending_with_any_child(stack))
        # A recording would otherwise be minutes in before its first flight is shown.
        health.wait_until_ready(sequencer_port)
        health.wait_until_ready(port)
        print(page.address(port), flush=True)
        mode = "in shadow mode" if shadow else "with advice taken to be followed"
        log.info("%s %s; broker at %s; Ctrl-C stops", airport.icao, mode, stack.bus.broker)
        if args.duration:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, args.duration)
            running.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        run_id = args.run_id or options.new_run_id("live")
        feed(stack.bus, timeline(events, airport, run_id, args.model, shadow=shadow), speed)
        log.info("the traffic has ended; the page stays at %s until Ctrl-C", page.address(port))
        threading.Event().wait()


def _check_feed(args: argparse.Namespace, airport: Airport) -> None:
    """Tries a live feed once. `ingest` tries for ever, but a first failure is likely a mistake."""
    from mergepoint.ingest.adsb.report import Skipped
    from mergepoint.ingest.live.address import live_source
    from mergepoint.ingest.live.lines import Pipe
    from mergepoint.ingest.live.source import FeedError

    name, *more = args.source
    feed = None if more else live_source(name, Ring(airport), args.timezone, args.poll)
    if feed is None or isinstance(feed, Pipe):  # What is read from a pipe cannot be read again.
        return
    skipped, give_up = Skipped(feed.name), threading.Event()
    timer = threading.Timer(_FIRST_MESSAGE_S, give_up.set)
    timer.start()
    try:
        if any(feed.receive(skipped, give_up)):
            return
    except (FeedError, OSError) as error:
        cause = excerpt(getattr(error, "strerror", None) or error, most=200, quote=False)
        raise MergepointError(f"cannot read {feed.name}: {cause}") from None
    finally:
        timer.cancel()
    if skipped.total:
        raise MergepointError(f"{feed.name} sends nothing that can be used: {skipped.lines()[0]}")
    log.warning("%s answers, but has sent nothing yet", feed.name)
