"""Looks over the expected times for what no longer holds."""

from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from mergepoint.core.conditions import Conditions
from mergepoint.core.engine.alerts import STANDING, is_alerted, raise_alert
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import expected
from mergepoint.core.planning.conflict_alerts import separation_alert
from mergepoint.core.planning.conflicts import in_conflict
from mergepoint.core.planning.gaps import landing_gap_s
from mergepoint.core.planning.request import Expected, is_blocked
from mergepoint.core.planning.spacing import asked_s, gaps_between, timed

_USUAL_APPROACH_KT = 140


class Review(NamedTuple):
    """Of the flights that go on with their advisories, by flight_id and in landing order."""

    expected: dict[str, Expected]
    short: list[tuple[str, str]]
    """Leaders and followers that lose separation."""
    tight: list[tuple[str, str]]
    """Those, and the ones that are closer than a controller has asked."""
    conflicts: list[tuple[str, str]]
    """The other pairs that come within the radar and the vertical minimum, in landing order."""
    blocked: list[str]
    """They land while their runway is closed or reserved."""
    room_s: dict[str, float]
    """How much sooner each could land, as far as those ahead of it go."""


def review(state: RunState, conditions: Conditions) -> Review:
    slots = [slot for slot in state.slotted() if not slot[0].unplanned]
    flights = {slot[1].flight_id: expected(state, *slot) for slot in slots}
    if not flights or state.shadow:  # Advice that nobody flies brings no two flights together.
        return Review(flights, [], [], [], [], dict.fromkeys(flights, np.inf))
    keys = list(flights)
    gaps = gaps_between(state.airport, conditions, list(flights.values()), state.now.timestamp())
    flying = np.array([flight.stability != "landed" for flight, _, _ in slots])
    short, tight = (
        [(keys[i], keys[j]) for i, j in np.argwhere(pairs & flying).tolist()]
        for pairs in (gaps.short, gaps.tight)
    )
    pairs = (
        (keys[i], keys[j]) for i, j in in_conflict(list(flights.values()), state.now.timestamp())
    )
    conflicts = [pair for pair in pairs if pair not in short]
    blocked = [
        key
        for key, (a, *_) in flights.items()
        if a.landing_time > state.now and is_blocked(a, conditions)
    ]
    room_s = dict(zip(keys, gaps.room_s.tolist(), strict=True))
    return Review(flights, short, tight, conflicts, blocked, room_s)


def _mean_gap_s(state: RunState, found: Review, runway: str) -> float:
    """Between one landing and the next, for the present mix of aircraft."""
    paths = [timed(each) for each in found.expected.values() if each.advisory.runway == runway]
    gaps_s = [
        max(
            landing_gap_s(a.samples.flight, b.samples.flight),
            asked_s(state.spacings, runway, b.samples),
        )
        + state.airport.planning.buffer_s
        for a, b in pairwise(paths)
    ]
    return fmean(gaps_s or [3600 * state.airport.separation.radar_nm / _USUAL_APPROACH_KT])


def report(state: RunState, found: Review) -> None:
    """Alerts what planning has not put right, and ends the alerts of what it has."""
    due: set[tuple[str, ...]] = {("separation", *pair) for pair in (*found.short, *found.conflicts)}
    due |= {("runway_blocked", key) for key in found.blocked}
    state.alerts = tuple(
        a for a in state.alerts if a.code not in STANDING or (a.code, *a.flight_ids) in due
    )
    for leader, follower in (*found.short, *found.conflicts):
        if not is_alerted(state, "separation", (leader, follower)):
            alert = separation_alert(found.expected[leader], found.expected[follower], state.now)
            raise_alert(state, "separation", *alert)
    for key in found.blocked:
        runway = found.expected[key].advisory.runway
        text = f"{_callsign(state.flights[key])} will reach runway {runway} while it is closed."
        raise_alert(state, "runway_blocked", (key,), text)


def note_capacity(state: RunState, found: Review, conditions: Conditions) -> None:
    closed = {c.runway for c in conditions.closures if c.start_time <= state.now < c.end_time}
    open_runways = [runway for runway in state.runways_in_use if runway not in closed]
    rates = (3600 / _mean_gap_s(state, found, runway) for runway in open_runways)
    state.capacity_per_hour = round(sum(rates), 1)


def _callsign(flight: Tracked) -> str:
    return flight.entry.callsign
