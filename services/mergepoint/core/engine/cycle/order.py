"""The order that a plan starts from, and what it costs to depart from it."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from mergepoint.core.engine.cycle.requests import RETIME_AFTER, has_priority, jumps_queue
from mergepoint.core.engine.runways import closures
from mergepoint.core.engine.state import Estimate, RunState, Tracked
from mergepoint.core.planning.request import Request
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.units import Floats


class Placing(NamedTuple):
    """A controller's move: `key` is to be directly ahead of or behind `other`."""

    key: str
    other: str
    ahead: bool


class _Claim(NamedTuple):
    """What a flight's place in the order rests on."""

    flight: Tracked
    time: datetime
    """When it lands; for a newcomer, the soonest that it could."""
    seniority: datetime
    """When it would land undelayed."""
    runways: frozenset[str]
    is_new: bool
    stack: str | None = None
    """The fix that it is holding at."""
    leaves_first: bool = False
    """True for a flight that goes around from a closed runway. It is the lowest of all that will
    hold, so it leaves first."""


def ordered(
    state: RunState, requests: Mapping[str, Request], newcomers: set[str], placing: Placing | None
) -> tuple[list[str], Floats]:
    """The flights in their present order with `newcomers` fitted in, and a `Problem`'s order_kg."""
    placed = {
        a.flight_id: _Claim(
            flight,
            _place(e),
            e.undelayed_time,
            frozenset([a.runway]),
            False,
            _stack(requests.get(a.flight_id)),
        )
        for flight, a, e in state.slotted()
        if a.flight_id not in newcomers
    }
    claims = placed | {
        key: _newcomer(state, state.flights[key], requests[key]) for key in newcomers
    }
    order = sorted((key for key in placed if key in requests), key=lambda key: claims[key].time)
    for key in sorted(newcomers, key=lambda key: (claims[key].time, key)):
        ahead = [n for n, other in enumerate(order, 1) if _goes_first(claims[other], claims[key])]
        order.insert(max(ahead, default=0), key)
    if placing and {placing.key, placing.other} <= {*order}:
        order.remove(placing.key)
        order.insert(order.index(placing.other) + (not placing.ahead), placing.key)

    rules, order_kg = state.airport.planning, np.zeros((len(order), len(order)))
    for i, first in enumerate(claims[key] for key in order):
        passed_by = sum(
            other.time < first.time and other.seniority > first.seniority
            for other in placed.values()
            if other.runways == first.runways
        )
        starved = passed_by >= rules.max_position_shift
        for j in range(i + 1, len(order)):
            order_kg[j, i] = _passing_kg(first, claims[order[j]], rules.reorder_kg, starved=starved)
    return order, order_kg


def _goes_first(other: _Claim, new: _Claim) -> bool:
    if new.leaves_first:
        return other.leaves_first and other.time <= new.time  # They come to the hold in trail.
    senior = other.seniority <= new.seniority or other.flight.frozen_time is not None
    return other.time <= new.time or (senior and not jumps_queue(new.flight))


def _passing_kg(first: _Claim, second: _Claim, reorder_kg: float, *, starved: bool) -> float:
    """If `second` lands before `first`. A starved flight gives way to no more of its juniors."""
    if first.stack and first.stack == second.stack:
        return math.inf  # A stack is left from the bottom.
    if first.leaves_first and first.runways == second.runways and not has_priority(second.flight):
        return math.inf
    if first.is_new or (second.is_new and jumps_queue(second.flight)):
        return 0.0
    if first.runways != second.runways and not (second.is_new and first.flight.frozen_time):
        return 0.0
    if "pinned" in second.flight.flags and first.flight.frozen_time is None:
        return reorder_kg  # A flight that slips does not take a pin with it.
    firm = first.flight.stability != "free" or "moved" in second.flight.flags
    if firm or (starved and second.seniority > first.seniority):
        return math.inf
    return 0.0 if second.is_new else reorder_kg


def _stack(request: Request | None) -> str | None:
    origin = request.options[0].origin if request else None
    return origin.hold.fix if origin and origin.hold else None


def _place(estimate: Estimate) -> datetime:
    """A little drift does not change the order, even if it takes one estimate past another."""
    slipped = abs(estimate.landing_time - estimate.reviewed_time) >= RETIME_AFTER
    return estimate.landing_time if slipped else estimate.reviewed_time


def _newcomer(state: RunState, flight: Tracked, request: Request) -> _Claim:
    soonest, runways = request.earliest_landing, request.runways
    nominal_s = min(
        undelayed(remainder(each.flight, None)).path.landing_s for each in request.options
    )
    seniority = request.entry.entry_time + timedelta(seconds=nominal_s)
    time = max(soonest, request.terms.not_before or soonest)
    closed = {c.runway for c in closures(state) if c.start_time <= time < c.end_time}
    sent_round = bool(flight.resume and flight.resume.missed_approach) and runways <= closed
    return _Claim(flight, time, seniority, runways, True, leaves_first=sent_round)
