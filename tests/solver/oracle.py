"""Brute force: every order and runway assignment, each timed by SciPy from its own equations."""

import math
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def brute_force_kg(problem, may_use=lambda order: True):
    arrivals = problem.arrivals
    return min(
        best_timing_kg(problem, order, runways)
        for order in permutations(range(len(arrivals)))
        if may_use(order)
        for runways in product(*(arrival.landings for arrival in arrivals))
    )


def best_timing_kg(problem, order, runways):
    """Four variables per arrival: seconds by vector, speed and angle, and steps on the leg."""
    arrivals = problem.arrivals
    rows, least = [], []
    for i, j in combinations(order, 2):
        a, b, r, q = arrivals[i], arrivals[j], runways[i], runways[j]
        for gap_s, nominal_s, levers in (
            (problem.fix_gap_s[i, j], b.entry_s - a.entry_s, 1),
            (problem.merge_gap_s[i, j], b.merge_s - a.merge_s, 3),
            (problem.landing_gap_s[i, r, j, q], b.landings[q].time_s - a.landings[r].time_s, 4),
        ):
            row = np.zeros((len(arrivals), 4))
            row[j, :levers] = (1, 1, 1, b.leg.step_s)[:levers]
            row[i, :levers] = (-1, -1, -1, -a.leg.step_s)[:levers]
            rows.append(row.ravel())
            least.append(gap_s - nominal_s)
    result = milp(
        np.ravel(
            [(a.vector_kg_s, a.speed.kg_s, a.fpa.kg_s, a.leg.kg_s * a.leg.step_s) for a in arrivals]
        ),
        constraints=LinearConstraint(rows, least) if rows else None,
        integrality=np.ravel([(0, 0, 0, a.leg.steps > 0) for a in arrivals]),
        bounds=Bounds(
            0, np.ravel([(math.inf, a.speed.most_s, a.fpa.most_s, a.leg.steps) for a in arrivals])
        ),
        options={"mip_rel_gap": 0},
    )
    return result.fun + sum(a.landings[r].kg for a, r in zip(arrivals, runways, strict=True))
