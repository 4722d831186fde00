"""Closes the windows of a producer that sends entries but no ticks."""

import time

from mergepoint.core.engine.state import RunState
from mergepoint.core.messages.events import Tick

_GRACE_S = 2


class IdleWindows:
    """The tick goes through the events topic like any other, so the log still explains the run."""

    def __init__(self) -> None:
        self._due: dict[bytes, tuple[float, Tick]] = {}

    def heard(self, key: bytes, state: RunState) -> None:
        self._due.pop(key, None)
        if state.window_end:
            tick = Tick(
                airport=state.airport.icao, run_id=state.run_id, observed_at=state.window_end
            )
            self._due[key] = (time.monotonic() + state.airport.planning.cycle_s + _GRACE_S, tick)

    def overdue(self) -> list[Tick]:
        now = time.monotonic()
        return [self._due.pop(key)[1] for key, (due, _) in list(self._due.items()) if due <= now]
