"""Replays a run: through the engine in this process, or through Kafka and a sequencer."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from mergepoint.bus.clients import Subscriber
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter, Outcome, Output, Sequence


@dataclass(frozen=True)
class Replay:
    advisories: tuple[Advisory, ...]
    """Every revision, in the order published."""
    outcomes: tuple[Outcome, ...]
    """One per solve."""
    dead_letters: tuple[DeadLetter, ...]

    @property
    def flights(self) -> list[Advisory]:
        """Each flight's last advisory, in landing order."""
        last = {advisory.flight_id: advisory for advisory in self.advisories}
        return sorted(last.values(), key=landing_order)


def replay_offline(events: Iterable[Event], airport: Airport, model: ModelName) -> Replay:
    from mergepoint.core.engine.step import step

    state = None
    outputs: list[Output] = []
    for event in events:
        state, new = step(state, event, airport, model)
        outputs += new
    return _gather(outputs)


def collect_run(subscriber: Subscriber, run_id: str, patience_s: float) -> Replay:
    """Reads a run's outputs from the bus until it has ended."""
    outputs: list[Output] = []
    give_up = time.monotonic() + patience_s
    while True:
        batch = subscriber.poll()
        ours = [output for output in batch if output.run_id == run_id]
        outputs += ours
        if any(isinstance(output, Sequence) and output.ended for output in ours):
            return _gather(outputs + [o for o in subscriber.drain() if o.run_id == run_id])
        if ours:
            give_up = time.monotonic() + patience_s
        elif time.monotonic() > give_up:
            raise MergepointError(
                f"no sequencer has answered run {run_id} for {patience_s:g} s. "
                "Start one on the same broker with `mergepoint sequencer`"
            )


def _gather(outputs: list[Output]) -> Replay:
    once = list(dict.fromkeys(outputs))  # The bus delivers at least once.
    return Replay(
        advisories=tuple(o for o in once if isinstance(o, Advisory)),
        outcomes=tuple(o.outcome for o in once if isinstance(o, Sequence) and o.outcome),
        dead_letters=tuple(o for o in once if isinstance(o, DeadLetter)),
    )
