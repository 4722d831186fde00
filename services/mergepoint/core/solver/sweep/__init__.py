"""Presolve: a sweep over landing orders, one place at a time, that discards the dominated ones.

It gives the MILP a first schedule and a lower bound. Where the two meet, every other order is
proven no better, and the MILP's order variables can be fixed. docs/solver.md has the argument.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from mergepoint.core.solver.constructive import schedule_of, with_levers
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.sweep.partials import (
    TOLERANCE,
    Moves,
    TooManyError,
    affordable_width,
    empty,
    extend,
)
from mergepoint.core.solver.sweep.table import Table
from mergepoint.core.solver.sweep.thinning import bound_kg, merge_alike, undominated


class Swept(NamedTuple):
    schedule: Schedule | None
    """One that costs less than `beat_kg`, if any was found."""
    bound_kg: float
    """No schedule costs less."""


def sweep(
    problem: Problem, table: Table, beat_kg: float, width: int, end: float, *, merge: bool
) -> Swept:
    """Keeps at most `width` partial schedules per place, and gives up at the time `end`.

    The surplus is dropped, which finds good schedules, or merged, which finds good bounds.
    """
    partials = empty(table)
    trail: list[Moves] = []
    dropped_kg = beat_kg
    least_kg, widest = np.zeros(1), width
    for _ in range(table.size):
        try:
            partials = undominated(extend(table, partials))
        except TooManyError:
            return Swept(None, min(dropped_kg, least_kg.min()))
        width = min(widest, affordable_width(partials))
        least_kg = bound_kg(table, partials)
        ranked = np.argsort(least_kg, kind="stable")
        ranked = ranked[: np.count_nonzero(least_kg < beat_kg - TOLERANCE)]
        if not len(ranked):
            return Swept(None, dropped_kg)
        if perf_counter() > end:
            return Swept(None, min(dropped_kg, least_kg[ranked[0]]))
        if merge and len(ranked) > width:
            stand_ins = merge_alike(partials, ranked[width // 2 :], width // 2)
            least_kg = bound_kg(table, partials)
            ranked = np.concatenate([ranked[: width // 2], stand_ins])
            ranked = ranked[np.argsort(least_kg[ranked], kind="stable")]
        if len(ranked) > width:
            dropped_kg = min(dropped_kg, least_kg[ranked[width]])
        partials = partials.take(np.sort(ranked[:width]))
        trail.append(partials.moves)
    best = int(partials.cost_kg.argmin())
    schedule = _trace(problem, table, trail, best) if partials.exact[best] else None
    return Swept(schedule, min(dropped_kg, partials.cost_kg[best]))


def _trace(problem: Problem, table: Table, trail: list[Moves], last: int) -> Schedule:
    choices = {}
    for moves in reversed(trail):
        parent, row, runway, turn_point = (int(column[last]) for column in moves[:4])
        vector_s, before_merge_s = moves.vector_s.item(last), moves.before_merge_s.item(last)
        last = parent
        if table.is_arrival[row]:
            index = table.index.item(row)
            arrival = problem.arrivals[index]
            choices[index] = with_levers(arrival, runway, turn_point, vector_s, before_merge_s)
    return schedule_of(problem, reversed(choices), (choices[i] for i in sorted(choices)))
