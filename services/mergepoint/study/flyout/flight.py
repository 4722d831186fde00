"""One simulated flight: its aircraft, its pilot and its logbook."""

from collections.abc import Iterator

from mergepoint.core import geo
from mergepoint.core.advice.paths import path_points
from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory, PathPoint
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.planning.request import request_for
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import Fleet, State
from mergepoint.study.flyout.logbook import Logbook
from mergepoint.study.flyout.pilot import Passing, Pilot


class SimulatedFlight:
    def __init__(
        self,
        airport: Airport,
        model: ModelName,
        entry: Entry,
        fleet: Fleet,
        air: Atmosphere,
        now_s: float,
        speed_error_kt: float,
        *,
        complies: bool,
    ) -> None:
        """`entry` is the truth. It starts on the way to its fix, where that entry time puts it."""
        self.entry, self.complies, self._airport = entry, complies, airport
        long_before = entry.entry_time.replace(year=entry.entry_time.year - 1, day=1)
        self.plan: Flight = request_for(airport, model, entry, long_before).options[0].flight
        """Its type and its route. The planner's trajectory of it is not used."""
        fix, feet, cas_kt = (
            self.plan.route.fix,
            self.plan.top_ft,
            self.plan.nominal_cas_kt + speed_error_kt,
        )
        tas_kt = air.airspeeds_kt(cas_kt, feet)[0]
        hours, track_deg = (
            max(0.0, entry.entry_time.timestamp() - now_s) / 3600,
            self.plan.inbound_deg,
        )
        place = geo.travel(fix, track_deg + 180, hours * tas_kt)
        mean_deg = geo.mean_course_deg(place, fix) if hours else track_deg
        ground_kt = air.ground_kt(tas_kt, feet, mean_deg, now_s)
        place = geo.travel(fix, track_deg + 180, hours * ground_kt)
        state = State(
            *place, feet, cas_kt, geo.bearing_deg(place, fix) if hours else track_deg, ground_kt
        )
        self.aircraft = fleet.add(entry.typecode, state, now_s)
        self.pilot = Pilot(self.aircraft, _published_path(self.plan), speed_error_kt)
        self.logbook = Logbook(self.plan.airframe.aircraft, air, state, now_s)

    def hear(self, advisory: Advisory) -> None:
        """One that ignores its advice takes only its route from it, before it has begun."""
        if self.complies or not self.pilot.begun:
            self.plan = flight_of(self._airport, advisory, STILL)
            if self.complies:
                self.pilot.hear(advisory)
            else:
                self.pilot.expect(_published_path(self.plan))

    def after_step(self, time_s: float, step_s: float) -> Iterator[Passing]:
        self.logbook.note(self.aircraft.state, time_s)
        return self.pilot.act(time_s, step_s)

    def fuel_kg(self, landing_s: float) -> float:
        final_nm = geo.distance_nm(*self.plan.route.points[-2:])
        return self.logbook.fuel_kg(self.entry.entry_time.timestamp(), landing_s, final_nm)


def _published_path(flight: Flight) -> tuple[PathPoint, ...]:
    """What a flight does that is left alone."""
    return path_points(undelayed(remainder(flight, None)).path)
