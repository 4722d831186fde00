"""Connects a simulation to the engine: in this process, or over the bus."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from datetime import datetime, timedelta

from mergepoint.bus.settings import BusSettings
from mergepoint.core.messages.events import time_of
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import Sequence
from mergepoint.core.strategy import Strategy
from mergepoint.study.flyout.simulation import Simulation

_HEARTBEAT = timedelta(seconds=60)
_POLL_S, _LONGEST_WINDOW_S = 0.05, 1.0


def fly_offline(simulation: Simulation, strategy: Strategy | None = None) -> Iterator[list[Output]]:
    """Yields the outputs of each planning window."""
    from mergepoint.core.engine.step import step

    state = None
    for events in simulation.cycles():
        outputs: list[Output] = []
        for event in events:
            state, new = step(state, event, None, simulation.model, strategy)
            outputs += new
        simulation.hear(outputs)
        yield outputs


def fly_on_bus(
    simulation: Simulation, bus: BusSettings, speed: Callable[[float], float]
) -> Generator[list[Output], None, None]:
    """Yields the run's new outputs, at least every few tenths of a second.

    `speed` gives the times real time for the simulated seconds so far. The aircraft wait for a
    slow sequencer, as real ones would not: a window lasts at least as long as its last answer took.
    """
    from mergepoint.bus.clients import Publisher, Subscriber

    cycle = timedelta(seconds=simulation.airport.planning.cycle_s)
    sent_at: deque[tuple[datetime, float]] = deque(maxlen=_HEARTBEAT // cycle + 3)
    with Subscriber(bus, bus.outputs) as subscriber, Publisher(bus) as publisher:
        answered = first = None
        ended, answer_s = False, 0.0
        for events in simulation.cycles():
            for event in events:
                publisher.send(event)
            now, last, sent_s = time_of(events[-1]), events[-1].type == "end", time.monotonic()
            sent_at.append((now, sent_s))
            first = first or now
            due_s = sent_s + max(answer_s, cycle.seconds / speed((now - first).total_seconds()))
            while not ended:
                wait_s = min(_POLL_S, max(due_s - time.monotonic(), 0.005))
                outputs = [o for o in subscriber.poll(wait_s) if o.run_id == simulation.run_id]
                simulation.hear(outputs)
                for sequence in (o for o in outputs if isinstance(o, Sequence)):
                    answered, ended = sequence.issued_at, ended or sequence.ended
                    asked_s = next((s for at, s in sent_at if at >= sequence.issued_at), sent_s)
                    answer_s = min(time.monotonic() - asked_s, _LONGEST_WINDOW_S)
                yield outputs
                keeping_up = answered and now <= answered + _HEARTBEAT + cycle
                if keeping_up and not last and time.monotonic() >= due_s:
                    break
        yield [o for o in subscriber.drain() if o.run_id == simulation.run_id]
