"""Schedules built one flight at a time. They cannot fail, since a vector has no upper limit."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from mergepoint.core.solver.problem import TOLERANCE_S, Choice, Problem, Schedule, Times, Way
from mergepoint.core.units import Flags, Floats

_Decision = TypeVar("_Decision")


class Queue:
    """The flights placed so far. Each new one goes behind them all. A row is a way's number."""

    def __init__(self, problem: Problem) -> None:
        self._gaps_s, ways = problem.gaps_s, problem.gaps_s.shape[1]
        self._least_s = np.full((3, ways), -math.inf)
        self._committed = slice(ways - len(problem.committed_s), ways)
        self._committed_s = np.array(problem.committed_s)

    def append(self, row: int, times: Times) -> None:
        np.maximum(self._least_s, self._gaps_s[:, row] + _column(times), out=self._least_s)

    def fit(
        self,
        row: int,
        way: Way,
        decide: Callable[[Times], tuple[_Decision, Times]],
        solved: Times | None = None,
    ) -> tuple[_Decision, Times]:
        """What `decide` makes of the first slot that is clear of the committed flights too.

        It tries none ahead of those that the flight's `solved` times are behind.
        """
        least_s = np.maximum(self._least_s[:, row], way.not_before)
        if not len(self._committed_s):
            return decide(Times(*least_s.tolist()))
        behind_s = self._gaps_s[:, self._committed, row] + self._committed_s
        waiting = self._ahead_of_committed(row, solved or way.undelayed)
        while True:
            least_s = np.maximum(least_s, behind_s[:, ~waiting].max(axis=1, initial=-math.inf))
            decision, times = decide(Times(*least_s.tolist()))
            if not (blocking := waiting & ~self._ahead_of_committed(row, times)).any():
                return decision, times
            waiting &= ~blocking

    def admits(self, row: int, times: Times) -> bool:
        """True if these times are behind all that are placed, and clear of all committed."""
        behind_s = self._gaps_s[:, self._committed, row] + self._committed_s
        behind = (behind_s <= _column(times) + TOLERANCE_S).all(axis=0)
        return bool(
            (self._least_s[:, row] <= np.add(times, TOLERANCE_S)).all()
            and (behind | self._ahead_of_committed(row, times)).all()
        )

    def committed_behind(self, row: int, times: Times) -> int:
        return int(self._ahead_of_committed(row, times).sum())

    def latest(self, row: int, times: Times, kept: Sequence[tuple[int, float]]) -> Times:
        """How late each of `times` may become, and still clear the committed and `kept` behind."""
        rows = [*range(self._committed.start, self._committed.stop), *(each for each, _ in kept)]
        latest_s = (
            np.array([*self._committed_s, *(s for _, s in kept)]) - self._gaps_s[:, row, rows]
        )
        behind = (_column(times) <= latest_s + TOLERANCE_S).all(axis=0)
        return Times(*latest_s[:, behind].min(axis=1, initial=math.inf).tolist())

    def _ahead_of_committed(self, row: int, times: Times) -> Flags:
        least_s = self._gaps_s[:, row, self._committed] + _column(times)
        return np.asarray((least_s <= self._committed_s + TOLERANCE_S).all(axis=0))


def _column(times: Times) -> Floats:
    return np.array(times)[:, None]


def cheapest_choice(way: Way, steps: Choice, limit: Times) -> Choice:
    """The least delay that meets `limit`, with the levers that move in steps set as in `steps`."""
    speed_s = steps.speed_s if way.speed.steps_s else 0.0
    fpa_s = steps.fpa_s if way.fpa.steps_s else 0.0
    needed_s = (
        -speed_s
        - fpa_s
        + max(
            limit.merge_s - way.undelayed.merge_s,
            limit.landing_s - way.undelayed.landing_s - steps.leg_s,
        )
    )
    vector_s = max(0.0, limit.start_s - way.undelayed.start_s, needed_s - way.sliding_s)
    vector_s = max(vector_s, way.vector.least_s) if vector_s > TOLERANCE_S else 0.0
    sliding_s = min(max(0.0, needed_s - vector_s), way.sliding_s)
    if way.speed.kg_s <= way.fpa.kg_s:
        slower_s = min(sliding_s, way.speed.sliding_s)
    else:
        slower_s = max(0.0, sliding_s - way.fpa.sliding_s)
    return Choice(
        steps.way, vector_s, speed_s + slower_s, fpa_s + sliding_s - slower_s, steps.leg_s
    )


def first_come_first_served(problem: Problem) -> Schedule:
    """Each arrival in turn lands as early as it can, on any runway, at the least cost for that.

    One that has an instruction keeps it, if it still fits and costs no more.
    """
    queue, choices = Queue(problem), []
    for arrival, rows in zip(problem.arrivals, problem.rows, strict=False):
        choice, times = min(
            (
                queue.fit(rows[n], way, partial(_earliest, way, n))
                for n, way in enumerate(arrival.ways)
                if not way.is_fixed
            ),
            key=lambda option: (round(option[1].landing_s, 3), arrival.cost_kg(option[0])),
        )
        for n, way in enumerate(arrival.ways):
            no_dearer = way.is_fixed and way.kg <= arrival.cost_kg(choice)
            if no_dearer and queue.admits(rows[n], way.undelayed):
                choice, times = Choice(n), way.undelayed
        queue.append(rows[choice.way], times)
        choices.append(choice)
    return schedule_of(problem, range(len(choices)), choices)


def time_in_order(problem: Problem, order: Sequence[int], given: Sequence[Choice]) -> Schedule:
    """The least delay, and so the least cost, for this order with these ways and steps.

    A flight whose kept instruction does not fit gets its first way that can be changed.
    """
    queue, choices = Queue(problem), list(given)
    for i in order:
        ways, rows, steps = problem.arrivals[i].ways, problem.rows[i], given[i]
        times = ways[steps.way].undelayed
        if ways[steps.way].is_fixed and not queue.admits(rows[steps.way], times):
            steps = Choice(next(n for n, way in enumerate(ways) if not way.is_fixed))
        if not (way := ways[steps.way]).is_fixed:
            choices[i], times = queue.fit(rows[steps.way], way, partial(_timed, way, steps))
        queue.append(rows[steps.way], times)
    return schedule_of(problem, order, choices)


def schedule_of(problem: Problem, order: Iterable[int], choices: Iterable[Choice]) -> Schedule:
    chosen, order = tuple(choices), tuple(order)
    cost_kg = sum(a.cost_kg(choice) for a, choice in zip(problem.arrivals, chosen, strict=True))
    if problem.order_kg is not None:
        cost_kg += float(np.triu(problem.order_kg[np.ix_(order, order)], 1).sum())
    return Schedule(order, chosen, cost_kg)


def _timed(way: Way, steps: Choice, limit: Times) -> tuple[Choice, Times]:
    choice = cheapest_choice(way, steps, limit)
    return choice, way.times(choice)


def _earliest(way: Way, index: int, limit: Times) -> tuple[Choice, Times]:
    options = []
    for setting in (each._replace(way=index) for each in way.settings):
        options.append(direct := _timed(way, setting, limit))
        if way.leg.steps_s:
            # As much of the leg as replaces vectoring, without landing any later.
            ahead_of_merge = cheapest_choice(way, setting, limit._replace(landing_s=-math.inf))
            spare_s = direct[0].vector_s - ahead_of_merge.vector_s
            if steps := bisect_right(way.leg.steps_s, spare_s + TOLERANCE_S):
                options.append(
                    _timed(way, setting._replace(leg_s=way.leg.steps_s[steps - 1]), limit)
                )
    return min(options, key=lambda o: (round(o[1].landing_s, 3), way.cost_kg(o[0])))
