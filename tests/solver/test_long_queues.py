import pytest

from mergepoint.core.solver import presolve
from mergepoint.core.solver.solve import solve
from tests import plain
from tests.support import LFPG, LTFJ, MODELS, problem_for, traffic, with_free_runways

AIRPORTS = {"datalink": plain.LTFJ, "voice": LTFJ, "free runways": with_free_runways(LFPG)}


@pytest.mark.parametrize("name", AIRPORTS)
@pytest.mark.parametrize("model", MODELS)
def test_what_is_done_for_a_long_queue_brackets_the_optimum_closely(model, name, monkeypatch):
    airport = AIRPORTS[name]
    rate = 60 * len(airport.runways_in_use)
    problem = problem_for(airport, model, traffic(airport, 14, rate, seed=3))
    exact = solve(problem, 60)
    assert exact.status == "optimal"
    optimum_kg = exact.schedule.cost_kg

    monkeypatch.setattr(presolve, "_MANY_FLIGHTS", 0)
    monkeypatch.setattr(presolve, "_SIGHT", 2)
    found = solve(problem, 60, gap_tolerance=0.1)
    assert 0.8 * optimum_kg < found.bound_kg <= optimum_kg + 0.01
    assert optimum_kg - 0.01 <= found.schedule.cost_kg < 1.05 * optimum_kg


@pytest.mark.parametrize(("name", "rate"), [("voice", 105), ("free runways", 220)])
def test_at_three_times_capacity_the_bound_still_means_something(name, rate):
    airport = AIRPORTS[name]
    problem = problem_for(airport, "ps", traffic(airport, 100, rate, seed=4))
    found = solve(problem, 600, gap_tolerance=0.1)
    assert found.schedule.cost_kg < found.fcfs.cost_kg
    assert 0.95 * found.schedule.cost_kg < found.bound_kg <= found.schedule.cost_kg + 0.01
