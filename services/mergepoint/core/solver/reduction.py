"""Time windows and pair orders that cost no optimum. docs/explanation/solver.md says why."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mergepoint.core.solver.problem import TOLERANCE_S, Arrival, Problem, Schedule, Times, Way
from mergepoint.core.units import Floats

Precedence = NDArray[np.bool_]
"""[i, j] is true where flight i is known to be ahead of flight j."""


class Reduction(NamedTuple):
    """What is known before the solve, of arrivals and then committed flights."""

    earliest_landing_s: Floats
    latest_landing_s: Floats
    precedence: Precedence


def unreduced(problem: Problem, fcfs: Schedule, budget_kg: float = 0.0) -> Reduction:
    """Only the problem's limit on delay, within windows that a whole schedule's cost buys.

    That is the cost of `fcfs`, or `budget_kg` if it is more.
    """
    committed_s = [*problem.committed_s]
    earliest = [arrival.earliest_landing_s for arrival in problem.arrivals]
    latest = [
        min(
            _affordable_s(arrival, max(fcfs.cost_kg, budget_kg)),
            arrival.times(c).landing_s + problem.max_extra_delay_s,
        )
        for arrival, c in zip(problem.arrivals, fcfs.choices, strict=True)
    ]
    precedence = np.zeros((len(earliest) + len(committed_s),) * 2, dtype=bool)
    precedence[len(earliest) :, len(earliest) :] = _chain(len(committed_s))
    if problem.order_kg is not None:
        precedence[: len(earliest), : len(earliest)] = np.isinf(problem.order_kg.T)
    return Reduction(np.array(earliest + committed_s), np.array(latest + committed_s), precedence)


def reduce(problem: Problem, known: Reduction, best: Schedule) -> Reduction:
    """Keeps an optimal schedule, given that `best` is one that exists."""
    flights, (earliest, latest, precedence) = len(problem.arrivals), known
    latest = latest.copy()
    latest[:flights] = np.minimum(
        latest[:flights], [_affordable_s(arrival, best.cost_kg) for arrival in problem.arrivals]
    )
    precedence = precedence | (latest[:, None] < earliest - TOLERANCE_S)
    if problem.max_shift is not None:
        precedence[:flights, :flights] |= _chain(flights, max(1, 2 * problem.max_shift))
    for alike in _interchangeable(problem):
        precedence[np.ix_(alike, alike)] |= _chain(len(alike))
    return Reduction(earliest, latest, precedence)


def in_order_of(problem: Problem, known: Reduction, schedule: Schedule) -> Reduction:
    """Fixes every pair's order to that of `schedule`, and the time of each flight that it keeps."""
    place = landing_places(problem, schedule)
    earliest, latest = known.earliest_landing_s.copy(), known.latest_landing_s.copy()
    for i, (arrival, choice) in enumerate(zip(problem.arrivals, schedule.choices, strict=True)):
        if arrival.ways[choice.way].is_fixed:
            earliest[i] = latest[i] = arrival.times(choice).landing_s
    return Reduction(earliest, latest, place[:, None] < place)


def landing_places(problem: Problem, schedule: Schedule) -> NDArray[np.intp]:
    """Each flight's place in the landing order, with committed flights counted."""
    order = list(schedule.order)
    # On different runways two can land in the same instant. The later in the order is then the one
    # that waited, and so is an arrival that lands with a committed flight.
    landing_s = np.zeros(len(order))
    landing_s[order] = np.maximum.accumulate(
        [problem.arrivals[i].times(schedule.choices[i]).landing_s for i in order]
    ) + 1e-9 * np.arange(100, 100 + len(order))
    every_s = [*landing_s, *problem.committed_s]
    return np.argsort(np.argsort(every_s, kind="stable"))


def _chain(size: int, apart: int = 1) -> Precedence:
    return np.triu(np.ones((size, size), dtype=bool), apart)


def _affordable_s(arrival: Arrival, budget_kg: float) -> float:
    """The latest landing that `budget_kg` buys, if this flight spends it all."""
    return max(_bought_s(way, budget_kg) for way in arrival.ways) + TOLERANCE_S


def _bought_s(way: Way, budget_kg: float) -> float:
    time_s = way.undelayed.landing_s
    if math.isinf(budget_kg):
        return math.inf
    for lever in sorted((way.speed, way.fpa, way.leg, way.vector), key=lambda lever: lever.kg_s):
        used_s = min(lever.most_s, budget_kg / lever.kg_s) if lever.kg_s else lever.most_s
        time_s, budget_kg = time_s + used_s, max(0.0, budget_kg - used_s * lever.kg_s)
    return time_s


def _interchangeable(problem: Problem) -> list[list[int]]:
    """Groups of arrivals that differ only in when they come, and so can keep their order."""
    groups: dict[object, list[int]] = {}
    for i, (arrival, rows) in enumerate(zip(problem.arrivals, problem.rows, strict=False)):
        costs_order = problem.order_kg is not None and (
            problem.order_kg[i].any() or problem.order_kg[:, i].any()
        )
        if costs_order or any(map(_stands_apart, arrival.ways)):
            continue
        # The argument swaps two flights' slots, so it needs one queue at each point that counts.
        ours = slice(rows.start, rows.stop)
        as_leader_s, as_follower_s = problem.gaps_s[:, ours], problem.gaps_s[:, :, ours]
        in_one_queue = (as_leader_s[:, :, ours] >= 0).all(axis=(1, 2))
        counts = np.isfinite(as_leader_s).any(axis=(1, 2)) | np.isfinite(as_follower_s).any(
            axis=(1, 2)
        )
        if (in_one_queue | ~counts).all():
            start_s = arrival.ways[0].undelayed.start_s
            ways = tuple(
                replace(way, undelayed=Times(*(round(s - start_s, 6) for s in way.undelayed)))
                for way in arrival.ways
            )
            groups.setdefault((ways, as_leader_s.tobytes(), as_follower_s.tobytes()), []).append(i)
    return [group for group in groups.values() if len(group) > 1]


def _stands_apart(way: Way) -> bool:
    """The argument needs a cost that is convex in delay, and the same for both flights."""
    priced = (
        way.vector.least_s
        or way.vector.clearance_kg
        or len(way.settings) > 1
        or way.leg.clearance_kg
    )
    return way.is_fixed or bool(priced) or way.not_before != Times()
