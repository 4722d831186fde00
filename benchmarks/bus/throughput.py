"""How fast a backlog clears: with one sequencer or two, and with position reports or without."""

import math
import time

from benchmarks.bus.stack import cpu_s, group, kafka, report, sizes, wait_until_stepped
from mergepoint.core.engine.step import step
from mergepoint.core.messages.events import time_of
from mergepoint.ingest.feed import feed
from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.simulation import Simulation
from tests.bus.support import arrivals, code_on_partition, copy_of_ltfj, merged_runs

AIRPORTS = [copy_of_ltfj(code_on_partition(partition)) for partition in range(6)]
HEADINGS = ["events", "sequencers", "solvers each", "events/s", "arrivals/s", "CPU s an arrival"]


def entries_and_ticks(flights, run_id):
    traffic = [(airport, arrivals(airport, n, flights)) for n, airport in enumerate(AIRPORTS)]
    return list(merged_runs(traffic, run_id))


def flown(flights):
    """Also drifting estimates, wind, landings, and each aircraft's position every 10 s."""
    events = []
    for seed, airport in enumerate(AIRPORTS):
        air, noise, state = Atmosphere(240, 40, 0, 10, seed), Noise(30, 10), None
        entries = arrivals(airport, seed, flights)
        world = Simulation(entries, airport, "ps", "flown", air, noise, seed=seed, report_s=10)
        for window in world.cycles():
            for event in window:
                state, outputs = step(state, event, None, "ps")
                world.hear(outputs)
            events += [(time_of(window[-1]), event) for event in window]
    return [event for _, event in sorted(events, key=lambda timed: timed[0])]


def measure(broker, events, warming, sequencers, solvers):
    flights = len({(event.airport, event.key) for event in events if event.type == "entry"})
    with group(broker, sequencers, solvers) as (bus, processes):
        feed(bus, warming, math.inf)
        wait_until_stepped(processes, len(warming))
        began, cpu_before = time.monotonic(), cpu_s(processes)
        feed(bus, events, math.inf)
        wait_until_stepped(processes, len(warming) + len(events))
        took_s, used_s = time.monotonic() - began, cpu_s(processes) - cpu_before
    rates = f"{len(events) / took_s:.0f}", f"{flights / took_s:.1f}", f"{used_s / flights:.2f}"
    return [sequencers, solvers, *rates]


def main():
    flights = sizes(__doc__, flights=60).flights
    plain, full = entries_and_ticks(flights, "plain"), flown(max(1, flights // 3))
    warming = entries_and_ticks(min(10, flights), "warming")
    with kafka() as broker:
        rows = [
            ["entries and ticks", *measure(broker, plain, warming, *size)]
            for size in ((1, 1), (1, 2), (2, 1))
        ]
        rows.append(["flown, with positions", *measure(broker, full, warming, 1, 2)])
    report(HEADINGS, rows)


if __name__ == "__main__":
    main()
