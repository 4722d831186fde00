"""Lays a flight's delay out on its route, as a stretch, a vector or a hold, and flies it."""

import math
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.advice.compose import Planned
from mergepoint.core.planning.levers import Levers
from mergepoint.core.planning.request import Request
from mergepoint.core.solver.problem import Times
from mergepoint.core.trajectory.doglegs import (
    USUAL_TURN_DEG,
    WIDEST_TURN_DEG,
    Excess,
    Flown,
    base_nm,
    least_base_nm,
    with_dogleg,
)
from mergepoint.core.trajectory.joining import direct_to
from mergepoint.core.trajectory.origins import inbound_at
from mergepoint.core.trajectory.profiles import ft_per_nm
from mergepoint.core.trajectory.remainder import Remainder, remainder, trace
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import FT_PER_NM

NEGLIGIBLE_S = 0.02
_USUAL_BASE_NM = 10.0


class Setting(NamedTuple):
    """The levers that move in steps, and which of the others may take up the rest."""

    cas_kt: int
    turn_index: int
    stretches: bool
    vectors: bool


class Layout:
    """One flight on one route. Times are POSIX seconds."""

    def __init__(self, request: Request, levers: Levers, setting: Setting) -> None:
        self._request, self._levers, self._setting = request, levers, setting
        self._remaining = remaining = levers.remaining
        self._rules = remaining.flight.airport.planning
        steps = {"cas_kt": setting.cas_kt, "turn_index": setting.turn_index}
        given = levers.undelayed.instruction._replace(entry_s=request.clock_s(remaining), **steps)
        self._plain = Flown(given, trace(remaining, given))
        path = self._plain.path
        self._start_s = path.time_at(path.fix_nm or 0.0)
        self._merge_s = self._start_s if path.merge_nm is None else path.time_at(path.merge_nm)

    def lacking_s(self, limit: Times) -> float:
        """What the speed and the turn point alone leave of the delay that `limit` asks for."""
        at_start_s, at_merge_s = limit.start_s - self._start_s, limit.merge_s - self._merge_s
        return max(0.0, at_start_s, at_merge_s, limit.landing_s - self._plain.path.landing_s)

    def meeting(self, limit: Times) -> tuple[Planned, Times]:
        """The flight with the least delay that meets `limit`, and its three times."""
        levers, plain, lacking_s = self._levers, self._plain, self.lacking_s(limit)
        wait_s = max(0.0, limit.start_s - self._start_s)
        if lacking_s - levers.fpa.most_s * self._setting.stretches > wait_s + NEGLIGIBLE_S:
            wait_s = lacking_s - levers.fpa.most_s * self._setting.stretches
        wait_s = max(wait_s, levers.vector.least_s) if wait_s > NEGLIGIBLE_S else 0.0
        stretched = self._stretched(lacking_s - wait_s) or plain
        stretch_s = stretched.path.landing_s - plain.path.landing_s
        if lacking_s - stretch_s > wait_s + NEGLIGIBLE_S:
            wait_s = max(lacking_s - stretch_s, levers.vector.least_s)

        remaining, flown, holds = self._remaining, stretched, False
        in_hold = bool(remaining.origin and remaining.origin.holding)
        if wait_s or in_hold:
            vectored = None
            if wait_s <= self._rules.max_vector_s and not in_hold:
                vectored = self._vectored(stretched, wait_s, limit.start_s)
            if holds := vectored is None:
                wait_s = wait_s if in_hold else max(wait_s, levers.orbit_s)
                given = stretched.instruction._replace(
                    hold_until_s=round(self._start_s + wait_s + 5e-4, 3)
                )
                vectored = remaining, Flown(given, stretched.path)
            assert vectored is not None
            remaining, flown = vectored
        path = trace(remaining, flown.instruction)
        lost_s = path.landing_s - plain.path.landing_s
        wait_s = lost_s - stretch_s if wait_s else 0.0
        if path.fix_nm is not None:
            wait_s = path.time_at(path.fix_nm) - self._start_s
        direct_nm = trace(self._remaining, self._remaining.direct).length_nm
        planned = Planned(
            remaining,
            flown.instruction,
            path,
            vector_s=0.0 if holds else wait_s,
            vector_nm=self._vector_nm(stretched.path, path) if flown.instruction.vector else 0.0,
            hold_s=wait_s if holds else 0.0,
            stretch_nm=stretched.path.length_nm
            - plain.path.length_nm
            + levers.undelayed.path.length_nm
            - direct_nm,
            absorbed_s=path.landing_s
            - levers.times.landing_s
            - self._request.clock_s(self._remaining),
        )
        return planned, Times(self._start_s + wait_s, self._merge_s + lost_s, path.landing_s)

    def _vector_nm(self, without: Trajectory, path: Trajectory) -> float:
        """The two may begin at different places on the way to the entry fix."""
        early_s = without.time_s.item(0) - path.time_s.item(0)
        early_nm = 0.0
        if early_s > 0.01:
            early_nm = geo.distance_nm(path.corners[0], without.corners[0])
        return max(0.0, path.length_nm - without.length_nm - early_nm)

    def _stretched(self, stretch_s: float) -> Flown | None:
        """With the shallower angle that needs the miles of this much time."""
        if stretch_s <= NEGLIGIBLE_S or not self._setting.stretches:
            return None
        nominal, least = (
            1 / ft_per_nm(x) for x in (self._rules.nominal_fpa_deg, self._rules.min_fpa_deg)
        )
        nm_per_ft = nominal + (least - nominal) * min(1.0, stretch_s / self._levers.fpa.most_s)
        fpa_deg = round(math.degrees(math.atan(1 / nm_per_ft / FT_PER_NM)), 2)
        fpa_deg = min(fpa_deg, round(self._rules.nominal_fpa_deg - 0.01, 2))
        shallow = self._plain._replace(
            instruction=self._plain.instruction._replace(fpa_deg=fpa_deg)
        )
        return with_dogleg(self._remaining, shallow, "stretch", _later(self._plain, stretch_s))

    def _vectored(
        self, without: Flown, wait_s: float, at_fix_s: float
    ) -> tuple[Remainder, Flown] | None:
        """A vector is flown before the entry fix where there is room, and else at once."""
        remaining, excess_s = self._remaining, _later(without, wait_s)
        if remaining.stage == "inbound":
            extra_nm, room_nm = wait_s * remaining.vector.tas_kt / 3600, self._room_nm()
            least_nm = 1.5 * least_base_nm(remaining)
            if room_nm >= max(least_nm, base_nm(extra_nm, WIDEST_TURN_DEG)):
                usual_nm = max(_USUAL_BASE_NM, 2 * least_nm, base_nm(extra_nm, USUAL_TURN_DEG))
                start = None if remaining.origin else self._inbound(min(room_nm, usual_nm))

                def both_s(path: Trajectory) -> float:
                    return min(excess_s(path), path.time_at(path.fix_nm or 0.0) - at_fix_s)

                if flown := with_dogleg(remaining, without, "vector", both_s, start):
                    return remaining, flown
            remaining = self._cutting_past_the_fix()
            given = without.instruction._replace(stretch=None, entry_s=0.0)
            without = Flown(given, remaining.fly(given))
        flown = with_dogleg(remaining, without, "vector", excess_s)
        return (remaining, flown) if flown else None

    def _room_nm(self) -> float:
        """Before the entry fix."""
        flight, origin = self._remaining.flight, self._remaining.origin
        if origin:
            return geo.distance_nm(origin, flight.route.fix)
        # A little is held back, since the wind meets a long line at changing angles.
        spare_s = 0.995 * (self._start_s - self._request.not_before.timestamp()) - 0.1
        return max(0.0, spare_s) / flight.inbound_s(self._inbound(10.0)) * 10.0

    def _inbound(self, nm: float) -> geo.Point:
        flight = self._remaining.flight
        place = geo.travel(flight.route.fix, flight.inbound_deg + 180, nm)
        return geo.Point(round(place.latitude, 6), round(place.longitude, 6))

    def _cutting_past_the_fix(self) -> Remainder:
        flight, request = self._remaining.flight, self._request
        origin = self._remaining.origin or inbound_at(
            flight, request.entry.entry_time, request.not_before
        )
        return remainder(flight, direct_to(flight.route, origin, flight.route.descent[0].name))


def _later(than: Flown, by_s: float) -> Excess:
    return lambda path: path.landing_s - than.path.landing_s - by_s
