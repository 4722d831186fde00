"""Plans the open flights around the committed ones, and lets nothing unchecked out."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain, repeat, tee
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mergepoint.core.advice.compose import compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.streams import streams
from mergepoint.core.checker import check
from mergepoint.core.checker.stated import Stated
from mergepoint.core.conditions import UNDISTURBED, Conditions
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.plan import Outcome, PlanStatus
from mergepoint.core.planning.conflicts import expected_loss, motion
from mergepoint.core.planning.formulate import Posed, formulate
from mergepoint.core.planning.levers import levers_of
from mergepoint.core.planning.placing import Placed, place
from mergepoint.core.planning.request import Expected, Request, expected_of
from mergepoint.core.planning.spacing import Timed, short_pairs, timed
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.solve import Solution, solve
from mergepoint.core.units import Floats

log = logging.getLogger(__name__)

_MOST_SOLVES = 3
_UPSET_FROM_S = 60.0
_WORST_FIRST: tuple[PlanStatus, ...] = ("fallback", "feasible", "optimal")
# Set aside from the deadline for placing, wording and checking. Measured, with a margin.
_FINISH_S_PER_FLIGHT, _FINISH_S_PER_PAIR = 0.012, 0.000007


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


def plan_flights(
    airport: Airport,
    requests: Sequence[Request],
    committed: Sequence[Expected],
    now: datetime,
    conditions: Conditions = UNDISTURBED,
    order_kg: Floats | None = None,
) -> tuple[list[Advisory], Outcome]:
    """An advisory for each request that does not keep its own, in landing order, and how it went.

    `order_kg` is as in `Problem`, by request.
    """
    started = perf_counter()
    end, waiting = started + airport.planning.deadline_s, len(requests)
    routes = [option.flight.route for request in requests for option in request.options]
    routes += [each.flight.route for each in (*committed, *(r.current for r in requests)) if each]
    plans: list[_StreamPlan] = []
    for fixes in streams(airport.separation, frozenset(routes)):
        if ours := [i for i, request in enumerate(requests) if request.entry.entry_fix in fixes]:
            share_end = perf_counter() + (end - perf_counter()) * len(ours) / waiting
            around = [each for each in committed if each.advisory.entry_fix in fixes]
            our_kg = None if order_kg is None else order_kg[np.ix_(ours, ours)]
            stream = [requests[i] for i in ours]
            # A stream that is still to be planned will keep clear of this one in its turn.
            elsewhere = [each for each in committed if each.advisory.entry_fix not in fixes]
            elsewhere += (each for plan in plans for each in plan.flights)
            tried: list[_StreamPlan] = []
            for rules in _with_less_and_less_buffer(airport):
                posed = formulate(rules, stream, around, now, conditions, our_kg)
                tried.append(_plan_stream(airport, posed, elsewhere, now, share_end))
                if not tried[-1].upset_s or perf_counter() > share_end:
                    break
            plans.append(tried[-1] if tried[-1].upset_s < tried[0].upset_s / 2 else tried[0])
            waiting -= len(ours)
    advisories = [advisory for plan in plans for advisory in plan.advisories]
    fuel_kg = sum(plan.fuel_kg for plan in plans)
    return sorted(advisories, key=landing_order), Outcome(
        status=min((plan.status for plan in plans), key=_WORST_FIRST.index),
        gap=round(sum(plan.unproven_kg for plan in plans) / max(fuel_kg, 1), 6),
        solve_s=round(perf_counter() - started, 4),
        fuel_per_aircraft_kg=round(fuel_kg / len(requests), 2),
        fcfs_fuel_per_aircraft_kg=round(sum(p.fcfs_fuel_kg for p in plans) / len(requests), 2),
    )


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
    return sum(seconds for seconds in later_s if seconds > _UPSET_FROM_S)


def _plan_stream(
    airport: Airport, posed: Posed, elsewhere: Sequence[Expected], now: datetime, end: float
) -> _StreamPlan:
    first, again = tee(_candidates(airport, posed, [*map(timed, elsewhere)], end))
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
        if faults := check(airport, advisories, [*map(_stated, others)], posed.conditions, known):
            log.error("the checker refused a plan (%s): %s", solution.status, "; ".join(faults[:5]))
            continue
        # If placing cost a flight its slot, what goes out is not the schedule that was proven.
        cost_kg = solution.schedule.cost_kg + (0.0 if placed.as_solved else placed.later_kg)
        proven = solution.status == "optimal" and placed.as_solved
        fuel_kg = sum(each.advisory.fuel_kg for each in (*new, *kept))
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
    airport: Airport, posed: Posed, elsewhere: Sequence[Timed], end: float
) -> Iterator[tuple[Solution, Placed]]:
    """The best schedule, and then the fallback.

    A conflict that placing had to resolve by delay becomes a row, and the model is solved again.
    """
    size = len(posed.requests) + len(posed.committed)
    finish_s = _FINISH_S_PER_FLIGHT * len(posed.requests) + _FINISH_S_PER_PAIR * size**2
    for left in reversed(range(_MOST_SOLVES)):
        solution = solve(
            posed.problem, end - finish_s - perf_counter(), airport.planning.gap_tolerance
        )
        placed = place(posed, solution.schedule, elsewhere)
        if not ((placed.rows or placed.slips) and left) or perf_counter() + 3 * finish_s > end:
            break
        posed = posed._replace(problem=_with_what_placing_found(posed.problem, placed))
    yield solution, placed
    yield (
        solution._replace(schedule=solution.fcfs, status="fallback"),
        place(posed, solution.fcfs, elsewhere),
    )


def _with_what_placing_found(problem: Problem, placed: Placed) -> Problem:
    gaps_s, arrivals = problem.gaps_s.copy(), list(problem.arrivals)
    for leader, follower, least in placed.rows:
        gaps_s[:, leader, follower] = np.maximum(gaps_s[:, leader, follower], least)
    # A row lets the model find another order. Without one, all that is known is the time.
    for (i, n), landing_s in () if placed.rows else placed.slips.items():
        ways = list(arrivals[i].ways)
        ways[n] = replace(ways[n], not_before=ways[n].not_before._replace(landing_s=landing_s))
        arrivals[i] = replace(arrivals[i], ways=tuple(ways))
    return replace(problem, gaps_s=gaps_s, arrivals=tuple(arrivals))


def _unresolved(new: Sequence[Expected], others: Sequence[Expected]) -> set[frozenset[str]]:
    """The pairs that nothing would part. They go out as they are, and are alerted."""
    motions = [(each.advisory.flight_id, motion(timed(each))) for each in (*new, *others)]
    return {
        frozenset((ours, theirs))
        for n, (ours, a) in enumerate(motions[: len(new)], 1)
        for theirs, b in motions[n:]
        if a.first < b.end and b.first < a.end and expected_loss(a, b)
    }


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
    on_route = [
        (c.name, turn.abeam_nm) for c, turn in path.steered if turn.abeam_nm > path.route_nm - 1e-3
    ]
    corners = [(name, path.time_at(nm) + late_s) for name, nm in on_route]
    return Stated(expected.advisory, path.time_s + late_s, path.xy, path.altitude_ft, corners)
