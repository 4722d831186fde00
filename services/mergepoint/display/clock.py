"""A run's clock between two ticks. A run may lie in the past, or go faster than real time."""

from collections import deque
from datetime import UTC, datetime
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from mergepoint.display.api import ClockReading

_LEAST_SILENCE_S = 15
_PACE_OVER_S = 15


class _Sample(NamedTuple):
    wall_s: float
    run_s: float


class RunClock:
    def __init__(self) -> None:
        self._samples: deque[_Sample] = deque(maxlen=30)

    @property
    def moved_s(self) -> float:
        """When the run's clock last moved, by the wall clock."""
        return self._samples[-1].wall_s if self._samples else 0

    def advance(self, time: datetime, wall_s: float) -> None:
        if not self._samples or time.timestamp() > self._samples[-1].run_s:
            self._samples.append(_Sample(max(wall_s, self.moved_s), time.timestamp()))

    def is_silent(self, wall_s: float) -> bool:
        """True once the clock has missed three of its usual steps."""
        steps = [b.wall_s - a.wall_s for a, b in pairwise(self._samples)] or [0]
        return wall_s - self.moved_s > max(_LEAST_SILENCE_S, 3 * median_low(steps))

    def read(self, wall_s: float) -> ClockReading:
        """The clock runs on at its recent pace, but no further than the next tick would take it."""
        *earlier, last = self._samples
        recent = [sample for sample in earlier if last.wall_s - sample.wall_s <= _PACE_OVER_S]
        first = (recent or earlier[-1:] or [last])[0]
        step_s = median_low([b.run_s - a.run_s for a, b in pairwise(self._samples)] or [0])
        speed = (last.run_s - first.run_s) / max(last.wall_s - first.wall_s, 0.1)
        ahead_s = min(speed * max(wall_s - last.wall_s, 0), step_s)
        return ClockReading(
            time=datetime.fromtimestamp(round(last.run_s + ahead_s, 1), UTC),
            speed=0 if self.is_silent(wall_s) else round(speed, 2),
        )
