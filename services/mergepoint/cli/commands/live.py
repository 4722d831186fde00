"""Show a live feed or a recording on the page, with everything on an embedded broker."""

import argparse
import logging
import signal
import threading
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile

from mergepoint.bus.processes import free_port
from mergepoint.cli import options, page, strategies
from mergepoint.cli.commands import ingest
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)

_SPEED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(broker=options.EMBEDDED)
    page.add_page(parser)
    ingest.configure(parser)
    strategies.add_strategy(parser)
    parser.add_argument("--no-memory", action="store_true", help="read and write no memory file")
    parser.set_defaults(speed=_SPEED)
    options.reword(
        parser,
        speed=f"of a recording: times real time, or `max` (default: {_SPEED})",
        model="(default: ps)",
        memory="begin with what this file holds, and keep in it what is learnt of who lands here "
        "and when (default: for a live feed, mergepoint/ICAO.json in your state folder)",
        shadow="the aircraft hear no advice: follow each to the ground, and predict its landing "
        "(default: on, unless the source is `synthetic` or --follow is given)",
    )


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus import health
    from mergepoint.bus.metrics import include_metrics_of, serve_metrics
    from mergepoint.cli.sources import live_feed, open_source
    from mergepoint.ingest.live.trial import require_usable

    if args.memory and args.no_memory:
        raise MergepointError("give either --memory or --no-memory")
    airport, port = options.planned_airport(args), page.chosen_port(args.port)
    # The strategy is loaded here only to show a mistake at once. The sequencer loads its own.
    sequencer_options = [f"--strategy={args.strategy}"] if strategies.strategy(args) else []
    if args.shadow is None:
        args.shadow = not args.follow and args.source != ["synthetic"]
    if feed := live_feed(args, airport):
        require_usable(feed)
        if not (args.memory or args.no_memory):
            args.memory = _usual_memory(airport.icao)
    with ExitStack() as running:
        source = open_source(args, airport, running)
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
        mode = "in shadow mode" if source.shadow else "with advice taken to be followed"
        log.info("%s %s; broker at %s; Ctrl-C stops", airport.icao, mode, stack.bus.broker)
        if args.duration:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, args.duration)
            running.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        run_id = args.run_id or options.new_run_id("live")
        source.send(stack.bus, run_id, args.model)
        log.info("the traffic has ended; the page stays at %s until Ctrl-C", page.address(port))
        threading.Event().wait()


def _usual_memory(icao: str) -> Path | None:
    """None where the user's state folder cannot be written, which is no reason not to run."""
    from platformdirs import user_state_path

    folder = user_state_path("mergepoint", appauthor=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        log.warning(
            "what is learnt will not be kept: cannot write in %s: %s", folder, error.strerror
        )
        return None
    return folder / f"{icao}.json"
