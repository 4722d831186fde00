"""Replays a run: through the engine in this process, or through Kafka and a sequencer."""

import gc
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.results import DeadLetter, Output
from mergepoint.core.messages.sequence import Sequence, Slot

if TYPE_CHECKING:
    from mergepoint.bus.clients import Subscriber

_OBJECTS_PER_COLLECTION = 50_000
"""At Python's usual 700, the collector spends much of a replay walking the caches."""
_AS_NOW_EXPECTED = {"callsign", "landing_time", "delay_s", "fuel_kg"}


@dataclass(frozen=True)
class Replay:
    advisories: tuple[Advisory, ...]
    """Every revision, in the order published."""
    outcomes: tuple[Outcome, ...]
    """One per solve."""
    dead_letters: tuple[DeadLetter, ...]
    slots: dict[str, Slot]
    """The last of each flight that has landed or is still to land."""
    alerts: tuple[Alert, ...] = ()

    @cached_property
    def flights(self) -> list[Advisory]:
        """Each flight's last advisory, with its final time, delay and fuel, in landing order."""
        last = {advisory.flight_id: advisory for advisory in self.advisories}
        flights = (
            last[key].model_copy(update=slot.model_dump(include=_AS_NOW_EXPECTED))
            for key, slot in self.slots.items()
        )
        return sorted(flights, key=landing_order)


@dataclass
class _Gathered:
    """A run's outputs so far. Of its many sequences, only what a replay needs is kept."""

    # Keyed, since the bus delivers at least once.
    messages: dict[Advisory | Alert | DeadLetter, None] = field(default_factory=dict)
    outcomes: dict[tuple[datetime, Outcome], None] = field(default_factory=dict)
    landed: dict[str, Slot] = field(default_factory=dict)
    last: Sequence | None = None

    def add(self, outputs: Iterable[Output]) -> None:
        for output in outputs:
            if isinstance(output, Advisory | Alert | DeadLetter):
                self.messages[output] = None
            elif isinstance(output, Sequence):
                self.last = output
                if output.outcome:
                    self.outcomes[output.issued_at, output.outcome] = None
                for slot in output.slots:
                    if slot.stability == "landed":
                        self.landed[slot.flight_id] = slot
                    else:  # It may have gone around.
                        self.landed.pop(slot.flight_id, None)

    def replay(self) -> Replay:
        waiting = {slot.flight_id: slot for slot in self.last.slots} if self.last else {}
        return Replay(
            advisories=tuple(m for m in self.messages if isinstance(m, Advisory)),
            outcomes=tuple(outcome for _, outcome in self.outcomes),
            dead_letters=tuple(m for m in self.messages if isinstance(m, DeadLetter)),
            slots=self.landed | waiting,
            alerts=tuple(m for m in self.messages if isinstance(m, Alert)),
        )


def replay_offline(events: Iterable[Event], airport: Airport, model: ModelName) -> Replay:
    from mergepoint.core.engine.step import step

    state, gathered = None, _Gathered()
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        for event in events:
            state, outputs = step(state, event, airport, model)
            gathered.add(outputs)
    finally:
        gc.set_threshold(*usual)
    return gathered.replay()


def collect_run(
    subscriber: "Subscriber",
    run_id: str,
    patience_s: float,
    reached: Callable[[datetime], object] = lambda _: None,
) -> Replay:
    """Reads a run's outputs from the bus until it has ended. `reached` is told its clock."""
    gathered = _Gathered()
    give_up = time.monotonic() + patience_s
    while not (gathered.last and gathered.last.ended):
        if ours := [output for output in subscriber.poll() if output.run_id == run_id]:
            gathered.add(ours)
            give_up = time.monotonic() + patience_s
            if gathered.last:
                reached(gathered.last.issued_at)
        elif time.monotonic() > give_up:
            raise MergepointError(
                f"no sequencer has answered run {run_id} for {patience_s:g} s. "
                "Start one on the same broker with `mergepoint sequencer`"
            )
    gathered.add(output for output in subscriber.drain() if output.run_id == run_id)
    return gathered.replay()
