"""What is left of a flight from some point on, and how an instruction would have it flown."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.messages.advisory import Advisory, Dogleg, Holding, Stage, Whereabouts
from mergepoint.core.performance.envelope import (
    Level,
    level_flight,
    slowest_kt,
    slowest_on_approach_kt,
    speed_range_kt,
)
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.flight_plan import FlightPlan, Laps, Missed, Start
from mergepoint.core.trajectory.fly import fly
from mergepoint.core.trajectory.trajectory import Trajectory


class Detour(NamedTuple):
    """The way of a dog-leg: out to one point, and from there direct to a fix of the route."""

    turn_back: geo.Point
    rejoin_fix: str
    start: geo.Point | None = None
    """For one that begins on the way to the entry fix, before the flight has an origin."""


class Instruction(NamedTuple):
    """The part of an advisory that decides where the flight goes, and when."""

    cas_kt: int
    fpa_deg: float
    turn_index: int = 0
    vector: Detour | None = None
    stretch: Detour | None = None
    hold: Holding | None = None
    entry_s: float = 0.0
    """It sets the clock of a flight that has no origin."""
    approach_cas_kt: int | None = None


def instruction_of(a: Advisory) -> Instruction:
    def detour(dogleg: Dogleg | None, *, has_start: bool = False) -> Detour | None:
        if dogleg is None:
            return None
        start = geo.Point(dogleg.start.latitude, dogleg.start.longitude) if has_start else None
        turn_back = geo.Point(dogleg.turn_back.latitude, dogleg.turn_back.longitude)
        return Detour(turn_back, dogleg.rejoin_fix, start)

    return Instruction(
        a.cas_kt,
        a.fpa_deg,
        a.turn_point.index if a.turn_point else 0,
        detour(a.dogleg, has_start=a.origin is None),
        detour(a.stretch_dogleg),
        a.hold,
        0.0 if a.origin else a.entry_time.timestamp(),
        a.approach_cas_kt,
    )


@dataclass(frozen=True, eq=False)
class Remainder:
    flight: Flight
    origin: Whereabouts | None
    """None for a flight that is still on its way to where its instruction will begin."""

    @property
    def stage(self) -> Stage:
        return self.origin.stage if self.origin else "inbound"

    @cached_property
    def descent(self) -> tuple[RoutePoint, ...]:
        """What is left of it, after the entry fix. Past the merge fix there is nothing."""
        whole = self.flight.route.descent
        return whole if self.stage == "inbound" else self._from_next_fix(whole, "descent")

    @cached_property
    def approach(self) -> tuple[RoutePoint, ...]:
        whole = self.flight.route.approach
        return self._from_next_fix(whole, "approach") if self.stage == "approach" else whole

    @property
    def first_turn(self) -> int:
        """The index of the first turn point that is still open."""
        return self.origin.turn_index if self.origin and self.stage == "leg" else 0

    @property
    def has_leg(self) -> bool:
        return bool(self.flight.route.leg) and self.stage != "approach"

    @property
    def altitude_ft(self) -> float:
        return self.origin.altitude_ft if self.origin else self.flight.top_ft

    @property
    def vectors_before_fix(self) -> bool:
        """Otherwise a vector begins at once; or after a turn point, a hold or a missed approach."""
        return self.stage == "inbound" and not (self.origin and self.origin.hold)

    @cached_property
    def nominal_cas_kt(self) -> int:
        flight, origin = self.flight, self.origin
        if origin is None or origin.stage == "inbound":
            return flight.nominal_cas_kt
        cas_kt = origin.missed_approach.cas_kt if origin.missed_approach else origin.cas_kt
        if origin.stage == "descent":
            behind = flight.route.descent[: -len(self.descent)]
            limit_kt = max(cas_kt, min((point.max_kt for point in behind), default=math.inf))
            here_kt = speed_range_kt(flight.airframe.aircraft, origin.altitude_ft, 1.0)[1]
            cas_kt = min(flight.nominal_cas_kt, here_kt, limit_kt)
        # A flight that is slowing for a limit goes on doing so, whichever way this rounds.
        return (
            10 * math.ceil(cas_kt / 10 - 0.1) if flight.airport.planning.by_voice else round(cas_kt)
        )

    @cached_property
    def slowest_cas_kt(self) -> int:
        flight, rules, origin = self.flight, self.flight.airport.planning, self.origin
        slowest = self.nominal_cas_kt
        if origin and origin.stage == "approach" and not (origin.missed_approach or origin.hold):
            ahead: list[geo.Located] = [origin, *self.approach]
            to_go_nm = sum(geo.distance_nm(a, b) for a, b in pairwise(ahead))
            slowest = min(slowest, slowest_on_approach_kt(flight.airframe.aircraft, to_go_nm))
        elif self.descent and flight.model != "pms":
            slowest = slowest_kt(slowest, rules.min_speed_ratio)
        return slowest + -slowest % 10 * rules.by_voice

    @cached_property
    def vector(self) -> Level:
        """How it flies a vector or a hold."""
        aircraft, feet = self.flight.airframe.aircraft, round(self.altitude_ft, -2)
        return level_flight(aircraft, self.nominal_cas_kt, feet, self.flight.air)

    @property
    def direct(self) -> Instruction:
        """With no delay, and no dog-leg even if the flight is too high."""
        nominal_deg = self.flight.airport.planning.nominal_fpa_deg
        return Instruction(self.nominal_cas_kt, nominal_deg, self.first_turn)

    def flight_plan(self, given: Instruction) -> FlightPlan:
        route, origin = self.flight.route, self.origin
        ahead = [route.points[0]] if self.stage == "inbound" else []
        ahead += self.descent
        if self.has_leg:
            ahead += route.along_leg(self.first_turn, given.turn_index)
        ahead += self.approach
        manoeuvre = given.vector or given.hold
        start = origin or (manoeuvre.start if manoeuvre else None)
        corners = [_corner(start)] if start else []
        if self.stage == "leg":
            corners[0] = corners[0]._replace(name=route.leg[self.first_turn].point.name)
        missed = None
        if origin and (left := origin.missed_approach):
            corners += (_corner(place)._replace(fly_over=False) for place in left.corners)
            missed = Missed(len(corners) - 1, left.altitude_ft, left.cas_kt)
        laps = self._add_hold(corners, ahead, given.hold)
        if given.vector and self.vectors_before_fix:
            corners.append(_corner(given.vector.turn_back))
        if detour := given.stretch or (None if self.vectors_before_fix else given.vector):
            skipped = slice(self.before_dogleg(ahead), _index(ahead, detour.rejoin_fix))
            ahead[skipped] = [_corner(detour.turn_back)]
        corners += ahead
        merge = _index(corners, route.merge.name) if self.descent else None
        turn = merge
        if self.has_leg and given.turn_index > self.first_turn:
            turn = _index(corners, route.leg[given.turn_index].point.name)
        return FlightPlan(
            tuple(corners),
            given.cas_kt,
            given.fpa_deg,
            approach_cas_kt=given.approach_cas_kt or self.nominal_cas_kt,
            approach_fpa_deg=self.flight.airport.planning.nominal_fpa_deg,
            fix=[c.name for c in corners].index(route.fix.name)
            if self.stage == "inbound"
            else None,
            merge=merge,
            turn=turn or 0,
            laps=laps,
            missed=missed,
        )

    def fly(self, given: Instruction) -> Trajectory:
        flight, plan = self.flight, self.flight_plan(given)
        start = self._start(given.entry_s, plan.corners[0])
        return fly(flight.airframe.aircraft, flight.air, flight.airport.chart, start, plan)

    def before_dogleg(self, ahead: list[RoutePoint]) -> int:
        """How many of the points ahead are flown first: the entry fix, or the rest of the leg."""
        if self.stage == "leg":
            approach = {point.name for point in self.approach}
            return next(n for n, point in enumerate(ahead) if point.name in approach)
        return int(self.stage == "inbound" and ahead[0] is self.flight.route.points[0])

    def flown_outbound_nm(self, hold: Holding) -> float | None:
        """None unless it is on the outbound leg of that hold."""
        origin = self.origin
        if origin and origin.hold and origin.hold.fix == hold.fix and origin.outbound:
            return outbound_nm(hold, origin)
        return None

    def _add_hold(
        self, corners: list[RoutePoint], ahead: list[RoutePoint], given: Holding | None
    ) -> Laps | None:
        """Moves the points up to the holding fix from `ahead` to `corners`, with the laps.

        A hold that is not on the route comes before all of them. Only the last passage over the
        fix is a point of the route, and it has none of that point's window.
        """
        origin = self.origin
        if (hold := given or (origin.hold if origin else None)) is None:
            return None
        fix = leaving = _corner(hold)
        if hold.fix in (names := [point.name for point in ahead[:-2]]):
            at = names.index(hold.fix)
            leaving = leaving._replace(name=hold.fix, max_kt=ahead[at].max_kt)
            corners += ahead[:at]
            del ahead[: at + 1]
        lap = (_corner(given.turn_back), fix) if given and given.turn_back else ()
        passages = [fix, *lap * (given.laps if given else 0)]
        within = bool(origin and origin.hold and origin.hold.fix == hold.fix)
        first = 0 if within else len(corners)
        # Its first lap is the one that it is in, unless it is already beyond the new turn.
        flown_nm = self.flown_outbound_nm(hold)
        if lap and flown_nm is not None and flown_nm < outbound_nm(hold, lap[0]):
            del passages[0]
        corners += [*passages[:-1], leaving]
        steps = tuple((step.after_nm, step.altitude_ft) for step in given.steps) if given else ()
        level_ft = given.altitude_ft if given else min(hold.altitude_ft, self.altitude_ft)
        return Laps(first, len(corners) - 1, level_ft, hold.cas_kt, steps)

    def _start(self, entry_s: float, first: RoutePoint) -> Start:
        if (o := self.origin) is not None:
            return Start(o.time.timestamp(), o.altitude_ft, o.cas_kt, o.track_deg, o.fuel_kg)
        flight = self.flight
        early_s, track_deg = 0.0, flight.inbound_deg
        if geo.distance_nm(first, flight.route.fix) > 1e-3:
            early_s, track_deg = flight.inbound_s(first), geo.bearing_deg(first, flight.route.fix)
        fuel_kg = -early_s * flight.inbound.fuel_kg_s
        return Start(entry_s - early_s, flight.top_ft, flight.nominal_cas_kt, track_deg, fuel_kg)

    def _from_next_fix(
        self, points: tuple[RoutePoint, ...], stage: Stage
    ) -> tuple[RoutePoint, ...]:
        if self.origin is None or self.origin.stage != stage:
            return ()
        return points[[point.name for point in points].index(self.origin.next_fix) :]


def outbound_nm(hold: Holding, place: geo.Located) -> float:
    """How far `place` is from the holding fix, along the outbound leg."""
    before = geo.travel(hold, hold.inbound_course_deg + 180, 1)
    return geo.along_and_across_nm(hold, before, place)[0]


def _index(points: list[RoutePoint], name: str) -> int | None:
    """Of the last point of that name."""
    return max((n for n, point in enumerate(points) if point.name == name), default=None)


def _corner(place: geo.Located) -> RoutePoint:
    return RoutePoint("", place.latitude, place.longitude, fly_over=True)


@lru_cache(maxsize=1024)
def remainder(flight: Flight, origin: Whereabouts | None) -> Remainder:
    """One object for one flight and origin, so that what is worked out for it is found again."""
    return Remainder(flight, origin)


@lru_cache(maxsize=512)
def trial(remaining: Remainder, given: Instruction) -> Trajectory:
    """`remaining.fly`, for one of a search's many instructions, of which the last may be chosen."""
    return remaining.fly(given)


@lru_cache(maxsize=1024)
def trace(remaining: Remainder, given: Instruction) -> Trajectory:
    """`remaining.fly`, for an instruction that will be asked about again."""
    if given.entry_s and not (given.vector or given.stretch or given.hold):
        return trace(remaining, given._replace(entry_s=0.0)).shifted(given.entry_s)
    return trial(remaining, given)
