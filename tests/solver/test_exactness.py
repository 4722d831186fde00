import math
from dataclasses import replace
from itertools import product
from time import perf_counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mergepoint import plan
from mergepoint.core.solver import presolve
from mergepoint.core.solver.constructive import first_come_first_served
from mergepoint.core.solver.highs import run_highs
from mergepoint.core.solver.milp import Milp
from mergepoint.core.solver.problem import Times, Way
from mergepoint.core.solver.reduction import unreduced
from mergepoint.core.solver.solve import solve
from mergepoint.core.solver.sweep import sweep
from mergepoint.core.solver.sweep.table import Table
from tests.plain import LTFJ, STAGGERED, TWO_RUNWAYS
from tests.solver.oracle import brute_force_kg
from tests.support import MODELS, entry, problem_for

each_model = pytest.mark.parametrize("model", MODELS)
# Seconds by which an entry at each fix must lead one at EMGIM, for both to land at about one time.
HEAD_START_S = {"EMGIM": 0, "IZMAL": 170, "TOKER": 330, "NW40": 0, "SW40": 0, "NE40": 330}
CROWD = [("IZMAL", 0, "B738"), ("EMGIM", 10, "C550"), ("TOKER", 30, "B77W"), ("IZMAL", 45, "A320"),
         ("EMGIM", 100, "A333"), ("TOKER", 110, "A321")]  # fmt: skip


def entries_of(flights, prefix="F"):
    return [
        entry(f"{prefix}{n}", fix, after_s - HEAD_START_S[fix], typecode=typecode)
        for n, (fix, after_s, typecode) in enumerate(flights)
    ]


def unlimited(problem):
    return replace(problem, max_shift=None, max_extra_delay_s=math.inf)


def unreduced_kg(problem):
    """HiGHS alone on the whole MILP: no presolve, no dominance, no bound and no start."""
    milp = Milp(problem, unreduced(problem, first_come_first_served(problem)))
    assert run_highs(milp.model, perf_counter() + 120, 1e-4).proven
    return milp.solution().cost_kg


@pytest.mark.parametrize(("model", "size"), [*product(MODELS, range(1, 5)), ("ps", 5)])
def test_the_optimum_equals_brute_force_over_all_orders(model, size):
    problem = unlimited(problem_for(LTFJ, model, entries_of(CROWD[:size])))
    solution, expected_kg = solve(problem, 60), brute_force_kg(problem)
    assert solution.status == "optimal"
    assert solution.schedule.cost_kg == pytest.approx(expected_kg, abs=0.01)
    assert unreduced_kg(problem) == pytest.approx(expected_kg, abs=0.01)
    if size == 5:  # The order matters in this traffic, so the comparison means something.
        assert expected_kg < solution.fcfs.cost_kg - 1


@each_model
@pytest.mark.parametrize("shift", [0, 1, 2])
def test_with_a_shift_limit_it_equals_brute_force_over_the_allowed_orders(model, shift):
    problem = replace(unlimited(problem_for(LTFJ, model, entries_of(CROWD[:5]))), max_shift=shift)
    expected_kg = brute_force_kg(
        problem, lambda order: all(abs(i - p) <= shift for p, i in enumerate(order))
    )
    assert solve(problem, 60).schedule.cost_kg == pytest.approx(expected_kg, abs=0.01)


@pytest.mark.parametrize(
    ("model", "airport"),
    [("ps", TWO_RUNWAYS), ("ps", STAGGERED), ("pms", STAGGERED), ("pms-sr", TWO_RUNWAYS)],
    ids=["ps-independent", "ps-staggered", "pms-staggered", "pms-sr-independent"],
)
def test_with_two_runways_it_equals_brute_force_over_orders_and_runways(model, airport):
    flights = [
        ("NW40", 0, "B77W"),
        ("NE40", 20, "A320"),
        ("SW40", 30, "C550"),
        ("NW40", 70, "B738"),
    ]
    problem = unlimited(problem_for(airport, model, entries_of(flights)))
    assert solve(problem, 60).schedule.cost_kg == pytest.approx(brute_force_kg(problem), abs=0.01)


@st.composite
def small_problems(draw):
    airport = draw(st.sampled_from([LTFJ, TWO_RUNWAYS, STAGGERED]))
    fixes = [fix.name for fix in airport.entry_fixes if fix.name in HEAD_START_S]
    flight = st.tuples(
        st.sampled_from(fixes),
        st.integers(0, 300),
        st.sampled_from(["A320", "A320", "B77W", "C550"]),
    )
    model = draw(st.sampled_from(MODELS))
    earlier = entries_of(draw(st.lists(flight, max_size=2)), "C")
    committed = plan(earlier, airport, model).advisories if earlier else ()
    entries = entries_of(draw(st.lists(flight, min_size=2, max_size=5)))
    return replace(
        problem_for(airport, model, entries, committed),
        max_shift=draw(st.sampled_from([None, 1, 3])),
        max_extra_delay_s=draw(st.sampled_from([math.inf, 300, 30])),
    )


@settings(max_examples=30)
@given(small_problems())
def test_the_tuned_and_the_unreduced_models_agree(problem):
    solution = solve(problem, 60)
    assert solution.status == "optimal"
    assert solution.schedule.cost_kg == pytest.approx(unreduced_kg(problem), abs=0.01)


@settings(max_examples=40)
@given(
    small_problems(),
    st.sampled_from([2, 4, 8]),
    st.sampled_from(["drop", "merge", "spread"]),
    st.sampled_from([None, 0, 1]),
)
def test_a_sweep_of_any_width_and_sight_brackets_the_optimum(problem, width, surplus, sight):
    fcfs, optimum_kg = first_come_first_served(problem), solve(problem, 60).schedule.cost_kg
    table = Table(problem, unreduced(problem, fcfs), sight)
    found, bound_kg, _ = sweep(problem, table, fcfs.cost_kg, width, math.inf, surplus)
    assert bound_kg - 0.01 <= optimum_kg <= (found or fcfs).cost_kg + 0.01


@each_model
def test_where_presolve_proves_nothing_highs_finds_the_order(model, monkeypatch):
    problem = problem_for(LTFJ, model, entries_of(CROWD))
    expected_kg = solve(problem, 60).schedule.cost_kg
    monkeypatch.setattr(presolve, "_SWEEPS", ())
    solution = solve(problem, 60)
    assert solution.status == "optimal"
    assert solution.schedule.cost_kg == pytest.approx(expected_kg, abs=0.01)


@st.composite
def problems_under_way(draw):
    """Some flights have an instruction to keep, an earliest landing, or a place in the order."""
    problem = unlimited(draw(small_problems()))
    arrivals, numbers, shifts_s, size = [], [], [], len(problem.arrivals)
    solved = solve(problem, 60).schedule.choices
    for arrival, rows, best in zip(problem.arrivals, problem.rows, solved, strict=False):
        choice = best._replace(vector_s=best.vector_s + draw(st.sampled_from([0, 0, 20])))
        change_kg, times = draw(st.sampled_from([2, 30])), arrival.times(choice)
        not_before = Times(
            start_s=arrival.ways[0].undelayed.start_s + draw(st.sampled_from([-math.inf, 15])),
            landing_s=arrival.earliest_landing_s + draw(st.sampled_from([-math.inf, 90])),
        )
        ways = [replace(w, kg=w.kg + change_kg, not_before=not_before) for w in arrival.ways]
        numbers += rows
        shifts_s += [(0, 0, 0)] * len(rows)
        if draw(st.booleans()):
            ways.append(Way.fixed_at(times.landing_s, arrival.cost_kg(choice)))
            numbers.append(rows[choice.way])
            shifts_s.append(np.subtract(times.landing_s, times))
        arrivals.append(replace(arrival, ways=tuple(ways)))
    numbers += [rows.start for rows in problem.rows[size:]]
    shifts_s = np.array(shifts_s + [(0, 0, 0)] * len(problem.committed_s)).T
    gaps_s = (
        problem.gaps_s[np.ix_(range(3), numbers, numbers)]
        + shifts_s[:, None]
        - shifts_s[:, :, None]
    )
    swaps = draw(st.lists(st.sampled_from([0, 5, math.inf]), min_size=size**2, max_size=size**2))
    order_kg = np.tril(np.reshape(swaps, (size, size)).astype(float), -1)
    return replace(problem, arrivals=tuple(arrivals), gaps_s=gaps_s, order_kg=order_kg)


@settings(max_examples=20)
@given(problems_under_way())
def test_they_agree_on_instructions_to_keep_and_the_cost_of_order(problem):
    solution = solve(problem, 60)
    assert solution.status == "optimal"
    assert solution.schedule.cost_kg == pytest.approx(unreduced_kg(problem), abs=0.01)
