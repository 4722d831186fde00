"""The holds in which one flight could lose its time: each place, at each level, flown."""

from collections.abc import Iterator

from mergepoint.core import geo
from mergepoint.core.airport.network import STEEPEST_DESCENT_DEG
from mergepoint.core.messages.advisory import Advisory, Coordinates, Holding
from mergepoint.core.performance.envelope import CLIMB_FT_PER_NM
from mergepoint.core.planning import stacks
from mergepoint.core.planning.inbound import Inbound
from mergepoint.core.planning.stack_levels import Traffic, is_full, levels
from mergepoint.core.trajectory.levels import LEVEL_BEFORE_HOLD_NM
from mergepoint.core.trajectory.profiles import ft_per_nm
from mergepoint.core.trajectory.racetracks import in_racetrack, sketch
from mergepoint.core.trajectory.remainder import Remainder
from mergepoint.core.trajectory.search import Excess, Flown
from mergepoint.core.trajectory.trajectory import Trajectory

_HOPEFUL_PLACES, _HOPEFUL_PLACES_UNDER_WAY = 2, 6
"""At the first so many places, levels are also tried that only timing could keep clear."""
_LEAST_ROOM_NM = 3.0
_STEEPER_AFTER_HOLD, _OFF_LEVEL_FT = 0.5, 25.0


class Holds:
    def __init__(self, remaining: Remainder, advised: Advisory | None, inbound: Inbound) -> None:
        self._remaining, self._advised, self._inbound = remaining, advised, inbound
        self._flight = remaining.flight

    def losing(
        self, without: Flown, excess_s: Excess, others: Traffic
    ) -> Iterator[tuple[Remainder, Flown]]:
        """The best first. `without` is the flight as it would be with no hold."""
        origin = self._remaining.origin
        hopeful = _HOPEFUL_PLACES_UNDER_WAY if origin else _HOPEFUL_PLACES
        for n, place in enumerate(self._places()):
            remaining = place.remaining
            if remaining is not self._remaining:
                bare, pattern = remaining.direct, place.pattern
            elif self._is_in_reach(place.pattern):
                bare = without.instruction._replace(stretch=None, fpa_deg=remaining.direct.fpa_deg)
                pattern = self._begun_in_time(place.pattern)
            else:
                continue
            far_off = remaining.origin is None
            if far_off and is_full(place, self._reaches_s(pattern, without.path), others):
                continue
            rough = sketch(remaining, bare, pattern, excess_s)
            if rough is None or _is_awkward(rough.path, without.path):
                continue
            for hold in levels(place, rough.path, others, hopeful=n < hopeful):
                steps_s = [rough.path.time_at(step.after_nm) for step in hold.steps]
                hold = _from_own_start(self._begun_in_time(hold), pattern) if far_off else hold
                hold = _without_needless_climb(hold, remaining.altitude_ft)
                steps_s = steps_s[len(steps_s) - len(hold.steps) :]
                flown = in_racetrack(remaining, bare, hold, excess_s, steps_s)
                if flown and _can_leave(flown.path, without.path):
                    yield remaining, flown

    def _places(self) -> Iterator[stacks.Place]:
        yield from stacks.places(self._remaining, self._advised)
        if not self._remaining.origin:  # Its way to every stack may lead through another.
            yield from stacks.aside(self._inbound.from_far_out())

    def _reaches_s(self, hold: Holding, path: Trajectory) -> float:
        """About when a flight that has no origin comes to a hold."""
        if hold.fix in self._flight.route.names:
            return path.time_at(path.abeam(hold, 0.0).nm)
        return self._inbound.at_fix_s - self._flight.inbound_s(hold)

    def _short_of_the_fix_nm(self, hold: Holding) -> float:
        """Zero for a hold on the route."""
        route = self._flight.route
        return 0.0 if hold.fix in route.names else geo.distance_nm(hold, route.fix)

    def _is_in_reach(self, hold: Holding) -> bool:
        """False for one before the entry fix that it has passed, or is about to."""
        if self._remaining.stage == "inbound" and (short_nm := self._short_of_the_fix_nm(hold)):
            return self._inbound.room_nm >= short_nm + _LEAST_ROOM_NM
        return True

    def _begun_in_time(self, hold: Holding) -> Holding:
        """A flight with no origin begins so far out that it is at its level before the hold."""
        flight, route = self._flight, self._flight.route
        if self._remaining.origin or (hold.fix in route.names and hold.fix != route.fix.name):
            return hold
        slope = ft_per_nm(flight.airport.planning.nominal_fpa_deg)
        change_nm = abs(flight.top_ft - hold.altitude_ft) / slope
        wanted_nm = self._short_of_the_fix_nm(hold) + LEVEL_BEFORE_HOLD_NM + change_nm
        start = self._inbound.place(min(self._inbound.room_nm, wanted_nm))
        return hold.model_copy(update={"start": Coordinates(**start._asdict())})


def _from_own_start(hold: Holding, sketched: Holding) -> Holding:
    """The steps were placed along a sketch, which may have begun nearer to the hold."""
    if not (hold.start and sketched.start):
        return hold
    further_nm = geo.distance_nm(hold.start, hold) - geo.distance_nm(sketched.start, hold)
    steps = (
        step.model_copy(update={"after_nm": round(step.after_nm + further_nm, 2)})
        for step in hold.steps
    )
    return hold.model_copy(update={"steps": tuple(steps)})


def _without_needless_climb(hold: Holding, from_ft: float) -> Holding:
    """It is not sent to a level that it would have to leave before it is there."""
    while hold.steps and from_ft + CLIMB_FT_PER_NM * hold.steps[0].after_nm < hold.altitude_ft:
        first, *later = hold.steps
        hold = hold.model_copy(update={"altitude_ft": first.altitude_ft, "steps": tuple(later)})
    return hold


def _is_awkward(path: Trajectory, without: Trajectory) -> bool:
    """A doubtful first turn toward the route is no excuse for a doubtful one toward a hold."""
    return path.awkward_turns > without.awkward_turns - without.turns[0].doubtful


def _can_leave(path: Trajectory, without: Trajectory) -> bool:
    """True if every corner of the hold is reached, and what follows it is not too steep."""
    is_steep = path.descent.lacking_nm > _STEEPER_AFTER_HOLD * path.descent.room_nm + 0.5
    return not (is_steep or _is_awkward(path, without) or _cuts_a_descent_short(path))


def _cuts_a_descent_short(path: Trajectory) -> bool:
    """True if it rejoins at so sharp an angle that the turn leaves no room between two windows."""
    assert path.hold is not None
    left_nm, steepest = path.hold.end_nm, ft_per_nm(STEEPEST_DESCENT_DEG)
    left_ft = path.at(path.altitude_ft, left_nm)
    return any(
        path.at(path.altitude_ft, turn.abeam_nm) - _OFF_LEVEL_FT
        > max(corner.max_ft, left_ft - steepest * (turn.abeam_nm - left_nm))
        for corner, turn in path.steered
        if turn.abeam_nm > left_nm and corner.max_ft < left_ft
    )
