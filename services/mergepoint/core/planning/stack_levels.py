"""The levels of a flight in a hold: above all that leave before it, and clear of all that pass."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.core.messages.advisory import Holding, StepDown
from mergepoint.core.planning.conflicts import motion
from mergepoint.core.planning.passings import LEVEL_KEEPING_FT
from mergepoint.core.planning.spacing import Timed
from mergepoint.core.planning.stacks import Place, highest_ft
from mergepoint.core.trajectory.fly import NODE_EVERY_NM
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Flags, Floats, Ints

_MOST_CLIMB_FT = 8000.0
_TICK_S = 5.0
_CLEAR_AFTER_S, _NEAR_BEFORE_S, _SETTLED_S = 60.0, 150.0, 12.0
_STEP_NM, _TICKS_PER_STEP = 3.5, 10
"""About what it takes to descend one level."""
_OUTLINE_NM, _BESIDE_NM = 60.0, 1.0
"""The first so many miles in a hold cover its whole racetrack. Others keep this much more than the
radar minimum from that, since the laps change a little with the level."""
_HIGHER_BOTTOMS = 2
_SAME_FIX_NM, _A_WHILE_S = 0.5, 120.0


class Begun(NamedTuple):
    """A trajectory that can be counted on up to a POSIX time."""

    path: Timed
    until_s: float = math.inf


class Traffic(NamedTuple):
    settled: Sequence[Begun]
    unsettled: Sequence[Begun]
    """Those that are placed later, on the trajectories that they have so far."""


def is_full(place: Place, time_s: float, traffic: Traffic) -> bool:
    """True if the highest level that the flight could have is taken, and stays so for a while."""
    fix = place.remaining.flight.airport.chart.xy(place.pattern)
    for other, _ in traffic.settled:
        if (stay := _stay(other.samples.path)) and abs(stay.fix - fix) < _SAME_FIX_NM:
            own_s, path = time_s - other.clock_s, other.samples.path
            if stay.entered_s < own_s < stay.left_s - _A_WHILE_S:
                feet = np.interp(own_s + _A_WHILE_S, path.time_s, path.altitude_ft)
                if feet > _top_ft(place) - VERTICAL_FT + LEVEL_KEEPING_FT:
                    return True
    return False


class _Stay(NamedTuple):
    """In a hold, by the trajectory's own clock."""

    fix: complex
    entered_s: float
    left_s: float


@lru_cache(maxsize=1024)
def _stay(path: Trajectory) -> _Stay | None:
    return path.hold and _Stay(path.xy_at(path.hold.end_nm), *map(path.time_at, path.hold))


def _top_ft(place: Place) -> float:
    return min(place.pattern.top_ft, highest_ft(place.remaining, _MOST_CLIMB_FT))


def levels(
    place: Place, sketch: Trajectory, traffic: Traffic, *, hopeful: bool
) -> Iterator[Holding]:
    """The hold at the lowest levels that are free. Nothing comes if the stack is full.

    `sketch` is the flight in that hold, at any level. The first results have the whole racetrack
    to themselves. The `hopeful` ones only keep above the stack, and may yet be clear by timing.
    """
    stack = _Stack(place, sketch)
    above = stack.above_those_that_leave_first(traffic.settled)
    if above[0] >= stack.level_count:
        return
    taken = stack.taken_by(traffic.settled)

    def schedules() -> Iterator[Ints | None]:
        yield _lowest_free(above, taken | stack.taken_by(traffic.unsettled))
        yield _lowest_free(above, taken)
        yield from (np.maximum(above, lowest) for lowest in range(_HIGHER_BOTTOMS * hopeful))

    given = set()
    for schedule in schedules():
        if schedule is not None and schedule[0] < len(taken):
            if (hold := stack.holding(schedule)) not in given:
                yield hold
            given.add(hold)


class _Stack:
    """One hold while one flight is in it or near it. Its levels are numbered from the bottom."""

    def __init__(self, place: Place, sketch: Trajectory) -> None:
        assert sketch.hold is not None
        self._place, self._sketch, self._span = place, sketch, sketch.hold
        start_s, end_s = map(sketch.time_at, sketch.hold)
        times_s = np.arange(start_s - _NEAR_BEFORE_S, end_s, _TICK_S)
        self._times_s = np.append(times_s[times_s >= sketch.time_s[0]], end_s)
        self._levels_ft: Floats = np.arange(
            place.pattern.bottom_ft, _top_ft(place) + 1, VERTICAL_FT
        )
        self.level_count = len(self._levels_ft)

    def above_those_that_leave_first(self, others: Sequence[Begun]) -> Ints:
        """The lowest level at each tick, since a stack is left from the bottom."""
        times_s, fix = self._times_s, self._sketch.xy_at(self._span.end_nm)
        taken_ft = np.full(len(times_s), -np.inf)
        for other, _ in others:
            path = other.samples.path
            if (stay := _stay(path)) and abs(stay.fix - fix) < _SAME_FIX_NM:
                entered_s, left_s = stay.entered_s + other.clock_s, stay.left_s + other.clock_s
                if left_s < times_s[-1]:
                    own_s = np.clip(times_s - _SETTLED_S, entered_s, left_s) - other.clock_s
                    feet = np.interp(own_s, path.time_s, path.altitude_ft)
                    there = times_s < left_s + _CLEAR_AFTER_S
                    taken_ft = np.maximum(taken_ft, np.where(there, feet, -np.inf))
        taken_ft = np.maximum.accumulate(taken_ft[::-1])[::-1]
        above = np.ceil((taken_ft - self._place.pattern.bottom_ft) / VERTICAL_FT - 0.01) + 1
        return np.asarray(above.clip(0), dtype=np.intp)

    def taken_by(self, others: Sequence[Begun]) -> Flags:
        """By level and tick: some other flight is near the racetrack."""
        sketch, (start_nm, end_nm) = self._sketch, self._span
        along_nm = np.arange(start_nm, min(end_nm, start_nm + _OUTLINE_NM) + 1, 1.5)
        outline = np.interp(along_nm, sketch.nm, sketch.xy)
        rules, centre = self._place.remaining.flight.airport.separation, outline.mean()
        near_nm = rules.radar_nm + _BESIDE_NM
        reach_nm = abs(outline - centre).max() + near_nm
        taken = np.zeros((len(self._levels_ft), len(self._times_s)), dtype=bool)
        for other, until_s in others:
            if (
                other.landing_s < self._times_s[0]
                or _nearest_nm(other.samples.path, centre) > reach_nm
            ):
                continue
            ticks, xy, feet = motion(other).at(self._times_s[self._times_s < until_s])
            near = abs(xy - centre) < reach_nm
            if near.any():
                near[near] = abs(xy[near, None] - outline).min(axis=1) < near_nm
                apart_ft = abs(self._levels_ft[:, None] - feet[near])
                taken[:, ticks[near]] |= apart_ft < rules.vertical_ft - LEVEL_KEEPING_FT
        return taken

    def holding(self, schedule: Ints) -> Holding:
        pattern, origin = self._place.pattern, self._place.remaining.origin
        level_ft = self._levels_ft[schedule]
        within = bool(origin and origin.hold and origin.hold.fix == pattern.fix)
        first_ft = max(level_ft.item(0), pattern.altitude_ft if within else 0.0)
        steps = (
            StepDown(
                after_nm=round(self._sketch.nm_at(self._times_s[k]), 2), altitude_ft=level_ft[k]
            )
            for k in np.flatnonzero(np.diff(level_ft, prepend=first_ft) < 0).tolist()
        )
        in_time = tuple(step for step in steps if step.after_nm < self._span.end_nm - _STEP_NM / 2)
        return pattern.model_copy(update={"altitude_ft": first_ft, "steps": in_time})


def _nearest_nm(path: Trajectory, place: complex) -> float:
    """It may be too little, by up to half the distance between two nodes."""
    return float(abs(path.xy - place).min()) - NODE_EVERY_NM / 2


def _lowest_free(above: Ints, taken: Flags) -> Ints | None:
    """The level at each tick, for a flight that only ever descends. None if there is no way."""
    taken = taken | (np.arange(len(taken))[:, None] < above)
    for last in range(len(taken)):
        schedule, level, end = np.zeros(len(above), dtype=np.intp), last, len(above)
        # Back from where it leaves: it came down to each level when that last became free.
        while level < len(taken) and not taken[level, end - 1 : end + _TICKS_PER_STEP].any():
            start = int(np.flatnonzero(taken[level, :end]).max(initial=-1)) + 1
            schedule[start:end] = level
            if not start:
                return schedule
            level, end = level + 1, start
            while level < len(taken) and _freed_just_then(taken[level], end):
                level += 1
    return None


def _freed_just_then(taken: Flags, tick: int) -> bool:
    return bool(taken[tick - 1] and not taken[tick : tick + _TICKS_PER_STEP].any())
