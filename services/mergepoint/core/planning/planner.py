"""Plans the open flights around the committed ones, and lets nothing unchecked out."""

import logging
from collections.abc import Sequence
from datetime import datetime
from statistics import fmean
from time import perf_counter

from mergepoint.core.advice.compose import compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker import check
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.results import Outcome, PlanStatus
from mergepoint.core.planning.formulate import formulate
from mergepoint.core.planning.rounding import round_schedule
from mergepoint.core.request import Request
from mergepoint.core.solver.problem import Schedule
from mergepoint.core.solver.solve import solve

log = logging.getLogger(__name__)

# Rounding moves a landing by a few seconds. More means that a flight no longer fitted ahead of a
# committed one, and what goes out is then not the schedule that was proven.
_ROUNDING_SLIP_S = 30.0


class UncheckedPlanError(RuntimeError):
    """Even the fallback schedule failed the checker: a defect here, not a user's mistake."""


def plan_flights(
    airport: Airport,
    model: ModelName,
    requests: Sequence[Request],
    committed: Sequence[Advisory],
    now: datetime,
) -> tuple[list[Advisory], Outcome]:
    """An advisory for each request, in landing order, and how the solve went."""
    problem, ordered = formulate(airport, requests, committed, now)
    flights = [request.flight for request in ordered]
    started = perf_counter()
    solution = solve(problem, airport.planning.deadline_s)
    solve_s = perf_counter() - started
    fcfs_instructions, _ = round_schedule(airport, problem, flights, solution.fcfs)

    candidates: tuple[tuple[Schedule, PlanStatus], ...] = (
        (solution.schedule, solution.status),
        (solution.fcfs, "fallback"),
    )
    for schedule, status in candidates:
        instructions, slip_s = round_schedule(airport, problem, flights, schedule)
        advisories = [
            compose(airport, model, ordered[i], instructions[i], now) for i in schedule.order
        ]
        if faults := check(airport, advisories, committed):
            log.error("the checker refused a plan (%s): %s", status, "; ".join(faults[:5]))
            continue
        total_kg = schedule.cost_kg + sum(arrival.nominal_fuel_kg for arrival in problem.arrivals)
        as_solved = slip_s <= _ROUNDING_SLIP_S
        gap = max(0.0, schedule.cost_kg - solution.bound_kg) / total_kg
        return advisories, Outcome(
            status=status if as_solved or status == "fallback" else "feasible",
            gap=round(gap, 6) if as_solved else None,
            solve_s=round(solve_s, 4),
            fuel_per_aircraft_kg=round(fmean(i.fuel_kg for i in instructions), 2),
            fcfs_fuel_per_aircraft_kg=round(fmean(i.fuel_kg for i in fcfs_instructions), 2),
        )
    raise UncheckedPlanError(f"no plan passed the checker: {'; '.join(faults[:5])}")
