"""Tests one pair of flights at every waypoint that they share, and on the way between those."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.rules import MAY_PASS_BELOW
from mergepoint.core.checker.stated import Stated
from mergepoint.core.conditions import Conditions
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.performance.fleet import identify
from mergepoint.core.units import Floats

_TOLERANCE_S, _TOLERANCE_NM, _TOLERANCE_FT = 0.2, 0.04, 20.0
_SAMPLES_PER_SEGMENT = 8
_TOGETHER_NM = 1.0
_AMPLE = 2.0
"""A pair that has this many times its minimum at every waypoint needs no closer look."""


def closure_faults(conditions: Conditions, a: Advisory) -> Iterator[str]:
    for runway, start, end in conditions.closures:
        inside_s = min(a.landing_time - start, end - a.landing_time).total_seconds()
        if runway == a.runway and inside_s > _TOLERANCE_S:
            yield f"it lands on runway {runway} while that is closed or reserved"


def separation_faults(airport: Airport, one: Stated, other: Stated, now_s: float) -> list[str]:
    def faults(a: Stated, b: Stated) -> list[str]:
        found = _faults(airport, a, b, now_s)
        return [f"{b.advisory.callsign} behind {a.advisory.callsign}: {fault}" for fault in found]

    if one.time_s.item(-1) > other.time_s.item(-1):
        one, other = other, one
    found = faults(one, other)
    # On two runways either may be the leader, up to where their routes part.
    if found and one.advisory.runway != other.advisory.runway:
        return min(found, faults(other, one), key=len)
    return found


def _faults(airport: Airport, leader: Stated, follower: Stated, now_s: float) -> Iterator[str]:
    """The leader must lead everywhere, so passing on a shared route shows as a fault too."""
    a, b, rules = leader.advisory, follower.advisory, airport.separation
    gap_s = abs(follower.time_s.item(-1) - leader.time_s.item(-1))
    if gap_s < (stagger_s := rules.stagger_s(a.runway, b.runway)) - _TOLERANCE_S:
        yield f"{gap_s:.1f} s across runways, where {stagger_s:g} s are required"
    theirs = {name: time_s for name, time_s in follower.corners if name}
    shared = [(name, time_s, theirs[name]) for name, time_s in leader.corners if name in theirs]
    if not shared:
        return
    # One that leaves the route, for a vector or a hold, may be passed there by the next.
    off_route_s = max((time_s for name, time_s in follower.corners if not name), default=-np.inf)
    shared = [each for each in shared if not each[2] < min(each[1], off_route_s)]
    wake = rules.wake.minimum(a.wake_category, b.follower_category or b.wake_category) or 0.0
    ample_s = max(wake, rules.radar_s)
    if rules.wake.unit == "nm":
        landing_nm_s = abs(follower.xy.item(-1) - follower.xy.item(-2)) / max(
            follower.time_s.item(-1) - follower.time_s.item(-2), 1e-3
        )
        ample_s = max(max(wake, rules.radar_nm) / max(landing_nm_s, 1e-3), rules.radar_s)
    if all(then_s - time_s > _AMPLE * ample_s for _, time_s, then_s in shared):
        return
    our_nm, their_nm = (np.append(0, abs(np.diff(f.xy)).cumsum()) for f in (leader, follower))
    our_s, their_s = _same_places_s(leader, follower, shared, our_nm, their_nm)
    off_nm = abs(
        np.interp(our_s, leader.time_s, leader.xy)
        - np.interp(their_s, follower.time_s, follower.xy)
    )
    named = np.arange(len(our_s)) < len(shared)
    counts = np.where(named, off_nm < 20 * _TOGETHER_NM, off_nm < _TOGETHER_NM) & (our_s >= now_s)
    if b.hold_until or _may_pass(airport, a, b):
        our_ft = np.interp(our_s, leader.time_s, leader.altitude_ft)
        their_ft = np.interp(their_s, follower.time_s, follower.altitude_ft)
        counts &= abs(our_ft - their_ft) < rules.vertical_ft - _TOLERANCE_FT

    for (name, time_s, then_s), counted in zip(shared, counts, strict=False):
        controlled = name in (a.entry_fix, a.merge_fix, b.entry_fix, b.merge_fix)
        if counted and controlled and then_s - time_s < rules.radar_s - _TOLERANCE_S:
            yield f"{then_s - time_s:.1f} s at {name}, where {rules.radar_s:.1f} s are required"
    if rules.wake.unit == "s":
        spacing, least, tolerance, unit = their_s - our_s, wake or rules.radar_s, _TOLERANCE_S, "s"
    else:
        least, tolerance, unit = max(wake, rules.radar_nm), _TOLERANCE_NM, "NM"
        # Before its track begins, the follower is taken to have come at its first speed.
        pace = np.interp(follower.time_s[0] + 1, follower.time_s, their_nm)
        flown_nm = np.interp(our_s, follower.time_s, their_nm) + pace * np.minimum(
            our_s - follower.time_s[0], 0
        )
        spacing = np.interp(their_s, follower.time_s, their_nm) - flown_nm
        tolerance += 0.03 * least * (our_s.min() < follower.time_s[0])
    if (
        counts.any()
        and spacing[worst := np.where(counts, spacing, np.inf).argmin()] < least - tolerance
    ):
        to_go_nm = our_nm[-1] - np.interp(our_s[worst], leader.time_s, our_nm)
        yield (
            f"{spacing[worst]:.2f} {unit} at {to_go_nm:.1f} NM from the threshold, "
            f"where {least:g} {unit} are required"
        )


def _same_places_s(
    leader: Stated,
    follower: Stated,
    shared: list[tuple[str, float, float]],
    our_nm: Floats,
    their_nm: Floats,
) -> tuple[Floats, Floats]:
    """When each is at the shared waypoints; and then at some places on the segments of both."""
    ours, theirs = ({(a, b) for (a, _), (b, _) in pairwise(f.corners)} for f in (leader, follower))
    our_s, their_s = np.array([times for _, *times in shared]).T
    at_nm = np.interp(our_s, leader.time_s, our_nm), np.interp(their_s, follower.time_s, their_nm)
    ends = [k for k, (a, b) in enumerate(pairwise(shared), 1) if (a[0], b[0]) in ours & theirs]
    length_nm = np.minimum(*(np.diff(nm, prepend=0)[ends] for nm in at_nm))
    before_nm = length_nm[:, None] * np.arange(1, _SAMPLES_PER_SEGMENT) / _SAMPLES_PER_SEGMENT
    return (
        np.append(our_s, np.interp(at_nm[0][ends, None] - before_nm, our_nm, leader.time_s)),
        np.append(their_s, np.interp(at_nm[1][ends, None] - before_nm, their_nm, follower.time_s)),
    )


def _may_pass(airport: Airport, *pair: Advisory) -> bool:
    source = airport.planning.performance
    airframes = (identify(source, a.typecode, a.stated_wake, a.emitter_category) for a in pair)
    slower, faster = sorted(airframe.aircraft.descent_cas_kt for airframe in airframes)
    return slower < MAY_PASS_BELOW * faster
