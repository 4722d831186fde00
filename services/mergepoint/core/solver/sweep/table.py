"""A problem as arrays, with one row per flight, committed or not, by earliest landing."""

import numpy as np

from mergepoint.core.solver.problem import UNRELATED, Arrival, Landing, Problem
from mergepoint.core.solver.reduction import Reduction

FORBIDDEN_S = 1e9
"""The delay that stands for a runway which a flight may not use."""
VECTOR, MERGE, RUNWAYS = 0, 1, 2
"""Where a flight's least vector, least delay at the merge fix and least delay per runway are."""


class Table:
    def __init__(self, problem: Problem, reduction: Reduction) -> None:
        self.arrivals = len(problem.arrivals)
        self.max_shift = self.arrivals if problem.max_shift is None else problem.max_shift
        # A committed flight is an arrival with no levers, and no room to be late.
        fixed = (
            Arrival(c.fix_s, c.merge_s, {c.runway: Landing(c.landing_s)}) for c in problem.committed
        )
        flights = [*problem.arrivals, *fixed]
        self.index = np.argsort([f.earliest_landing_s for f in flights], kind="stable")
        """Each row's index in the problem."""
        rows = [flights[i] for i in self.index]
        self.size, self.runways = len(rows), problem.landing_gap_s.shape[1]
        self.is_arrival = self.index < self.arrivals
        self.latest_s = reduction.latest_landing_s[self.index]
        self.precedence = reduction.precedence[np.ix_(self.index, self.index)].astype(np.float32)

        self.vector_kg_s = np.array([f.vector_kg_s for f in rows])
        levers = np.array([sorted((f.speed, f.fpa), key=lambda lever: lever.kg_s) for f in rows])
        (self.cheap_s, self.dear_s), (self.cheap_kg_s, self.dear_kg_s) = levers.T
        self.descent_s = self.cheap_s + self.dear_s
        self.steps, step_s, self.leg_kg_s = np.array([f.leg for f in rows], dtype=np.float64).T
        self.step_s = np.where(self.steps > 0, step_s, 1.0)
        self.leg_s = self.steps * self.step_s

        self.nominal_s = np.zeros((RUNWAYS + self.runways, self.size))
        self.nominal_s[:RUNWAYS] = np.array([(f.entry_s, f.merge_s) for f in rows]).T
        self.runway_kg = np.zeros((self.runways, self.size))
        self.no_limits = np.zeros_like(self.nominal_s)
        self.no_limits[RUNWAYS:] = FORBIDDEN_S
        for row, flight in enumerate(rows):
            for runway, landing in flight.landings.items():
                self.nominal_s[RUNWAYS + runway, row], self.runway_kg[runway, row] = landing
                self.no_limits[RUNWAYS + runway, row] = 0

        order = np.ix_(self.index, self.index)
        push_s = np.empty((RUNWAYS + self.runways, self.size, self.size, self.runways))
        push_s[VECTOR] = problem.fix_gap_s[order].T[:, :, None]
        push_s[MERGE] = problem.merge_gap_s[order].T[:, :, None]
        push_s[RUNWAYS:] = problem.landing_gap_s[self.index][:, :, self.index].transpose(3, 2, 0, 1)
        push_s[:, np.outer(~self.is_arrival, ~self.is_arrival)] = UNRELATED
        push_s -= self.nominal_s[:, :, None, None]
        self.push_s = push_s.reshape(len(push_s), self.size, -1)
        """[point, follower, leader and runway]: plus the leader's time, the follower's delay."""
        self.push_s[self.no_limits > 0] = UNRELATED
        self.most_push_s = self.push_s.max(axis=2)
