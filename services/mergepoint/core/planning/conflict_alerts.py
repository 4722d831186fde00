"""Words an alert for two flights that nothing could part: who, where, when and how near."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.advice.phraseology import clock
from mergepoint.core.messages.control import Conflict
from mergepoint.core.planning.conflicts import STEP_S, Motion, expected_loss, loss_between, motion
from mergepoint.core.planning.passings import LEVEL_KEEPING_FT
from mergepoint.core.planning.request import Expected
from mergepoint.core.planning.spacing import timed

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


class SeparationAlert(NamedTuple):
    flight_ids: tuple[str, str]
    text: str
    conflict: Conflict


def separation_alert(leader: Expected, follower: Expected, now: datetime) -> SeparationAlert:
    a, b, airport = leader.advisory, follower.advisory, leader.flight.airport
    conflict = _nearest(motion(timed(leader)), motion(timed(follower)), now.timestamp())
    name, place = min(airport.places.items(), key=lambda each: geo.distance_nm(conflict, each[1]))
    bearing_deg, nm = geo.bearing_and_distance(place, conflict)
    where = (
        f"at {name}" if nm < 1 else f"{nm:.0f} NM {_COMPASS[round(bearing_deg / 45) % 8]} of {name}"
    )
    rules = airport.separation
    within_radar = (
        conflict.horizontal_nm < rules.radar_nm and conflict.vertical_ft < rules.vertical_ft
    )
    reason = "That is too close" if within_radar else "That is under their minimum in trail"
    text = (
        f"{b.callsign} and {a.callsign} will be {conflict.horizontal_nm:.1f} NM and "
        f"{conflict.vertical_ft:,.0f} ft apart at {clock(conflict.time)}, {where}. "
        f"{reason}, and no instruction can still part them."
    )
    return SeparationAlert((a.flight_id, b.flight_id), text, conflict)


def _nearest(a: Motion, b: Motion, from_s: float) -> Conflict:
    """Where two flights come nearest within the vertical minimum, or else at all."""
    loss = expected_loss(a, b) or loss_between(a, b, 50.0)
    loss = loss and (loss.since(from_s) or loss)
    tick = (
        round(loss.time_s[loss.horizontal_nm.argmin()] / STEP_S) if loss else min(a.end, b.end) - 1
    )
    (ours, our_ft), (theirs, their_ft) = (
        (m.xy.item(n), m.altitude_ft.item(n))
        for m in (a, b)
        for n in [min(max(tick - m.first, 0), len(m.xy) - 1)]
    )
    place = a.flight.airport.chart.place((ours + theirs) / 2)
    return Conflict(
        time=datetime.fromtimestamp(tick * STEP_S, UTC),
        latitude=round(place.latitude, 4),
        longitude=round(place.longitude, 4),
        altitude_ft=round((our_ft + their_ft) / 2, -2),
        # Rounded down, so that a pair which is too near never reads as separated.
        horizontal_nm=math.floor(10 * abs(ours - theirs)) / 10,
        vertical_ft=(abs(our_ft - their_ft) + LEVEL_KEEPING_FT) // 100 * 100,
    )
