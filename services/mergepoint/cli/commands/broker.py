"""Run the embedded Kafka broker on loopback. It keeps its topics in memory only."""

import argparse
import logging

from mergepoint.bus.processes import LOOPBACK
from mergepoint.bus.settings import BusSettings
from mergepoint.cli import options
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    options.add_bus(parser)
    parser.add_argument(
        "--port", type=options.port, help="in place of --broker's; 0 takes a free one"
    )


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus.embedded import embedded_broker
    from mergepoint.bus.topics import ensure_topics

    bus = options.bus(args)
    host, _, port = bus.broker.rpartition(":")
    if args.port is None and host not in (LOOPBACK, "localhost"):
        raise MergepointError(
            f"the embedded broker listens on {LOOPBACK} only, not at {bus.broker}"
        )
    with embedded_broker(int(port) if args.port is None else args.port, relayed=True) as broker:
        ensure_topics(BusSettings(broker.address, bus.prefix))
        print(broker.address, flush=True)
        log.info("ready; Ctrl-C stops")
        raise MergepointError(f"the broker stopped with status {broker.process.wait()}")
