"""Solves, places and checks the flights of one stream, and lets nothing unchecked out."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from itertools import chain, repeat, tee
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mergepoint.core.advice.compose import compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker import check
from mergepoint.core.checker.stated import Stated
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.plan import PlanStatus
from mergepoint.core.planning.conflicts import in_conflict
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.levers import levers_of
from mergepoint.core.planning.placing import Placed, place
from mergepoint.core.planning.request import Expected, Request, expected_of, ids_of
from mergepoint.core.planning.spacing import Timed, short_pairs, timed
from mergepoint.core.solver.presolve import Solution
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.solve import solve, solve_with_rows
from mergepoint.core.trajectory.trajectory import Trajectory

if TYPE_CHECKING:
    from mergepoint.core.solver.milp import Milp

log = logging.getLogger(__name__)

_MOST_SOLVES = 3
_UPSET_FROM_S, _UPSET_TO_S = 60.0, 600.0
"""A longer delay has a cause that no buffer makes up for."""
_ROWS_KEPT_TO_S, _NO_SLIP_KG = 0.001, 2.0
# Set aside from the deadline for placing, wording and checking. Measured, with a margin.
_FINISH_S_PER_FLIGHT, _FINISH_S_PER_PAIR = 0.01, 0.000003


Rows = Callable[[Posed, "Milp"], list[Any]]
"""Gives a user's further constraints on the model of one stream."""


class UncheckedPlanError(RuntimeError):
    """Even the fallback schedule failed the checker: a defect here, not a user's mistake."""


class StreamPlan(NamedTuple):
    advisories: list[Advisory]
    flights: list[Expected]
    """With those that keep their instruction."""
    status: PlanStatus
    unproven_kg: float
    """The most that a better schedule could save."""
    fuel_kg: float
    fcfs_fuel_kg: float
    upset_s: float
    """How much later the frozen flights land, counting those that it takes out of their place."""
    leaves_a_pair_too_close: bool = False


def _upset_s(requests: Sequence[Request], placed: Placed) -> float:
    later_s = (
        planned.path.landing_s - request.current.landing_s
        for request, planned in zip(requests, placed.flights, strict=True)
        if planned and request.current and request.current.frozen
    )
    return sum(seconds for seconds in later_s if _UPSET_FROM_S < seconds < _UPSET_TO_S)


def plan_stream(
    airport: Airport,
    posed: Posed,
    elsewhere: Sequence[Expected],
    now: datetime,
    end: float,
    rows: Rows | None,
) -> StreamPlan:
    first, again = tee(_candidates(airport, posed, [*map(timed, elsewhere)], end, rows))
    # Only if no candidate keeps every gap in trail does one go out that does not, with an alert.
    for (solution, placed), last_resort in chain(
        zip(first, repeat(False)), zip(again, repeat(True))
    ):
        given = list(zip(posed.requests, placed.flights, strict=True))
        advisories = [compose(r.entry, p, now, r.past) for r, p in given if p]
        kept = [r.current for r, planned in given if r.current and not planned]
        new = [expected_of(airport, advisory, posed.conditions.air) for advisory in advisories]
        others = [*kept, *posed.committed, *elsewhere]
        # The pairs that nothing would part go out as they are, and are alerted.
        flights = [*new, *others]
        known = ids_of(flights, in_conflict(flights, -math.inf, among_first=len(new)))
        # One that has nowhere to wait flies on, and is told to go around if it has to.
        known |= {frozenset([posed.requests[i].entry.key]) for i in placed.cannot_wait}
        if last_resort:
            known |= ids_of(flights, short_pairs(flights, posed.now_s))
        if faults := check(airport, advisories, [*map(_stated, others)], posed.conditions, known):
            log.error("the checker refused a plan (%s): %s", solution.status, "; ".join(faults[:5]))
            continue
        # If placing cost a flight its slot, what goes out is not the schedule that was proven.
        fuel_kg = sum(each.advisory.fuel_kg for each in (*new, *kept))
        rules = airport.planning
        slipped = rules.by_voice and placed.later_kg > max(
            _NO_SLIP_KG, rules.gap_tolerance * fuel_kg
        )
        as_solved = placed.as_solved and not slipped
        cost_kg = solution.schedule.cost_kg + (0.0 if as_solved else placed.later_kg)
        proven = solution.status == "optimal" and as_solved
        return StreamPlan(
            advisories,
            [*new, *kept],
            "feasible" if solution.status == "optimal" and not proven else solution.status,
            0.0 if proven else max(0.0, cost_kg - solution.bound_kg),
            fuel_kg,
            fuel_kg
            + modelled_fuel_kg(posed, solution.fcfs)
            - modelled_fuel_kg(posed, solution.schedule),
            _upset_s(posed.requests, placed),
            leaves_a_pair_too_close=last_resort or bool(placed.unparted),
        )
    raise UncheckedPlanError(f"no plan passed the checker: {'; '.join(faults[:5])}")


def _candidates(
    airport: Airport, posed: Posed, elsewhere: Sequence[Timed], end: float, rows: Rows | None
) -> Iterator[tuple[Solution, Placed]]:
    """The best schedule, and then the fallback.

    A conflict that placing had to resolve by delay becomes a row, and the model is solved again.
    If a flight was left with no way out, those ahead of it keep one free at the next attempt.
    """
    size = len(posed.requests) + len(posed.committed)
    finish_s = _FINISH_S_PER_FLIGHT * len(posed.requests) + _FINISH_S_PER_PAIR * size**2
    tried, squeezed, rules = list[tuple[Solution, Placed]](), dict[int, Timed](), airport.planning
    enough_kg = rules.gap_tolerance * sum(each.nominal_fuel_kg for each in posed.problem.arrivals)
    for left in reversed(range(_MOST_SOLVES)):
        left_s = end - perf_counter()
        if rows is None:
            bound_kg = tried[-1][0].bound_kg if tried else 0.0
            solution = solve(posed.problem, left_s, rules.gap_tolerance, finish_s, bound_kg)
            placed = place(posed, solution.schedule, elsewhere, squeezed)
        else:
            left_s -= min(finish_s, left_s / 2)
            solution = solve_with_rows(
                posed.problem, partial(rows, posed), left_s, rules.gap_tolerance
            )
            held = posed._replace(problem=_held_to(posed.problem, solution.schedule))
            placed = place(held, solution.schedule, elsewhere, squeezed)
        tried.append((solution, placed))
        is_dear = placed.later_kg > enough_kg * rules.by_voice and (placed.rows or placed.slips)
        is_news = is_dear or placed.unparted.keys() - squeezed.keys()
        squeezed |= placed.unparted
        if len(tried) > 1 and _rank(tried[-1]) == _rank(tried[-2]):
            break
        if not (is_news and left) or perf_counter() + 3 * finish_s > end:
            break
        posed = posed._replace(problem=_with_what_placing_found(posed.problem, placed))
    # A new row or slip may turn out to cost more than it saves.
    yield min(reversed(tried), key=_rank)
    if rows:
        return  # The fallback knows nothing of them.
    yield (
        solution._replace(schedule=solution.fcfs, status="fallback"),
        place(posed, solution.fcfs, elsewhere, squeezed),
    )


def _rank(candidate: tuple[Solution, Placed]) -> tuple[int, float]:
    solution, placed = candidate
    return len(placed.unparted), round(solution.schedule.cost_kg + placed.later_kg, -1)


def _held_to(problem: Problem, schedule: Schedule) -> Problem:
    """Placing lands each flight as soon as it can, and a user's rows may have asked for later."""
    arrivals = []
    for arrival, choice in zip(problem.arrivals, schedule.choices, strict=True):
        landing_s = arrival.times(choice).landing_s - _ROWS_KEPT_TO_S
        ways = (
            way
            if way.is_fixed
            else replace(way, not_before=way.not_before._replace(landing_s=landing_s))
            for way in arrival.ways
        )
        arrivals.append(replace(arrival, ways=tuple(ways)))
    return replace(problem, arrivals=tuple(arrivals))


def _with_what_placing_found(problem: Problem, placed: Placed) -> Problem:
    gaps_s, arrivals = problem.gaps_s.copy(), list(problem.arrivals)
    for leader, follower, least in placed.rows:
        gaps_s[:, leader, follower] = np.maximum(gaps_s[:, leader, follower], least)
    for (i, n), slip in placed.slips.items():
        way, ways = arrivals[i].ways[n], list(arrivals[i].ways)
        if slip.least_vector_s:  # The model may yet do without that vector.
            ways[n] = replace(way, vector=way.vector._replace(least_s=slip.least_vector_s))
        elif not placed.rows:  # With a row, it may find another order instead.
            ways[n] = replace(way, not_before=way.not_before._replace(landing_s=slip.landing_s))
        arrivals[i] = replace(arrivals[i], ways=tuple(ways))
    return replace(problem, gaps_s=gaps_s, arrivals=tuple(arrivals))


def modelled_fuel_kg(posed: Posed, schedule: Schedule) -> float:
    """As the levers' slopes have it, with no price on time or on a change."""
    return sum(
        request.current.advisory.fuel_kg
        if request.current and choice.way == len(request.options)
        else levers_of(request.options[choice.way]).fuel_with_kg(choice)
        for request, choice in zip(posed.requests, schedule.choices, strict=True)
    )


def _stated(expected: Expected) -> Stated:
    path, late_s = expected.path, expected.landing_s - expected.path.landing_s
    corners = [(name, time_s + late_s) for name, time_s in _corners_on_route(path)]
    return Stated(expected.advisory, path.time_s + late_s, path.xy, path.altitude_ft, corners)


@lru_cache(maxsize=256)
def _corners_on_route(path: Trajectory) -> list[tuple[str, float]]:
    on_route = ((c, turn) for c, turn in path.steered if turn.abeam_nm > path.route_nm - 1e-3)
    return [(corner.name, path.time_at(turn.abeam_nm)) for corner, turn in on_route]
