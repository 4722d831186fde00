"""From sending the event that closes a window to a reader having its advisories."""

import time

import numpy as np

from benchmarks.bus.stack import group, kafka, report, sizes
from mergepoint.bus.clients import Publisher, Subscriber
from mergepoint.core.engine.step import step
from mergepoint.core.engine.timeline import timeline
from tests.bus.support import arrivals
from tests.support import LTFJ

_PAUSE_S = 0.05


def measure(bus, events):
    """One window at a time. A step in this process says what each event is to bring."""
    state = None
    with Publisher(bus) as publisher, Subscriber(bus, [bus.advisories, bus.sequences]) as reader:
        for event in events:
            state, outputs = step(state, event, LTFJ, "ps")
            advises = any(output.type == "advisory" for output in outputs)
            time.sleep(_PAUSE_S if advises else 0)
            sent = advised = time.perf_counter()
            publisher.send(event)
            expected = sum(output.type in ("advisory", "sequence") for output in outputs)
            heard = []
            while len(heard) < expected:
                heard += (batch := reader.poll())
                if any(output.type == "advisory" for output in batch):
                    advised = time.perf_counter()
            if advises:
                outcomes = [o.outcome for o in heard if o.type == "sequence" and o.outcome]
                yield advised - sent, sum(outcome.solve_s for outcome in outcomes)


def main():
    flights = sizes(__doc__, flights=400).flights
    events = timeline(arrivals(LTFJ, 1, flights), LTFJ, "latency", "ps")
    with kafka() as broker, group(broker) as (bus, _):
        whole_s, solve_s = np.array(list(measure(bus, events))).T
    figures = {"event to advisory": whole_s, "solve": solve_s, "the rest": whole_s - solve_s}
    rows = [
        [name, *(f"{1000 * value:.0f}" for value in np.percentile(values, [50, 99, 100]))]
        for name, values in figures.items()
    ]
    report([f"ms, over {len(whole_s)} windows", "median", "p99", "longest"], rows)


if __name__ == "__main__":
    main()
