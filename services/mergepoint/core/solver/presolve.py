"""Which sweeps are run on a problem, and in what order."""

from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

from mergepoint.core.messages.plan import PlanStatus
from mergepoint.core.solver.problem import Arrival, Choice, Problem, Schedule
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
_MANY_FLIGHTS = 60
_LONG_SWEEPS: tuple[_Sweep, ...] = ((400, "merge"), (1000, "merge"), (2500, "merge"))
_RELAXED_WIDTH, _NEAR_WIDTH, _NEAR_PLACES = 700, 96, 2
_SIGHT, _NEAR_SIGHT = 5, 10
"""For a long queue, as in `Table`. A gap that is left out may spoil a schedule, but no bound."""
_LEAST_SHARE = 0.7
"""A sweep takes at least about this share of the time, for its width, that a narrower one took."""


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
    sweeps, relaxes = _SWEEPS, any(map(_has_choice_of_runways, problem.arrivals))
    table, merged, s_per_width = None, best.bound_kg > 0, 0.0
    if is_long(problem):
        sweeps = _LONG_SWEEPS[relaxes:]
        if relaxes:
            started = perf_counter()
            best = _by_relaxation(problem, known, best, last_end)
            merged, s_per_width = True, (perf_counter() - started) / _RELAXED_WIDTH
    for width, surplus in sweeps:
        started, own_end = perf_counter(), last_end if best.status == "fallback" else end
        if started + _LEAST_SHARE * s_per_width * width > own_end:
            continue  # Half a sweep proves next to nothing.
        table = table or Table(problem, known, _SIGHT if is_long(problem) else None)
        swept = sweep(problem, table, best.schedule.cost_kg, width, own_end, surplus)
        best = _with(best._replace(bound_kg=max(best.bound_kg, swept.bound_kg)), swept.schedule)
        if surplus == "merge":
            s_per_width = (perf_counter() - started) / width
            if swept.guide and best.gap_kg > max(enough_kg, PROOF_KG):
                best = _near(problem, known, best, landing_places(problem, swept.guide), own_end)
            if relaxes and not merged and best.gap_kg > max(enough_kg, PROOF_KG):
                best = _by_relaxation(problem, known, best, own_end)
            merged = True
        if best.gap_kg <= max(enough_kg, PROOF_KG):
            best = best._replace(status="feasible")
        # The tolerance is for hard problems. Most are proven by the first merging sweep, cheaply.
        if best.gap_kg <= max(PROOF_KG, enough_kg if merged else 0.0):
            break
    return best


def _has_choice_of_runways(arrival: Arrival) -> bool:
    return sum(not way.is_fixed for way in arrival.ways) > 1


def _by_relaxation(problem: Problem, known: Reduction, best: Solution, end: float) -> Solution:
    """Order, runways and steps are too many to choose at once, so the steps come last."""
    easier, beat_kg = relaxed(problem), best.schedule.cost_kg
    table = Table(easier, known, _SIGHT)
    _, bound_kg, guide = sweep(easier, table, beat_kg, _RELAXED_WIDTH, end, "merge")
    best = best._replace(bound_kg=max(best.bound_kg, bound_kg))
    if guide is None:
        return best
    return _near(problem, known, best, landing_places(easier, guide), end, guide.choices)


def _near(
    problem: Problem,
    known: Reduction,
    best: Solution,
    place: Ints,
    end: float,
    ways_of: Sequence[Choice] = (),
) -> Solution:
    """Seeks a better schedule among the orders that have each flight near its `place`."""
    near = known._replace(precedence=known.precedence | (place[:, None] < place - _NEAR_PLACES))
    table = Table(problem, near, _NEAR_SIGHT if is_long(problem) else None)
    table.keep_to([choice.way for choice in ways_of])
    swept = sweep(problem, table, best.schedule.cost_kg, _NEAR_WIDTH, end, "spread")
    return _with(best, swept.schedule)


def _with(best: Solution, found: Schedule | None) -> Solution:
    if found and found.cost_kg < best.schedule.cost_kg:
        return best._replace(schedule=found, status="feasible")
    return best
