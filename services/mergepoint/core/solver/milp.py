"""The MILP of `ps`, `pms` and `pms-sr`. Equation numbers are those of Cecen (2022).

Speed and flight path angle enter as the seconds that each absorbs. Time is a plane in both (13), so
this is only a change of units, and it makes the paper's O / vsr in (29) linear.
"""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from mergepoint.core.solver.constructive import schedule_of
from mergepoint.core.solver.ordering import Crossing, Ordering, Term
from mergepoint.core.solver.problem import Choice, Problem, Schedule
from mergepoint.core.solver.reduction import Reduction, landing_places


class Milp:
    def __init__(self, problem: Problem, reduction: Reduction) -> None:
        self._problem, self._reduction = problem, reduction
        self._arrivals = problem.arrivals
        self.model = pyo.ConcreteModel()
        self._ordering = Ordering(self.model, reduction.precedence)
        self._add_levers()
        self._add_runway_assignment()
        self._ordering.separate(self._fix_times(), problem.fix_gap_s)
        self._ordering.separate(self._merge_times(), problem.merge_gap_s)
        self._ordering.separate_on_runways(self._landing_times(), self._uses, problem.landing_gap_s)
        if problem.max_shift is not None:
            self._ordering.limit_shift(len(self._arrivals), problem.max_shift)
        self._add_fuel_objective()

    def _add_levers(self) -> None:
        """(21), (22), (37): limits on speed and angle. (32), (41): one integer per turn point."""
        arrivals = self._arrivals
        self._most_delay_s = [
            max(0.0, latest - arrival.earliest_landing_s)
            for arrival, latest in zip(arrivals, self._reduction.latest_landing_s, strict=False)
        ]
        self._vector_s = self._lever("vector_s", self._most_delay_s)
        self._speed_s = self._lever("speed_s", [arrival.speed.most_s for arrival in arrivals])
        self._fpa_s = self._lever("fpa_s", [arrival.fpa.most_s for arrival in arrivals])
        self._turn_point = self._lever("turn_point", [a.leg.steps for a in arrivals], pyo.Integers)

    def _lever(self, name: str, most: Sequence[float], domain: object = pyo.Reals) -> list[Term]:
        """A variable from zero to `most` for each arrival that has the lever; zero for the rest."""
        bounds = {i: (0, limit) for i, limit in enumerate(most) if limit > 0}
        variable = pyo.Var(list(bounds), domain=domain, bounds=bounds, initialize=0)
        self.model.add_component(name, variable)
        return [variable[i] if i in bounds else 0 for i in range(len(most))]

    def _add_runway_assignment(self) -> None:
        """Each arrival uses one of its runways. The paper has a single runway."""
        m = self.model
        open_choices = {i: a.landings for i, a in enumerate(self._arrivals) if len(a.landings) > 1}
        m.uses = pyo.Var([(i, r) for i in open_choices for r in open_choices[i]], domain=pyo.Binary)
        m.one_runway = pyo.Constraint(
            list(open_choices), rule=lambda _, i: sum(m.uses[i, r] for r in open_choices[i]) == 1
        )
        self._uses: list[dict[int, Term]] = [
            {r: m.uses[i, r] if i in open_choices else 1 for r in arrival.landings}
            for i, arrival in enumerate(self._arrivals)
        ] + [{times.runway: 1} for times in self._problem.committed]

    def _fix_times(self) -> Crossing:
        """The entry fix is passed after the vector. The paper does not separate there."""
        entry_s = [arrival.entry_s for arrival in self._arrivals]
        times = [time + self._vector_s[i] for i, time in enumerate(entry_s)]
        return self._crossing(times, entry_s, [c.fix_s for c in self._problem.committed])

    def _merge_times(self) -> Crossing:
        """(14), (28), (29): the time at the merge point, or at the leg's entry."""
        nominal_s = [arrival.merge_s for arrival in self._arrivals]
        times = [time + self._before_merge_s(i) for i, time in enumerate(nominal_s)]
        return self._crossing(times, nominal_s, [c.merge_s for c in self._problem.committed])

    def _landing_times(self) -> Crossing:
        """(17), (33): the time at the threshold."""
        m, flights = self.model, range(len(self._arrivals))
        earliest, latest = self._reduction.earliest_landing_s, self._reduction.latest_landing_s
        m.landing_s = pyo.Var(flights, bounds=lambda _, i: (earliest.item(i), latest.item(i)))

        def landing_time(_: object, i: int) -> Term:
            arrival = self._arrivals[i]
            nominal_s = sum(use * arrival.landings[r].time_s for r, use in self._uses[i].items())
            on_leg_s = arrival.leg.step_s * self._turn_point[i]
            return m.landing_s[i] == nominal_s + self._before_merge_s(i) + on_leg_s

        m.landing_time = pyo.Constraint(flights, rule=landing_time)
        times = [*m.landing_s.values(), *(c.landing_s for c in self._problem.committed)]
        return Crossing(times, earliest, latest)

    def _add_fuel_objective(self) -> None:
        """(23), (38), less their constant terms, and summed rather than averaged."""
        self.model.cost_kg = pyo.Objective(
            expr=pyo.quicksum(
                arrival.vector_kg_s * self._vector_s[i]
                + arrival.speed.kg_s * self._speed_s[i]
                + arrival.fpa.kg_s * self._fpa_s[i]
                + arrival.leg.kg_s * arrival.leg.step_s * self._turn_point[i]
                + sum(use * arrival.landings[r].kg for r, use in self._uses[i].items())
                for i, arrival in enumerate(self._arrivals)
            )
        )

    def _before_merge_s(self, i: int) -> Term:
        return self._vector_s[i] + self._speed_s[i] + self._fpa_s[i]

    def _crossing(
        self, times: list[Term], nominal_s: list[float], committed_s: Sequence[float]
    ) -> Crossing:
        latest_s = np.add(nominal_s, self._most_delay_s)
        return Crossing(
            [*times, *committed_s],
            np.array([*nominal_s, *committed_s]),
            np.array([*latest_s, *committed_s]),
        )

    def require_cost_of_at_least(self, bound_kg: float) -> None:
        """A valid inequality from presolve. The big-M rows alone bound the cost very weakly."""
        if bound_kg > 0:
            self.model.known_bound = pyo.Constraint(expr=self.model.cost_kg.expr >= bound_kg)

    def start_from(self, schedule: Schedule) -> None:
        for i, variable in self.model.turn_point.items():
            variable.value = schedule.choices[i].turn_point
        for i, runway in self.model.uses:
            self.model.uses[i, runway].value = int(schedule.choices[i].runway == runway)
        self._ordering.start_from(landing_places(self._problem, schedule).tolist())

    def solution(self) -> Schedule:
        flights = range(len(self._arrivals))
        choices = [
            Choice(
                runway=next(r for r, use in self._uses[i].items() if pyo.value(use) > 0.5),
                vector_s=pyo.value(self._vector_s[i]),
                speed_s=pyo.value(self._speed_s[i]),
                fpa_s=pyo.value(self._fpa_s[i]),
                turn_point=round(pyo.value(self._turn_point[i])),
            )
            for i in flights
        ]
        places = self._ordering.places(len(flights))
        return schedule_of(self._problem, sorted(flights, key=places.__getitem__), choices)
