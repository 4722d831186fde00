"""The sequencer's memory after each of ten simulated days of one run, and then a takeover."""

import math
import subprocess
import time
from itertools import groupby, islice

from benchmarks.bus.stack import group, kafka, memory_mb, report, sizes, wait_until_stepped
from mergepoint.core.engine.timeline import timeline
from mergepoint.ingest.feed import feed
from tests.bus.support import arrivals
from tests.processes import eventually, is_ready, sequencer
from tests.support import LTFJ, NOON


def main():
    size = sizes(__doc__, days=10, rate=20)
    events = timeline(arrivals(LTFJ, 1, rate=size.rate), LTFJ, "days", "ps")
    days = groupby(events, key=lambda event: (event.observed_at - NOON).days + 1)
    rows, sent, flights = [], 0, 0
    with kafka() as broker:
        with group(broker, solvers=1) as (bus, (process,)):
            for day, of_day in islice(days, size.days):
                batch = list(of_day)
                sent, flights = sent + len(batch), flights + feed(bus, batch, math.inf)
                wait_until_stepped([process], sent)
                rows.append([day, flights, *(f"{mb:.0f}" for mb in memory_mb(process))])
        began = time.monotonic()
        with sequencer(bus, output=subprocess.DEVNULL) as successor:
            eventually(lambda: is_ready(successor), patience_s=600)
            took_s, (own_mb, _) = time.monotonic() - began, memory_mb(successor)
    report(["day", "arrivals so far", "sequencer, MB", "solver, MB"], rows)
    print(f"A new sequencer was then ready in {took_s:.0f} s, with {own_mb:.0f} MB.")


if __name__ == "__main__":
    main()
