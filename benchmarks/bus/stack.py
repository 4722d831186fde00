"""What these benchmarks share."""

import argparse
import os
import secrets
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from deploy.kafka.broker import ApacheKafka
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import PARTITIONS
from mergepoint.study.paper.tables import markdown_table
from tests.processes import eventually, is_ready, metric, partitions_of, sequencer


def sizes(description, **defaults):
    """A benchmark's sizes: each default, unless an option of the same name changes it."""
    parser = argparse.ArgumentParser(description=description)
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"(default: {default})")
    return parser.parse_args()


@contextmanager
def kafka():
    with tempfile.TemporaryDirectory() as folder, ApacheKafka(Path(folder)) as broker:
        yield broker


@contextmanager
def group(broker, sequencers=1, solvers=2):
    """New topics, and sequencers that have shared them out."""
    bus = BusSettings(broker.address, f"bench-{secrets.token_hex(4)}")
    with ExitStack() as stack:
        processes = [
            stack.enter_context(
                sequencer(bus, "--solvers", str(solvers), output=subprocess.DEVNULL)
            )
            for _ in range(sequencers)
        ]
        share = PARTITIONS // sequencers
        for process in processes:
            eventually(lambda p=process: is_ready(p) and len(partitions_of(p)) == share)
        yield bus, processes


def wait_until_stepped(processes, events):
    def stepped():
        return sum(metric(process, "mergepoint_events_total") for process in processes)

    eventually(lambda: stepped() >= events, patience_s=1800, every_s=0.5)


def family(process):
    """The sequencer, then its children."""
    parent = psutil.Process(process.pid)
    return [parent, *parent.children()]


def cpu_s(processes):
    return sum(sum(member.cpu_times()[:2]) for process in processes for member in family(process))


def memory_mb(process):
    """Resident: of the sequencer itself, and of its solvers together."""
    own, *others = (member.memory_info().rss / 1e6 for member in family(process))
    return own, sum(others)


def report(headings, rows):
    print(markdown_table(headings, rows))
    print(f"\n{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
