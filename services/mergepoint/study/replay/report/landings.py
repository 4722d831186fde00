"""The landing timeline: a lane for each run and runway, and a mark for each landing."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from mergepoint.study.replay.comparison import Comparison
from mergepoint.study.replay.report.titles import FCFS, FLOWN, title_of

_LEAST_WIDTH = 1100
_PIXELS_PER_S = 0.07
"""This keeps two landings a minute apart distinct. A long day scrolls."""
_MOST_WIDTH = 20_000
_LABEL_PIXELS = 70
_STEPS_S = (60, 120, 300, 600, 900, 1800, 3600, 3 * 3600, 12 * 3600, 86_400)
_MARGIN_S = 120


class Lane(NamedTuple):
    title: str
    runway: str
    """It is empty for first come, first served, of which a slot gives only the time."""


class Mark(NamedTuple):
    callsign: str
    fix: str
    time: datetime
    delay_s: float
    """It is 0 for a real flight."""


@dataclass(frozen=True)
class Timeline:
    lanes: dict[Lane, list[Mark]]
    start_s: float
    span_s: float

    @property
    def width(self) -> int:
        return round(min(max(_LEAST_WIDTH, _PIXELS_PER_S * self.span_s), _MOST_WIDTH))

    def x(self, time: datetime, earlier_s: float = 0) -> float:
        return round(self.width * (time.timestamp() - earlier_s - self.start_s) / self.span_s, 1)

    def ticks(self) -> list[tuple[float, str]]:
        least_s = _LABEL_PIXELS * self.span_s / self.width
        step_s = next((s for s in _STEPS_S if s >= least_s), 86_400 * math.ceil(least_s / 86_400))
        first_s = math.ceil(self.start_s / step_s) * step_s
        seconds = range(first_s, int(self.start_s + self.span_s - least_s / 2), step_s)
        times = (datetime.fromtimestamp(second, UTC) for second in seconds)
        return [(self.x(t), f"{t:%H:%M}" if t.hour or t.minute else f"{t:%d %b}") for t in times]


def timeline_of(comparison: Comparison, keys: Collection[str]) -> Timeline | None:
    """For those flights. In shadow mode nobody flew the plans, so it has only what was flown."""
    lanes: defaultdict[Lane, list[Mark]] = defaultdict(list)
    flown = ((key, comparison.flown[key]) for key in keys if key in comparison.flown)
    for key, real in sorted(flown, key=lambda item: item[1].runway):
        flight = comparison.flights[key]
        mark = Mark(flight.callsign, flight.entry_fix, real.landing_time, 0)
        lanes[Lane(FLOWN, real.runway)].append(mark)
    runs = [run for run in comparison.runs if not run.predictions]
    for run in runs:
        flights = sorted((run.flights[k] for k in keys if k in run.flights), key=lambda f: f.runway)
        if run is runs[0] and flights:
            lanes[Lane(FCFS, "")] = [
                Mark(f.callsign, f.entry_fix, f.fcfs_landing_time, f.fcfs_delay_s) for f in flights
            ]
        for f in flights:
            mark = Mark(f.callsign, f.entry_fix, f.landing_time, f.delay_s)
            lanes[Lane(title_of(run), f.runway)].append(mark)
    if not (marks := [mark for lane in lanes.values() for mark in lane]):
        return None
    start_s = min(mark.time.timestamp() - max(mark.delay_s, 0) for mark in marks) - _MARGIN_S
    end_s = max(mark.time.timestamp() for mark in marks) + _MARGIN_S
    return Timeline(dict(lanes), start_s, end_s - start_s)
