"""Plans the open flights around the committed ones, and lets nothing unchecked out."""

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
from mergepoint.core.airport.streams import streams
from mergepoint.core.checker import check
from mergepoint.core.checker.stated import Stated
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.plan import Outcome, PlanStatus
from mergepoint.core.planning.conflicts import in_conflict
from mergepoint.core.planning.formulate import Posed, formulate
from mergepoint.core.planning.levers import levers_of
from mergepoint.core.planning.placing import Placed, place
from mergepoint.core.planning.request import Expected, Request, Task, expected_of
from mergepoint.core.planning.spacing import Timed, short_pairs, timed
from mergepoint.core.solver.constructive import first_come_first_served
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.solve import Solution, solve, solve_with_rows
from mergepoint.core.trajectory.trajectory import Trajectory

if TYPE_CHECKING:
    from mergepoint.core.solver.milp import Milp

log = logging.getLogger(__name__)

_MOST_SOLVES = 3
_UPSET_FROM_S, _UPSET_TO_S = 60.0, 600.0
"""A longer delay has a cause that no buffer makes up for."""
_ROWS_KEPT_TO_S, _NO_SLIP_KG = 0.001, 2.0
_WORST_FIRST: tuple[PlanStatus, ...] = ("fallback", "feasible", "optimal")
# Set aside from the deadline for placing, wording and checking. Measured, with a margin.
_FINISH_S_PER_FLIGHT, _FINISH_S_PER_PAIR = 0.012, 0.000007


Rows = Callable[[Posed, "Milp"], list[Any]]
"""Gives a user's further constraints on the model of one stream."""


class UncheckedPlanError(RuntimeError):
    """Even the fallback schedule failed the checker: a defect here, not a user's mistake."""


class _StreamPlan(NamedTuple):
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


def plan_flights(task: Task, rows: Rows | None = None) -> tuple[list[Advisory], Outcome]:
    """Advisories for the requests that do not keep their own, in landing order; and the outcome."""
    started, airport, requests = perf_counter(), task.airport, task.requests
    end, waiting = started + airport.planning.deadline_s, len(requests)
    plans: list[_StreamPlan] = []
    for stream, others in _streams(task):
        share_end = perf_counter() + (end - perf_counter()) * len(stream.requests) / waiting
        # A stream that is still to be planned will keep clear of this one in its turn.
        elsewhere = [*others, *(each for plan in plans for each in plan.flights)]
        tried: list[_StreamPlan] = []
        for rules in _with_less_and_less_buffer(airport):
            posed = formulate(*stream._replace(airport=rules))
            tried.append(_plan_stream(airport, posed, elsewhere, task.now, share_end, rows))
            if not tried[-1].upset_s or perf_counter() > share_end:
                break
        plans.append(tried[-1] if tried[-1].upset_s < tried[0].upset_s / 2 else tried[0])
        waiting -= len(stream.requests)
    advisories = [advisory for plan in plans for advisory in plan.advisories]
    fuel_kg = sum(plan.fuel_kg for plan in plans)
    return sorted(advisories, key=landing_order), Outcome(
        status=min((plan.status for plan in plans), key=_WORST_FIRST.index),
        gap=round(sum(plan.unproven_kg for plan in plans) / max(fuel_kg, 1), 6),
        solve_s=round(perf_counter() - started, 4),
        fuel_per_aircraft_kg=round(fuel_kg / len(requests), 2),
        fcfs_fuel_per_aircraft_kg=round(sum(p.fcfs_fuel_kg for p in plans) / len(requests), 2),
    )


def fcfs_fuel_kg(task: Task) -> float:
    """Of all its requests, first come, first served, as the levers' slopes have it."""
    posed = (formulate(*stream) for stream, _ in _streams(task))
    return sum(_fuel_kg(each, first_come_first_served(each.problem)) for each in posed)


def _streams(task: Task) -> Iterator[tuple[Task, list[Expected]]]:
    """The task of each group of flights whose routes meet, and the committed flights outside it."""
    requests, committed = task.requests, task.committed
    routes = [option.flight.route for request in requests for option in request.options]
    routes += [each.flight.route for each in (*committed, *(r.current for r in requests)) if each]
    for fixes in streams(task.airport.separation, frozenset(routes)):
        if ours := [i for i, request in enumerate(requests) if request.entry.entry_fix in fixes]:
            stream = task._replace(
                requests=[requests[i] for i in ours],
                committed=[each for each in committed if each.advisory.entry_fix in fixes],
                order_kg=None if task.order_kg is None else task.order_kg[np.ix_(ours, ours)],
            )
            yield stream, [each for each in committed if each.advisory.entry_fix not in fixes]


def _with_less_and_less_buffer(airport: Airport) -> Iterator[Airport]:
    """The buffer is there to be used. No frozen flight is sent round in a circle to restore it."""
    yield airport
    if airport.planning.buffer_s:
        planning = airport.planning.model_copy(update={"buffer_s": 0.0})
        yield airport.model_copy(update={"planning": planning})


def _upset_s(requests: Sequence[Request], placed: Placed) -> float:
    later_s = (
        planned.path.landing_s - request.current.landing_s
        for request, planned in zip(requests, placed.flights, strict=True)
        if planned and request.current and request.current.frozen
    )
    return sum(seconds for seconds in later_s if _UPSET_FROM_S < seconds < _UPSET_TO_S)


def _plan_stream(
    airport: Airport,
    posed: Posed,
    elsewhere: Sequence[Expected],
    now: datetime,
    end: float,
    rows: Rows | None,
) -> _StreamPlan:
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
        known = _unresolved(new, others)
        if last_resort:
            known |= _short_in_trail([*new, *others], posed.now_s)
            # One that has nowhere to wait flies on, and is told to go around if it has to.
            known |= {frozenset([a.flight_id]) for a in advisories if a.origin and not a.hold}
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
        return _StreamPlan(
            advisories,
            [*new, *kept],
            "feasible" if solution.status == "optimal" and not proven else solution.status,
            0.0 if proven else max(0.0, cost_kg - solution.bound_kg),
            fuel_kg,
            fuel_kg + _fuel_kg(posed, solution.fcfs) - _fuel_kg(posed, solution.schedule),
            _upset_s(posed.requests, placed),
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
    tried, squeezed = [], dict[int, Timed]()
    for left in reversed(range(_MOST_SOLVES)):
        budget = (end - finish_s - perf_counter(), airport.planning.gap_tolerance)
        if rows is None:
            solution = solve(posed.problem, *budget)
            placed = place(posed, solution.schedule, elsewhere, squeezed)
        else:
            solution = solve_with_rows(posed.problem, partial(rows, posed), *budget)
            held = posed._replace(problem=_held_to(posed.problem, solution.schedule))
            placed = place(held, solution.schedule, elsewhere, squeezed)
        tried.append((solution, placed))
        is_news = placed.rows or placed.slips or placed.unparted.keys() - squeezed.keys()
        squeezed |= placed.unparted
        if not (is_news and left) or perf_counter() + 3 * finish_s > end:
            break
        posed = posed._replace(problem=_with_what_placing_found(posed.problem, placed))
    # A new row or slip may turn out to cost more than it saves.
    yield min(
        reversed(tried),
        key=lambda each: (
            len(each[1].unparted),
            round(each[0].schedule.cost_kg + each[1].later_kg, -1),
        ),
    )
    if rows:
        return  # The fallback knows nothing of them.
    yield (
        solution._replace(schedule=solution.fcfs, status="fallback"),
        place(posed, solution.fcfs, elsewhere, squeezed),
    )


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


def _unresolved(new: Sequence[Expected], others: Sequence[Expected]) -> set[frozenset[str]]:
    """The pairs that nothing would part. They go out as they are, and are alerted."""
    flights = [*new, *others]
    pairs = in_conflict(flights, -math.inf, among_first=len(new))
    return {frozenset(flights[k].advisory.flight_id for k in pair) for pair in pairs}


def _short_in_trail(flights: Sequence[Expected], now_s: float) -> set[frozenset[str]]:
    pairs = short_pairs(flights, now_s)
    return {frozenset(flights[k].advisory.flight_id for k in pair) for pair in pairs}


def _fuel_kg(posed: Posed, schedule: Schedule) -> float:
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
