"""Run the embedded Kafka broker on loopback. It keeps its topics in memory only."""

import argparse
import logging

from mergepoint.bus.settings import BusSettings
from mergepoint.cli import options
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(runs_until_stopped=True)
    parser.add_argument(
        "--port", type=options.port, default=9092, help="0 takes a free port (default: 9092)"
    )


def run(args: argparse.Namespace) -> None:
    from mergepoint.bus.embedded import embedded_broker
    from mergepoint.bus.topics import ensure_topics

    with embedded_broker(args.port) as broker:
        ensure_topics(BusSettings(broker.address))
        print(broker.address, flush=True)
        log.info("ready; Ctrl-C stops")
        raise MergepointError(f"the broker stopped with status {broker.process.wait()}")
