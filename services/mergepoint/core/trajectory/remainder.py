"""What is left of a flight from some point on, and what can still be asked of it."""

from dataclasses import dataclass, replace
from functools import lru_cache

from mergepoint.core import geo
from mergepoint.core.airport.places import Waypoint
from mergepoint.core.messages.advisory import Stage, Whereabouts
from mergepoint.core.performance.approach import Approach, fly_approach
from mergepoint.core.performance.descent import Descent, Level, level_flight, speed_range_kt
from mergepoint.core.trajectory.flight import Flight

_CLEARLY_OFF_ROUTE_NM = 1.0


@dataclass(frozen=True, eq=False)
class Remainder:
    flight: Flight
    origin: Whereabouts | None
    to_fix_s: float
    """From an inbound origin, direct."""
    descent: Descent | None
    """What is left of it. Past the merge fix there is none."""
    slowest_cas_kt: int
    nominal_cas_kt: int
    min_fpa_deg: float
    vector: Level
    turns: range
    """The indices of the turn points that are still open; just 0 where there is no leg to fly."""

    @property
    def stage(self) -> Stage:
        return self.origin.stage if self.origin else "inbound"

    @property
    def runways(self) -> list[str]:
        return [runway for runway in self.flight.route.approaches if self._ahead(runway)]

    def on_leg_s(self, turn: int) -> float:
        return self.flight.leg_s[turn] - self.flight.leg_s[self.turns[0]]

    def approach_path(self, runway: str, turn: int) -> tuple[Waypoint, ...]:
        """From the merge fix, the turn point or an origin beyond them."""
        route, origin = self.flight.route, self.origin
        start = route.merge
        if origin and origin.stage == "approach":
            here = origin.model_dump(include={"latitude", "longitude", "altitude_ft", "cas_kt"})
            start = Waypoint.model_construct(name="origin", **here)
        elif turn:
            start = start.model_copy(update=route.turn_points[turn]._asdict())
        return (start, *self._ahead(runway))

    def approach(self, runway: str, turn: int, via: geo.Located | None = None) -> Approach:
        """`via` is the corner of a dog-leg to the first waypoint."""
        flight = self.flight
        if via is None and self.stage != "approach" and (turn == 0 or flight.air.is_calm):
            return flight.approaches[runway]
        start, *ahead = self.approach_path(runway, turn)
        if via:
            corner = Waypoint.model_construct(
                name="corner",
                latitude=via.latitude,
                longitude=via.longitude,
                altitude_ft=(start.altitude_ft + ahead[0].altitude_ft) / 2,
                cas_kt=(start.cas_kt + ahead[0].cas_kt) / 2,
            )
            ahead.insert(0, corner)
        return fly_approach(flight.airframe.aircraft, (start, *ahead), flight.air)

    def _ahead(self, runway: str) -> tuple[Waypoint, ...]:
        """Empty for a runway that the flight can no longer reach."""
        path = self.flight.route.approaches[runway]
        if not (self.origin and self.origin.stage == "approach"):
            return path[1:]
        return next((path[n:] for n, p in enumerate(path) if p.name == self.origin.next_fix), ())


@lru_cache(maxsize=2048)
def remainder(flight: Flight, origin: Whereabouts | None) -> Remainder:
    route, rules, aircraft = flight.route, flight.airport.planning, flight.airframe.aircraft
    descent: Descent | None = flight.descent
    slowest, nominal, vector = flight.slowest_cas_kt, flight.nominal_cas_kt, flight.vector
    to_fix_s, turns = 0.0, range(len(flight.leg_s))
    if origin is None:
        pass
    elif origin.stage == "inbound":
        course_deg = geo.mean_course_deg(origin, route.fix)
        to_fix_s = flight.level_s(geo.distance_nm(origin, route.fix), course_deg)
    elif origin.stage == "descent":
        descent = _descent_from(flight, origin)
        here = speed_range_kt(aircraft, descent.top_ft, rules.min_speed_ratio)
        nominal = min(nominal, here[1])
        slowest = nominal if flight.model == "pms" else min(slowest, here[0], nominal)
        vector = level_flight(aircraft, nominal, descent.top_ft, flight.air)
    else:
        descent, vector = None, flight.leg
        slowest = nominal = round(origin.cas_kt)
        turns = turns[origin.turn_index :] if origin.stage == "leg" else range(1)
    can_stretch = flight.model == "ps" and descent and descent.top_ft > descent.bottom_ft
    min_fpa_deg = rules.min_fpa_deg if can_stretch else rules.nominal_fpa_deg
    return Remainder(
        flight, origin, to_fix_s, descent, slowest, nominal, min_fpa_deg, vector, turns
    )


def _descent_from(flight: Flight, origin: Whereabouts) -> Descent:
    fix, merge, whole = flight.route.fix, flight.route.merge, flight.descent
    # A flight that has left the route stays on its side of it.
    across_nm = geo.along_and_across_nm(fix, merge, origin)[1]
    return replace(
        whole,
        top_ft=max(origin.altitude_ft, merge.altitude_ft),
        route_nm=geo.distance_nm(origin, merge),
        course_deg=geo.mean_course_deg(origin, merge),
        side=whole.side if abs(across_nm) < _CLEARLY_OFF_ROUTE_NM else 1 if across_nm > 0 else -1,
    )
