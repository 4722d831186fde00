"""The gaps between two ways, at the start, the merge fix and the threshold.

Where a flight is between those depends on how it shares its delay among its levers. So the three
gaps are such that, if all are kept, the two are separated at every merge and along every shared
stretch, for any such sharing.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from mergepoint.core.planning.conflicts import crossing_gap_s
from mergepoint.core.planning.encounters import Encounter, Sampled, encounter, sampled
from mergepoint.core.planning.levers import Levers
from mergepoint.core.solver.problem import UNRELATED, Times
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.units import Floats

_ON_POINT_NM = 1e-3


class Envelope:
    """All that one way may fly: its shortest and its longest path, and how much slower."""

    def __init__(self, paths: tuple[Sampled, ...], times: Times, levers: Levers | None) -> None:
        self.paths, self.times = paths, times
        self.slower_s, self._share = 0.0, (np.zeros(1), np.ones(1))
        self.is_fixed, self.runway = levers is None, paths[0].flight.route.runway
        self.slows_on_approach = bool(levers and levers.slows_on_approach)
        if levers and (slower_s := levers.speed.most_s + levers.fpa.most_s):
            path, slowest = levers.undelayed.path, levers.slowest
            lag_s = np.interp(path.nm, slowest.nm, slowest.time_s) - path.time_s
            stretched = np.interp(path.nm, [levers.start_nm, levers.merge_nm], [0, 1])
            lag_s = lag_s.clip(0, levers.speed.most_s) + levers.fpa.most_s * stretched
            share = np.where(path.nm < levers.merge_nm - _ON_POINT_NM, lag_s / slower_s, 1.0)
            self.slower_s, self._share = slower_s, (path.nm, share)

    def share(self, nm: Floats) -> Floats:
        """Of the delay that speed and angle absorb, how much has been absorbed by each place."""
        return np.interp(nm, *self._share)

    def approach_from_nm(self, samples: Sampled) -> float:
        """From here on its time follows from its landing alone."""
        return -np.inf if self.is_fixed else samples.path.turn_nm - _ON_POINT_NM


@lru_cache(maxsize=1024)
def open_envelope(levers: Levers) -> Envelope:
    paths = [levers.undelayed.path]
    if levers.after_merge[-1].turn_index > levers.remaining.first_turn:
        paths.append(levers.longest)
    return Envelope(
        tuple(sampled(levers.remaining.flight, path) for path in paths), levers.times, levers
    )


@lru_cache(maxsize=1024)
def fixed_envelope(samples: Sampled) -> Envelope:
    return Envelope((samples,), Times(*[samples.path.landing_s] * 3), None)


@lru_cache(maxsize=16_384)
def gaps_s(leader: Envelope, follower: Envelope, from_s: float = -np.inf) -> Times:
    """The minima alone. What the leader has flown by `from_s`, on its own clock, is left out."""
    landing_s, behind_s, our_share, their_share = 0.0, [], [], []
    # A fixed path may pass another in a gap that is shorter than this one. Placing sees to that.
    cross = leader.runway != follower.runway and not (leader.is_fixed or follower.is_fixed)
    for ours, theirs in {(leader.paths[k], follower.paths[k]) for k in (0, -1)}:
        # Only a pair that will be asked about again is worth a place in the cache.
        need = (encounter if leader.is_fixed else Encounter)(ours, theirs).need
        ahead = need.until_s >= min(from_s, ours.path.landing_s - 1e-3)
        on_approach = need.leader_nm >= leader.approach_from_nm(ours)
        on_approach &= need.follower_nm >= follower.approach_from_nm(theirs)
        on_approach &= not follower.slows_on_approach
        own_clocks_s = theirs.path.landing_s - ours.path.landing_s
        landing_s = max(
            landing_s, need.behind_s[ahead & on_approach].max(initial=-np.inf) + own_clocks_s
        )
        if cross:
            landing_s = max(landing_s, crossing_gap_s(ours, theirs))
        before = ahead & ~on_approach
        behind_s.append(need.behind_s[before])
        our_share.append(leader.share(need.leader_nm[before]))
        their_share.append(follower.share(need.follower_nm[before]))
    if not any(map(len, behind_s)):
        return Times(UNRELATED, UNRELATED, float(landing_s))
    needs = (np.concatenate(part) for part in (behind_s, our_share, their_share))
    start_s, merge_s = _before_the_approach(leader.slower_s, follower.slower_s, *needs)
    return Times(
        start_s + follower.times.start_s - leader.times.start_s,
        merge_s + follower.times.merge_s - leader.times.merge_s,
        float(landing_s),
    )


@lru_cache(maxsize=4096)
def landing_gap_s(leader: Flight, follower: Flight) -> float:
    """What the shared approach and the runways alone ask of two undelayed flights."""
    ours, theirs = (sampled(f, undelayed(remainder(f, None)).path) for f in (leader, follower))
    need = Encounter(ours, theirs).need
    on_approach = (need.leader_nm >= ours.path.turn_nm) & (need.follower_nm >= theirs.path.turn_nm)
    gap_s = (
        need.behind_s[on_approach].max(initial=-np.inf)
        + theirs.path.landing_s
        - ours.path.landing_s
    )
    return max(
        float(gap_s),
        leader.airport.separation.stagger_s(leader.route.runway, follower.route.runway),
    )


@lru_cache(maxsize=4096)
def in_trail_gap_s(leader: Flight, follower: Flight) -> float:
    """What all the route that they share asks of two that are delayed before their fixes."""
    ours, theirs = (sampled(f, undelayed(remainder(f, None)).path) for f in (leader, follower))
    behind_s = Encounter(ours, theirs).behind_s(-np.inf)
    return max(
        behind_s + theirs.path.landing_s - ours.path.landing_s, landing_gap_s(leader, follower)
    )


def _before_the_approach(
    ours_s: float, theirs_s: float, behind_s: Floats, our_share: Floats, their_share: Floats
) -> tuple[float, float]:
    """How much more the follower must be delayed than the leader, at its start and its merge fix.

    The leader may absorb up to `ours_s` on the way, and the follower up to `theirs_s`. Each result
    is first the least that it can be. Both are then raised by the most that some sharing lacks,
    which is nothing for two on one route, and a few seconds where they merge in the descent.
    """
    if not (ours_s or theirs_s):
        return behind_s.max().item(), behind_s.max().item()

    def needed_s(ours: float, theirs: float) -> float:
        return float((behind_s + ours * our_share - theirs * their_share).max())

    corners = {pair: needed_s(*pair) for pair in product({0.0, ours_s}, {0.0, theirs_s})}
    start_s, merge_s = corners[0.0, theirs_s], corners[ours_s, 0.0] - ours_s
    # What is lacking is convex on either side of the line where both gaps bind at once.
    tied_s = start_s - merge_s
    for ours in (max(0.0, tied_s), min(ours_s, theirs_s + tied_s)):
        pair = (min(max(ours, 0.0), ours_s), min(max(ours - tied_s, 0.0), theirs_s))
        corners[pair] = corners[pair] if pair in corners else needed_s(*pair)
    lacking_s = max(s - max(start_s, merge_s + a - b) for (a, b), s in corners.items())
    return start_s + lacking_s, merge_s + lacking_s
