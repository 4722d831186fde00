"""Runs HiGHS on a Pyomo model."""

import math
from time import perf_counter
from typing import Any, NamedTuple

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs


class Verdict(NamedTuple):
    has_solution: bool
    """If so, it is loaded into the model's variables."""
    proven: bool = False
    bound: float = -math.inf
    """No solution has a lower objective."""


def run_highs(model: Any, end: float, absolute_gap: float, **options: object) -> Verdict:
    """Starts from the values of the integer variables, and stops by `end` on `perf_counter`."""
    solver = Highs()
    solver.set_instance(model)
    if (left_s := end - perf_counter()) <= 0:
        return Verdict(has_solution=False)
    results = solver.solve(
        model,
        time_limit=left_s,
        # One thread: a replay must break ties the same way on any machine.
        threads=1,
        rel_gap=0.0,
        abs_gap=absolute_gap,
        solver_options=options,
        warmstart_discrete_vars=True,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        auto_updates=dict.fromkeys(solver.config.auto_updates, False),
    )
    if results.incumbent_objective is None:
        return Verdict(has_solution=False)
    results.solution_loader.load_solution()
    proven = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    return Verdict(
        True, proven, -math.inf if results.objective_bound is None else results.objective_bound
    )
