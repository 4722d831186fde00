"""The MILP of `ps`, `pms` and `pms-sr`. Equation numbers are those of Cecen (2022).

Speed and flight path angle enter as the seconds that each absorbs. Time is a plane in both (13), so
this is only a change of units, and it makes the paper's O / vsr in (29) linear.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mergepoint.core.solver.constructive import schedule_of
from mergepoint.core.solver.highs import Verdict, run_highs
from mergepoint.core.solver.ordering import Crossing, Ordering, Term
from mergepoint.core.solver.problem import (
    LANDING,
    MERGE,
    START,
    TOLERANCE_S,
    Choice,
    Lever,
    Problem,
    Schedule,
    Way,
)
from mergepoint.core.solver.reduction import Reduction


class _Absorbed(NamedTuple):
    """What one lever of one way absorbs."""

    seconds: Term = 0
    cost_kg: Term = 0
    steps: tuple[tuple[float, Any], ...] = ()
    """Each step's seconds and binary."""
    in_use: Any = None
    """The binary of a vector that has a price or a least length."""

    def start_from(self, seconds: float) -> None:
        for step_s, taken in self.steps:
            taken.value = int(abs(step_s - seconds) < TOLERANCE_S)
        if self.in_use is not None:
            self.in_use.value = int(seconds > TOLERANCE_S)

    def value(self) -> float:
        if self.steps:
            return sum(step_s for step_s, taken in self.steps if taken.value > 0.5)
        unused = self.in_use is not None and self.in_use.value < 0.5
        return 0.0 if unused else max(0.0, float(pyo.value(self.seconds)))


class _Levers(NamedTuple):
    vector: _Absorbed
    speed: _Absorbed
    fpa: _Absorbed
    leg: _Absorbed

    def delay_s(self, point: int) -> Term:
        """(14), (28), (29) at the merge fix, and (17), (33) at the threshold."""
        before_merge = (self.vector, self.speed, self.fpa)
        acting = {START: (self.vector,), MERGE: before_merge, LANDING: (*before_merge, self.leg)}
        return sum(lever.seconds for lever in acting[point])


class Milp:
    def __init__(self, problem: Problem, reduction: Reduction) -> None:
        self._problem, self._reduction = problem, reduction
        self._arrivals = problem.arrivals
        self._ways = [way for flight in problem.flights for way in flight.ways]
        self.model = pyo.ConcreteModel()
        self._ordering = Ordering(self.model, reduction.precedence)
        self._add_way_assignment()
        self._add_levers()
        for point in (START, MERGE, LANDING):
            crossing = self._landing_times() if point == LANDING else self._times(point)
            self._ordering.separate(crossing, self._uses, problem.gaps_s[point])
        self._add_earliest_times()
        if problem.max_shift is not None:
            self._ordering.limit_shift(len(self._arrivals), problem.max_shift)
        self._add_fuel_objective()

    def _add_way_assignment(self) -> None:
        """Each arrival takes one route, or keeps its instruction. The paper has one route."""
        m, choices = self.model, [rows for rows in self._problem.rows if len(rows) > 1]
        m.uses = pyo.Var([row for rows in choices for row in rows], domain=pyo.Binary)
        m.one_way = pyo.ConstraintList()
        for rows in choices:
            m.one_way.add(sum(m.uses[row] for row in rows) == 1)
        self._uses: list[dict[int, Term]] = [
            {row: m.uses[row] if len(rows) > 1 else 1 for row in rows}
            for rows in self._problem.rows
        ]

    def _add_levers(self) -> None:
        """(21), (22), (37): limits on speed and angle. (32), (41): a binary per turn point."""
        m = self.model
        m.absorbed_s, m.taken = pyo.VarList(), pyo.VarList(domain=pyo.Binary)
        m.lever_limits = pyo.ConstraintList()
        self._levers: dict[int, _Levers] = {}
        for uses, latest_s in zip(
            self._uses, self._reduction.latest_landing_s.tolist(), strict=True
        ):
            for row, use in uses.items():
                way = self._ways[row]
                room_s = max(0.0, latest_s - way.undelayed.landing_s)
                levers = (way.vector, way.speed, way.fpa, way.leg)
                self._levers[row] = _Levers(*(self._lever(each, use, room_s) for each in levers))

    def _lever(self, lever: Lever, use: Term, room_s: float) -> _Absorbed:
        """A lever is at zero unless its way is used."""
        m = self.model
        if lever.steps_s:
            steps = tuple((s, m.taken.add()) for s in lever.steps_s if s <= room_s + TOLERANCE_S)
            unused_kg = lever.cost_kg(0.0)
            if not steps:
                return _Absorbed(0, unused_kg * use)
            m.lever_limits.add(sum(taken for _, taken in steps) <= use)
            seconds = sum(step_s * taken for step_s, taken in steps)
            return _Absorbed(
                seconds,
                unused_kg * use + sum((lever.cost_kg(s) - unused_kg) * taken for s, taken in steps),
                steps,
            )
        if (most_s := min(lever.most_s, room_s)) <= 0:
            return _Absorbed()
        seconds = m.absorbed_s.add()
        seconds.bounds, seconds.value = (0, most_s), 0
        if not (lever.least_s or lever.clearance_kg):
            if not isinstance(use, int):
                m.lever_limits.add(seconds <= most_s * use)
            return _Absorbed(seconds, lever.kg_s * seconds)
        in_use = m.taken.add()
        for row in (seconds <= most_s * in_use, seconds >= lever.least_s * in_use, in_use <= use):
            m.lever_limits.add(row)
        return _Absorbed(seconds, lever.kg_s * seconds + lever.clearance_kg * in_use, (), in_use)

    def _times(self, point: int) -> Crossing:
        """Each flight's time at its start, which the paper does not separate, or its merge fix."""
        times, earliest_s, latest_s = [], [], []
        for uses, last_s in zip(self._uses, self._reduction.latest_landing_s.tolist(), strict=True):
            ways = {row: self._ways[row] for row in uses}
            times.append(self._time(uses, point))
            earliest_s.append(min(way.undelayed[point] for way in ways.values()))
            latest_s.append(max(_latest_s(way, point, last_s) for way in ways.values()))
        return Crossing(times, np.array(earliest_s), np.array(latest_s))

    def _time(self, uses: dict[int, Term], point: int) -> Term:
        return sum(
            use * self._ways[row].undelayed[point] + self._levers[row].delay_s(point)
            for row, use in uses.items()
        )

    def _landing_times(self) -> Crossing:
        m = self.model
        earliest, latest = self._reduction.earliest_landing_s, self._reduction.latest_landing_s
        times = [self._time(uses, LANDING) for uses in self._uses]
        # A flight with no choice at all needs no variable.
        free = [i for i, time in enumerate(times) if not isinstance(time, int | float)]
        m.landing_s = pyo.Var(free, bounds=lambda _, i: (earliest.item(i), latest.item(i)))
        m.landing_time = pyo.Constraint(free, rule=lambda _, i: m.landing_s[i] == times[i])
        landings = dict(enumerate(times)) | dict(m.landing_s.items())
        return Crossing(list(landings.values()), earliest, latest)

    def _add_earliest_times(self) -> None:
        """A frozen time, or a flight that has gone by, holds a new instruction back."""
        self.model.not_before = pyo.ConstraintList()
        for row, use in (pair for uses in self._uses for pair in uses.items()):
            way = self._ways[row]
            for point, least_s in enumerate(way.not_before):
                if (short_s := least_s - way.undelayed[point]) > TOLERANCE_S:
                    delayed = self._levers[row].delay_s(point) >= short_s * use
                    self.model.not_before.add(delayed)

    def _add_fuel_objective(self) -> None:
        """(23), (38), less their constant terms, and summed rather than averaged."""
        terms = [
            use * self._ways[row].kg + sum(lever.cost_kg for lever in self._levers[row])
            for uses in self._uses
            for row, use in uses.items()
        ]
        if (order_kg := self._problem.order_kg) is not None:
            pairs = np.argwhere(np.isfinite(order_kg) & (order_kg > 0)).tolist()
            terms += [order_kg.item(i, j) * self._ordering.ahead(i, j) for i, j in pairs]
        self.model.cost_kg = pyo.Objective(expr=pyo.quicksum(terms))

    def landing_s(self, flight: int) -> Term:
        return self._time(self._uses[flight], LANDING)

    def uses(self, flight: int) -> list[Term]:
        """For each of its ways, 1 if it is taken."""
        return list(self._uses[flight].values())

    def ahead(self, leader: int, follower: int) -> Term:
        return self._ordering.ahead(leader, follower)

    def require(self, rows: Iterable[Term]) -> None:
        """A row among values that are already known has become true or false."""
        self.model.further_rows = pyo.ConstraintList()
        for row in rows:
            if not isinstance(row, bool | np.bool_):
                self.model.further_rows.add(row)
            elif not row:
                raise ValueError("one of them can never hold")

    def require_cost_of_at_least(self, bound_kg: float) -> None:
        """A valid inequality from presolve. The big-M rows alone bound the cost very weakly."""
        if bound_kg > 0 and not pyo.is_constant(self.model.cost_kg.expr):
            self.model.known_bound = pyo.Constraint(expr=self.model.cost_kg.expr >= bound_kg)

    def start_from(self, choices: Sequence[Choice], places: Sequence[float]) -> None:
        """`places` are those of all flights in the landing order."""
        for choice, uses in zip(choices, self._uses, strict=False):
            for n, (row, use) in enumerate(uses.items()):
                if not isinstance(use, int):
                    use.value = int(n == choice.way)
                for lever, seconds in zip(self._levers[row], choice[1:], strict=True):
                    lever.start_from(seconds if n == choice.way else 0.0)
        self._ordering.start_from(places)

    def run(self, end: float, gap_kg: float) -> Verdict:
        return run_highs(self.model, end, gap_kg)

    def solution(self) -> Schedule:
        choices = []
        for uses in self._uses[: len(self._arrivals)]:
            way, row = next((n, row) for n, row in enumerate(uses) if pyo.value(uses[row]) > 0.5)
            choices.append(Choice(way, *(lever.value() for lever in self._levers[row])))
        places = self._ordering.places(len(choices))
        return schedule_of(
            self._problem, sorted(range(len(choices)), key=places.__getitem__), choices
        )


def _latest_s(way: Way, point: int, latest_landing_s: float) -> float:
    room_s = 0.0 if way.is_fixed else max(0.0, latest_landing_s - way.undelayed.landing_s)
    return way.undelayed[point] + room_s
