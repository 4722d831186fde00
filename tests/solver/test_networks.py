"""On networks of routes the optimum is still exact, and its gaps do keep flights apart."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mergepoint import plan
from mergepoint.core import geo
from mergepoint.core.solver.solve import solve
from tests.networks import network
from tests.solver.oracle import brute_force_kg
from tests.support import MODELS, entry, problem_for, seconds_between


def crowd(airport, seed):
    """One flight from each fix, which left alone would all land within two minutes."""
    draw, entries = random.Random(seed), []
    for fix in airport.entry_fixes:
        typecode = draw.choice(["A320", "B738", "B77W", "C550"])
        (alone,) = plan([entry("X", fix.name, typecode=typecode)], airport).advisories
        flight_s = seconds_between(alone.entry_time, alone.landing_time)
        entries.append(
            entry(fix.name, fix.name, draw.uniform(0, 120) - flight_s, typecode=typecode)
        )
    return entries


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_equals_brute_force_with_three_merges_and_a_trombone(model, seed):
    airport = network(seed, min_vector_s=20 * (seed % 2))
    problem = problem_for(airport, model, crowd(airport, seed))
    problem = replace(problem, max_shift=None, max_extra_delay_s=math.inf)
    solution = solve(problem, 60)
    assert (solution.status, solution.schedule.cost_kg > 20) == ("optimal", True)
    assert solution.schedule.cost_kg == pytest.approx(brute_force_kg(problem), abs=0.01)


def positions(advisory, times_s):
    after_s, latitude, longitude, feet, _ = np.array(advisory.track).T
    at_s = after_s + advisory.applies_from.timestamp()
    return np.array([np.interp(times_s, at_s, x) for x in (latitude, longitude, feet)]).T


@pytest.mark.parametrize("model", MODELS)
def test_flights_that_have_merged_are_3_nm_or_1000_ft_apart_to_the_threshold(model):
    airport = network(7)
    advisories = plan(crowd(airport, 7), airport, model).advisories
    for leader, follower in pairwise(advisories):
        merged = next(p for p in leader.path if p.name in {q.name for q in follower.path} - {None})
        times_s = np.arange(merged.time.timestamp(), leader.landing_time.timestamp(), 2)
        for ours, theirs in zip(
            positions(leader, times_s), positions(follower, times_s), strict=True
        ):
            apart_nm = geo.distance_nm(geo.Point(*ours[:2]), geo.Point(*theirs[:2]))
            assert apart_nm > 2.97 or abs(ours[2] - theirs[2]) > 990
