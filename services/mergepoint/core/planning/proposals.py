"""The trajectories that would give one flight its slot, the best first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from mergepoint.core.advice.compose import Planned
from mergepoint.core.planning.airspace import Airspace
from mergepoint.core.planning.formulate import Posed
from mergepoint.core.planning.layout import NEGLIGIBLE_S, Layout
from mergepoint.core.planning.levers import levers_of, speeds_allowed
from mergepoint.core.planning.rounding import nearest
from mergepoint.core.solver.problem import Choice, Times, Way
from mergepoint.core.trajectory.search import WITHIN_S

SLIP_S = 45.0
"""A flight that lands this much later than was asked has lost its slot."""
_RECALIBRATIONS = 2
_MOST_GRACE_S = 2.0
"""This much of the buffer may be given up, to spare a flight a further step or a vector."""
_SPARE_SHARE = 0.45
"""And under voice this share of it: to keep the time that was solved behind a flight that came out
later, and at the entry fix, where the turn after a vector gives it back."""


class Proposals:
    """For arrival `i`, to which the solver gave `choice`. After `latest` it holds others up."""

    def __init__(
        self, posed: Posed, airspace: Airspace, i: int, choice: Choice, latest: Times
    ) -> None:
        self._request, self._now_s, self._airspace = posed.requests[i], posed.now_s, airspace
        self._i, self._choice, self._latest = i, choice, latest
        self._levers = levers_of(self._request.options[choice.way])

    def meeting(self, way: Way, limit: Times) -> Iterator[tuple[Planned, Times]]:
        """If a short wait turns out to need a whole lap, the other levers get a second chance."""
        found = self._with_nearest_setting(way, limit)
        first, times = next(found)
        is_too_long = first.hold_s and times.landing_s > limit.landing_s + SLIP_S
        if is_too_long and first.hold_s > way.vector.least_s + SLIP_S:
            way = replace(way, vector=way.vector._replace(least_s=first.hold_s))
            other, its = next(self._with_nearest_setting(way, limit))
            if not other.hold_s and its.landing_s < times.landing_s:
                yield other, its
        yield from chain([(first, times)], found)

    def _with_nearest_setting(self, way: Way, limit: Times) -> Iterator[tuple[Planned, Times]]:
        """Where the model was too hopeful of a speed or a turn point, the next one is tried."""
        request, levers, now_s = self._request, self._levers, self._now_s
        rules = levers.remaining.flight.airport.planning
        grace_s = min(_MOST_GRACE_S, rules.buffer_s / 4)
        spare_s = _SPARE_SHARE * rules.buffer_s * rules.by_voice
        firm = (way.not_before, self._airspace.earliest(limit))
        # A search ends a little late. Aiming early keeps that from adding up along a queue.
        solved = _shifted(way.times(self._choice), -WITHIN_S)
        eased, at_least = _shifted(limit, -grace_s), _shifted(limit, -spare_s)
        eased = Times(*map(max, at_least, map(min, eased, solved))) if rules.by_voice else eased
        aimed = eased = Times(*map(max, eased, *firm))
        for _ in range(1 + _RECALIBRATIONS):
            setting = nearest(levers, request.terms, way, self._choice, aimed, self._latest)
            layout = Layout(request, levers, setting)
            lacking_s = max(lacks := layout.lacks(_shifted(eased, now_s)))
            if setting.stretches or setting.vectors or lacking_s <= NEGLIGIBLE_S:
                break
            cas_kt, speeds_s = speeds_allowed(levers, request.terms)
            leg_s = setting.after_merge.delay_s
            hoped = way.times(
                Choice(speed_s=speeds_s[cas_kt == setting.cas_kt].item(), leg_s=leg_s)
            )
            needed = (
                hoped_s + lack_s + 2 * NEGLIGIBLE_S if lack_s > NEGLIGIBLE_S else aimed_s
                for aimed_s, hoped_s, lack_s in zip(aimed, hoped, lacks, strict=True)
            )
            aimed = Times(*needed)
        wanted = eased if lacking_s <= NEGLIGIBLE_S else limit
        if lacking_s > NEGLIGIBLE_S and rules.by_voice:
            wanted = Times(*map(min, limit, map(max, eased, solved)))
        at_fix_s = max(min(wanted.start_s, limit.start_s - spare_s), firm[0].start_s)
        others = self._airspace.others(self._i, now_s + way.undelayed.start_s)
        found = layout.meeting(_shifted(wanted, now_s), now_s + at_fix_s, others)
        # If it cannot wait, it flies on. The others then make room, or the pair is alerted.
        for planned, times in chain([next(found, None) or layout.without_waiting()], found):
            yield planned, _shifted(times, -now_s)


def _shifted(times: Times, by_s: float) -> Times:
    return Times(*(time_s + by_s for time_s in times))
