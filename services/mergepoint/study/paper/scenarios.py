"""The paper's traffic, and its three models as problems for the product's own solver."""

import math
import random
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core.solver.problem import UNRELATED, Arrival, Lever, Problem, Times, Way
from mergepoint.study.paper.parameters import (
    MIN_FPA_DEG,
    MIN_SPEED_RATIO,
    NOMINAL_FPA_DEG,
    Parameters,
)

Variant = Literal["ps", "pms", "pms-sr", "pms-sr-charged"]
"""The paper's `pms-sr` slows for free. `pms-sr-charged` pays for it as `ps` does."""
VARIANTS: tuple[Variant, ...] = ("ps", "pms", "pms-sr", "pms-sr-charged")

AIRCRAFT, PERIOD_S = 20, 1800
SIDE_OF_ENTRY_POINT = (0, 0, 0, 0, 1, 1, 1)


class Scenario(NamedTuple):
    entry_s: list[float]
    side: list[int]
    """For each aircraft, which of the two merge points or legs it takes."""


def draw_scenarios(count: int, seed: int) -> list[Scenario]:
    """Exponential gaps, scaled so that exactly 20 aircraft fall in the 30 minutes."""
    generator = random.Random(seed)
    scenarios = []
    for _ in range(count):
        *times, end = accumulate(generator.expovariate(1) for _ in range(AIRCRAFT + 1))
        entry_s = [float(round(PERIOD_S * time / end)) for time in times]
        scenarios.append(Scenario(entry_s, generator.choices(SIDE_OF_ENTRY_POINT, k=AIRCRAFT)))
    return scenarios


def problem_of(scenario: Scenario, p: Parameters, variant: Variant) -> Problem:
    """As in the paper, nothing separates aircraft at the entry points, and nothing limits delay."""
    speed = fpa = leg = Lever()
    if variant == "ps":
        descent_s, final_s = p.descent_s(NOMINAL_FPA_DEG, p.Vnom), p.R
        fuel_kg = p.descent_kg(NOMINAL_FPA_DEG, p.Vnom) + p.dc_ps
        speed = Lever(p.p01 * (MIN_SPEED_RATIO - 1) * p.Vnom, p.u01 / p.p01)
        fpa = Lever(p.p10 * (MIN_FPA_DEG - NOMINAL_FPA_DEG), p.u10 / p.p10)
    else:
        descent_s, final_s, fuel_kg = 3600 * p.O / p.Vnom, p.E, p.u1 + p.dc_pms
        leg = Lever.in_steps(tuple(3600 * nm / p.V2 for nm in p.K), p.u2)
        if variant != "pms":
            kg_s = p.u01 / p.p01 if variant == "pms-sr-charged" else 0.0
            speed = Lever(descent_s * (1 / MIN_SPEED_RATIO - 1), kg_s)
    vector = Lever(math.inf, p.u)
    times = (Times(t, t + descent_s, t + descent_s + final_s) for t in scenario.entry_s)
    arrivals = tuple(Arrival((Way(t, 0.0, vector, speed, fpa, leg),), fuel_kg) for t in times)
    same_side = np.equal.outer(scenario.side, scenario.side)
    at_merge_s = np.where(same_side, float(p.T), UNRELATED)
    gaps_s = [np.full_like(at_merge_s, UNRELATED), at_merge_s, np.full_like(at_merge_s, p.S)]
    return Problem(arrivals, (), np.array(gaps_s))
