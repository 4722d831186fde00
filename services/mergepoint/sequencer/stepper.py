"""What a solver process does: it steps a run on from its stored state."""

import logging
import math
import signal
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import ValidationError

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.state import RunState
from mergepoint.core.engine.step import step
from mergepoint.core.errors import describe
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import EVENTS
from mergepoint.core.messages.results import Output, refusal
from mergepoint.core.strategy import Strategy
from mergepoint.sequencer.jobs import MOST_DEATHS, Job, Record, Result
from mergepoint.sequencer.store import StoredRun

log = logging.getLogger(__name__)

_MOST_RUNS_REMEMBERED = 200
_HUNG_AFTER_S = 60
_SOLVES_PER_EVENT = 4
_DEADLINES_PER_STRATEGY_SOLVE = 4
"""A strategy's own calls and its solve can all run out of time, before the usual solve begins."""


class _Reached(NamedTuple):
    """`state` is `stored`, stepped through the events at `offsets`."""

    stored: bytes | None
    offsets: tuple[int, ...]
    state: RunState | None


@dataclass
class Stepper:
    """Any solver can take any job. What it remembers only saves it from repeating steps."""

    airports: Mapping[str, Airport]
    model: ModelName
    strategy: Strategy | None = None

    def __post_init__(self) -> None:
        self._recent: dict[bytes, _Reached] = {}

    def advance(self, job: Job) -> Result:
        """Steps through the job's records, and stops after the first that has outputs."""
        offsets = tuple(record.offset for record in job.records)
        try:
            reached = self._resume(job, offsets)
        except ValidationError as error:
            reason = f"this release cannot read the run's stored state: {describe(error)}"
            letter = refusal(EVENTS.validate_json(job.records[0].event), "run_state", reason)
            return Result(stepped=1, outputs=[letter])
        state, count = reached.state, len(reached.offsets)
        outputs: list[Output] = []
        while count < len(offsets) and not outputs:
            state, outputs = self._step(state, job.records[count])
            count += 1
        if state is None:
            return Result(count, outputs)
        stored = None
        if outputs or job.store:
            run = StoredRun(offset=offsets[count - 1], state=state, outbox=tuple(outputs))
            stored = run.model_dump_json().encode()
        self._recent[job.key] = (
            _Reached(stored, (), state) if stored else _Reached(job.stored, offsets, state)
        )
        if len(self._recent) > _MOST_RUNS_REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return Result(count, outputs, stored, state.airport.planning)

    def _resume(self, job: Job, offsets: tuple[int, ...]) -> _Reached:
        known = self._recent.pop(job.key, None)
        if known and known.stored == job.stored and known.offsets == offsets[: len(known.offsets)]:
            return known
        state = StoredRun.model_validate_json(job.stored).state if job.stored else None
        return _Reached(job.stored, (), state)

    def _step(self, state: RunState | None, record: Record) -> tuple[RunState | None, list[Output]]:
        event = EVENTS.validate_json(record.event)
        if record.deaths >= MOST_DEATHS:
            return state, [refusal(event, "internal", "the solver process died on it repeatedly")]
        # SIGALRM ends the process even inside HiGHS. One event can take several solves.
        deadline_s = state.airport.planning.deadline_s if state else 0
        solve_s = deadline_s * (_DEADLINES_PER_STRATEGY_SOLVE if self.strategy else 1)
        signal.alarm(math.ceil(_HUNG_AFTER_S + _SOLVES_PER_EVENT * solve_s))
        try:
            return step(
                state, event, self.airports.get(str(event.airport)), self.model, self.strategy
            )
        except Exception as error:
            about = {"airport": event.airport, "run_id": event.run_id, "offset": record.offset}
            log.exception("the engine failed on an event of %s", event.airport, extra=about)
            return state, [refusal(event, "internal", f"the engine failed: {error!r}")]
        finally:
            signal.alarm(0)
