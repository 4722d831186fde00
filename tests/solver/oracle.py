"""Brute force: every order and choice of ways, each timed by SciPy from its own equations."""

import math
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def brute_force_kg(problem, may_use=lambda order: True):
    arrivals = problem.arrivals
    return min(
        best_timing_kg(problem, order, ways)
        for order in permutations(range(len(arrivals)))
        if may_use(order)
        for ways in product(*(range(len(arrival.ways)) for arrival in arrivals))
    )


def best_timing_kg(problem, order, chosen):
    """A variable for each lever that slides, and a binary for each step of the others."""
    ways = [arrival.ways[n] for arrival, n in zip(problem.arrivals, chosen, strict=True)]
    columns, limits = [], []  # Flight, first time that it delays, seconds, kg, most, is binary.
    for i, way in enumerate(ways):
        for first, lever in ((0, way.vector), (1, way.speed), (1, way.fpa), (2, way.leg)):
            start = len(columns)
            if lever.steps_s:
                for step_s in lever.steps_s:
                    columns.append(
                        (i, first, step_s, step_s * lever.kg_s + lever.clearance_kg, 1, 1)
                    )
                limits.append((dict.fromkeys(range(start, len(columns)), 1), 0, 1))
                continue
            columns.append((i, first, 1, lever.kg_s, lever.most_s, 0))
            if lever.least_s or lever.clearance_kg:
                columns.append((i, first, 0, lever.clearance_kg, 1, 1))
                limits.append(({start: 1, start + 1: -lever.least_s}, 0, math.inf))
                limits.append(({start: 1, start + 1: -3000}, -math.inf, 0))
    flight, first, seconds, kg, most, binary = np.array(columns).T
    rows = [[weights.get(c, 0) for c in range(len(columns))] for weights, *_ in limits]
    low, high = [limit[1] for limit in limits], [limit[2] for limit in limits]
    for (i, j), point in product(combinations(order, 2), range(3)):
        gap_s = problem.gaps_s[point, problem.rows[i][chosen[i]], problem.rows[j][chosen[j]]]
        rows.append(seconds * (first <= point) * (1 * (flight == j) - 1 * (flight == i)))
        low.append(gap_s - ways[j].undelayed[point] + ways[i].undelayed[point])
        high.append(math.inf)
    result = milp(
        kg,
        constraints=LinearConstraint(rows, low, high) if rows else None,
        integrality=binary,
        bounds=Bounds(0, most),
        options={"mip_rel_gap": 0},
    )
    return result.fun + sum(way.kg for way in ways)
