"""The gaps between flights that go on with their advisories: what they have, and what is owed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.conditions import Conditions
from mergepoint.core.memo import by_identity
from mergepoint.core.messages.sequence import Spacing
from mergepoint.core.planning.encounters import Sampled, at_most_s, encounter, sampled
from mergepoint.core.planning.request import Expected
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Flags, Floats

_LAST_CORRECTION_S = 200.0
"""Before landing. After that a flight is about to be established."""
_BEFORE_FREEZING_S, _SPARE_S = 90.0, 1.0
_KEPT, _KEPT_BY_VOICE = 1 / 3, 1 / 5
"""Shares of the buffer. A spoken correction is coarse, and may cost a flight its frozen time."""
LONGEST_GAP_S = 900.0
"""No minimum reaches from a landing to a flight that starts this much later."""
SHORT_BY_S = 0.1
"""A gap that lacks less than this is not short. Trajectories are sampled no finer."""


class Timed(NamedTuple):
    """A trajectory, and the POSIX time at which it lands."""

    samples: Sampled
    landing_s: float
    clock_s: float
    """What turns a time of the trajectory into a POSIX time."""

    @property
    def start_s(self) -> float:
        return self.clock_s + self.samples.path.time_s.item(0)

    @property
    def runway(self) -> str:
        return self.samples.flight.route.runway

    def altitude_ft(self, time_s: float) -> float:
        path = self.samples.path
        return float(np.interp(time_s - self.clock_s, path.time_s, path.altitude_ft))


def landing_at(flight: Flight, path: Trajectory, landing_s: float) -> Timed:
    """Flights that fly alike at other times share their samples, and so the work on their gaps."""
    samples = sampled(flight, path.unshifted or path)
    return Timed(samples, landing_s, landing_s - samples.path.landing_s)


@by_identity
def timed(expected: Expected) -> Timed:
    return landing_at(expected.flight, expected.path, expected.landing_s)


def minimum_s(leader: Timed, follower: Timed, now_s: float) -> float:
    """The least time between their landings that keeps them separated from now on.

    It is zero for two that are clearly far enough apart, which is quick to see.
    """
    stagger_s = leader.samples.flight.airport.separation.stagger_s(leader.runway, follower.runway)
    if follower.clock_s - leader.clock_s > at_most_s(leader.samples, follower.samples):
        return stagger_s
    own_clocks_s = follower.samples.path.landing_s - leader.samples.path.landing_s
    least_s = (
        encounter(leader.samples, follower.samples).behind_s(now_s - leader.clock_s) + own_clocks_s
    )
    if leader.runway != follower.runway and 0 <= follower.landing_s - leader.landing_s < least_s:
        # Where their routes part, the one that was ahead may yet land second.
        ahead_s = encounter(follower.samples, leader.samples).behind_s(now_s - follower.clock_s)
        if leader.clock_s - follower.clock_s >= ahead_s:
            return stagger_s
    return max(stagger_s, least_s)


def short_pairs(flights: Sequence[Expected], now_s: float) -> list[tuple[int, int]]:
    """The places in `flights` of each leader and follower that lack their minimum."""
    paths = sorted(enumerate(map(timed, flights)), key=lambda each: each[1].landing_s)
    longest_s = max((p.landing_s - p.start_s for _, p in paths), default=0.0) + LONGEST_GAP_S
    short = []
    for n, (i, leader) in enumerate(paths, 1):
        for j, follower in paths[n:]:
            if (apart_s := follower.landing_s - leader.landing_s) > longest_s:
                break
            if apart_s < minimum_s(leader, follower, now_s) - SHORT_BY_S:
                short.append((i, j))
    return short


def asked_s(spacings: Iterable[Spacing], runway: str, follower: Sampled) -> float:
    """What a controller has asked for behind a landing on `runway`."""
    for spacing in spacings:
        if spacing.runway == runway == follower.flight.route.runway:
            by_rate_s = 3600 / (spacing.rate_per_hour or np.inf)
            return max(by_rate_s, follower.time_to_go_s(spacing.spacing_nm or 0))
    return 0.0


class Gaps(NamedTuple):
    """Between landings, by leader and follower."""

    required_s: Floats
    """What a plan must leave between two that keep their instructions."""
    buffer_s: Floats
    """What it must leave on top of the minima, if the follower gets a new one."""
    kept_buffer_s: Floats
    """The same if only the leader does. It is less, so that a change dies out along the queue."""
    spared_s: Floats
    """The most that a controller's spacing may ask of the two; infinite if it binds in full."""
    short: Flags
    """As expected, they lose separation."""
    tight: Flags
    """The same, or they are closer than a controller has asked, or their buffer is nearly gone."""
    room_s: Floats
    """By follower alone: how much sooner it could land, and still have every buffer."""


def gaps_between(
    airport: Airport, conditions: Conditions, flights: Sequence[Expected], now_s: float
) -> Gaps:
    """The minima, the spacing asked for and the buffer.

    Two flights that are as far apart as they must be are asked for no more than they have. So
    errors use the buffer up, and a new spacing spares the frozen, without changing any instruction.
    """
    paths, size = [timed(flight) for flight in flights], len(flights)
    landing_s = np.array([path.landing_s for path in paths])
    have_s = landing_s - landing_s[:, None]
    in_order = (have_s >= 0) & ~np.eye(size, dtype=bool)
    least_s, wished_s = np.zeros((2, size, size))
    samples, clocks_s = [path.samples for path in paths], [path.clock_s for path in paths]
    staggered = bool(airport.separation.staggers)
    for i, j in np.argwhere(in_order).tolist():
        if staggered or clocks_s[j] - clocks_s[i] <= at_most_s(samples[i], samples[j]):
            least_s[i, j] = minimum_s(paths[i], paths[j], now_s)
        if conditions.spacings:
            wished_s[i, j] = asked_s(conditions.spacings, paths[i].runway, paths[j].samples)
    wished_s = np.maximum(wished_s, least_s)

    # A frozen flight is moved as little as will do, so it gets back only half of the buffer.
    buffer_s, frozen = airport.planning.buffer_s, np.array([f.frozen for f in flights], dtype=bool)
    restored_s = np.broadcast_to(np.where(frozen, buffer_s / 2, buffer_s), (size, size))
    owed_s = np.where(frozen, least_s, wished_s)
    # A part of the buffer is kept back for the final, where little can help. Under voice that
    # waits until it is about to be frozen, since errors that cancel out are worth no clearance.
    soon_s = now_s + airport.planning.notice_s
    keeps_back = np.array([f.advisory.merge_time.timestamp() > soon_s for f in flights], dtype=bool)
    if by_voice := airport.planning.by_voice:
        keeps_back = frozen | (landing_s < soon_s + airport.planning.frozen_s + _BEFORE_FREEZING_S)
        keeps_back &= landing_s > soon_s + _LAST_CORRECTION_S
    owed_s = owed_s + buffer_s * (_KEPT_BY_VOICE if by_voice else _KEPT) * (owed_s > 0) * keeps_back
    short, tight = (in_order & (have_s < s - SHORT_BY_S) for s in (least_s, owed_s))
    # Under voice a buffer is restored only where that comes cheaply: see `Terms.keep_kg`.
    unasked = have_s < np.where(frozen, least_s, wished_s) - SHORT_BY_S
    settled = in_order & ~(unasked if by_voice else tight)
    kept_s = np.minimum(restored_s, buffer_s / 3 + _SPARE_S) if by_voice else restored_s
    wanted_s, spare_s = np.where(wished_s > 0, wished_s + kept_s, 0.0), have_s - least_s
    return Gaps(
        np.where(settled, np.minimum(wanted_s, have_s), wanted_s),
        np.where(in_order & ~tight, np.clip(spare_s, 0, restored_s), restored_s),
        np.where(settled, np.clip(spare_s, 0, kept_s), np.where(in_order, kept_s, restored_s)),
        np.where(settled, have_s, np.inf),
        short,
        tight,
        np.where(wished_s > 0, have_s - wished_s - buffer_s, np.inf).min(axis=0),
    )
