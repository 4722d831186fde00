"""Turns separation minima into seconds between two flights, at each point that they share."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.rules import Separation
from mergepoint.core.flight import Flight
from mergepoint.core.performance.approach import Approach
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.solver.problem import UNRELATED
from mergepoint.core.units import Floats


def gap_arrays(airport: Airport, flights: list[Flight]) -> tuple[Floats, Floats, Floats]:
    """A problem's fix, merge and landing gaps, worked out once per pair of unlike flights."""
    rules, runways = airport.separation, [runway.name for runway in airport.runways_in_use]
    kinds = list(dict.fromkeys(flights))
    fix, merge = np.full((2, len(kinds), len(kinds)), UNRELATED)
    landing = np.zeros((len(kinds), len(runways), len(kinds), len(runways)))
    for a, leader in enumerate(kinds):
        for b, follower in enumerate(kinds):
            wake = rules.wake.minimum(leader.category, follower.category)
            if leader.route.fix.name == follower.route.fix.name:
                fix[a, b] = _point_gap_s(rules, wake, _slowest_tas_kt(follower))
            if leader.route.merge.name == follower.route.merge.name:
                merge[a, b] = _point_gap_s(rules, wake, follower.leg.tas_kt)
                merge[a, b] += _catch_up_on_leg_s(leader, follower)
            for r, first in leader.approaches.items():
                for q, second in follower.approaches.items():
                    landing[a, runways.index(r), b, runways.index(q)] = max(
                        _approach_gap_s(first, second, *_approach_minimum(rules, wake)),
                        rules.stagger_s(r, q),
                    )
    kind = [kinds.index(flight) for flight in flights]
    pairs = np.ix_(kind, kind)
    return fix[pairs], merge[pairs], landing.take(kind, axis=0).take(kind, axis=2)


def _point_gap_s(rules: Separation, wake: float | None, follower_tas_kt: float) -> float:
    if wake is None:
        return rules.radar_s
    return max(rules.radar_s, wake if rules.wake.unit == "s" else 3600 * wake / follower_tas_kt)


@lru_cache(maxsize=4096)
def _slowest_tas_kt(flight: Flight) -> float:
    return true_airspeed_kt(flight.slowest_cas_kt, flight.descent.top_ft).item()


def _catch_up_on_leg_s(leader: Flight, follower: Flight) -> float:
    """What a faster follower would gain over the whole leg. Most types fly it at one speed."""
    steps = max(0, len(leader.route.turn_points) - 1)
    return steps * max(0.0, leader.leg_step_s - follower.leg_step_s)


def _approach_minimum(rules: Separation, wake: float | None) -> tuple[float, float]:
    """The minimum on a shared approach, as a distance and a time, of which one is zero."""
    if rules.wake.unit == "s":
        return 0.0, wake or rules.radar_s
    return max(wake or 0.0, rules.radar_nm), 0.0


@lru_cache(maxsize=65_536)
def _approach_gap_s(leader: Approach, follower: Approach, nm: float, seconds: float) -> float:
    """The least time between two landings that keeps the minimum wherever the paths are one.

    With like speeds it binds at the threshold. Behind a faster leader it binds where they join.
    """
    shared = [name for name in leader.waypoints_nm if name in follower.waypoints_nm]
    if not shared:
        return 0.0
    gap_s = 0.0
    for near, far in pairwise([shared[0], *shared]):
        offset_nm = follower.waypoints_nm[near] - leader.waypoints_nm[near]
        # Both time curves are piecewise linear, so the worst place is a corner of one of them.
        corners = np.concatenate([leader.to_go_nm, follower.to_go_nm - offset_nm - nm])
        at_nm = np.clip(corners, leader.waypoints_nm[near], leader.waypoints_nm[far])
        behind_s = follower.time_to_go_s(at_nm + offset_nm + nm) - leader.time_to_go_s(at_nm)
        gap_s = max(gap_s, float(behind_s.max()) + seconds)
    return math.ceil(gap_s * 100 - 1e-6) / 100
