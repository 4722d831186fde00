"""A problem as arrays, with a row for each way of each flight, by earliest landing."""

from collections.abc import Sequence

import numpy as np

from mergepoint.core.solver.problem import LANDING, UNRELATED, Problem, Way
from mergepoint.core.solver.reduction import Reduction
from mergepoint.core.units import Floats, Ints

TOLERANCE = 1e-6
FORBIDDEN_S = 1e6
"""The delay that stands for a way which can no longer be taken, and that pads a short table."""


class Table:
    def __init__(self, problem: Problem, reduction: Reduction, sight: int | None = None) -> None:
        """With `sight`, only so many flights beyond those that may come next are held up.

        That leaves gaps out, so a bound still holds. It keeps a long queue's sweep small.
        """
        self.arrivals, self.flights = len(problem.arrivals), len(problem.flights)
        self.max_shift = self.arrivals if problem.max_shift is None else problem.max_shift
        by_landing = np.argsort([f.earliest_landing_s for f in problem.flights], kind="stable")
        rows = [(i, n) for i in by_landing.tolist() for n in range(len(problem.rows[i]))]
        self.index, self.way = np.array(rows).T
        """Each row's flight in the problem, and its way among that flight's."""
        self.ways = [problem.flights[i].ways[n] for i, n in rows]
        self.size, self.is_first = len(rows), self.way == 0
        self.is_arrival = self.index < self.arrivals
        self.same_flight = self.index[:, None] == self.index
        self.flight_end = self.size - self.same_flight[:, ::-1].argmax(axis=1)
        """The row after the last of each row's flight."""
        self.sight, ahead = sight, self.flights if sight is None else sight
        seen = np.minimum(self.is_first.cumsum() + ahead, self.flights)
        self.last_in_sight = np.flatnonzero(self.is_first)[seen - 1]
        """A row of the last flight that is held up, while each row is the last that may come."""
        pairs = np.ix_(self.index, self.index)
        self.precedence = reduction.precedence[pairs]
        self.order_kg = None
        """[row, other row]: the cost of placing the row while the other waits."""
        if problem.order_kg is not None:
            order_kg = np.zeros((self.flights, self.flights))
            order_kg[: self.arrivals, : self.arrivals] = np.nan_to_num(problem.order_kg, posinf=0)
            self.order_kg = order_kg[pairs] * self.is_first

        self.nominal_s = np.array([way.undelayed for way in self.ways]).T
        self.latest_s = reduction.latest_landing_s
        room_s = self.latest_s[self.index] - self.nominal_s[LANDING]
        fixed = [way.is_fixed for way in self.ways]
        self.room_s = np.where(fixed, np.minimum(room_s, 0), np.minimum(room_s, FORBIDDEN_S / 2))
        """The most that each row may be delayed."""
        held_back_s = np.array([way.not_before for way in self.ways]).T - self.nominal_s
        self.no_limits = np.maximum.accumulate(held_back_s.clip(0), axis=0)
        self._add_levers(self.ways)

        numbers = [problem.rows[i][n] for i, n in rows]
        self.push_s = problem.gaps_s[np.ix_(range(3), numbers, numbers)].transpose(0, 2, 1).copy()
        """[point, follower, leader]: plus the leader's time, the follower's least delay."""
        self.push_s[:, np.outer(~self.is_arrival, ~self.is_arrival)] = UNRELATED
        self.push_s -= self.nominal_s[:, :, None]
        self.most_push_s = self.push_s.max(axis=2)

    def _add_levers(self, ways: list[Way]) -> None:
        self.way_kg = np.array([way.kg for way in ways])
        self.vector_kg_s, self.vector_kg, self.least_vector_s = np.array(
            [(w.vector.kg_s, w.vector.clearance_kg, w.vector.least_s) for w in ways]
        ).T
        levers = [sorted((way.speed, way.fpa), key=lambda lever: lever.kg_s) for way in ways]
        figures = np.array([[(x.most_s, x.sliding_s, x.kg_s) for x in pair] for pair in levers])
        (self.cheap_s, dear_s), sliding_s, (self.cheap_kg_s, self.dear_kg_s) = figures.T
        self.descent_s = self.cheap_s + dear_s
        self.cheap_sliding_s, self.sliding_s = sliding_s[0], sliding_s.sum(axis=0)

        self.leg_s, self.leg_kg_s = np.array([(way.leg.most_s, way.leg.kg_s) for way in ways]).T
        self.turns = np.array([len(way.leg.steps_s) for way in ways])
        self.turn_s = _padded([[0.0, *way.leg.steps_s] for way in ways])
        self.turn_kg = _padded([[w.leg.cost_kg(s) for s in (0.0, *w.leg.steps_s)] for w in ways])
        """[row, turn point]."""
        self.always_turns = np.array(
            [w.leg.kg_s <= w.vector.kg_s and not w.leg.clearance_kg for w in ways]
        )
        self._turn_keys = (self.turn_s + 2 * FORBIDDEN_S * np.arange(self.size)[:, None]).ravel()

        self.setting_s = _padded([[c.speed_s + c.fpa_s for c in way.settings] for way in ways])
        self.setting_kg = _padded(
            [
                [w.speed.cost_kg(c.speed_s) + w.fpa.cost_kg(c.fpa_s) for c in w.settings]
                for w in ways
            ]
        )
        """[row, setting], for speed and angle in steps."""
        better = (self.setting_kg[:, None, :] <= self.setting_kg[:, :, None]) & np.tri(
            self.setting_s.shape[1], k=-1, dtype=bool
        )
        self.needless_to_s = np.where(better, self.setting_s[:, None, :], -np.inf).max(axis=2)
        """A delay up to this is met by a lesser setting that costs no more."""
        self.needless_to_s[self.setting_s == FORBIDDEN_S] = np.inf

    def keep_to(self, ways: Sequence[int]) -> None:
        """Leaves each of the first arrivals only the way that is given for it."""
        given = np.flatnonzero(self.index < len(ways))
        self.room_s[given[self.way[given] != np.array(ways)[self.index[given]]]] = -1.0

    def turns_up_to(self, row: Ints, delay_s: Floats) -> Ints:
        """How many of each row's turn points, the first among them, add no more than `delay_s`."""
        keys = delay_s.clip(-1, FORBIDDEN_S / 2) + 2 * FORBIDDEN_S * row
        found: Ints = np.searchsorted(self._turn_keys, keys, side="right")
        found -= row * self.turn_s.shape[1]
        return found


def _padded(rows: list[list[float]]) -> Floats:
    width = max(map(len, rows))
    return np.array([row + [FORBIDDEN_S] * (width - len(row)) for row in rows])
