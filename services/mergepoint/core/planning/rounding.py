"""Turns a schedule into instructions that can be given: whole knots, hundredths of a degree.

Rounding each flight alone would break separations, as one knot is about three seconds. So the
flights are placed again in the solved order, each with its exact, fully integrated times.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from mergepoint.core.advice.instruction import Instruction
from mergepoint.core.airport.airport import Airport
from mergepoint.core.flight import Flight
from mergepoint.core.planning.formulate import surfaces_of
from mergepoint.core.solver.constructive import TOLERANCE_S, NotBefore, Queue
from mergepoint.core.solver.problem import Arrival, Choice, Problem, Schedule, Times

_VECTOR_STEP_S = 0.1
# Adding a vector or a stretch that the schedule did not have means one more clearance, which is
# worth landing a few seconds later to avoid.
_EXTRA_CLEARANCE_S = 5.0


def round_schedule(
    airport: Airport, problem: Problem, flights: Sequence[Flight], schedule: Schedule
) -> tuple[list[Instruction], float]:
    """The instructions by arrival index, and the most that any landing slipped, in seconds."""
    queue = Queue(problem)
    instructions: dict[int, Instruction] = {}
    slip_s = 0.0
    for index in schedule.order:
        arrival, choice = problem.arrivals[index], schedule.choices[index]
        runway = airport.runways_in_use[choice.runway].name
        decide = partial(_nearest, flights[index], arrival, choice, runway)
        instructions[index], times = queue.fit(index, choice.runway, decide)
        queue.append(index, times)
        slip_s = max(slip_s, times.landing_s - arrival.times(choice).landing_s)
    return [instructions[index] for index in range(len(flights))], slip_s


def _nearest(
    flight: Flight, arrival: Arrival, choice: Choice, runway: str, limit: NotBefore
) -> tuple[Instruction, Times]:
    """Keeps the runway and turn point, and takes the speed, angle and vector that lose least."""
    grid = surfaces_of(flight)
    on_leg_s = choice.turn_point * flight.leg_step_s
    nominal_landing_s = arrival.landings[choice.runway].time_s
    needed_s = max(limit.merge_s - arrival.merge_s, limit.landing_s - nominal_landing_s - on_leg_s)

    absorbed_s = grid.time_s - grid.time_s[0]
    wait_s = np.maximum(needed_s - absorbed_s, max(0.0, limit.fix_s - arrival.entry_s))
    wait_s = np.ceil((wait_s - TOLERANCE_S) / _VECTOR_STEP_S).clip(0) * _VECTOR_STEP_S
    stretched = grid.fpa_deg < grid.fpa_deg[0]
    extra_clearances = 1.0 * ((wait_s > 0) & (choice.vector_s < _VECTOR_STEP_S))
    extra_clearances += stretched & (choice.fpa_s < _VECTOR_STEP_S)
    # A second of overshoot is priced as a vector: that is what it costs a flight behind.
    overshoot_s = wait_s + absorbed_s - max(needed_s, wait_s[0])
    by_fpa_s = (grid.fpa_deg - grid.fpa_deg[0]) * grid.time.per_deg
    cost_kg = (
        arrival.vector_kg_s * (wait_s + overshoot_s + _EXTRA_CLEARANCE_S * extra_clearances)
        + arrival.speed.kg_s * (absorbed_s - by_fpa_s)
        + arrival.fpa.kg_s * by_fpa_s
    )
    best = int(np.argmin(cost_kg))

    wait = round(wait_s.item(best), 1)
    unchanged_kg = flight.flown_fuel_kg + flight.approaches[runway].fuel_kg
    instruction = Instruction(
        runway=runway,
        wait_s=wait,
        cas_kt=round(grid.cas_kt.item(best)),
        fpa_deg=grid.fpa_deg.item(best),
        turn_point=choice.turn_point,
        descent_s=grid.time_s.item(best),
        fuel_kg=math.fsum(
            (
                unchanged_kg,
                wait * flight.vector.fuel_kg_s,
                grid.fuel_kg.item(best),
                on_leg_s * flight.leg.fuel_kg_s,
            )
        ),
        nominal_descent_s=grid.time_s.item(0),
        nominal_fuel_kg=unchanged_kg + grid.fuel_kg.item(0),
    )
    before_merge_s = wait + absorbed_s.item(best)
    return instruction, Times(
        arrival.entry_s + wait,
        arrival.merge_s + before_merge_s,
        nominal_landing_s + before_merge_s + on_leg_s,
        choice.runway,
    )
