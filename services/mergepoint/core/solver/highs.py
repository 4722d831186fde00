"""Runs HiGHS on a Pyomo model."""

import math
from typing import Any, NamedTuple

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs


class Verdict(NamedTuple):
    has_solution: bool
    """If so, it is loaded into the model's variables."""
    proven: bool
    bound: float
    """No solution has a lower objective."""


def run_highs(model: Any, time_limit_s: float, absolute_gap: float) -> Verdict:
    """Starts from the values that the model's integer variables hold."""
    results = Highs().solve(
        model,
        time_limit=time_limit_s,
        # One thread: a replay must break ties the same way on any machine.
        threads=1,
        rel_gap=0.0,
        abs_gap=absolute_gap,
        warmstart_discrete_vars=True,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    has_solution = results.incumbent_objective is not None
    if has_solution:
        results.solution_loader.load_solution()
    proven = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    return Verdict(has_solution, proven, bound)
