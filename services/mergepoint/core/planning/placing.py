"""Turns a schedule into trajectories that can be given, and that are separated as flown.

The schedule's times are those of a linear model, which knows nothing of where a dog-leg or a hold
lies. So the flights are placed again in the solved order, each clear of the exact trajectories of
those ahead: by another side or level where that will do, and else by more delay.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from mergepoint.core.advice.compose import Planned
from mergepoint.core.planning.airspace import Airspace, Clash
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.proposals import SLIP_S, Proposals
from mergepoint.core.planning.spacing import Timed, landing_at, timed
from mergepoint.core.solver.constructive import Queue
from mergepoint.core.solver.problem import LANDING, START, Choice, Schedule, Times

_SAID_S = 1.0
"""A new instruction differs from the old by at least this, or it would read the same."""
_TRIALS, _TRIALS_FOR_CONFLICTS, _LAYOUTS_TRIED = 12, 4, 40
_FOLLOWERS_SEEN = 8
_HARD_TO_MOVE_S = 240.0
"""A flight that gets a new instruction stays near its old path for about this long."""
_WAY_OUT_S = 480.0
"""Within this time a flight reaches a hold, or the clear air that it needs."""


class Slip(NamedTuple):
    landing_s: float
    least_vector_s: float
    """If it was to lose a little on a vector, the least that it turned out to lose. Else zero."""


class Placed(NamedTuple):
    flights: list[Planned | None]
    """By arrival index. None for a flight that keeps the instruction it has."""
    as_solved: bool
    """False if some flight had to leave its place in the schedule, or its instruction."""
    later_kg: float
    """What it costs that flights land later than in the schedule."""
    rows: list[tuple[int, int, Times]]
    """Gaps that the model lacked, for a leader's and a follower's way."""
    slips: dict[tuple[int, int], Slip]
    """By arrival and way: the landings that came out much later than the model had them."""
    unparted: dict[int, Timed]
    """By arrival, the best that was found for each flight that is left too near to another."""
    cannot_wait: list[int]
    """The arrivals under way that land before their slots, and have no hold."""


class _Tried(NamedTuple):
    planned: Planned
    times: Times
    clashes: list[Clash]

    @property
    def badness(self) -> float:
        return sum(clash.severity for clash in self.clashes)

    @property
    def needs_delay(self) -> bool:
        """True if no other layout of the same delay would help."""
        return not any(clash.in_manoeuvre for clash in self.clashes)


def place(
    posed: Posed, schedule: Schedule, elsewhere: Sequence[Timed], squeezed: Mapping[int, Timed]
) -> Placed:
    """`elsewhere` are other streams' flights. `squeezed` is `unparted` of earlier attempts."""
    return _Placer(posed, schedule, elsewhere, squeezed).placed()


class _Placer:
    def __init__(
        self,
        posed: Posed,
        schedule: Schedule,
        elsewhere: Sequence[Timed],
        squeezed: Mapping[int, Timed],
    ) -> None:
        self._posed, self._schedule, self._queue = posed, schedule, Queue(posed.problem)
        self._airspace = Airspace(posed, elsewhere)
        self._kept: list[tuple[int, float]] = []
        self._placed: dict[int, tuple[int, Times]] = {}
        self._rows: list[tuple[int, int, Times]] = []
        for i, (arrival, choice) in enumerate(
            zip(posed.problem.arrivals, schedule.choices, strict=True)
        ):
            if (current := posed.requests[i].current) and arrival.ways[choice.way].is_fixed:
                self._kept.append(
                    (posed.problem.rows[i][choice.way], arrival.times(choice).landing_s)
                )
                self._airspace.hopes_to_keep(i, timed(current))
            elif i in squeezed:
                self._airspace.hopes_to_keep(i, squeezed[i], _WAY_OUT_S)
            elif (
                current
                and current.advisory.applies_from.timestamp() < posed.now_s + _HARD_TO_MOVE_S
            ):
                self._airspace.hopes_to_keep(i, timed(current), _HARD_TO_MOVE_S)
        self._as_solved, self._unparted = True, dict[int, Timed]()

    def placed(self) -> Placed:
        problem, later_kg, slips = self._posed.problem, 0.0, dict[tuple[int, int], Slip]()
        flights: list[Planned | None] = [None] * len(problem.arrivals)
        cannot_wait: list[int] = []
        for i in self._schedule.order:
            arrival, choice = problem.arrivals[i], self._schedule.choices[i]
            flights[i], way, times = self._place(i, choice)
            later_s = times.landing_s - arrival.times(choice).landing_s
            planned, vector = flights[i], arrival.ways[way].vector
            is_spared = planned and choice.vector_s and not (planned.vector_s or planned.hold_s)
            later_kg += max(0.0, vector.kg_s * later_s - vector.clearance_kg * bool(is_spared))
            if later_s < 0 and planned and planned.remaining.origin and not planned.hold_s:
                cannot_wait.append(i)
            if later_s > SLIP_S and not slips:  # Those after the first may only be following it.
                lost_s = times.start_s - arrival.ways[way].undelayed.start_s
                by_vector = choice.vector_s and lost_s > choice.vector_s + SLIP_S
                slips[i, way] = Slip(times.landing_s, lost_s if by_vector else 0.0)
            self._placed[i] = problem.rows[i][way], times
            self._queue.append(*self._placed[i])
        return Placed(
            flights, self._as_solved, later_kg, self._rows, slips, self._unparted, cannot_wait
        )

    def _place(self, i: int, choice: Choice) -> tuple[Planned | None, int, Times]:
        request, arrival, queue = (
            self._posed.requests[i],
            self._posed.problem.arrivals[i],
            self._queue,
        )
        solved, clashes = arrival.times(choice), None
        if request.current and arrival.ways[choice.way].is_fixed:
            if not (clashes := self._airspace.clashes_of_kept(i, timed(request.current))):
                self._airspace.settle(i, timed(request.current))
                return None, choice.way, solved
            runways = [option.flight.route.runway for option in request.options]
            choice, self._as_solved = Choice(runways.index(request.current.advisory.runway)), False
        row, way = self._posed.problem.rows[i][choice.way], arrival.ways[choice.way]
        latest = Times(*[math.inf] * 3) if clashes else queue.latest(row, solved, self._kept)
        if request.options[0].flight.airport.planning.by_voice:  # Its steps are coarse.
            latest = latest._replace(landing_s=min(latest.landing_s, self._next_slot_s(i)))
        tried, times = queue.fit(row, way, partial(self._separated, i, choice, latest), solved)
        if (current := request.current) and self._had_better_keep(i, tried, clashes):
            self._as_solved = False
            self._airspace.settle(i, timed(current))
            return None, len(arrival.ways) - 1, arrival.ways[-1].undelayed
        if tried.clashes:
            self._unparted[i] = _timed(tried.planned)
        self._as_solved &= queue.committed_behind(row, times) == queue.committed_behind(row, solved)
        self._airspace.settle(i, _timed(tried.planned), new=True)
        return tried.planned, choice.way, times

    def _had_better_keep(self, i: int, tried: _Tried, clashes_of_kept: list[Clash] | None) -> bool:
        """True if the instruction that it has is no worse than the new one that was found."""
        problem, current = self._posed.problem, self._posed.requests[i].current
        if clashes_of_kept:
            return tried.badness >= sum(clash.severity for clash in clashes_of_kept) / 2
        kept = problem.arrivals[i].ways[-1]
        if not (current and kept.is_fixed):
            return False
        stack, new = current.advisory.hold, tried.planned.instruction.hold
        changes_stack = bool(stack and new and current.advisory.origin and stack.fix != new.fix)
        by_speed = current.frozen and not self._schedule.choices[i].vector_s
        needs_more = by_speed and bool(tried.planned.vector_s or tried.planned.hold_s)
        return (
            (bool(tried.clashes) or changes_stack or needs_more)
            and self._queue.admits(problem.rows[i][-1], kept.undelayed)
            and not self._airspace.clashes_of_kept(i, timed(current))
        )

    def _next_slot_s(self, i: int) -> float:
        """The latest landing that delays none of the flights that the schedule has behind it."""
        problem, (order, choices, _) = self._posed.problem, self._schedule
        row, behind = problem.rows[i][choices[i].way], order[order.index(i) + 1 :][:_FOLLOWERS_SEEN]
        slots_s = (
            problem.arrivals[j].times(choices[j]).landing_s - gap_s
            for j in behind
            if (gap_s := problem.gaps_s.item(LANDING, row, problem.rows[j][choices[j].way]))
        )
        return min(slots_s, default=math.inf) + _SAID_S

    def _separated(
        self, i: int, choice: Choice, latest: Times, limit: Times
    ) -> tuple[_Tried, Times]:
        """Meets `limit`, and is delayed further for as long as that parts it from the others."""
        ways = self._posed.problem.arrivals[i].ways
        way = ways[choice.way]
        kept_s = ways[-1].undelayed.landing_s
        if ways[-1].is_fixed and abs(way.times(choice).landing_s - kept_s) < _SAID_S:
            limit = limit._replace(landing_s=max(limit.landing_s, kept_s + _SAID_S))
        proposals = Proposals(self._posed, self._airspace, i, choice, latest)
        best, for_conflicts, cause = None, 0, None
        for trial in range(_TRIALS):
            tried = self._best_layout(i, proposals.meeting(way, limit))
            if best is None or tried.badness < best.badness - 1:
                best = tried
            if not tried.clashes:
                best = tried
                break
            if any(_before_leaving_its_hold(tried.planned, clash) for clash in tried.clashes):
                break  # A longer wait cannot mend that.
            for_conflicts += all(clash.is_conflict for clash in tried.clashes)
            more = self._airspace.more_delay(_timed(tried.planned), tried.clashes, trial)
            if max(more) <= 0 or for_conflicts > _TRIALS_FOR_CONFLICTS:
                break
            cause = max(tried.clashes, key=lambda clash: (clash.is_conflict, clash.lacking_s))
            if all(clash.point < LANDING for clash in tried.clashes):
                # One that must come later can fly less of its leg, and land as it would have.
                leg_s = tried.times.landing_s - tried.times.merge_s
                leg_s -= way.undelayed.landing_s - way.undelayed.merge_s
                more = more._replace(landing_s=max(more.landing_s - leg_s, 0.0))
            if not trial and all(c.point == START and not c.is_conflict for c in tried.clashes):
                more = Times(more.start_s, 0.0, 0.0)  # Or it can descend faster.
            needed = [t + m if m > 0 else -math.inf for t, m in zip(tried.times, more, strict=True)]
            limit = Times(*map(max, limit, needed))
            way = replace(way, not_before=Times(*map(max, way.not_before, needed)))  # No grace.
        assert best is not None
        if cause and not best.clashes:
            self._note_row(i, choice, cause, best.times)
        return best, best.times

    def _note_row(self, i: int, choice: Choice, cause: Clash, times: Times) -> None:
        """The model had no gap for this, or too short a one. Another order may be cheaper."""
        self._as_solved &= not cause.is_conflict
        if cause.other in self._placed:
            row, theirs = self._placed[cause.other]
            gaps_s = [ours - their_s for ours, their_s in zip(times, theirs, strict=True)]
            gaps_s[: cause.point] = [-math.inf] * cause.point
            self._rows.append((row, self._posed.problem.rows[i][choice.way], Times(*gaps_s)))

    def _best_layout(self, i: int, layouts: Iterator[tuple[Planned, Times]]) -> _Tried:
        """The first that is clear of all, or else the one that is nearest to that."""
        tried, spares_kept = [], None
        for planned, times in islice(layouts, _LAYOUTS_TRIED):
            ours = _timed(planned)
            tried.append(_Tried(planned, times, self._airspace.clashes(i, ours)))
            if not tried[-1].clashes:
                if not self._airspace.upsets_a_kept_one(i, ours):
                    return tried[-1]
                spares_kept = spares_kept or len(tried)
            elif tried[-1].needs_delay and tried[-1] is _least_bad(tried):
                break
            if spares_kept and len(tried) > spares_kept + 1:
                break
        best = _least_bad(tried)
        # A flight is not taken out of its hold to be only a little less near to another.
        origin = self._posed.requests[i].options[0].origin
        stays = origin and origin.hold and best.badness > tried[0].badness / 2
        return tried[0] if stays else best


def _least_bad(tried: Sequence[_Tried]) -> _Tried:
    return min(tried, key=lambda each: round(each.badness))


def _before_leaving_its_hold(planned: Planned, clash: Clash) -> bool:
    path = planned.path
    return bool(path.hold and clash.loss and clash.loss.time_s[0] < path.time_at(path.hold.end_nm))


def _timed(planned: Planned) -> Timed:
    return landing_at(planned.remaining.flight, planned.path, planned.path.landing_s)
