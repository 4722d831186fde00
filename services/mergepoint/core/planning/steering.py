"""Plans as a user's strategy asks, or without it if that fails."""

import logging
import math
from collections.abc import Sequence
from functools import partial
from itertools import permutations
from numbers import Real
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from mergepoint.core.errors import excerpt
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.gaps import landing_gap_s
from mergepoint.core.planning.planner import UncheckedPlanError, fcfs_fuel_kg, plan_flights
from mergepoint.core.planning.request import Expected, Request, Task
from mergepoint.core.planning.supervision import StrategyError, supervised
from mergepoint.core.solver.solve import NoScheduleError
from mergepoint.core.strategy import Arrival, Strategy, Traffic, Variables
from mergepoint.core.trajectory.flight import Flight

if TYPE_CHECKING:
    from mergepoint.core.solver.milp import Milp

log = logging.getLogger(__name__)

_SHARE_OF_DEADLINE = 0.5
"""For each call of a strategy."""
_MOST_KG_S = 1000.0


def plan_with(strategy: Strategy | None, task: Task) -> tuple[list[Advisory], Outcome]:
    """As `plan_flights`."""
    if strategy is None:
        return plan_flights(task)
    started, failure = perf_counter(), None
    try:
        advisories, outcome = _Steering(strategy, task).plan()
    except (StrategyError, NoScheduleError, UncheckedPlanError) as error:
        failure = str(error)
        log.warning("strategy %s was not followed: %s", excerpt(strategy.name), failure)
        advisories, outcome = plan_flights(task)
    told = {"strategy": strategy.name, "strategy_failure": failure}
    return advisories, outcome.model_copy(
        update=told | {"solve_s": round(perf_counter() - started, 4)}
    )


class _Steering:
    def __init__(self, strategy: Strategy, task: Task) -> None:
        if task.order_kg is None:
            by_arrival = sorted(task.requests, key=lambda r: (r.earliest_landing, r.entry.key))
            task = task._replace(requests=by_arrival)
        self._strategy, self._task = strategy, task
        self._limit_s = _SHARE_OF_DEADLINE * task.airport.planning.deadline_s
        self._routed: dict[tuple[Arrival, str], Flight] = {}
        self._open = {request.entry.key: self._arrival(request) for request in task.requests}
        committed = tuple(map(self._committed, task.committed))
        self._traffic = Traffic(
            task.airport, task.now, tuple(self._open.values()), committed, self._gap_s
        )

    def plan(self) -> tuple[list[Advisory], Outcome]:
        task = self._task
        if self._has("delay_cost_kg_s"):
            costs_kg_s = supervised("delay_cost_kg_s", self._costs_kg_s, self._limit_s)
            task = task._replace(requests=list(map(_dearer, task.requests, costs_kg_s)))
        order = supervised("order", self._order, self._limit_s) if self._has("order") else None
        rows = self._rows if self._has("rows") else None
        advisories, outcome = plan_flights(task if order is None else _in_order(task, order), rows)
        if order is not None:
            fcfs_kg = round(fcfs_fuel_kg(self._task) / len(task.requests), 2)
            outcome = outcome.model_copy(update={"fcfs_fuel_per_aircraft_kg": fcfs_kg})
        return advisories, outcome

    def _has(self, method: str) -> bool:
        return getattr(type(self._strategy), method) is not getattr(Strategy, method)

    def _costs_kg_s(self) -> list[float]:
        costs_kg_s = []
        for flight in self._traffic.flights:
            cost: object = self._strategy.delay_cost_kg_s(flight)
            if not (isinstance(cost, Real) and 0 <= float(cost) <= _MOST_KG_S):
                raise StrategyError(
                    f"delay_cost_kg_s gave {excerpt(cost)} for {flight.callsign}, "
                    f"which is not a number from 0 to {_MOST_KG_S:g}"
                )
            costs_kg_s.append(float(cost))
        return costs_kg_s

    def _order(self) -> list[tuple[int, str | None]] | None:
        """Each flight's place among the requests, and its runway."""
        if (given := self._strategy.order(self._traffic)) is None:
            return None
        places, order = {flight: n for n, flight in enumerate(self._traffic.flights)}, []
        for each in given:
            flight, runway = each if isinstance(each, tuple) else (each, None)
            if not isinstance(flight, Arrival):
                raise StrategyError(
                    f"order gave {excerpt(flight)}, which is not one of traffic.flights"
                )
            if flight not in places:
                raise StrategyError(
                    f"order has {flight.callsign} twice, or it is not open to change"
                )
            if runway is not None and runway not in flight.earliest:
                raise StrategyError(
                    f"order gives {flight.callsign} runway {excerpt(runway)}; "
                    f"it may have {', '.join(flight.earliest)}"
                )
            order.append((places.pop(flight), runway))
        for flight in places:
            raise StrategyError(f"order leaves out {flight.callsign}")
        return order

    def _rows(self, posed: Posed, milp: "Milp") -> list[Any]:
        flights = tuple(self._open[request.entry.key] for request in posed.requests)
        lands_on: dict[tuple[Arrival, str], Any] = {
            (flight, runway.name): 0
            for flight in flights
            for runway in self._task.airport.usable_runways
        }
        for i, (flight, request) in enumerate(zip(flights, posed.requests, strict=True)):
            # The way after its options is the instruction that it has.
            runways = [
                *(option.flight.route.runway for option in request.options),
                flight.runway or "",
            ]
            for runway, use in zip(runways, milp.uses(i), strict=False):
                lands_on[flight, runway] = lands_on[flight, runway] + use
        variables = Variables(
            milp.model,
            flights,
            {flight: milp.landing_s(i) for i, flight in enumerate(flights)},
            lands_on,
            {(a, b): milp.ahead(i, j) for (i, a), (j, b) in permutations(enumerate(flights), 2)},
        )
        return supervised("rows", partial(self._listed_rows, variables), self._limit_s)

    def _listed_rows(self, variables: Variables) -> list[Any]:
        return list(self._strategy.rows(self._traffic, variables) or ())

    def _arrival(self, request: Request) -> Arrival:
        present = request.current.advisory if request.current else None
        arrival = Arrival(
            request.entry,
            request.options[0].flight.airframe.wake,
            {each.flight.route.runway: request.undelayed_landing(each) for each in request.options},
            present.runway if present else None,
            present.landing_time if present else None,
        )
        self._routed |= {
            (arrival, each.flight.route.runway): each.flight for each in request.options
        }
        return arrival

    def _committed(self, expected: Expected) -> Arrival:
        a = expected.advisory
        entry = Entry.model_validate(a.model_dump(include={*Entry.model_fields} - {"type"}))
        arrival = Arrival(entry, a.wake, {a.runway: a.landing_time}, a.runway, a.landing_time)
        self._routed[arrival, a.runway] = expected.flight
        return arrival

    def _gap_s(self, leader: Arrival, follower: Arrival, runway: str) -> float:
        for flight in (leader, follower):
            if (flight, runway) not in self._routed:
                raise StrategyError(
                    f"gap_s: {flight.callsign} cannot be given runway {excerpt(runway)}"
                )
        least_s = landing_gap_s(self._routed[leader, runway], self._routed[follower, runway])
        return least_s + self._task.airport.planning.buffer_s


def _dearer(request: Request, more_kg_s: float) -> Request:
    terms = request.terms
    return request._replace(terms=terms._replace(time_kg_s=terms.time_kg_s + more_kg_s))


def _in_order(task: Task, wished: Sequence[tuple[int, str | None]]) -> Task:
    """As wished, but no flight passes one that it is forbidden to."""
    waiting, requests = list(wished), []
    while waiting:
        free = (
            each
            for each in waiting
            if task.order_kg is None
            or not np.isinf(task.order_kg[each[0], [place for place, _ in waiting]]).any()
        )
        waiting.remove(chosen := next(free))
        request, runway = task.requests[chosen[0]], chosen[1]
        options = (each for each in request.options if runway in (None, each.flight.route.runway))
        requests.append(request._replace(options=tuple(options)))
    return task._replace(
        requests=requests, order_kg=np.tril(np.full((len(requests),) * 2, math.inf), -1)
    )
