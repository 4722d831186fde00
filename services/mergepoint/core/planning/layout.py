"""Lays a flight's delay out on its route, as a stretch, a vector or a hold, and flies it."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.advice.compose import Planned
from mergepoint.core.planning.holds import Holds
from mergepoint.core.planning.inbound import Inbound
from mergepoint.core.planning.levers import AfterMerge, Levers
from mergepoint.core.planning.request import Request
from mergepoint.core.planning.stack_levels import Traffic
from mergepoint.core.solver.problem import Times
from mergepoint.core.trajectory.doglegs import (
    USUAL_TURN_DEG,
    WIDEST_TURN_DEG,
    base_nm,
    doglegs,
    least_base_nm,
)
from mergepoint.core.trajectory.joining import direct_to
from mergepoint.core.trajectory.origins import inbound_at
from mergepoint.core.trajectory.profiles import ft_per_nm
from mergepoint.core.trajectory.remainder import Remainder, remainder, trace
from mergepoint.core.trajectory.search import Excess, Flown
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import FT_PER_NM

NEGLIGIBLE_S = 0.02
LONGER_VECTOR = 1.5
"""Where no hold fits, a vector may be this much longer than the longest that is wanted."""
_USUAL_BASE_NM = 10.0
_OTHER_BASES = (1.0, 1.5, 0.7)
_HOLDS_TRIED = 6
_SHORTEST_LAP_S = 150.0
_NEAR_ENOUGH_S = 3.0

_Option = tuple[Remainder, Flown]


class Setting(NamedTuple):
    """The levers that move in steps, and which of the others may take up the rest."""

    cas_kt: int
    after_merge: AfterMerge
    stretches: bool
    vectors: bool


class Layout:
    """One flight on one route. Times are POSIX seconds."""

    def __init__(self, request: Request, levers: Levers, setting: Setting) -> None:
        self._request, self._levers, self._setting = request, levers, setting
        self._remaining = remaining = levers.remaining
        self._rules = remaining.flight.airport.planning
        given = levers.undelayed.instruction._replace(
            entry_s=request.clock_s(remaining),
            cas_kt=setting.cas_kt,
            turn_index=setting.after_merge.turn_index,
            approach_cas_kt=setting.after_merge.approach_cas_kt,
        )
        self._plain = Flown(given, trace(remaining, given))
        self._times = levers.times_on(self._plain.path)
        self._inbound = Inbound(remaining, self._times.start_s, request.not_before.timestamp())
        self._holds = Holds(
            remaining, request.current.advisory if request.current else None, self._inbound
        )

    def lacks(self, limit: Times) -> Times:
        """What the speed and the turn point alone leave of the delay that `limit` asks for."""
        return Times(*(max(0.0, least - s) for least, s in zip(limit, self._times, strict=True)))

    def meeting(
        self, limit: Times, at_fix_s: float, others: Traffic
    ) -> Iterator[tuple[Planned, Times]]:
        """Ways to meet `limit` with the least delay, the best first, each with its three times.

        The turn after a vector loses a part of its time, so the entry fix may come at `at_fix_s`.
        """
        levers, plain, lacking_s = self._levers, self._plain, max(self.lacks(limit))
        most_stretch_s = levers.fpa.most_s * self._setting.stretches
        wait_s = max(0.0, limit.start_s - self._times.start_s, lacking_s - most_stretch_s)
        wait_s = max(wait_s, levers.vector.least_s) if wait_s > NEGLIGIBLE_S else 0.0
        stretches = self._stretches(
            lacking_s - wait_s if wait_s <= self._rules.max_vector_s else 0.0
        )
        for stretched in chain(islice(stretches, 2), [plain]):
            stretch_s = stretched.path.landing_s - plain.path.landing_s
            if lacking_s - stretch_s > wait_s + NEGLIGIBLE_S:
                wait_s = max(lacking_s - stretch_s, levers.vector.least_s)
            options = (
                self._waiting(stretched, wait_s, at_fix_s, others)
                if wait_s
                else [(self._remaining, stretched)]
            )
            for remaining, flown in options:
                yield self._planned(remaining, flown, stretched.path)

    def without_waiting(self) -> tuple[Planned, Times]:
        """For a flight that has room for neither a dog-leg nor a hold."""
        return self._planned(self._remaining, self._plain, self._plain.path)

    def _planned(
        self, remaining: Remainder, flown: Flown, stretched: Trajectory
    ) -> tuple[Planned, Times]:
        given, levers, plain = flown.instruction, self._levers, self._plain.path
        path = trace(remaining, given)
        wait_s = path.landing_s - stretched.landing_s
        if given.vector and remaining.vectors_before_fix:
            wait_s = path.time_at(path.route_nm) - self._times.start_s
        # The two may begin at different places on the way to the entry fix.
        early_nm = geo.distance_nm(path.corners[0], stretched.corners[0])
        needed_nm = (
            levers.undelayed.path.length_nm
            - trace(self._remaining, self._remaining.direct).length_nm
        )
        planned = Planned(
            remaining,
            given,
            path,
            vector_s=wait_s if given.vector else 0.0,
            vector_nm=max(0.0, path.length_nm - stretched.length_nm - early_nm)
            if given.vector
            else 0.0,
            hold_s=wait_s if given.hold else 0.0,
            stretch_nm=0.0 if given.hold else stretched.length_nm - plain.length_nm + needed_nm,
            absorbed_s=path.landing_s
            - levers.times.landing_s
            - self._request.clock_s(self._remaining),
        )
        lost_s = path.landing_s - plain.landing_s
        return planned, Times(
            self._times.start_s + wait_s, self._times.merge_s + lost_s, path.landing_s
        )

    def _stretches(self, stretch_s: float) -> Iterator[Flown]:
        """With the shallower angle that needs the miles of this much time."""
        lever, rules = self._levers.fpa, self._rules
        if stretch_s <= NEGLIGIBLE_S or not self._setting.stretches:
            return iter(())
        stretch_s = next((step_s for step_s in lever.steps_s if step_s >= stretch_s - 1), stretch_s)
        nominal, least = (
            1 / ft_per_nm(x) for x in (rules.nominal_fpa_deg, self._levers.least_fpa_deg)
        )
        nm_per_ft = nominal + (least - nominal) * min(1.0, stretch_s / lever.most_s)
        fpa_deg = round(
            math.degrees(math.atan(1 / nm_per_ft / FT_PER_NM)), 1 if rules.by_voice else 2
        )
        fpa_deg = min(fpa_deg, round(rules.nominal_fpa_deg - 0.01, 2))
        shallow = self._plain._replace(
            instruction=self._plain.instruction._replace(fpa_deg=fpa_deg)
        )
        return doglegs(self._remaining, shallow, "stretch", _later(self._plain, stretch_s))

    def _waiting(
        self, without: Flown, wait_s: float, at_fix_s: float, others: Traffic
    ) -> Iterator[_Option]:
        origin, excess_s = self._remaining.origin, _later(without, wait_s)
        unable, none = self._request.terms.unable, iter(list[_Option]())
        holds = none if "hold" in unable else self._holds.losing(without, excess_s, others)
        vectors = none if "heading" in unable else self._vectors(without, wait_s, at_fix_s)
        if wait_s > LONGER_VECTOR * self._rules.max_vector_s:
            yield from _nearest_first(holds, excess_s)
        elif wait_s > self._rules.max_vector_s or (origin and origin.hold):
            yield from _nearest_first(chain(islice(holds, 2), vectors, holds), excess_s)
        elif wait_s > _SHORTEST_LAP_S:
            yield from _nearest_first(chain(vectors, islice(holds, _HOLDS_TRIED)), excess_s)
        else:
            yield from _nearest_first(vectors, excess_s)
            yield from _nearest_first(islice(holds, _HOLDS_TRIED // 2), excess_s)

    def _vectors(self, without: Flown, wait_s: float, at_fix_s: float) -> Iterator[_Option]:
        """A vector is flown before the entry fix where there is room, and else at once."""
        remaining, excess_s = self._remaining, _later(without, wait_s)
        if remaining.vectors_before_fix:
            at_fix_s = max(at_fix_s, self._times.start_s + self._levers.vector.least_s)

            def both_s(path: Trajectory) -> float:
                return min(excess_s(path), path.time_at(path.route_nm) - at_fix_s)

            for start in self._vector_starts(wait_s * remaining.vector.tas_kt / 3600):
                found = self._doglegs(remaining, without, both_s, start)
                yield from (
                    (remaining, flown) for flown in found if both_s(flown.path) <= _NEAR_ENOUGH_S
                )
            remaining = self._cutting_past_the_fix()
            cas_kt = min(without.instruction.cas_kt, remaining.nominal_cas_kt)
            given = without.instruction._replace(stretch=None, entry_s=0.0, cas_kt=cas_kt)
            without = Flown(given, remaining.fly(given))
        yield from ((remaining, flown) for flown in self._doglegs(remaining, without, excess_s))

    def _doglegs(
        self, remaining: Remainder, without: Flown, excess_s: Excess, start: geo.Point | None = None
    ) -> Iterator[Flown]:
        """Only a flight that stays on its heading may get less than the shortest vector."""
        shortest_s = self._rules.shortest_vector_s
        for flown in doglegs(remaining, without, "vector", excess_s, start):
            stays = remaining.origin and remaining.origin.on_heading
            if stays or flown.path.landing_s - self._plain.path.landing_s > shortest_s - 0.05:
                yield flown

    def _vector_starts(self, extra_nm: float) -> list[geo.Point | None]:
        least_nm, room_nm = 1.5 * least_base_nm(self._remaining), self._inbound.room_nm
        shortest_nm = max(least_nm, base_nm(extra_nm, WIDEST_TURN_DEG))
        if origin := self._remaining.origin:
            return [None] * (room_nm >= shortest_nm or origin.on_heading)
        if room_nm < shortest_nm:
            return []
        usual_nm = max(_USUAL_BASE_NM, 2 * least_nm, base_nm(extra_nm, USUAL_TURN_DEG))
        bases_nm = (min(room_nm, max(shortest_nm, share * usual_nm)) for share in _OTHER_BASES)
        return [self._inbound.place(nm) for nm in dict.fromkeys(bases_nm)]

    def _cutting_past_the_fix(self) -> Remainder:
        flight, request = self._remaining.flight, self._request
        origin = self._remaining.origin or inbound_at(
            flight, request.entry.entry_time, request.not_before
        )
        return remainder(flight, direct_to(flight.route, origin, flight.route.descent[0].name))


def _nearest_first(options: Iterable[_Option], excess_s: Excess) -> Iterator[_Option]:
    """Those that lose just the time that is wanted, and then those that cannot lose so little."""
    too_long = []
    for remaining, flown in options:
        before_fix = flown.instruction.vector and remaining.vectors_before_fix
        if before_fix or excess_s(flown.path) <= _NEAR_ENOUGH_S:
            yield remaining, flown
        else:
            too_long.append((remaining, flown))
    yield from sorted(too_long, key=lambda option: excess_s(option[1].path))


def _later(than: Flown, by_s: float) -> Excess:
    return lambda path: path.landing_s - than.path.landing_s - by_s
