"""Time windows and pair orders that no optimal schedule breaks. docs/solver.md says why."""

import numpy as np

from mergepoint.core.solver.milp import Reduction
from mergepoint.core.solver.problem import Problem, Schedule


def reduce(problem: Problem, fcfs: Schedule) -> Reduction:
    arrivals, flights = problem.arrivals, len(problem.arrivals)
    committed_s = [times.landing_s for times in problem.committed]
    earliest = np.array([*(a.earliest_landing_s for a in arrivals), *committed_s])
    latest = earliest.copy()
    for i, (arrival, choice) in enumerate(zip(arrivals, fcfs.choices, strict=True)):
        # No flight can cost more than a whole schedule that is already known.
        affordable_s = (
            max(landing.time_s for landing in arrival.landings.values())
            + arrival.descent_most_s
            + arrival.leg.steps * arrival.leg.step_s
            + fcfs.cost_kg / arrival.vector_kg_s
        )
        latest[i] = min(affordable_s, arrival.times(choice).landing_s + problem.max_extra_delay_s)

    precedence = latest[:, None] < earliest - 1e-6
    if problem.max_shift is not None:
        precedence[:flights, :flights] |= np.triu(
            np.ones((flights, flights), dtype=bool), max(1, 2 * problem.max_shift)
        )
    precedence[flights:, flights:] = np.triu(np.ones((len(committed_s),) * 2, dtype=bool), 1)
    return Reduction(earliest, latest, precedence)
