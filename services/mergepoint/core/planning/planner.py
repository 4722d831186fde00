"""Plans the open flights around the committed ones, a stream at a time."""

from collections.abc import Iterator, Sequence
from time import perf_counter

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.streams import streams
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.plan import Outcome, PlanStatus
from mergepoint.core.planning.formulate import formulate
from mergepoint.core.planning.least_change import least_change, pairs_too_close
from mergepoint.core.planning.request import Expected, Task
from mergepoint.core.planning.stream_plan import (
    Rows,
    StreamPlan,
    UncheckedPlanError,
    modelled_fuel_kg,
    plan_stream,
)
from mergepoint.core.solver.constructive import first_come_first_served

__all__ = ["UncheckedPlanError", "fcfs_fuel_kg", "plan_flights"]

_PUT_BACK_S = 180.0
_WORST_FIRST: tuple[PlanStatus, ...] = ("fallback", "feasible", "optimal")


def plan_flights(task: Task, rows: Rows | None = None) -> tuple[list[Advisory], Outcome]:
    """Advisories for the requests that do not keep their own, in landing order; and the outcome."""
    started, airport, requests = perf_counter(), task.airport, task.requests
    end, waiting = started + airport.planning.deadline_s, len(requests)
    plans: list[StreamPlan] = []
    for stream, others in _streams(task):
        share_end = perf_counter() + (end - perf_counter()) * len(stream.requests) / waiting
        # A stream that is still to be planned will keep clear of this one in its turn.
        elsewhere = [*others, *(each for plan in plans for each in plan.flights)]
        plan = _with_fewest_upsets(stream, elsewhere, share_end, rows)
        if (
            plan.leaves_a_pair_too_close or plan.upset_s or _puts_back(plan, stream)
        ) and rows is None:
            plan = _safer(plan, stream, elsewhere, share_end)
        plans.append(plan)
        waiting -= len(stream.requests)
    advisories = [advisory for plan in plans for advisory in plan.advisories]
    fuel_kg = sum(plan.fuel_kg for plan in plans)
    return sorted(advisories, key=landing_order), Outcome(
        status=min((plan.status for plan in plans), key=_WORST_FIRST.index),
        gap=round(sum(plan.unproven_kg for plan in plans) / max(fuel_kg, 1), 6),
        solve_s=round(perf_counter() - started, 4),
        fuel_per_aircraft_kg=round(fuel_kg / len(requests), 2),
        fcfs_fuel_per_aircraft_kg=round(sum(p.fcfs_fuel_kg for p in plans) / len(requests), 2),
    )


def fcfs_fuel_kg(task: Task) -> float:
    """Of all its requests, first come, first served, as the levers' slopes have it."""
    posed = (formulate(*stream) for stream, _ in _streams(task))
    return sum(modelled_fuel_kg(each, first_come_first_served(each.problem)) for each in posed)


def _streams(task: Task) -> Iterator[tuple[Task, list[Expected]]]:
    """The task of each group of flights whose routes meet, and the committed flights outside it."""
    requests, committed = task.requests, task.committed
    routes = [option.flight.route for request in requests for option in request.options]
    routes += [each.flight.route for each in (*committed, *(r.current for r in requests)) if each]
    for fixes in streams(task.airport.separation, frozenset(routes)):
        if ours := [i for i, request in enumerate(requests) if request.entry.entry_fix in fixes]:
            stream = task._replace(
                requests=[requests[i] for i in ours],
                committed=[each for each in committed if each.advisory.entry_fix in fixes],
                order_kg=None if task.order_kg is None else task.order_kg[np.ix_(ours, ours)],
            )
            yield stream, [each for each in committed if each.advisory.entry_fix not in fixes]


def _with_fewest_upsets(
    stream: Task, elsewhere: Sequence[Expected], end: float, rows: Rows | None
) -> StreamPlan:
    tried: list[StreamPlan] = []
    for rules in _with_less_and_less_buffer(stream.airport):
        posed = formulate(*stream._replace(airport=rules))
        tried.append(plan_stream(stream.airport, posed, elsewhere, stream.now, end, rows))
        if not tried[-1].upset_s or perf_counter() > end:
            break
    return tried[-1] if tried[-1].upset_s < tried[0].upset_s / 2 else tried[0]


def _puts_back(plan: StreamPlan, stream: Task) -> bool:
    """True if, with no newcomer, a flight that is under way loses minutes for a buffer."""
    if stream.conditions.spacings or not all(request.current for request in stream.requests):
        return False
    before_s = {r.entry.key: r.current.landing_s for r in stream.requests if r.current}
    return any(
        a.origin and a.landing_time.timestamp() > before_s[a.flight_id] + _PUT_BACK_S
        for a in plan.advisories
    )


def _safer(plan: StreamPlan, stream: Task, elsewhere: Sequence[Expected], end: float) -> StreamPlan:
    """This tries to change only the flights that must be changed.

    No saving is worth a conflict, and no buffer is worth taking a flight out of its place.
    """
    least = least_change(stream, elsewhere)
    # A flight whose time has a price of its own is frozen or has priority, and may upset others.
    is_needless = bool(plan.upset_s) and not any(r.terms.time_kg_s for r in least.requests)
    is_needless |= _puts_back(plan, stream) and not least.requests
    if not (is_needless or plan.leaves_a_pair_too_close):
        return plan
    kept = least.committed[len(stream.committed) :]
    # If none of those has changed, the other plan would be this one again.
    if not {each.advisory.flight_id for each in kept} & {a.flight_id for a in plan.advisories}:
        return plan
    other = StreamPlan([], [], "feasible", 0.0, 0.0, 0.0, 0.0)
    if least.requests:
        other = _with_fewest_upsets(least, elsewhere, end, None)
    flights, rest = [*other.flights, *kept], [*stream.committed, *elsewhere]
    ours, theirs = (
        len(pairs_too_close([*each, *rest], stream.now.timestamp()))
        for each in (plan.flights, flights)
    )
    if theirs > ours or (theirs == ours and not is_needless):
        return plan
    fuel_kg = sum(each.advisory.fuel_kg for each in flights)
    unproven_kg = plan.unproven_kg + max(0.0, fuel_kg - plan.fuel_kg)
    return StreamPlan(
        other.advisories, flights, "feasible", unproven_kg, fuel_kg, plan.fcfs_fuel_kg, 0.0
    )


def _with_less_and_less_buffer(airport: Airport) -> Iterator[Airport]:
    """The buffer is there to be used. No frozen flight is sent round in a circle to restore it."""
    yield airport
    if airport.planning.buffer_s:
        planning = airport.planning.model_copy(update={"buffer_s": 0.0})
        yield airport.model_copy(update={"planning": planning})
