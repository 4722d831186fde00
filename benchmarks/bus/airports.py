"""50 airports at 40 arrivals an hour each, at ten times real time, on one sequencer."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import numpy as np

from benchmarks.bus.stack import cpu_s, group, kafka, memory_mb, report, sizes, wait_until_stepped
from mergepoint.bus.clients import Subscriber
from mergepoint.ingest.feed import feed
from tests.bus.support import arrivals, copy_of_ltfj, merged_runs
from tests.processes import metric
from tests.support import at

SPEED = 10
FILLING_S = 1800
"""Of event time. This much is sent flat out first, so that the skies are full."""


def watch_a_minute(process, reader):
    began, cpu_before = time.monotonic(), cpu_s([process])
    events_before = metric(process, "mergepoint_events_total")
    lags, ages = [], []
    for second in range(2, 61, 2):
        while time.monotonic() < began + second:
            ages += [stamped.age_s for stamped in reader.stamped(0.05)]
        lags.append(metric(process, "mergepoint_consumer_lag_events"))
    return [
        f"{(metric(process, 'mergepoint_events_total') - events_before) / 60:.0f}",
        f"{np.mean(lags):.0f}, {max(lags):.0f}",
        "{:.2f}, {:.2f}".format(*np.percentile(ages, [50, 99])),
        f"{(cpu_s([process]) - cpu_before) / 60:.2f}",
        f"{sum(memory_mb(process)):.0f}",
    ]


def main():
    size = sizes(__doc__, airports=50, minutes=4)
    airports = [copy_of_ltfj(f"A{n:03}") for n in range(size.airports)]
    traffic = [(airport, arrivals(airport, n)) for n, airport in enumerate(airports)]
    end = at(FILLING_S + 60 * size.minutes * SPEED)
    events = list(takewhile(lambda event: event.observed_at < end, merged_runs(traffic, "many")))
    filling = [event for event in events if event.observed_at < at(FILLING_S)]
    with kafka() as broker, group(broker) as (bus, (process,)), ThreadPoolExecutor(1) as threads:
        feed(bus, filling, math.inf)
        wait_until_stepped([process], len(filling))
        with Subscriber(bus, [bus.advisories]) as reader:
            feeding = threads.submit(feed, bus, events[len(filling) :], SPEED)
            rows = [[n + 1, *watch_a_minute(process, reader)] for n in range(size.minutes)]
        feeding.result()
    headings = ["minute", "events/s", "lag: mean, most", "latency, s: median, p99", "cores", "MB"]
    report(headings, rows)


if __name__ == "__main__":
    main()
