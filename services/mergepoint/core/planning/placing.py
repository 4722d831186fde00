"""Turns a schedule into trajectories that can be given, and that are separated as flown.

The schedule's times are those of a linear model, and one knot is about three seconds. So the
flights are placed again in the solved order, each behind the exact trajectories of those ahead.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mergepoint.core.advice.compose import Planned
from mergepoint.core.planning.encounters import encounter, sampled
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.layout import NEGLIGIBLE_S, Layout
from mergepoint.core.planning.levers import Levers, levers_of
from mergepoint.core.planning.rounding import nearest
from mergepoint.core.planning.spacing import SHORT_BY_S, Timed, asked_s, minimum_s, timed
from mergepoint.core.solver.constructive import Queue
from mergepoint.core.solver.problem import Choice, Schedule, Times, Way

_SAID_S = 1.0
"""A new instruction differs from the old by at least this, or it would read the same."""
_TRIALS, _RECALIBRATIONS = 12, 2
_MARGIN_S = 0.02


class Placed(NamedTuple):
    flights: list[Planned | None]
    """By arrival index. None for a flight that keeps the instruction it has."""
    as_solved: bool
    """False if some flight no longer fits ahead of a committed one, or as it is instructed."""
    later_kg: float
    """What it costs that flights land later than in the schedule."""


def place(posed: Posed, schedule: Schedule) -> Placed:
    return _Placer(posed, schedule).placed()


class _Placer:
    def __init__(self, posed: Posed, schedule: Schedule) -> None:
        self._posed, self._schedule, self._queue = posed, schedule, Queue(posed.problem)
        self._fixed = {
            i: timed(each) for i, each in enumerate(posed.committed, len(posed.requests))
        }
        self._new: dict[int, Timed] = {}
        self._kept = [
            (rows[choice.way], arrival.ways[choice.way].undelayed.landing_s)
            for arrival, rows, choice in zip(
                posed.problem.arrivals, posed.problem.rows, schedule.choices, strict=False
            )
            if arrival.ways[choice.way].is_fixed
        ]

    def placed(self) -> Placed:
        problem, queue = self._posed.problem, self._queue
        flights: list[Planned | None] = [None] * len(problem.arrivals)
        as_solved, later_kg = True, 0.0
        for i in self._schedule.order:
            arrival, rows, choice = problem.arrivals[i], problem.rows[i], self._schedule.choices[i]
            solved, current = arrival.times(choice), self._posed.requests[i].current
            if current and arrival.ways[choice.way].is_fixed:
                if self._still_fits(i, timed(current)):
                    self._fixed[i] = timed(current)
                    queue.append(rows[choice.way], solved)
                    continue
                runways = [option.flight.route.runway for option in self._posed.requests[i].options]
                choice, as_solved = Choice(runways.index(current.advisory.runway)), False
            row, way = rows[choice.way], arrival.ways[choice.way]
            latest = queue.latest(row, solved, self._kept)
            planned, times = queue.fit(row, way, partial(self._separated, i, choice, latest))
            as_solved &= queue.committed_behind(row, times) == queue.committed_behind(row, solved)
            later_kg += way.vector.kg_s * max(0.0, times.landing_s - solved.landing_s)
            flights[i], self._new[i] = planned, _timed(planned)
            queue.append(row, times)
        return Placed(flights, as_solved, later_kg)

    def _still_fits(self, i: int, kept: Timed) -> bool:
        return all(
            self._lacking_s(*sorted(((i, kept), other), key=lambda pair: pair[1].landing_s))
            <= SHORT_BY_S
            for other in self._new.items()
        )

    def _separated(
        self, i: int, choice: Choice, latest: Times, limit: Times
    ) -> tuple[Planned, Times]:
        """Meets `limit`, and is delayed further for as long as it is too close to another."""
        request, ways = self._posed.requests[i], self._posed.problem.arrivals[i].ways
        levers, way = levers_of(request.options[choice.way]), ways[choice.way]
        kept_s = ways[-1].undelayed.landing_s
        if ways[-1].is_fixed and abs(way.times(choice).landing_s - kept_s) < _SAID_S:
            limit = limit._replace(landing_s=max(limit.landing_s, kept_s + _SAID_S))
        for trial in range(_TRIALS):
            planned, times = self._meeting(i, levers, way, choice, latest, limit)
            more = self._more_delay(i, _timed(planned), trial)
            if max(more) <= 0:
                break
            limit = Times(
                *(max(s, t + m) if m > 0 else s for s, t, m in zip(limit, times, more, strict=True))
            )
        return planned, times

    def _meeting(
        self, i: int, levers: Levers, way: Way, choice: Choice, latest: Times, limit: Times
    ) -> tuple[Planned, Times]:
        """Where the model was too hopeful of a speed or a turn point, the next one is tried."""
        now_s, aimed = self._posed.now_s, limit
        exact = Times(*(time_s + now_s for time_s in limit))
        for _ in range(1 + _RECALIBRATIONS):
            setting = nearest(levers, way, choice, aimed, latest)
            layout = Layout(self._posed.requests[i], levers, setting)
            if setting.stretches or setting.vectors or layout.lacking_s(exact) <= NEGLIGIBLE_S:
                break
            speed_s = levers.speeds[1].item(levers.remaining.nominal_cas_kt - setting.cas_kt)
            leg_s = levers.turn_delays_s[levers.turn_indices.index(setting.turn_index)]
            hoped = way.times(Choice(speed_s=speed_s, leg_s=leg_s))
            lacking_s = layout.lacking_s(exact) + 2 * NEGLIGIBLE_S
            aimed = aimed._replace(landing_s=hoped.landing_s + lacking_s)
        planned, times = layout.meeting(exact)
        return planned, Times(*(time_s - now_s for time_s in times))

    def _more_delay(self, i: int, ours: Timed, trial: int) -> Times:
        """What it lacks at each of its three times. Each trial asks for it earlier on the way."""
        more_s, path = np.zeros(3), ours.samples.path
        for j, other in (self._fixed | self._new).items():
            leads = j >= len(self._posed.requests) and ours.landing_s < other.landing_s
            leads |= ours.landing_s < other.landing_s - SHORT_BY_S
            if leads and self._lacking_s((i, ours), (j, other)) <= SHORT_BY_S:
                continue
            if (lacking_s := self._lacking_s((j, other), (i, ours))) <= SHORT_BY_S / 2:
                continue
            need = encounter(other.samples, ours.samples).need
            short = need.behind_s > ours.clock_s - other.clock_s - self._buffer_s(j, i)
            short &= need.until_s >= self._posed.now_s - other.clock_s
            at_nm = need.follower_nm[short].min(initial=math.inf)
            merge_nm = math.inf if path.merge_nm is None else path.merge_nm
            point = 2 if at_nm >= path.turn_nm else 1 if at_nm >= merge_nm - 1e-3 else 0
            first = max(0, point - trial // 3)
            more_s[first:] = np.maximum(
                more_s[first:], lacking_s * 1.5 ** max(0, trial - 1) + _MARGIN_S
            )
        return Times(*more_s.tolist())

    def _lacking_s(self, leader: tuple[int, Timed], follower: tuple[int, Timed]) -> float:
        (i, first), (j, second), posed = leader, follower, self._posed
        if not (least_s := minimum_s(first, second, posed.now_s)):
            least_s = 0.0 if first.runway == second.runway else -math.inf
        least_s += self._buffer_s(i, j)
        if not self._is_frozen(j):
            least_s = max(
                least_s,
                asked_s(posed.conditions.spacings, first.runway, second.samples) or -math.inf,
            )
        return least_s - (second.landing_s - first.landing_s)

    def _is_frozen(self, i: int) -> bool:
        requests = self._posed.requests
        current = (
            requests[i].current if i < len(requests) else self._posed.committed[i - len(requests)]
        )
        return bool(current and current.frozen)

    def _buffer_s(self, leader: int, follower: int) -> float:
        """The schedule leaves the whole buffer. Rounding may use up to half of it."""
        whole_s = self._posed.requests[0].options[0].flight.airport.planning.buffer_s
        return min(self._posed.buffer_s.item(leader, follower), whole_s / 2)


def _timed(planned: Planned) -> Timed:
    return Timed(sampled(planned.remaining.flight, planned.path), planned.path.landing_s)
