"""Ordering and separation: the part of the MILP that the three models share.

Equation numbers are those of Cecen (2022), doi 10.1007/s42405-022-00486-z.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyomo.environ as pyo

from mergepoint.core.solver.reduction import Precedence
from mergepoint.core.units import Floats

Term: TypeAlias = Any
"""A Pyomo variable or linear expression, or a plain number where the value is already known."""

_NEGLIGIBLE_S = 1e-7


class Crossing(NamedTuple):
    """When each flight passes one kind of point, and the window that it must do so in."""

    time: Sequence[Term]
    earliest_s: Floats
    latest_s: Floats


class Ordering:
    """The landing order: (27) and (42), with one binary per pair whose order is open."""

    def __init__(self, model: Any, known: Precedence) -> None:
        self._model = model
        self._known = known
        self._open = [(int(i), int(j)) for i, j in np.argwhere(np.triu(~known & ~known.T, 1))]
        model.ahead = pyo.Var(self._open, domain=pyo.Binary)
        model.separation = pyo.ConstraintList()

    def ahead(self, i: int, j: int) -> Term:
        """1 if flight i is ahead of flight j, else 0."""
        if self._known[i, j] or self._known[j, i]:
            return int(self._known[i, j])
        return self._model.ahead[i, j] if i < j else 1 - self._model.ahead[j, i]

    def separate(
        self, crossing: Crossing, uses: Sequence[Mapping[int, Term]], gap_s: Floats
    ) -> None:
        """(15), (16), (18), (19), (30), (31), (34), (35): the follower is a gap behind the leader.

        The gap depends on the ways that both use. `uses` has each flight's, by their numbers in
        `gap_s`, which rise from flight to flight.
        """
        rows = [row for use in uses for row in use]
        firsts = np.cumsum([0, *map(len, uses[:-1])])
        possible_s = gap_s[np.ix_(rows, rows)]
        least_s, most_s = (
            extreme.reduceat(extreme.reduceat(possible_s, firsts, axis=0), firsts, axis=1)
            for extreme in (np.minimum, np.maximum)
        )
        for i, j in self._pairs_at_risk(crossing, least_s, most_s):
            # No gap asks for less than the two windows give anyway.
            least = max(least_s.item(i, j), crossing.earliest_s.item(j) - crossing.latest_s.item(i))
            gaps = {r: {q: gap_s.item(r, q) for q in uses[j]} for r in uses[i]}
            wider = {r: row for r, row in gaps.items() if max(row.values()) > least}
            if len(wider) < len(gaps):
                self._require(crossing, i, j, least, least)
            for r, row in wider.items():
                # Exact if the leader uses way r; otherwise it asks for no more than `least`.
                most = max(row.values())
                extra = sum((gap - least) * uses[j][q] for q, gap in row.items() if gap > least)
                gap = least + extra - (most - least) * (1 - uses[i][r])
                self._require(crossing, i, j, gap, most)

    def limit_shift(self, flights: int, max_shift: int) -> None:
        """Each of the first `flights` stays within `max_shift` places of its index among them."""
        self._model.position_shift = pyo.ConstraintList()
        for j in range(flights):
            leaders = int(self._known[:flights, j].sum())
            followers = int(self._known[j, :flights].sum())
            if leaders < j - max_shift or flights - 1 - followers > j + max_shift:
                place = sum(self.ahead(i, j) for i in range(flights) if i != j)
                self._model.position_shift.add((j - max_shift, place, j + max_shift))

    def start_from(self, place: Sequence[float]) -> None:
        """Seeds the solver with an order, given as any rising key per flight."""
        for i, j in self._open:
            self._model.ahead[i, j].value = int(place[i] <= place[j])

    def places(self, flights: int) -> list[int]:
        """After a solve: how many of the first `flights` are ahead of each of them."""
        ahead = self._known.copy()
        for i, j in self._open:
            ahead[i, j] = self._model.ahead[i, j].value > 0.5
            ahead[j, i] = not ahead[i, j]
        return [int(count) for count in ahead[:flights, :flights].sum(axis=0)]

    def _pairs_at_risk(
        self, crossing: Crossing, least_s: Floats, most_s: Floats
    ) -> Iterator[tuple[int, int]]:
        """Leaders and followers that neither their windows nor a flight between them keep apart."""
        at_risk = crossing.latest_s[:, None] + most_s > crossing.earliest_s + _NEGLIGIBLE_S
        at_risk &= ~self._known.T
        np.fill_diagonal(at_risk, False)
        certain_s = np.where(self._known, least_s, -np.inf)
        for i, row in enumerate(at_risk):
            followers = np.flatnonzero(row)
            via_s = certain_s[i, followers, None] + certain_s[np.ix_(followers, followers)]
            unguarded = via_s.max(axis=0, initial=-np.inf) < most_s[i, followers]
            yield from ((i, int(j)) for j in followers[unguarded])

    def _require(self, crossing: Crossing, i: int, j: int, gap: Term, most_gap_s: float) -> None:
        # The paper's one M fails when entries bunch. This is the least that frees this pair.
        big_m = max(0.0, crossing.latest_s.item(i) + most_gap_s - crossing.earliest_s.item(j))
        slack = crossing.time[j] - crossing.time[i] - gap + big_m * (1 - self.ahead(i, j))
        if not isinstance(slack, int | float):  # Two committed flights are past helping.
            self._model.separation.add(slack >= 0)
