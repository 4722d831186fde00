"""Solves the scenarios, and works out every column of the paper's Tables 2 and 3."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from time import perf_counter
from typing import Any

from mergepoint.core.solver.constructive import time_in_order
from mergepoint.core.solver.solve import solve
from mergepoint.study.paper.parameters import Assumptions, Parameters, derive
from mergepoint.study.paper.scenarios import VARIANTS, Scenario, Variant, problem_of

_DEADLINE_S = 60
_USED_S = 0.01
"""A means of delay counts as used if it absorbs more than this."""
_OTHER_ASSUMPTIONS: tuple[Mapping[str, Any], ...] = (
    *({"wake_s": wake_s} for wake_s in (60, 80, 90)),
    *({"radar_s": radar_s} for radar_s in (45, 90)),
    *({"entry_ft": entry_ft} for entry_ft in (20_000, 28_000)),
    {"leg_cas_kt": 220},
    {"turn_points": 5},
    {"step_nm": 3},
)


@dataclass(frozen=True)
class Result:
    """One scenario under one model."""

    fuel_kg: float
    flight_s: float
    solve_s: float
    status: str
    max_fuel_kg: float
    max_flight_s: float
    vectored: int
    slowed: int
    angled: int
    on_leg: int


Results = dict[Variant, Result]
Summary = dict[Variant, dict[str, float]]


def solve_scenario(scenario: Scenario, parameters: Parameters, variant: Variant) -> Result:
    started = perf_counter()
    problem = problem_of(scenario, parameters, variant)
    solution = solve(problem, _DEADLINE_S)
    solve_s = perf_counter() - started
    # Where slowing is free, many timings are optimal. This one slows nobody in vain.
    schedule = time_in_order(problem, solution.schedule.order, solution.schedule.choices)
    flights = list(zip(problem.arrivals, schedule.choices, strict=True))
    fuel_kg = [arrival.nominal_fuel_kg + arrival.cost_kg(choice) for arrival, choice in flights]
    flight_s = [a.times(choice).landing_s - a.ways[0].undelayed.start_s for a, choice in flights]
    return Result(
        fuel_kg=fmean(fuel_kg),
        flight_s=fmean(flight_s),
        solve_s=solve_s,
        status=solution.status,
        max_fuel_kg=max(fuel_kg),
        max_flight_s=max(flight_s),
        vectored=sum(choice.vector_s > _USED_S for _, choice in flights),
        slowed=sum(choice.speed_s > _USED_S for _, choice in flights),
        angled=sum(choice.fpa_s > _USED_S for _, choice in flights),
        on_leg=sum(choice.leg_s > 0 for _, choice in flights),
    )


def run_experiment(scenarios: Iterable[Scenario], parameters: Parameters) -> list[Results]:
    return [
        {v: solve_scenario(scenario, parameters, v) for v in VARIANTS} for scenario in scenarios
    ]


def summarise(results: Sequence[Results], aircraft: int) -> Summary:
    summary: Summary = {}
    for variant in VARIANTS:
        rows = [result[variant] for result in results]
        fuel_kg, flight_s = [r.fuel_kg for r in rows], fmean(r.flight_s for r in rows)
        summary[variant] = {
            "fuel_kg": fmean(fuel_kg),
            "flight_s": flight_s,
            "ps_saves_fuel_pct": 100
            * (1 - fmean(r["ps"].fuel_kg for r in results) / fmean(fuel_kg)),
            "ps_saves_time_pct": 100 * (1 - fmean(r["ps"].flight_s for r in results) / flight_s),
            "fuel_sd_kg": stdev(fuel_kg) if len(rows) > 1 else 0.0,
            "fuel_range_kg": max(fuel_kg) - min(fuel_kg),
            "max_fuel_kg": fmean(r.max_fuel_kg for r in rows),
            "max_flight_s": fmean(r.max_flight_s for r in rows),
            **{
                f"{use}_pct": 100 * fmean(getattr(r, use) for r in rows) / aircraft
                for use in ("vectored", "slowed", "angled", "on_leg")
            },
            "solve_s": fmean(r.solve_s for r in rows),
            "max_solve_s": max(r.solve_s for r in rows),
            "optimal": sum(r.status == "optimal" for r in rows),
        }
    return summary


def sensitivity(scenarios: Sequence[Scenario]) -> dict[str, Summary]:
    """The experiment again with one assumption changed at a time, by a label for the change."""
    summaries = {}
    for change in _OTHER_ASSUMPTIONS:
        parameters, _ = derive(replace(Assumptions(), **change))
        label = ", ".join(f"{name} = {value}" for name, value in change.items())
        summaries[label] = summarise(run_experiment(scenarios, parameters), len(scenarios[0].side))
    return summaries
