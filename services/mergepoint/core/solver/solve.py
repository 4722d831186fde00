"""Solves a problem within a deadline. There is always an answer."""

import logging
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from mergepoint.core.errors import excerpt
from mergepoint.core.solver.constructive import first_come_first_served
from mergepoint.core.solver.presolve import PROOF_KG, Solution, is_long, presolve
from mergepoint.core.solver.problem import Arrival, Choice, Problem, Way
from mergepoint.core.solver.reduction import (
    Reduction,
    in_order_of,
    landing_places,
    reduce,
    unreduced,
)

if TYPE_CHECKING:
    from mergepoint.core.solver.milp import Milp

log = logging.getLogger(__name__)

# Handing a model to HiGHS cannot be interrupted, so time is set aside: measured, and doubled.
_FIXED_ORDER_S, _FIXED_ORDER_S_PER_FLIGHT, _OPEN_ORDER_S_PER_PAIR = 0.02, 0.002, 0.001
_NEIGHBOURING_STEPS = 1
_MOST_OPEN_PAIRS = 45
"""As among ten flights. With more, HiGHS uses up any deadline, and improves on no sweep."""


class NoScheduleError(Exception):
    """A user's rows are not linear, or leave no schedule."""


def solve(
    problem: Problem,
    deadline_s: float,
    gap_tolerance: float = 0.0,
    spare_s: float = 0.0,
    bound_kg: float = 0.0,
) -> Solution:
    """Stops at a proof, within `gap_tolerance` of total fuel, or `spare_s` before the deadline.

    It uses that spare time too, if it has nothing better than first come, first served without.
    `bound_kg` is one that is known already, as from the same problem with fewer rows.
    """
    last_end = perf_counter() + deadline_s
    end = last_end - spare_s
    fcfs = first_come_first_served(problem)
    best = Solution(fcfs, "fallback", bound_kg, fcfs)
    enough_kg = gap_tolerance * sum(arrival.nominal_fuel_kg for arrival in problem.arrivals)
    try:
        if (
            perf_counter() < last_end
            and fcfs.cost_kg <= sum(map(_least_kg, problem.arrivals)) + PROOF_KG
        ):
            return Solution(fcfs, "optimal", fcfs.cost_kg, fcfs)
        known = reduce(problem, unreduced(problem, fcfs), fcfs)
        if is_long(problem):  # HiGHS would not improve on its sweeps.
            # The stacks of a long queue in first come, first served take longer to place than
            # a first schedule takes to find. So that may be sought a little beyond the deadline.
            last_end += 2 * spare_s
            return _with_status(presolve(problem, known, best, enough_kg, end, last_end))
        reserve_s = _FIXED_ORDER_S + _FIXED_ORDER_S_PER_FLIGHT * len(known.precedence)
        best = presolve(problem, known, best, enough_kg, end - reserve_s, last_end - reserve_s)
        if best.gap_kg > max(enough_kg, PROOF_KG) and perf_counter() + reserve_s / 2 < end:
            best = _solve_in_order(problem, known, best, end)
        if best.gap_kg > max(enough_kg, PROOF_KG):
            best = _solve_open(problem, reduce(problem, known, best.schedule), best, enough_kg, end)
    except Exception:
        log.exception("the solver failed, so the best schedule so far stands")
    return _with_status(best)


def _with_status(best: Solution) -> Solution:
    if best.status == "feasible" and best.gap_kg <= 2 * PROOF_KG:
        return best._replace(status="optimal")
    return best


def solve_with_rows(
    problem: Problem, rows: Callable[["Milp"], list[Any]], deadline_s: float, gap_tolerance: float
) -> Solution:
    """The whole MILP with a user's further rows. Raises `NoScheduleError`.

    Presolve knows nothing of them, so it gives only a start and a bound.
    """
    end = perf_counter() + deadline_s
    free = solve(problem, deadline_s / 3, gap_tolerance)
    milp = _milp(problem, unreduced(problem, free.fcfs, math.inf))
    given = rows(milp)
    enough_kg = gap_tolerance * sum(arrival.nominal_fuel_kg for arrival in problem.arrivals)
    try:
        milp.require(given)
        milp.require_cost_of_at_least(free.bound_kg - PROOF_KG / 2)
        milp.start_from(free.schedule.choices, landing_places(problem, free.schedule).tolist())
        verdict = milp.run(end, max(enough_kg, PROOF_KG))
    except Exception as error:
        raise NoScheduleError(
            f"its rows cannot be used: {excerpt(error, most=200, quote=False)}"
        ) from error
    if not verdict.has_solution:
        raise NoScheduleError("no schedule that keeps its rows was found in time")
    found, bound_kg = milp.solution(), max(free.bound_kg, verdict.bound)
    return Solution(
        found,
        "optimal" if found.cost_kg - bound_kg <= 2 * PROOF_KG else "feasible",
        bound_kg,
        free.fcfs,
    )


def _least_kg(arrival: Arrival) -> float:
    return min(way.kg for way in arrival.ways)


def _solve_in_order(problem: Problem, known: Reduction, best: Solution, end: float) -> Solution:
    """The MILP with the best schedule's order and ways, and the turn points next to its own.

    Its bound holds for those alone.
    """
    given = best.schedule.choices
    if all(choice == Choice(choice.way) for choice in given):  # There is no lever to set.
        return best._replace(status="feasible")
    chosen = list(zip(problem.arrivals, given, strict=True))
    rows = [rows[choice.way] for rows, choice in zip(problem.rows, given, strict=False)]
    rows += [rows.start for rows in problem.rows[len(given) :]]
    ordered = replace(
        problem,
        arrivals=tuple(replace(a, ways=(_around(a.ways[c.way], c),)) for a, c in chosen),
        gaps_s=problem.gaps_s[np.ix_(range(3), rows, rows)],
        max_shift=None,
    )
    milp = _milp(ordered, in_order_of(problem, known, best.schedule))
    start = best.schedule._replace(choices=tuple(choice._replace(way=0) for choice in given))
    found = _run(ordered, milp, best._replace(schedule=start), PROOF_KG, end)
    choices = (b._replace(way=a.way) for a, b in zip(given, found.schedule.choices, strict=True))
    return found._replace(
        schedule=found.schedule._replace(choices=tuple(choices)), bound_kg=best.bound_kg
    )


def _around(way: Way, choice: Choice) -> Way:
    if not way.leg.steps_s:
        return way
    at = bisect_left((0.0, *way.leg.steps_s), choice.leg_s)
    near_s = way.leg.steps_s[max(0, at - 1 - _NEIGHBOURING_STEPS) : at + _NEIGHBOURING_STEPS]
    return replace(way, leg=way.leg._replace(most_s=near_s[-1], steps_s=near_s))


def _solve_open(
    problem: Problem, known: Reduction, best: Solution, enough_kg: float, end: float
) -> Solution:
    """The whole MILP, where presolve has not settled the order."""
    open_pairs = int((~known.precedence & ~known.precedence.T).sum()) // 2
    reserve_s = _FIXED_ORDER_S + _OPEN_ORDER_S_PER_PAIR * open_pairs
    if open_pairs > _MOST_OPEN_PAIRS or perf_counter() + 2 * reserve_s > end:
        return best
    return _run(problem, _milp(problem, known), best, max(enough_kg, PROOF_KG), end - reserve_s)


def _milp(problem: Problem, known: Reduction) -> "Milp":
    # Pyomo takes a second to load, and most problems are settled by presolve.
    from mergepoint.core.solver.milp import Milp

    return Milp(problem, known)


def _run(problem: Problem, milp: "Milp", best: Solution, gap_kg: float, end: float) -> Solution:
    milp.require_cost_of_at_least(best.bound_kg - PROOF_KG / 2)
    milp.start_from(best.schedule.choices, landing_places(problem, best.schedule).tolist())
    verdict = milp.run(end, gap_kg)
    if not verdict.has_solution:
        return best
    found = milp.solution()
    # HiGHS starts from the best schedule, so it can only be worse if that start was turned down.
    if found.cost_kg > best.schedule.cost_kg + 10 * PROOF_KG:
        return best
    return Solution(found, "feasible", max(best.bound_kg, verdict.bound), best.fcfs)
