"""Finds where two flights come within the radar and the vertical minimum, wherever that is."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.planning.encounters import Sampled
from mergepoint.core.planning.passings import LEVEL_KEEPING_FT, short_on_the_way_to_a_hold
from mergepoint.core.planning.request import Expected
from mergepoint.core.planning.spacing import Timed, timed
from mergepoint.core.units import Flags, Floats, Ints, Vectors

STEP_S, _SLACK_TICKS = 2.0, 3
_LONGEST_S = 3 * 3600
_APPROACH_TICKS, _GLANCE_TICKS = 3, 6
_CLOSING_NM = 1200 / 3600 * STEP_S * (_GLANCE_TICKS - 1)
"""A first look at a pair skips ticks. Head on, two aircraft close by no more than this in those."""
_ON_CENTRELINE_NM, _FINAL_FROM_NM, _UPWIND_NM = 0.35, 35.0, 8.0
RESOLUTION_NM = 0.03
"""Trajectories are sampled no finer than this."""


class Motion:
    """A flight's place at every tick of a clock that all flights share."""

    def __init__(self, timed: Timed) -> None:
        path, self.flight, self.timed = timed.samples.path, timed.samples.flight, timed
        self.first = math.ceil(timed.start_s / STEP_S)
        end_s = min(timed.landing_s, self.first * STEP_S + _LONGEST_S)
        own_s = np.arange(self.first, math.floor(end_s / STEP_S) + 1) * STEP_S - timed.clock_s
        self.xy: Vectors = np.interp(own_s, path.time_s, path.xy)
        self.altitude_ft: Floats = np.interp(own_s, path.time_s, path.altitude_ft)
        self.end = self.first + len(own_s)
        self.on_approach: Flags = own_s >= path.time_at(max(path.turn_nm, path.route_nm))

    def at(self, times_s: Floats) -> tuple[Ints, Vectors, Floats]:
        """Which of these times it flies at, and its place and altitude at the nearest ticks."""
        ticks = (times_s / STEP_S).round().astype(np.intp) - self.first
        flying = np.flatnonzero((ticks >= 0) & (ticks < len(self.xy)))
        return flying, self.xy[ticks[flying]], self.altitude_ft[ticks[flying]]

    @cached_property
    def final(self) -> Ints:
        """The number of the runway whose centre line it flies along, from 1; or else 0.

        That need not be its own. One that goes around may be given another.
        """
        thresholds, directions = _finals(self.flight.airport)
        along = (self.xy - thresholds) * directions.conj()
        inward = (along.real > -_FINAL_FROM_NM) & (along.real < _UPWIND_NM)
        inward[:, :-1] &= along.real[:, 1:] > along.real[:, :-1]
        off_nm = np.where(inward, abs(along.imag), np.inf)
        return np.where(off_nm.min(axis=0) < _ON_CENTRELINE_NM, off_nm.argmin(axis=0) + 1, 0)


@lru_cache(maxsize=256)
def _finals(airport: Airport) -> tuple[Vectors, Vectors]:
    """A row for each usable runway: its threshold, and the direction of its final."""
    ends = [(runway, runway.final_fix or runway) for runway in airport.usable_runways]
    thresholds, fixes = np.array(
        [[[airport.chart.xy(end)] for end in pair] for pair in ends]
    ).swapaxes(0, 1)
    return thresholds, (thresholds - fixes) / abs(thresholds - fixes)


motion = lru_cache(maxsize=512)(Motion)


class Loss(NamedTuple):
    """The ticks at which two flights are too near."""

    time_s: Floats
    horizontal_nm: Floats

    def since(self, time_s: float) -> "Loss | None":
        first = int(np.searchsorted(self.time_s, time_s))
        return (
            Loss(self.time_s[first:], self.horizontal_nm[first:])
            if first < len(self.time_s)
            else None
        )


def loss_between(a: Motion, b: Motion, margin_nm: float, later_s: float = 0.0) -> Loss | None:
    """With the radar minimum wider by `margin_nm`, and with `b` as if it were `later_s` later.

    Where there is a margin, either may also change its level a few seconds late.
    """
    loss = _radar_loss(a, b, margin_nm, later_s)
    if loss is None and (a.timed.samples.before_route or b.timed.samples.before_route):
        later = b.timed._replace(clock_s=b.timed.clock_s + later_s)
        if short := short_on_the_way_to_a_hold(a.timed, later, margin_nm):
            return Loss(np.array([short.time_s]), np.array([short.apart_nm]))
    return loss


def _radar_loss(a: Motion, b: Motion, margin_nm: float, later_s: float) -> Loss | None:
    shift = round(later_s / STEP_S)
    first, end = max(a.first, b.first + shift), min(a.end, b.end + shift)
    if first >= end:
        return None
    ours, theirs = (
        slice(first - a.first, end - a.first),
        slice(first - b.first - shift, end - b.first - shift),
    )
    rules, our_xy, their_xy = a.flight.airport.separation, a.xy[ours], b.xy[theirs]
    glance_nm = abs(our_xy[::_GLANCE_TICKS] - their_xy[::_GLANCE_TICKS])
    if glance_nm.item(glance_nm.argmin()) > rules.radar_nm + margin_nm + _CLOSING_NM:
        return None
    apart_nm = abs(our_xy - their_xy)
    near = apart_nm < rules.radar_nm + margin_nm
    if not near.any():
        return None
    our_ft, their_ft = a.altitude_ft[ours], b.altitude_ft[theirs]
    apart_ft = abs(our_ft - their_ft)
    if margin_nm > 0 and len(our_ft) > (k := _SLACK_TICKS):
        apart_ft[k:] = np.minimum(apart_ft[k:], abs(our_ft[k:] - their_ft[:-k]))
        apart_ft[k:] = np.minimum(apart_ft[k:], abs(our_ft[:-k] - their_ft[k:]))
    near &= apart_ft < rules.vertical_ft - LEVEL_KEEPING_FT
    if not near.any():
        return None
    our_final, their_final = a.final[ours], b.final[theirs]
    near &= (our_final == their_final) | (our_final == 0) | (their_final == 0)
    if rules.wake.unit == "s" and a.flight.route.runway == b.flight.route.runway:
        # On one approach the table's seconds are the only rule.
        near &= ~(a.on_approach[ours] & b.on_approach[theirs])
    time_s = (first + np.flatnonzero(near).astype(np.float64)) * STEP_S
    return Loss(time_s, apart_nm[near].astype(np.float64)) if near.any() else None


@lru_cache(maxsize=4096)
def expected_loss(a: Motion, b: Motion) -> Loss | None:
    return loss_between(a, b, -RESOLUTION_NM)


def crossing_gap_s(leader: Sampled, follower: Sampled) -> float:
    """For two runways: the longest time between landings at which the two approaches conflict."""
    (our_s, our_xy, our_ft, our_final), (their_s, their_xy, their_ft, their_final) = map(
        _approach, (leader, follower)
    )
    rules = leader.flight.airport.separation
    level = abs(our_ft[:, None] - their_ft) < rules.vertical_ft - LEVEL_KEEPING_FT
    ours, theirs = level.nonzero()
    near = abs(our_xy[ours] - their_xy[theirs]) < rules.radar_nm
    our_final, their_final = our_final[ours], their_final[theirs]
    near &= (our_final == their_final) | (our_final * their_final == 0)
    return float((their_s[theirs] - our_s[ours])[near].max(initial=0.0))


@lru_cache(maxsize=512)
def _approach(samples: Sampled) -> tuple[Floats, Vectors, Floats, Ints]:
    """At some ticks of it: the time to go, the place, the altitude and the centre line."""
    flown = Motion(Timed(samples, samples.path.landing_s, 0.0))
    ticks = np.flatnonzero(flown.on_approach)[::_APPROACH_TICKS]
    to_go_s = samples.path.landing_s - STEP_S * (flown.first + ticks.astype(np.float64))
    return to_go_s, flown.xy[ticks], flown.altitude_ft[ticks], flown.final[ticks]


def in_conflict(
    flights: Sequence[Expected], from_s: float, among_first: int | None = None
) -> list[tuple[int, int]]:
    """The places in `flights` of each pair that is expected to lose separation from then on.

    With `among_first`, only the pairs that have one of the first so many flights.
    """
    motions = [motion(timed(flight)) for flight in flights]
    return [
        (i, j)
        for i, a in enumerate(motions[:among_first])
        for j, b in enumerate(motions[i + 1 :], i + 1)
        if b.first < a.end
        and a.first < b.end
        and (loss := expected_loss(a, b))
        and loss.since(from_s)
    ]
