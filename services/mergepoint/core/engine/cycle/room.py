"""Quick tests of whether planning could do anything for a flight. They spare most of its work."""

import math
from collections.abc import Callable
from datetime import timedelta

from mergepoint.core.engine.cycle.review import Review
from mergepoint.core.engine.runways import open_to
from mergepoint.core.engine.state import RunState
from mergepoint.core.planning.request import Request
from mergepoint.core.planning.spacing import Timed, landing_at, minimum_s, timed
from mergepoint.core.trajectory.doglegs import undelayed

Requester = Callable[[str], Request | None]
"""A flight's request by its id, or None if nothing can be asked of it any more."""

_LEAST_SLOT = timedelta(seconds=60)
_OVERSHOOT_S = 25.0
"""A flight that is delayed at all may land this much later than it must, as by a spoken vector."""


def could_gain(state: RunState, found: Review, key: str, request: Requester) -> bool:
    """By another runway, by landing sooner in its place, or if it is free in a gap further up."""
    flight, (advisory, physics, *_) = state.flights[key], found.expected[key]
    rules, room_s = state.airport.planning, found.room_s[key]
    change_kg = rules.change_kg if flight.stability == "free" else rules.stable_change_kg
    if flight.stability == "free":
        from_time = advisory.landing_time - timedelta(seconds=advisory.time_to_lose_s) + _LEAST_SLOT
        ahead = (
            found.room_s[other]
            for other, each in found.expected.items()
            if from_time < each.advisory.landing_time < advisory.landing_time
        )
        room_s = max([room_s, *ahead])
    worth_s = change_kg / physics.inbound.fuel_kg_s
    # What it has lost already, it cannot make up.
    if min(advisory.time_to_lose_s, room_s) > worth_s and (made := request(key)):
        gain_s = min(room_s, (advisory.landing_time - made.earliest_landing).total_seconds())
        return len(made.options) > 1 or gain_s * physics.inbound.fuel_kg_s > made.terms.change_kg
    return len(open_to(state, flight, advisory.model)) > 1


def with_a_slot_for(
    state: RunState, found: Review, request: Request, others: Requester | None = None
) -> Review | None:
    """If a flight that is planned alone needs no other to move: the room that it leaves them.

    Given `others`, it may be delayed behind flights that it cannot pass and that cannot gain.
    """
    soonest = request.earliest_landing
    if len(request.options) > 1 or state.spacings or request.terms.not_before:
        return None
    if any(block.end_time > soonest for block in state.blocks):
        return None
    (option,), room_s = request.options, dict(found.room_s)
    slot_s, overshoot_s = soonest.timestamp(), 0.0

    def spare_s(leader: Timed, follower: Timed) -> float:
        least_s = minimum_s(leader, follower, state.now.timestamp())
        apart_s = follower.landing_s - leader.landing_s
        return apart_s - least_s - state.airport.planning.buffer_s if least_s else math.inf

    for key, other in found.expected.items():
        ours = landing_at(option.flight, undelayed(option).path, slot_s)
        if other.landing_s > slot_s:
            room_s[key] = min(room_s[key], behind_s := spare_s(ours, timed(other)))
            if behind_s < overshoot_s:
                return None
        elif (lacking_s := -spare_s(timed(other), ours)) > 0:
            if others is None or state.flights[key].stability == "free":
                return None
            if not other.frozen and could_gain(state, found, key, others):
                return None
            slot_s, overshoot_s = slot_s + lacking_s, _OVERSHOOT_S
    return found._replace(room_s=room_s)
