"""Keeps a memory file up to date while a run is being sent."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic

from mergepoint.bus.clients import Subscriber
from mergepoint.bus.settings import MOST_EVENT_BYTES, BusSettings
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.sequence import Sequence
from mergepoint.ingest.memory import Memory

log = logging.getLogger(__name__)

SAVE_EVERY_S = 120.0
PATIENCE_S = 20.0
"""Once all is sent, the run's end is waited for until the sequencer has been silent this long."""
_REST_OF_START_BYTES = 1000


def experience_to_send(memory: Memory, definition: Airport | None) -> str | None:
    """The predictor's part, unless the sequencer would refuse a start event of that size."""
    taken = len(definition.model_dump_json(exclude_none=True).encode()) if definition else 0
    if len(memory.predictor or "") + taken + _REST_OF_START_BYTES <= MOST_EVENT_BYTES:
        return memory.predictor
    log.warning(
        "%s: its landing times do not fit in one event, so they are learnt afresh", memory.path
    )
    return None


@contextmanager
def remembering(
    memory: Memory, bus: BusSettings, icao: str, run_id: str, *, shadow: bool
) -> Iterator[None]:
    """Saves the memory now and then, and when the block ends in any way.

    Only in shadow mode does the sequencer learn, so only then are its messages read.
    """
    with ExitStack() as stack:
        subscriber = stack.enter_context(Subscriber(bus, [bus.sequences])) if shadow else None
        keeper = _Keeper(memory, subscriber, (icao, run_id))
        keeper.start()
        try:
            yield
            if subscriber:
                keeper.wait_for_end()
        finally:
            keeper.stopping.set()
            keeper.join(PATIENCE_S)
            memory.save()


class _Keeper(threading.Thread):
    def __init__(self, memory: Memory, subscriber: Subscriber | None, run: tuple[str, str]) -> None:
        super().__init__(name="memory", daemon=True)
        self._memory, self._subscriber, self._airport_and_run = memory, subscriber, run
        self.stopping, self._ended = threading.Event(), threading.Event()
        self._heard_at = monotonic()

    def run(self) -> None:
        save_at = monotonic() + SAVE_EVERY_S
        while not self.stopping.wait(0 if self._subscriber else 1):
            try:
                if monotonic() >= save_at:
                    save_at = monotonic() + SAVE_EVERY_S
                    self._memory.save()
                self._listen()
            except MergepointError as error:  # A full disk or an outage must not stop the feed.
                log.warning("%s; the memory is saved later", error)
                self.stopping.wait(PATIENCE_S)

    def wait_for_end(self) -> None:
        """A recording can be sent much faster than the sequencer learns from it."""
        self._heard_at = monotonic()
        while not self._ended.wait(0.1):
            if monotonic() > self._heard_at + PATIENCE_S:
                log.warning("no sequencer has ended the run, so its last landings are not kept")
                return

    def _listen(self) -> None:
        for output in self._subscriber.poll() if self._subscriber else ():
            ours = (output.airport, output.run_id) == self._airport_and_run
            if ours and isinstance(output, Sequence):
                self._heard_at = monotonic()
                self._memory.predictor = output.experience or self._memory.predictor
                if output.ended:
                    self._ended.set()
