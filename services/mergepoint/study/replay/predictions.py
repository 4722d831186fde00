"""How well the real landings of a run in shadow mode had been predicted."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.sequence import Landing
from mergepoint.study.replay.directions import same_direction


class Accuracy(NamedTuple):
    """The predictions that stood so long before their landings. Errors are without their sign."""

    to_go_s: int
    landings: int
    median_error_s: float | None
    p90_error_s: float | None
    distance_over_speed_median_error_s: float | None
    distance_over_speed_p90_error_s: float | None
    interval_held_percent: float | None
    direction_right_percent: float | None
    runway_right_percent: float | None
    """These two count only the landings whose runway was seen."""


class SeenLanding(NamedTuple):
    time: datetime
    runway: str | None
    errors_s: dict[int, float]
    """By the seconds that were still to go. An error is positive if it was predicted too late."""


@dataclass
class _Samples:
    errors_s: list[float] = field(default_factory=list)
    distance_over_speed_errors_s: list[float] = field(default_factory=list)
    interval_held: list[bool] = field(default_factory=list)
    direction_right: list[bool] = field(default_factory=list)
    runway_right: list[bool] = field(default_factory=list)


class Predictions:
    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self._by_time_to_go: defaultdict[int, _Samples] = defaultdict(_Samples)
        self.landings: dict[str, SeenLanding] = {}
        """By flight id."""

    def add(self, landings: Iterable[Landing]) -> None:
        for landing in landings:
            errors_s = {past.to_go_s: past.error_s for past in landing.predictions}
            self.landings[landing.flight_id] = SeenLanding(landing.time, landing.runway, errors_s)
            for past in landing.predictions:
                samples = self._by_time_to_go[past.to_go_s]
                samples.errors_s.append(past.error_s)
                samples.interval_held.append(past.interval_held)
                if past.distance_over_speed_error_s is not None:
                    samples.distance_over_speed_errors_s.append(past.distance_over_speed_error_s)
                if landing.runway:
                    is_right = same_direction(self._airport, past.runway, landing.runway)
                    samples.direction_right.append(is_right)
                    samples.runway_right.append(past.runway == landing.runway)

    def accuracy(self) -> list[Accuracy]:
        """From the longest time to go to the shortest."""
        return [
            Accuracy(
                to_go_s,
                len(samples.errors_s),
                _size_at(50, samples.errors_s),
                _size_at(90, samples.errors_s),
                _size_at(50, samples.distance_over_speed_errors_s),
                _size_at(90, samples.distance_over_speed_errors_s),
                _percent(samples.interval_held),
                _percent(samples.direction_right),
                _percent(samples.runway_right),
            )
            for to_go_s, samples in sorted(self._by_time_to_go.items(), reverse=True)
        ]


def _size_at(percentile: float, errors_s: list[float]) -> float | None:
    return round(float(np.percentile(np.abs(errors_s), percentile)), 1) if errors_s else None


def _percent(truths: list[bool]) -> float | None:
    return round(100 * sum(truths) / len(truths), 1) if truths else None
