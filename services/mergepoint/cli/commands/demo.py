"""Run everything on an embedded broker, with simulated aircraft that follow the advisories."""

import argparse
import logging
import math
import time
from contextlib import closing

from mergepoint.cli import options, page
from mergepoint.cli.output import print_outputs
from mergepoint.cli.simulator import add_simulator, simulation
from mergepoint.cli.traffic import add_traffic, traffic

log = logging.getLogger(__name__)

_MIN_VECTOR_S = 10
"""A shorter vector is not worth saying, and would only clutter the page."""
# The sky starts empty, and takes this long to fill.
_WARM_UP_S, _WARM_UP_SPEED = 1200, 40


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_airport(parser, "LTFJ")
    options.add_planning(parser)
    page.add_page(parser)
    parser.add_argument(
        "--speed",
        type=options.ranged(float, 1, 1000),
        default=8,
        help=f"times real time, at least {_WARM_UP_SPEED} until the sky is full (default: 8)",
    )
    parser.add_argument("--json", action="store_true", help="print advisories as JSON Lines")
    parser.add_argument(
        "--metrics-port", type=options.port, default=0, help="(default: a free port)"
    )
    add_simulator(parser, wind="060/30", entry_error=15, wind_error=5, buffer=8, report_every=10)
    add_traffic(parser, rate=32, heavy=0.1)


def run(args: argparse.Namespace) -> None:
    airport, port = options.planned_airport(args), page.chosen_port(args.port)
    airport = airport.with_planning(min_vector_s=airport.planning.min_vector_s or _MIN_VECTOR_S)
    entries = traffic(args, airport)

    def speed(flown_s: float) -> float:
        return max(float(args.speed), _WARM_UP_SPEED if flown_s < _WARM_UP_S else 0)

    with page.stack_with_page(
        args.airport, port, ["--metrics-port", str(args.metrics_port)]
    ) as stack:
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
