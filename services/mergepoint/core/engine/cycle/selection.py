"""Chooses the flights that a cycle may change. The fewer, the faster; all others are committed."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

from mergepoint.core.airport.streams import streams
from mergepoint.core.engine.alerts import not_parted_lately
from mergepoint.core.engine.cycle.order import Placing
from mergepoint.core.engine.cycle.requests import (
    RETIME_AFTER,
    is_bound_for_a_hold,
    is_slowed_if_early,
    jumps_queue,
    request_of,
)
from mergepoint.core.engine.cycle.review import Review
from mergepoint.core.engine.cycle.room import Requester, could_gain, with_a_slot_for
from mergepoint.core.engine.runways import open_to
from mergepoint.core.engine.shadow.advice import awaits_a_report, renew_those_in_the_way
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.planning.request import Expected, Request
from mergepoint.core.trajectory.origins import TooLateError

_NEIGHBOURS = timedelta(minutes=3)
"""A flight that lands this much ahead of a change could still be better placed behind it."""
_NO_NEWS = timedelta(seconds=1)
_NEVER = datetime.max.replace(tzinfo=UTC)


class Opened(NamedTuple):
    requests: dict[str, Request]
    newcomers: set[str]
    """Those of the requests that have no place in the order to keep."""
    too_late: list[str]
    """They need a new instruction, and cannot be given one."""


class _Need(NamedTuple):
    """Planning is needed from this landing time on, among the traffic that this fix's meets."""

    fix: str
    time: datetime
    is_repair: bool
    is_newcomer: bool = False
    """A newcomer passes only those holding flights that it would land before, undelayed."""


def open_flights(
    state: RunState, found: Review, horizon: datetime, placing: Placing | None
) -> Opened:
    """Every flight from just ahead of the first that needs attention.

    Frozen flights are among them only in a repair: when one of them is in trouble itself, or must
    make way for a priority or a controller's wish.
    """

    @cache
    def request(key: str) -> Request | None:
        flight = state.flights[key]
        try:
            flying = flight.stability != "landed" or flight.resume
            return request_of(state, flight, found) if flying else None
        except TooLateError:
            return None

    opened, needs, with_newcomer = Opened({}, set(), []), list[_Need](), None
    for key, flight in state.flights.items():
        in_reach = flight.estimate or flight.entry.entry_time <= horizon
        if not (flight.needs_a_plan and in_reach) or awaits_a_report(state, flight):
            continue
        if (made := request(key)) is None:
            opened.too_late.append(key)
            continue
        opened.requests[key], fix = made, flight.entry.entry_fix
        soonest = max(made.earliest_landing, flight.frozen_time or state.now)
        if state.shadow or len(opened.requests) > 1:
            with_newcomer = None
        else:
            with_newcomer = with_a_slot_for(
                state, found, made, None if jumps_queue(flight) else request
            )
        if not with_newcomer:
            needs.append(_Need(fix, soonest, jumps_queue(flight), not jumps_queue(flight)))
        if flight.landing_time:
            needs.append(_Need(fix, flight.landing_time, is_repair=False))
        if jumps_queue(flight) or flight.resume or not flight.estimate or state.shadow:
            opened.newcomers.add(key)

    if state.shadow:
        return opened  # The advice of the others stands, so that it is steady.
    found = with_newcomer or found
    needs += _needs(state, found, placing, request)
    routes = [option.flight.route for made in opened.requests.values() for option in made.options]
    for key, each in found.expected.items() if needs else ():
        routed = state.airport.routes_from(each.advisory.entry_fix, each.flight.model)
        runways = open_to(state, state.flights[key], each.flight.model)
        routes += [each.flight.route, *(routed[runway] for runway in runways)]
    for fixes in streams(state.airport.separation, frozenset(routes)):
        ours = [need for need in needs if need.fix in fixes]
        flights = [each for each in found.expected.values() if each.advisory.entry_fix in fixes]
        opened.requests.update(_behind(state, found, ours, flights, request))
    return opened


def make_room_in_shadow(state: RunState, found: Review, horizon: datetime) -> None:
    """Flights that are in the way of one that needs a plan are advised afresh with it."""
    for request in open_flights(state, found, horizon, None).requests.values():
        if not with_a_slot_for(state, found, request):
            renew_those_in_the_way(state, request.runways, request.earliest_landing)


def _needs(
    state: RunState, found: Review, placing: Placing | None, request: Requester
) -> Iterator[_Need]:
    """Among the flights that could go on as they are."""
    flights = state.flights
    troubled = [*found.blocked, *(key for key in found.expected if _is_adrift(state, flights[key]))]
    # A conflict that planning could not resolve is not tried again in every cycle.
    fresh = [pair for pair in found.conflicts if pair[0] not in not_parted_lately(state, pair[1])]
    troubled += (follower for _, follower in fresh)
    for leader, follower in found.tight:
        estimates = filter(None, (flights[leader].estimate, flights[follower].estimate))
        seen = all(abs(e.landing_time - e.reviewed_time) < _NO_NEWS for e in estimates)
        if (
            seen
            and state.airport.planning.by_voice
            and (leader, follower) not in found.short
            and not state.spacings
        ):
            continue  # The planner has found this buffer too dear to restore.
        # The follower gives way, unless it is frozen and the leader is not.
        leader_yields = flights[follower].frozen_time and not flights[leader].frozen_time
        troubled.append(leader if leader_yields else follower)
    for key in (*troubled, *(placing[:2] if placing else ())):
        if key in found.expected and request(key):
            advisory, frozen = found.expected[key].advisory, found.expected[key].frozen
            yield _Need(advisory.entry_fix, advisory.landing_time, frozen or placing is not None)
    if room_from := state.review_from:
        for key, (advisory, *_) in found.expected.items():
            if advisory.landing_time >= room_from - _NEIGHBOURS and could_gain(
                state, found, key, request
            ):
                yield _Need(advisory.entry_fix, room_from, is_repair=False)


def _behind(
    state: RunState, found: Review, needs: list[_Need], flights: list[Expected], request: Requester
) -> Iterator[tuple[str, Request]]:
    """The flights of one stream that its needs open. None may pass one that stays committed."""
    open_from = min((need.time for need in needs), default=_NEVER) - _NEIGHBOURS
    repair_from = min((n.time for n in needs if n.is_repair), default=_NEVER) - _NEIGHBOURS
    changes_from = min((n.time for n in needs if not n.is_newcomer), default=_NEVER) - _NEIGHBOURS
    soonest_new = min((need.time for need in needs if need.is_newcomer), default=_NEVER)
    junior = (e.landing_time for _, _, e in state.slotted() if e.undelayed_time > soonest_new)
    stacks_from = min([changes_from, *junior])
    # A newcomer passes no senior flight that is stable, which is opened only for its own sake.
    movable = (
        advisory.landing_time
        for advisory, *_, frozen in flights
        if advisory.landing_time >= open_from
        and not frozen
        and (
            state.flights[advisory.flight_id].stability == "free"
            or could_gain(state, found, advisory.flight_id, request)
        )
    )
    open_from = max(open_from, min(stacks_from, next(movable, _NEVER)))
    last_committed: dict[str, datetime] = {}
    for advisory, *_, frozen in flights:
        holds = is_bound_for_a_hold(state, state.flights[advisory.flight_id])
        is_open = advisory.landing_time >= (
            repair_from if frozen else stacks_from if holds else open_from
        )
        made = request(advisory.flight_id) if is_open else None
        if made is None:
            last_committed[advisory.runway] = advisory.landing_time
            continue
        if behind := last_committed.get(advisory.runway):
            not_before = max(behind, made.terms.not_before or behind)
            made = made._replace(terms=made.terms._replace(not_before=not_before))
        yield advisory.flight_id, made


def _is_adrift(state: RunState, flight: Tracked) -> bool:
    """Off the time that it was told to expect, or off its frozen time and able to mend that."""
    advisory, estimate = flight.advisory, flight.estimate
    if not (advisory and estimate) or estimate.landing_time == estimate.reviewed_time:
        return False
    if abs(estimate.landing_time - advisory.landing_time) >= RETIME_AFTER:
        return True
    rules = state.airport.planning
    late_s = (estimate.landing_time - (flight.frozen_time or estimate.landing_time)).total_seconds()
    last_chance = advisory.turn_point.time if advisory.turn_point else estimate.merge_time
    can_mend = last_chance > state.now or (late_s < 0 and is_slowed_if_early(state, flight))
    return abs(late_s) > rules.frozen_tolerance_s and can_mend
