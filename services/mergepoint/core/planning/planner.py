"""Plans the open flights around the committed ones, and lets nothing unchecked out."""

import logging
from collections.abc import Sequence
from datetime import datetime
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
from mergepoint.core.planning.formulate import Posed, formulate
from mergepoint.core.planning.levers import levers_of
from mergepoint.core.planning.placing import place
from mergepoint.core.planning.request import Expected, Request
from mergepoint.core.solver.problem import Schedule
from mergepoint.core.solver.solve import solve
from mergepoint.core.units import Floats

log = logging.getLogger(__name__)

_WORST_FIRST: tuple[PlanStatus, ...] = ("fallback", "feasible", "optimal")
# Set aside from the deadline for placing, wording and checking. Measured, with a margin.
_FINISH_S_PER_FLIGHT, _FINISH_S_PER_PAIR = 0.012, 0.000007


class UncheckedPlanError(RuntimeError):
    """Even the fallback schedule failed the checker: a defect here, not a user's mistake."""


class _StreamPlan(NamedTuple):
    advisories: list[Advisory]
    status: PlanStatus
    unproven_kg: float
    """The most that a better schedule could save."""
    fuel_kg: float
    fcfs_fuel_kg: float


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
    plans = []
    for fixes in streams(airport.separation, frozenset(routes)):
        if ours := [i for i, request in enumerate(requests) if request.entry.entry_fix in fixes]:
            share_end = perf_counter() + (end - perf_counter()) * len(ours) / waiting
            around = [each for each in committed if each.advisory.entry_fix in fixes]
            our_kg = None if order_kg is None else order_kg[np.ix_(ours, ours)]
            posed = formulate(airport, [requests[i] for i in ours], around, now, conditions, our_kg)
            plans.append(_plan_stream(airport, posed, now, share_end))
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


def _plan_stream(airport: Airport, posed: Posed, now: datetime, end: float) -> _StreamPlan:
    size = len(posed.requests) + len(posed.committed)
    finish_s = _FINISH_S_PER_FLIGHT * len(posed.requests) + _FINISH_S_PER_PAIR * size**2
    solution = solve(posed.problem, end - finish_s - perf_counter(), airport.planning.gap_tolerance)
    candidates: tuple[tuple[Schedule, PlanStatus], ...] = (
        (solution.schedule, solution.status),
        (solution.fcfs, "fallback"),
    )
    for schedule, status in candidates:
        placed = place(posed, schedule)
        given = list(zip(posed.requests, placed.flights, strict=True))
        advisories = [compose(r.entry, p, now, r.fix_time, r.merge_time) for r, p in given if p]
        kept = [r.current for r, planned in given if r.current and not planned]
        others = [_stated(each) for each in (*kept, *posed.committed)]
        if faults := check(airport, advisories, others, posed.conditions):
            log.error("the checker refused a plan (%s): %s", status, "; ".join(faults[:5]))
            continue
        # If placing cost a flight its slot, what goes out is not the schedule that was proven.
        cost_kg = schedule.cost_kg + (0.0 if placed.as_solved else placed.later_kg)
        proven = status == "optimal" and placed.as_solved
        fuel_kg = sum(a.fuel_kg for a in (*advisories, *(each.advisory for each in kept)))
        return _StreamPlan(
            advisories,
            "feasible" if status == "optimal" and not proven else status,
            0.0 if proven else max(0.0, cost_kg - solution.bound_kg),
            fuel_kg,
            fuel_kg + _fuel_kg(posed, solution.fcfs) - _fuel_kg(posed, schedule),
        )
    raise UncheckedPlanError(f"no plan passed the checker: {'; '.join(faults[:5])}")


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
    start_nm = max(path.fix_nm or 0.0, path.hold.nm if path.hold else 0.0)
    corners = [
        (c.name, max(turn.abeam_nm, start_nm))
        for c, turn in path.steered
        if turn.abeam_nm > start_nm - 1e-3
    ]
    on_route = path.nm >= start_nm
    return Stated(
        expected.advisory,
        path.time_s[on_route] + late_s,
        path.xy[on_route],
        path.altitude_ft[on_route],
        [(name, path.time_at(nm) + late_s) for name, nm in corners],
    )
