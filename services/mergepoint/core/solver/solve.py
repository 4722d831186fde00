"""Solves a problem within a deadline. There is always an answer."""

import logging
from time import perf_counter
from typing import NamedTuple

from mergepoint.core.messages.results import PlanStatus
from mergepoint.core.solver.constructive import first_come_first_served
from mergepoint.core.solver.highs import run_highs
from mergepoint.core.solver.milp import Milp
from mergepoint.core.solver.problem import Problem, Schedule
from mergepoint.core.solver.reduction import reduce

log = logging.getLogger(__name__)

_PROOF_KG = 1e-3


class Solution(NamedTuple):
    schedule: Schedule
    status: PlanStatus
    bound_kg: float
    """No schedule costs less."""
    fcfs: Schedule


def solve(problem: Problem, deadline_s: float) -> Solution:
    end = perf_counter() + deadline_s
    fcfs = first_come_first_served(problem)
    try:
        milp = Milp(problem, reduce(problem, fcfs))
        milp.start_from(fcfs)
        if (left_s := end - perf_counter()) > 0:
            verdict = run_highs(milp.model, left_s, _PROOF_KG)
            if verdict.has_solution:
                status: PlanStatus = "optimal" if verdict.proven else "feasible"
                return Solution(milp.solution(), status, max(verdict.bound, 0.0), fcfs)
    except Exception:
        log.exception("the solver failed, so the fallback schedule stands")
    return Solution(fcfs, "fallback", 0.0, fcfs)
