"""Turns a schedule into instructions that can be given: whole knots, hundredths of a degree.

Rounding each flight alone would break separations, as one knot is about three seconds. So the
flights are placed again in the solved order, each with its exact, fully integrated times.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mergepoint.core.advice.instruction import Instruction
from mergepoint.core.airport.airport import Airport
from mergepoint.core.flight import Flight
from mergepoint.core.planning.formulate import surfaces_of
from mergepoint.core.solver.constructive import TOLERANCE_S, Limits, Queue
from mergepoint.core.solver.problem import Arrival, Choice, Problem, Schedule, Times
from mergepoint.core.solver.reduction import landing_places

# A vector or a stretch that the schedule had no real need of is one more clearance to give, and
# landing a little later is better.
_NO_REAL_NEED_S, _EXTRA_CLEARANCE_S = 1.0, 5.0
_LOST_SLOT_S = 1e6


class _Grain(NamedTuple):
    vector_step_s: float
    overshoot_weight: float


# The finer is for when the coarser would cost some flight its slot ahead of a committed one.
_GRAINS = (_Grain(0.1, 1.0), _Grain(0.01, 20.0))


class Rounded(NamedTuple):
    instructions: list[Instruction]
    """By arrival index."""
    cost_kg: float
    kept_slots: bool
    """False if some flight no longer fits ahead of a committed one."""


def round_schedule(
    airport: Airport, problem: Problem, flights: Sequence[Flight], schedule: Schedule
) -> Rounded:
    places = landing_places(problem, schedule).tolist()
    for grain in _GRAINS:
        queue = Queue(problem)
        chosen: dict[int, tuple[Choice, int]] = {}
        for index in schedule.order:
            arrival, choice = problem.arrivals[index], schedule.choices[index]
            latest = queue.latest(index, arrival.times(choice))
            decide = partial(_nearest, flights[index], arrival, choice, grain, latest)
            chosen[index], times = queue.fit(index, choice.runway, decide)
            queue.append(index, times)
        choices, points = zip(*(chosen[index] for index in range(len(flights))), strict=True)
        result = schedule._replace(choices=choices)
        if kept_slots := landing_places(problem, result).tolist() == places:
            break
    return Rounded(
        [_instruction(airport, *each) for each in zip(flights, choices, points, strict=True)],
        sum(a.cost_kg(choice) for a, choice in zip(problem.arrivals, choices, strict=True)),
        kept_slots,
    )


def _nearest(
    flight: Flight,
    arrival: Arrival,
    solved: Choice,
    grain: _Grain,
    latest: Limits,
    limit: Limits,
) -> tuple[tuple[Choice, int], Times]:
    """Keeps the runway and turn point, and takes the vector and grid point that lose least."""
    grid = surfaces_of(flight)
    landing_s = arrival.landings[solved.runway].time_s + solved.turn_point * arrival.leg.step_s
    needed_s = max(limit.merge_s - arrival.merge_s, limit.landing_s - landing_s)
    least_wait_s = max(0.0, limit.fix_s - arrival.entry_s)

    absorbed_s = grid.time_s - grid.time_s[0]
    by_fpa_s = (grid.fpa_deg - grid.fpa_deg[0]) * grid.time.per_deg
    wait_s = np.maximum(needed_s - absorbed_s, least_wait_s)
    wait_s = np.ceil((wait_s - TOLERANCE_S) / grain.vector_step_s).clip(0) * grain.vector_step_s
    clearances = 1.0 * ((wait_s > 0) & (solved.vector_s < _NO_REAL_NEED_S))
    clearances += (grid.fpa_deg < grid.fpa_deg[0]) & (solved.fpa_s < _NO_REAL_NEED_S)
    # A second of overshoot is priced as a vector: that is what it costs a flight behind.
    overshoot_s = wait_s + absorbed_s - max(needed_s, least_wait_s)
    penalty_s = grain.overshoot_weight * overshoot_s + _EXTRA_CLEARANCE_S * clearances
    most_s = min(latest.merge_s - arrival.merge_s, latest.landing_s - landing_s)
    too_late = (wait_s + absorbed_s > most_s) | (wait_s > latest.fix_s - arrival.entry_s)
    penalty_s += _LOST_SLOT_S * too_late
    cost_kg = (
        arrival.vector_kg_s * (wait_s + penalty_s)
        + arrival.speed.kg_s * (absorbed_s - by_fpa_s)
        + arrival.fpa.kg_s * by_fpa_s
    )
    point = int(np.argmin(cost_kg))
    choice = solved._replace(
        vector_s=round(wait_s.item(point), 2) + 0.0,
        speed_s=absorbed_s.item(point) - by_fpa_s.item(point),
        fpa_s=by_fpa_s.item(point),
    )
    return (choice, point), arrival.times(choice)


def _instruction(airport: Airport, flight: Flight, choice: Choice, point: int) -> Instruction:
    grid, runway = surfaces_of(flight), airport.runways_in_use[choice.runway].name
    unchanged_kg = flight.flown_fuel_kg + flight.approaches[runway].fuel_kg
    level_kg = (
        choice.vector_s * flight.vector.fuel_kg_s
        + choice.turn_point * flight.leg_step_s * flight.leg.fuel_kg_s
    )
    return Instruction(
        runway=runway,
        wait_s=choice.vector_s,
        cas_kt=round(grid.cas_kt.item(point)),
        fpa_deg=grid.fpa_deg.item(point),
        turn_point=choice.turn_point,
        descent_s=grid.time_s.item(point),
        fuel_kg=unchanged_kg + level_kg + grid.fuel_kg.item(point),
        nominal_descent_s=grid.time_s.item(0),
        nominal_fuel_kg=unchanged_kg + grid.fuel_kg.item(0),
    )
