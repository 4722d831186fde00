"""Plans the open flights around the committed ones, and lets nothing unchecked out."""

import logging
from collections.abc import Sequence
from datetime import datetime
from time import perf_counter
from typing import NamedTuple

from mergepoint.core.advice.compose import compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.route import streams
from mergepoint.core.checker import check
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.results import Outcome, PlanStatus
from mergepoint.core.planning.formulate import formulate
from mergepoint.core.planning.rounding import round_schedule
from mergepoint.core.request import Request
from mergepoint.core.solver.problem import Schedule
from mergepoint.core.solver.solve import solve

log = logging.getLogger(__name__)

_WORST_FIRST: tuple[PlanStatus, ...] = ("fallback", "feasible", "optimal")
# Set aside from the deadline for rounding, wording and checking. Measured, with a margin.
_FINISH_S_PER_FLIGHT, _FINISH_S_PER_PAIR = 0.004, 0.000005


class UncheckedPlanError(RuntimeError):
    """Even the fallback schedule failed the checker: a defect here, not a user's mistake."""


class _StreamPlan(NamedTuple):
    advisories: list[Advisory]
    status: PlanStatus
    unproven_kg: float
    """The most that a better schedule could save."""
    fcfs_fuel_kg: float


def plan_flights(
    airport: Airport,
    model: ModelName,
    requests: Sequence[Request],
    committed: Sequence[Advisory],
    now: datetime,
) -> tuple[list[Advisory], Outcome]:
    """An advisory for each request, in landing order, and how the solve went."""
    started = perf_counter()
    end, waiting = started + airport.planning.deadline_s, len(requests)
    plans = []
    for fixes in streams(airport, model):
        if ours := [request for request in requests if request.entry.entry_fix in fixes]:
            share_end = perf_counter() + (end - perf_counter()) * len(ours) / waiting
            ahead = [advisory for advisory in committed if advisory.entry_fix in fixes]
            plans.append(_plan_stream(airport, model, ours, ahead, now, share_end))
            waiting -= len(ours)
    advisories = [advisory for plan in plans for advisory in plan.advisories]
    fuel_kg = sum(advisory.fuel_kg for advisory in advisories)
    return sorted(advisories, key=landing_order), Outcome(
        status=min((plan.status for plan in plans), key=_WORST_FIRST.index),
        gap=round(sum(plan.unproven_kg for plan in plans) / fuel_kg, 6),
        solve_s=round(perf_counter() - started, 4),
        fuel_per_aircraft_kg=round(fuel_kg / len(advisories), 2),
        fcfs_fuel_per_aircraft_kg=round(sum(p.fcfs_fuel_kg for p in plans) / len(advisories), 2),
    )


def _plan_stream(
    airport: Airport,
    model: ModelName,
    requests: Sequence[Request],
    committed: Sequence[Advisory],
    now: datetime,
    end: float,
) -> _StreamPlan:
    problem, ordered = formulate(airport, requests, committed, now)
    flights, size = [request.flight for request in ordered], len(ordered) + len(committed)
    finish_s = _FINISH_S_PER_FLIGHT * size + _FINISH_S_PER_PAIR * size**2
    solution = solve(problem, end - finish_s - perf_counter(), airport.planning.gap_tolerance)
    fcfs = round_schedule(airport, problem, flights, solution.fcfs)

    candidates: tuple[tuple[Schedule, PlanStatus], ...] = (
        (solution.schedule, solution.status),
        (solution.fcfs, "fallback"),
    )
    for schedule, status in candidates:
        rounded = (
            fcfs
            if schedule is solution.fcfs
            else round_schedule(airport, problem, flights, schedule)
        )
        advisories = [
            compose(airport, model, *pair, now)
            for pair in zip(ordered, rounded.instructions, strict=True)
        ]
        if faults := check(airport, advisories, committed):
            log.error("the checker refused a plan (%s): %s", status, "; ".join(faults[:5]))
            continue
        # If rounding cost a flight its slot, what goes out is not the schedule that was proven.
        cost_kg = schedule.cost_kg if rounded.kept_slots else rounded.cost_kg
        proven = status == "optimal" and rounded.kept_slots
        return _StreamPlan(
            advisories,
            "feasible" if status == "optimal" and not proven else status,
            0.0 if proven else max(0.0, cost_kg - solution.bound_kg),
            sum(round(instruction.fuel_kg, 1) for instruction in fcfs.instructions),
        )
    raise UncheckedPlanError(f"no plan passed the checker: {'; '.join(faults[:5])}")
