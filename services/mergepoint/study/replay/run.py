"""The outputs of one run: from the engine in this process, or from a sequencer on the bus."""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING

from mergepoint.core.airport.airport import Airport
from mergepoint.core.collector import collecting_rarely
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import Sequence
from mergepoint.core.strategy import Strategy
from mergepoint.study.replay.transcript import Transcript

if TYPE_CHECKING:
    from mergepoint.bus.clients import Subscriber


def outputs_offline(
    events: Iterable[Event],
    strategy: Strategy | None = None,
    airport: Airport | None = None,
    model: ModelName = "ps",
) -> Generator[Output, None, None]:
    """`airport` and `model` serve a run whose start event does not name its own."""
    # The solver loads only now, into the memory that reading a recording has given back.
    from mergepoint.core.engine.step import step

    state = None
    with collecting_rarely():
        for event in events:
            state, outputs = step(state, event, airport, model, strategy)
            yield from outputs


def outputs_from_bus(subscriber: "Subscriber", run_id: str, patience_s: float) -> Iterator[Output]:
    """Each output once, until the run has ended. A sequence follows the advisories that it names.

    The bus itself may deliver a message twice, and keeps no order between its topics.
    """
    seen: set[int] = set()  # The messages' hashes, since the messages would fill the memory.
    revisions: dict[str, int] = {}
    held: deque[Sequence] = deque()
    for output in _delivered(subscriber, run_id, patience_s):
        if (mark := hash(output)) in seen:
            continue
        seen.add(mark)
        if isinstance(output, Sequence):
            held.append(output)
        else:
            yield output
        if isinstance(output, Advisory):
            revisions[output.flight_id] = output.revision
        while held and all(revisions.get(s.flight_id, 0) >= s.revision for s in held[0].slots):
            yield held.popleft()
    yield from held


def _delivered(subscriber: "Subscriber", run_id: str, patience_s: float) -> Iterator[Output]:
    give_up, ended = time.monotonic() + patience_s, False
    while not ended:
        if ours := [output for output in subscriber.poll() if output.run_id == run_id]:
            yield from ours
            ended = any(isinstance(output, Sequence) and output.ended for output in ours)
            give_up = time.monotonic() + patience_s
        elif time.monotonic() > give_up:
            raise MergepointError(
                f"no sequencer has answered run {run_id} for {patience_s:g} s. "
                "Start one on the same broker with `mergepoint sequencer`"
            )
    yield from (output for output in subscriber.drain() if output.run_id == run_id)


def replay_offline(events: Iterable[Event], airport: Airport, model: ModelName) -> Transcript:
    return Transcript(outputs_offline(events, None, airport, model))
