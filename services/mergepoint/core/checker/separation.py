"""Tests one pair of flights at every place that they share."""

from collections.abc import Iterator

import numpy as np

from mergepoint.core.airport.rules import Separation
from mergepoint.core.checker.refly import TOLERANCE_S, Reflown

_SAMPLE_NM = 0.1
_TOLERANCE_NM = 0.005
# No minimum is longer, in time or at any approach speed.
_LONGEST_MINIMUM_S = 900


def separation_faults(rules: Separation, one: Reflown, other: Reflown) -> list[str]:
    # On two runways they may land in the same instant, and then either may be the leader.
    by_order = [
        [f"{b.advisory.callsign} behind {a.advisory.callsign}: {f}" for f in _faults(rules, a, b)]
        for a, b in ((one, other), (other, one))
        if a.landing_s <= b.landing_s + TOLERANCE_S
    ]
    return min(by_order, key=len)


def _faults(rules: Separation, leader: Reflown, follower: Reflown) -> Iterator[str]:
    """The first to land must lead everywhere, so passing on a shared route shows as a fault too."""
    a, b = leader.advisory, follower.advisory
    wake = rules.wake.minimum(a.wake_category, b.wake_category) or 0.0

    def at_point(name: str, gap_s: float, tas_kt: float) -> Iterator[str]:
        least_s = max(rules.radar_s, wake if rules.wake.unit == "s" else 3600 * wake / tas_kt)
        if gap_s < least_s - TOLERANCE_S:
            yield f"{gap_s:.1f} s at {name}, where {least_s:.1f} s are required"

    if a.entry_fix == b.entry_fix:
        yield from at_point(a.entry_fix, follower.fix_s - leader.fix_s, follower.fix_tas_kt)
    if a.merge_fix == b.merge_fix:
        tas_kt = follower.flight.leg.tas_kt
        yield from at_point(a.merge_fix, follower.merge_s - leader.merge_s, tas_kt)
        if a.turn_point and b.turn_point and (nm := min(a.turn_point.leg_nm, b.turn_point.leg_nm)):
            gain_s = 3600 * nm * (1 / leader.flight.leg.tas_kt - 1 / tas_kt)
            yield from at_point("the leg's end", follower.merge_s - leader.merge_s - gain_s, tas_kt)
    gap_s = follower.landing_s - leader.landing_s
    if gap_s < (stagger_s := rules.stagger_s(a.runway, b.runway)) - TOLERANCE_S:
        yield f"{gap_s:.1f} s across runways, where {stagger_s:g} s are required"
    yield from _approach_faults(rules, leader, follower, wake)


def _approach_faults(
    rules: Separation, leader: Reflown, follower: Reflown, wake: float
) -> Iterator[str]:
    """Walks the leader along the shared path, and looks where the follower is at each moment."""
    first = leader.flight.approaches[leader.advisory.runway]
    second = follower.flight.approaches[follower.advisory.runway]
    shared = [name for name in first.waypoints_nm if name in second.waypoints_nm]
    if not shared or follower.landing_s - leader.landing_s > second.time_s + _LONGEST_MINIMUM_S:
        return
    leader_nm, follower_nm = ([path.waypoints_nm[n] for n in shared] for path in (first, second))
    at_nm = np.append(np.arange(leader_nm[0], leader_nm[-1], _SAMPLE_NM), leader_nm)
    same_place_nm = np.interp(at_nm, leader_nm, follower_nm)
    follower_to_go_s = follower.landing_s - leader.landing_s + first.time_to_go_s(at_nm)
    if rules.wake.unit == "s":
        least, tolerance, unit = wake or rules.radar_s, TOLERANCE_S, "s"
        spacing = follower_to_go_s - second.time_to_go_s(same_place_nm)
    else:
        least, tolerance, unit = max(wake, rules.radar_nm), _TOLERANCE_NM, "NM"
        track_nm = np.append(second.to_go_nm, second.to_go_nm[-1] + 100)
        spacing = (
            np.interp(follower_to_go_s, second.time_to_go_s(track_nm), track_nm) - same_place_nm
        )
    worst = int(np.argmin(spacing))
    if spacing[worst] < least - tolerance:
        yield (
            f"{spacing[worst]:.2f} {unit} at {at_nm[worst]:.1f} NM from the threshold, "
            f"where {least:g} {unit} are required"
        )
