"""Print advisories from the bus as they come. Refused events go to standard error."""

import argparse
import logging
import math
import time
from collections.abc import Iterator
from datetime import datetime

from mergepoint.cli import options
from mergepoint.cli.output import print_outputs
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import FlowSource, Landing, Sequence

log = logging.getLogger(__name__)

_SHOWN_TO_GO_S = (600, 300, 120)
_SOURCES: dict[FlowSource, str] = {
    "airport": "as in the airport file",
    "traffic": "as the traffic shows",
    "command": "by a command",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.epilog = "In shadow mode it also prints the runways in use, and each landing."
    options.add_bus(parser)
    parser.add_argument("--airport", help="only this airport: its code, or the path of its file")
    parser.add_argument("--run-id", type=options.run_id, metavar="ID", help="only this run")
    parser.add_argument("--from-start", action="store_true", help="begin with the oldest stored")
    parser.add_argument("--json", action="store_true", help="print advisories as JSON Lines")
    parser.add_argument(
        "--duration", type=options.seconds, metavar="S", help="stop after this many seconds"
    )


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus.clients import Subscriber

    bus = options.bus(args)
    icao = options.airport_code(args.airport) if args.airport else None
    topics = [bus.advisories, bus.alerts, bus.dead_letters]
    if not args.json:  # JSON Lines hold advisories alone.
        topics.append(bus.sequences)
    shadow_runs = ShadowRuns()
    with Subscriber(bus, topics, from_start=args.from_start) as reader:
        end = time.monotonic() + (args.duration or math.inf)
        while time.monotonic() < end:
            for stamped in reader.stamped():
                output = stamped.message
                wanted = icao in (None, output.airport) and args.run_id in (None, output.run_id)
                if not wanted or not isinstance(output, Output):
                    continue
                if isinstance(output, Sequence):
                    for line in shadow_runs.news(output):
                        print(line, flush=True)
                elif stamped.stale and output.type == "advisory":
                    mark = f"STALE by {stamped.age_s:.0f} s"
                    if args.json:
                        log.warning("%s: %s revision %d", mark, output.flight_id, output.revision)
                    else:
                        print(mark, end=": ")
                print_outputs([output], as_json=args.json)


class ShadowRuns:
    """Puts into words what the aircraft of runs in shadow mode are seen to do."""

    def __init__(self) -> None:
        self._runways: dict[tuple[str, str], tuple[str, ...]] = {}
        """Those last said to be in use, by airport and run."""

    def news(self, sequence: Sequence) -> Iterator[str]:
        if not sequence.shadow:
            return
        run, head = (sequence.airport, sequence.run_id), _head(sequence.issued_at, sequence)
        if run not in self._runways:
            yield f"{head} shadow mode: no aircraft hears the advice"
        if self._runways.get(run) != sequence.runways:
            self._runways[run] = sequence.runways
            yield f"{head} in use {', '.join(sequence.runways)}, {_SOURCES[sequence.flow_source]}"
        for landing in sequence.landings:
            yield f"{_head(landing.time, sequence)} landed {_landing_text(landing)}"
        if sequence.ended:
            del self._runways[run]


def _head(at: datetime, sequence: Sequence) -> str:
    return f"{at:%H:%M:%S} {sequence.airport}"


def _landing_text(landing: Landing) -> str:
    text = excerpt(landing.callsign, quote=False)
    if landing.runway:
        text += f" on {landing.runway}"
    errors = [
        f"{round(past.error_s):+d} s at {past.to_go_s / 60:g} min"
        for past in sorted(landing.predictions, key=lambda past: -past.to_go_s)
        if past.to_go_s in _SHOWN_TO_GO_S
    ]
    return f"{text}; predictions were out by {', '.join(errors)}" if errors else text
