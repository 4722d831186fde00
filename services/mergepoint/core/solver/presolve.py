"""Which sweeps are run on a problem, and in what order."""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from mergepoint.core.messages.plan import PlanStatus
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.reduction import Reduction, landing_places
from mergepoint.core.solver.relaxation import relaxed
from mergepoint.core.solver.sweep import Surplus, sweep
from mergepoint.core.solver.sweep.table import Table
from mergepoint.core.units import Ints

PROOF_KG = 1e-3

_Sweep = tuple[int, Surplus]
"""Its width, and what becomes of its surplus. Widths, not times, bound the work, so that a replay
gives the same plans on any machine that stays within the deadline."""

_SWEEPS: tuple[_Sweep, ...] = (
    (96, "drop"),
    (1000, "merge"),
    (3000, "merge"),
    (1000, "drop"),
    (8000, "merge"),
    (8000, "drop"),
)
# A long queue is first swept in its relaxed form, and then near the order which that gives.
_MANY_FLIGHTS, _NEAR_WIDTH, _NEAR_PLACES = 60, 96, 2
_RELAXED_SWEEP: _Sweep = (700, "merge")
_LONG_SWEEPS: tuple[_Sweep, ...] = ((700, "merge"), (200, "spread"), (2500, "merge"))
# With more flights waiting than this, merging is slow and proves little.
_OVERLOAD = 25
_OVERLOADED_SWEEP: _Sweep = (100, "spread")


class Solution(NamedTuple):
    schedule: Schedule
    status: PlanStatus
    bound_kg: float
    """No schedule costs less."""
    fcfs: Schedule

    @property
    def gap_kg(self) -> float:
        return self.schedule.cost_kg - self.bound_kg


def is_long(problem: Problem) -> bool:
    return len(problem.arrivals) > _MANY_FLIGHTS


def presolve(
    problem: Problem,
    known: Reduction,
    best: Solution,
    enough_kg: float,
    end: float,
    last_end: float,
) -> Solution:
    """Stops at `end`; or at `last_end`, for as long as it has only the fallback."""
    if is_long(problem):
        best = _by_relaxation(problem, known, best, last_end)
    table, merged = None, best.bound_kg > 0
    for width, surplus in _LONG_SWEEPS if is_long(problem) else _SWEEPS:
        if perf_counter() > (own_end := last_end if best.status == "fallback" else end):
            break
        table = table or Table(problem, known)
        found, bound_kg = sweep(problem, table, best.schedule.cost_kg, width, own_end, surplus)
        best = _with(best._replace(bound_kg=max(best.bound_kg, bound_kg)), found)
        if surplus == "merge" and found and best.gap_kg > max(enough_kg, PROOF_KG):
            best = _near(problem, known, best, landing_places(problem, found), own_end)
        if best.gap_kg <= max(enough_kg, PROOF_KG):
            best = best._replace(status="feasible")
        merged |= surplus == "merge"
        # The tolerance is for hard problems. Most are proven by the first merging sweep, cheaply.
        if best.gap_kg <= max(PROOF_KG, enough_kg if merged else 0.0):
            break
    return best


def _by_relaxation(problem: Problem, known: Reduction, best: Solution, end: float) -> Solution:
    easier, beat_kg = relaxed(problem), best.schedule.cost_kg
    is_overloaded = _mean_queue(problem, best.fcfs) > _OVERLOAD
    width, surplus = _OVERLOADED_SWEEP if is_overloaded else _RELAXED_SWEEP
    guide, bound_kg = sweep(easier, Table(easier, known), beat_kg, width, end, surplus)
    best = best._replace(bound_kg=max(best.bound_kg, bound_kg))
    return _near(problem, known, best, landing_places(easier, guide), end) if guide else best


def _near(problem: Problem, known: Reduction, best: Solution, place: Ints, end: float) -> Solution:
    """Seeks a better schedule among the orders that have each flight near its `place`."""
    near = known._replace(precedence=known.precedence | (place[:, None] < place - _NEAR_PLACES))
    table, beat_kg = Table(problem, near), best.schedule.cost_kg
    return _with(best, sweep(problem, table, beat_kg, _NEAR_WIDTH, end, "spread").schedule)


def _with(best: Solution, found: Schedule | None) -> Solution:
    if found and found.cost_kg < best.schedule.cost_kg:
        return best._replace(schedule=found, status="feasible")
    return best


def _mean_queue(problem: Problem, schedule: Schedule) -> float:
    """How many flights are waiting, as each lands."""
    chosen = zip(problem.arrivals, schedule.choices, strict=True)
    landing_s = np.sort([arrival.times(choice).landing_s for arrival, choice in chosen])
    due = np.sort([arrival.earliest_landing_s for arrival in problem.arrivals]).searchsorted(
        landing_s
    )
    return float(np.mean(due - np.arange(len(due))))
