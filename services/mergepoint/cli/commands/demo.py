"""Run everything on an embedded broker, with simulated aircraft that follow the advisories."""

import argparse
import logging
import math
import sys
import time
from contextlib import ExitStack, closing

from mergepoint.bus.processes import child, free_port
from mergepoint.cli import options
from mergepoint.cli.output import print_outputs
from mergepoint.cli.simulator import add_simulator, simulation
from mergepoint.cli.traffic import add_traffic, traffic
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)

_USUAL_PORT = 8080
_MIN_VECTOR_S = 10
# The sky starts empty, and takes this long to fill.
_WARM_UP_S, _WARM_UP_SPEED = 1200, 40


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    options.add_airport(parser, "LTFJ")
    options.add_planning(parser)
    parser.add_argument(
        "--duration", type=options.seconds, metavar="S", help="stop after this many seconds"
    )
    parser.add_argument(
        "--speed",
        type=options.ranged(float, 1, 1000),
        default=8,
        help=f"times real time, at least {_WARM_UP_SPEED} until the sky is full (default: 8)",
    )
    parser.add_argument("--json", action="store_true", help="print advisories as JSON Lines")
    parser.add_argument(
        "--port", type=options.port, help=f"of the page (default: {_USUAL_PORT}, or a free one)"
    )
    parser.add_argument(
        "--metrics-port", type=options.port, default=0, help="(default: a free port)"
    )
    add_simulator(parser, wind="060/30", entry_error=15, wind_error=5, buffer=8, report_every=10)
    add_traffic(parser, rate=32, heavy=0.1)


def run(args: argparse.Namespace) -> None:
    from mergepoint.cli.stack import local_stack, plaintext_environment

    airport, port = options.planned_airport(args), _page_port(args.port)
    airport = airport.with_planning(min_vector_s=airport.planning.min_vector_s or _MIN_VECTOR_S)
    entries = traffic(args, airport)

    def speed(flown_s: float) -> float:
        return max(float(args.speed), _WARM_UP_SPEED if flown_s < _WARM_UP_S else 0)

    with local_stack(["--metrics-port", str(args.metrics_port)]) as stack, ExitStack() as running:
        display = [sys.executable, "-m", "mergepoint", "display", "--port", str(port)]
        display += ["--airport", args.airport, "--broker", stack.bus.broker]
        display += ["--topic-prefix", stack.bus.prefix]
        stack.processes["display"] = running.enter_context(
            child(display, env=plaintext_environment())
        )
        # The simulator takes seconds to load, which the sequencer spends joining its group.
        from mergepoint.study.flyout.drivers import fly_on_bus

        flying = simulation(args, airport, entries)
        with closing(fly_on_bus(flying, stack.bus, speed)) as batches:
            log.info("broker at %s; %s, model %s", stack.bus.broker, airport.icao, args.model)
            log.info("simulated traffic at %g times real time; Ctrl-C stops", args.speed)
            end = time.monotonic() + (args.duration or math.inf)
            for outputs in batches:
                print_outputs(outputs, as_json=args.json)
                stack.require_alive()
                flying.forget_past()
                if time.monotonic() > end:
                    break


def _page_port(asked: int | None) -> int:
    try:
        return free_port(_USUAL_PORT if asked is None else asked)
    except MergepointError:
        if asked is None:
            return 0
        raise
