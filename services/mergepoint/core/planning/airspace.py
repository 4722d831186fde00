"""The trajectories that are settled so far, and what a further one clashes with."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mergepoint.core.planning.conflicts import (
    RESOLUTION_NM,
    Loss,
    expected_loss,
    loss_between,
    motion,
)
from mergepoint.core.planning.encounters import encounter
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.passings import LEVEL_KEEPING_FT
from mergepoint.core.planning.spacing import (
    LONGEST_GAP_S,
    SHORT_BY_S,
    Timed,
    asked_s,
    minimum_s,
    timed,
)
from mergepoint.core.planning.stack_levels import Begun, Traffic
from mergepoint.core.solver.problem import LANDING, MERGE, START, Times

_MARGIN_S = 0.02
_NM_PER_BUFFER_S = 0.03
"""The buffer also widens the radar minimum, by less than it does for two flights in trail."""
_AFTER_MANOEUVRE_S, _TO_GET_AWAY_S = 40.0, 30.0
_AT_START_S, _PARTED_WITHIN_S = 3.0, 180.0
_DELAYS_TRIED_S = (4, 8, 12, 16, 22, 30, 40, 52, 66, 84, 110, 140, 180, 240, 320)
_IN_TRAIL_SEVERITY = 1000.0


class Clash(NamedTuple):
    other: int
    lacking_s: float
    """Behind the other on a shared route. Zero for a conflict anywhere else."""
    loss: Loss | None
    point: int
    """The first of its three times that a delay must move, to be of use there."""
    in_manoeuvre: bool
    """True if it lies on its dog-leg or in its hold, which may be laid out another way."""

    @property
    def is_conflict(self) -> bool:
        return self.loss is not None

    @property
    def severity(self) -> float:
        if self.loss is None:
            return _IN_TRAIL_SEVERITY + self.lacking_s
        return 2.0 + float((self.loss.horizontal_nm.max() + 0.2 - self.loss.horizontal_nm).sum())


class Airspace:
    """Flights are numbered as in `Posed.buffer_s`, and those of other streams after them."""

    def __init__(self, posed: Posed, elsewhere: Sequence[Timed]) -> None:
        self._posed, self._new = posed, set[int]()
        fixed = [*map(timed, posed.committed), *elsewhere]
        self._settled = dict(enumerate(fixed, len(posed.requests)))
        ids = [
            *(r.entry.key for r in posed.requests),
            *(c.advisory.flight_id for c in posed.committed),
        ]
        self._ids = dict(enumerate(ids))
        self._hoped: dict[int, Begun] = {}
        self._unalterable = {
            i: Begun(timed(request.current), origin.time.timestamp())
            for i, request in enumerate(posed.requests)
            if request.current and (origin := request.options[0].origin)
        }
        """What each flight flies before any new instruction can apply."""
        self._rules = posed.requests[0].options[0].flight.airport.planning

    def hopes_to_keep(self, i: int, path: Timed, for_s: float = math.inf) -> None:
        self._hoped[i] = Begun(path, self._posed.now_s + for_s)

    def settle(self, i: int, path: Timed, *, new: bool = False) -> None:
        self._hoped.pop(i, None)
        self._settled[i] = path
        self._new |= {i} if new else set()

    def _in_the_air(self, from_s: float) -> list[tuple[int, Timed]]:
        """The settled flights, less those that have landed so long before that no gap can bind."""
        landed_s = from_s - LONGEST_GAP_S
        return [(j, path) for j, path in self._settled.items() if path.landing_s > landed_s]

    def others(self, i: int, from_s: float) -> Traffic:
        return Traffic(
            [Begun(path) for j, path in self._in_the_air(from_s) if j != i],
            [begun for j, begun in self._hoped.items() if j != i],
        )

    def earliest(self, limit: Times) -> Times:
        """The end of a closure has no buffer to give up."""
        ends_s = (
            end.timestamp() - self._posed.now_s for _, _, end in self._posed.conditions.closures
        )
        return Times(
            landing_s=max((s for s in ends_s if s <= limit.landing_s + 1e-3), default=-math.inf)
        )

    def clashes_of_kept(self, i: int, ours: Timed) -> list[Clash]:
        """The solver has spaced it from the other kept ones, and knows of no conflict."""
        found, in_vain = [], self._posed.requests[i].terms.in_vain
        soon_s = self._posed.now_s + self._rules.notice_s
        for j, other in self._settled.items():
            pair = sorted(((i, ours), (j, other)), key=lambda each: each[1].landing_s)
            if j in self._new and (lacking_s := self._lacking_s(*pair)) > SHORT_BY_S:
                found.append(Clash(j, lacking_s, None, LANDING, in_manoeuvre=False))
            elif j not in self._new and self._ids.get(j) in in_vain:
                continue
            elif (loss := expected_loss(motion(other), motion(ours))) and (
                loss := loss.since(soon_s)
            ):
                found.append(Clash(j, 0.0, loss, START, in_manoeuvre=False))
        return found

    def clashes(self, i: int, ours: Timed) -> list[Clash]:
        found, path = [], ours.samples.path
        unnamed = [k for k, corner in enumerate(path.corners[:-1]) if k and not corner.name]
        until_s = (
            ours.clock_s + path.time_at(path.turns[unnamed[-1] + 1].end_nm) + _AFTER_MANOEUVRE_S
            if unnamed
            else -math.inf
        )
        for j, other in self._in_the_air(ours.start_s):
            if lacking_s := self._lacking_behind_s(i, ours, j, other):
                need = encounter(other.samples, ours.samples).need
                short = need.behind_s > ours.clock_s - other.clock_s - self._buffer_s(j, i)
                short &= need.until_s >= self._posed.now_s - other.clock_s
                at_nm = need.follower_nm[short].min(initial=math.inf)
                found.append(Clash(j, lacking_s, None, _point_at(ours, at_nm), in_manoeuvre=False))
            elif loss := _avoidable(
                ours, other, loss_between(motion(other), motion(ours), self._margin_nm(j, i))
            ):
                first_s = loss.time_s.item(0)
                found.append(
                    Clash(
                        j,
                        0.0,
                        loss,
                        _point_at(ours, path.nm_at(first_s - ours.clock_s)),
                        first_s < until_s,
                    )
                )
        for j, begun in self._unalterable.items():
            if j not in self._settled:  # Whatever it is told, it needs some time to get away.
                begun = begun._replace(until_s=begun.until_s + _TO_GET_AWAY_S)
            if j != i and (loss := _avoidable(ours, begun.path, _loss_with(begun, ours))):
                found.append(Clash(j, 0.0, loss, START, in_manoeuvre=True))
        return found

    def upsets_a_kept_one(self, i: int, ours: Timed) -> bool:
        return any(j != i and _loss_with(begun, ours) for j, begun in self._hoped.items())

    def more_delay(self, ours: Timed, clashes: Sequence[Clash], trial: int) -> Times:
        """What it lacks at each of its three times. Each trial asks for it earlier on the way."""
        more_s = np.zeros(3)
        for clash in clashes:
            if clash.other not in self._settled:
                continue  # It comes too soon for any delay to help.
            lacking_s = clash.lacking_s * 1.5 ** max(0, trial - 1) + _MARGIN_S
            if clash.is_conflict:
                other, margin_nm = (
                    motion(self._settled[clash.other]),
                    self._rules.buffer_s * _NM_PER_BUFFER_S,
                )
                clear = (
                    s
                    for s in _DELAYS_TRIED_S
                    if not loss_between(other, motion(ours), margin_nm, s)
                )
                lacking_s = next(clear, 0.0)
            first = max(START, clash.point - trial // 2)
            more_s[first:] = np.maximum(more_s[first:], lacking_s)
        return Times(*more_s.tolist())

    def _lacking_behind_s(self, i: int, ours: Timed, j: int, other: Timed) -> float:
        """Nothing, if it is far enough ahead of the other, or far enough behind it."""
        if j >= len(self._posed.buffer_s):
            return 0.0
        if (
            ours.landing_s < other.landing_s
            and self._lacking_s((i, ours), (j, other)) <= SHORT_BY_S
        ):
            return 0.0
        lacking_s = self._lacking_s((j, other), (i, ours))
        return lacking_s if lacking_s > SHORT_BY_S / 2 else 0.0

    def _lacking_s(self, leader: tuple[int, Timed], follower: tuple[int, Timed]) -> float:
        (i, first), (j, second), posed = leader, follower, self._posed
        if not (least_s := minimum_s(first, second, posed.now_s)):
            least_s = 0.0 if first.runway == second.runway else -math.inf
        least_s += self._buffer_s(i, j)
        standing = (
            posed.requests[j].current
            if j < len(posed.requests)
            else posed.committed[j - len(posed.requests)]
        )
        if not (standing and standing.frozen):
            least_s = max(
                least_s,
                asked_s(posed.conditions.spacings, first.runway, second.samples) or -math.inf,
            )
        return least_s - (second.landing_s - first.landing_s)

    def _buffer_s(self, leader: int, follower: int) -> float:
        """The schedule leaves the whole buffer. Rounding may use up to half of it."""
        known = max(leader, follower) < len(self._posed.buffer_s)
        return min(
            self._posed.buffer_s.item(leader, follower) if known else math.inf,
            self._rules.buffer_s / 2,
        )

    def _margin_nm(self, one: int, other: int) -> float:
        buffer_s = min(self._buffer_s(one, other), self._buffer_s(other, one))
        return buffer_s * _NM_PER_BUFFER_S - RESOLUTION_NM / 2


def _loss_with(other: Begun, ours: Timed) -> Loss | None:
    if ours.start_s + _AT_START_S > other.until_s:
        return None
    loss = expected_loss(motion(other.path), motion(ours))
    return loss if loss and loss.time_s.item(0) < other.until_s else None


def _avoidable(ours: Timed, other: Timed, loss: Loss | None) -> Loss | None:
    """Two that are too near where the advice begins need some time to part, whatever they do.

    That is no excuse for two that are a level apart there, and are too near only by leaving it.
    """
    begins_s = max(ours.start_s, other.start_s)
    if not (loss and ours.samples.path.fix_nm is None and loss.time_s[0] < begins_s + _AT_START_S):
        return loss
    parted_s, rules = begins_s + _PARTED_WITHIN_S, ours.samples.flight.airport.separation
    apart_ft = abs(ours.altitude_ft(begins_s) - other.altitude_ft(begins_s))
    if apart_ft >= rules.vertical_ft - LEVEL_KEEPING_FT:
        without_margin = expected_loss(motion(other), motion(ours))
        if without_margin and without_margin.time_s[0] < parted_s:
            return loss
    return loss.since(parted_s)


def _point_at(ours: Timed, nm: float) -> int:
    path = ours.samples.path
    merge_nm = math.inf if path.merge_nm is None else path.merge_nm
    return LANDING if nm >= path.turn_nm else MERGE if nm >= merge_nm - 1e-3 else START
