"""What is left of a flight from some point on, and how an instruction would have it flown."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.messages.advisory import Advisory, Dogleg, Stage, Whereabouts
from mergepoint.core.performance.envelope import Level, level_flight, slowest_kt, speed_range_kt
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.fly import FlightPlan, Start, fly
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
    hold_until_s: float | None = None
    entry_s: float = 0.0
    """It sets the clock of a flight that has no origin."""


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
        a.hold_until.timestamp() if a.hold_until else None,
        0.0 if a.origin else a.entry_time.timestamp(),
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

    @cached_property
    def nominal_cas_kt(self) -> int:
        flight, origin = self.flight, self.origin
        if origin is None or origin.stage == "inbound":
            return flight.nominal_cas_kt
        if origin.stage != "descent":
            return round(origin.cas_kt)
        behind = flight.route.descent[: -len(self.descent)]
        limit_kt = max(origin.cas_kt, min((point.max_kt for point in behind), default=math.inf))
        here_kt = speed_range_kt(flight.airframe.aircraft, origin.altitude_ft, 1.0)[1]
        return round(min(flight.nominal_cas_kt, here_kt, limit_kt))

    @cached_property
    def slowest_cas_kt(self) -> int:
        if self.flight.model == "pms" or not self.descent:
            return self.nominal_cas_kt
        return slowest_kt(self.nominal_cas_kt, self.flight.airport.planning.min_speed_ratio)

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

    def corners(self, given: Instruction) -> tuple[RoutePoint, ...]:
        """From where the flight starts."""
        route, entry = self.flight.route, self.flight.route.points[0]
        ahead = [*self.descent]
        if self.has_leg:
            ahead += route.along_leg(self.first_turn, given.turn_index)
        # Past the merge fix a dog-leg begins at the turn point. Before it, it begins at once.
        kept = len(ahead) if self.stage == "leg" else 0
        ahead += self.approach
        inbound = self.stage == "inbound"
        if detour := given.stretch if inbound else given.vector or given.stretch:
            names = [point.name for point in ahead]
            ahead[kept : names.index(detour.rejoin_fix, kept)] = [_corner(detour.turn_back)]
        if inbound:
            ahead[:0] = [_corner(given.vector.turn_back), entry] if given.vector else [entry]
        start = self.origin or (given.vector.start if given.vector else None)
        if start is None:
            return tuple(ahead)
        name = route.leg[self.first_turn].point.name if self.stage == "leg" else ""
        return (_corner(start)._replace(name=name), *ahead)

    def fly(self, given: Instruction) -> Trajectory:
        flight, route, corners = self.flight, self.flight.route, self.corners(given)
        names = [corner.name for corner in corners]
        merge = (
            names.index(route.merge.name, 1)
            if self.descent and route.merge.name in names[1:]
            else None
        )
        turn = merge or 0
        if self.has_leg and given.turn_index > self.first_turn:
            turn = names.index(route.leg[given.turn_index].point.name)
        plan = FlightPlan(
            corners,
            given.cas_kt,
            given.fpa_deg,
            approach_cas_kt=self.nominal_cas_kt,
            approach_fpa_deg=flight.airport.planning.nominal_fpa_deg,
            fix=names.index(route.fix.name) if self.stage == "inbound" else None,
            merge=merge,
            turn=turn,
            hold_until_s=given.hold_until_s,
        )
        start = self._start(given.entry_s, corners[0])
        return fly(flight.airframe.aircraft, flight.air, flight.airport.chart, start, plan)

    def _start(self, entry_s: float, first: RoutePoint) -> Start:
        if (o := self.origin) is not None:
            return Start(o.time.timestamp(), o.altitude_ft, o.cas_kt, o.track_deg, o.fuel_kg)
        flight = self.flight
        early_s, track_deg = 0.0, flight.inbound_deg
        if not first.name:
            early_s, track_deg = flight.inbound_s(first), geo.bearing_deg(first, flight.route.fix)
        fuel_kg = -early_s * flight.inbound.fuel_kg_s
        return Start(entry_s - early_s, flight.top_ft, flight.nominal_cas_kt, track_deg, fuel_kg)

    def _from_next_fix(
        self, points: tuple[RoutePoint, ...], stage: Stage
    ) -> tuple[RoutePoint, ...]:
        if self.origin is None or self.origin.stage != stage:
            return ()
        return points[[point.name for point in points].index(self.origin.next_fix) :]


def _corner(place: geo.Located) -> RoutePoint:
    return RoutePoint("", place.latitude, place.longitude, fly_over=True)


@lru_cache(maxsize=1024)
def remainder(flight: Flight, origin: Whereabouts | None) -> Remainder:
    """One object for one flight and origin, so that what is worked out for it is found again."""
    return Remainder(flight, origin)


@lru_cache(maxsize=1024)
def trace(remaining: Remainder, given: Instruction) -> Trajectory:
    """`remaining.fly`, for an instruction that will be asked about again."""
    return remaining.fly(given)
