"""Alerts two flights that are seen to be about to lose their spacing."""

from datetime import timedelta
from itertools import combinations
from typing import NamedTuple

from mergepoint.core.advice.phraseology import clock
from mergepoint.core.engine.alerts import is_alerted, raise_alert
from mergepoint.core.engine.shadow.reports import routed
from mergepoint.core.engine.state import Prediction, RunState, Tracked
from mergepoint.core.messages.control import Conflict
from mergepoint.core.prediction.finals import Sighting, finals

_LOOK_AHEAD_S, _OLDEST_REPORT_S = 40.0, 30.0
_TOLERANCE_NM, _TOLERANCE_FT = 0.5, 300.0
"""Half a mile less is allowed on many finals, and 300 ft off a level counts as being at it."""
_CLEAR_AGAIN_NM = 1.5


class _Flying(NamedTuple):
    flight: Tracked
    prediction: Prediction
    seen: Sighting
    xy: complex
    """Carried on to the present."""
    nm_s: complex


def alert_closing_pairs(state: RunState) -> None:
    """Straight lines are followed for a short time. A descent is not, since most are to a level."""
    flying = sorted(
        filter(None, (_flying(state, f) for f in state.flights.values())),
        key=lambda each: each.prediction.time,
    )
    due = set()
    for leader, follower in combinations(flying, 2):
        ids = (leader.flight.entry.key, follower.flight.entry.key)
        known = next(
            (pair for pair in (ids, ids[::-1]) if is_alerted(state, "separation", pair)), None
        )
        apart, closing = follower.xy - leader.xy, follower.nm_s - leader.nm_s
        after_s = -(apart * closing.conjugate()).real / max(abs(closing) ** 2, 1e-12)
        after_s = min(max(after_s, 0.0), _LOOK_AHEAD_S)
        nearest_nm = abs(apart + after_s * closing)
        least_nm = _minimum_nm(state, leader, follower) - _TOLERANCE_NM
        if known and nearest_nm < least_nm + _CLEAR_AGAIN_NM:
            due.add(known)
        elif nearest_nm < least_nm:
            due.add(ids)
            _alert(state, leader, follower, after_s, nearest_nm)
    state.alerts = tuple(a for a in state.alerts if a.code != "separation" or a.flight_ids in due)


def _flying(state: RunState, flight: Tracked) -> _Flying | None:
    watched = flight.watched
    if (
        not (watched and watched.records and watched.prediction and flight.estimate)
        or flight.stability == "landed"
    ):
        return None
    seen = watched.records[-1].seen
    age_s, nm_s = state.now.timestamp() - seen.time_s, seen.direction * seen.ground_kt / 3600
    return (
        _Flying(flight, watched.prediction, seen, seen.xy + age_s * nm_s, nm_s)
        if age_s < _OLDEST_REPORT_S
        else None
    )


def _minimum_nm(state: RunState, leader: _Flying, follower: _Flying) -> float:
    """Zero where height, or two separate finals, keep them apart."""
    rules, pair = state.airport.separation, (leader, follower)
    runway = leader.prediction.runway
    if all(each.prediction.established for each in pair):
        if runway != follower.prediction.runway:
            return 0.0
        ours, theirs = (routed(state, each.flight).get(runway) for each in pair)
        if (
            ours
            and theirs
            and rules.wake.unit == "nm"
            and all(each.flight.entry.typecode for each in pair)
        ):
            wake_nm = rules.wake.minimum(ours.category.as_leader, theirs.category.as_follower)
            return max(rules.radar_nm, wake_nm or 0.0)
        return rules.radar_nm
    if (
        abs(leader.seen.altitude_ft - follower.seen.altitude_ft)
        >= rules.vertical_ft - _TOLERANCE_FT
    ):
        return 0.0
    # A flight that is joining a final will turn onto it, which a straight line does not show.
    offsets = [finals(state.airport)[each.prediction.runway].offset(each.seen) for each in pair]
    joins = all(offset.is_established or offset.is_joining for offset in offsets)
    return 0.0 if joins and runway != follower.prediction.runway else rules.radar_nm


def _alert(
    state: RunState, leader: _Flying, follower: _Flying, after_s: float, nearest_nm: float
) -> None:
    place = state.airport.chart.place(
        (leader.xy + follower.xy + after_s * (leader.nm_s + follower.nm_s)) / 2
    )
    conflict = Conflict(
        time=state.now + timedelta(seconds=round(after_s)),
        latitude=round(place.latitude, 4),
        longitude=round(place.longitude, 4),
        altitude_ft=round((leader.seen.altitude_ft + follower.seen.altitude_ft) / 2, -2),
        horizontal_nm=round(nearest_nm, 1),
        vertical_ft=round(abs(leader.seen.altitude_ft - follower.seen.altitude_ft), -2),
    )
    a, b = leader.flight.entry, follower.flight.entry
    text = (
        f"As they fly now, {b.callsign} and {a.callsign} will be {conflict.horizontal_nm:.1f} NM "
        f"and {conflict.vertical_ft:,.0f} ft apart at {clock(conflict.time)}."
    )
    raise_alert(state, "separation", (a.key, b.key), text, conflict)
