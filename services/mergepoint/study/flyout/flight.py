"""One simulated flight: its aircraft, its pilot and its logbook."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from mergepoint.core import geo
from mergepoint.core.advice.compose import Past, Planned, compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.planning.request import request_for
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of
from mergepoint.core.trajectory.joining import going_around
from mergepoint.core.trajectory.origins import whereabouts
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import Fleet, State
from mergepoint.study.flyout.cues import Habits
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
        habits: Habits,
        *,
        complies: bool,
    ) -> None:
        """`entry` is the truth. The aircraft starts as far from its fix as that time puts it."""
        self.entry, self.complies, self._airport = entry, complies, airport
        long_before = entry.entry_time - timedelta(hours=1)
        self.plan: Flight = request_for(airport, model, entry, long_before).options[0].flight
        """Its type and its route."""
        state = self._inbound(air, now_s, habits.speed_error_kt)
        self.aircraft = fleet.add(entry.typecode, state, now_s)
        self.pilot = Pilot(self.aircraft, habits, airport.magnetic_variation_deg)
        self.logbook = Logbook(self.plan.airframe.aircraft, air, state, now_s)
        self._advised = False

    def hear(self, advisory: Advisory) -> None:
        """A flight that ignores advice takes only the route, and only before its entry fix."""
        if self.complies or not self.pilot.begun:
            self.plan, self._advised = flight_of(self._airport, advisory, STILL), True
            self.pilot.hear(advisory if self.complies else self._left_alone())

    def after_step(self, time_s: float, step_s: float) -> Iterator[Passing]:
        self.logbook.note(self.aircraft.state, time_s)
        if not self._advised and time_s > self.entry.entry_time.timestamp() - 2 * step_s:
            self.pilot.hear(self._left_alone())
            self._advised = True
        return self.pilot.act(time_s, step_s)

    def go_around(self, time_s: float) -> None:
        state = self.aircraft.state
        motion = {"altitude_ft": state.altitude_ft, "cas_kt": state.cas_kt, "fuel_kg": 0.0}
        here = whereabouts(
            state, datetime.fromtimestamp(time_s, UTC), track_deg=state.track_deg, **motion
        )
        if missed := going_around(self.plan, here, told=False).missed_approach:
            self.pilot.go_around(missed)

    def fuel_kg(self, landing_s: float) -> float:
        final_nm = geo.distance_nm(*self.plan.route.points[-2:])
        return self.logbook.fuel_kg(self.entry.entry_time.timestamp(), landing_s, final_nm)

    def _inbound(self, air: Atmosphere, now_s: float, speed_error_kt: float) -> State:
        fix, feet, track_deg = self.plan.route.fix, self.plan.top_ft, self.plan.inbound_deg
        cas_kt = self.plan.nominal_cas_kt + speed_error_kt
        tas_kt = air.airspeeds(cas_kt, feet).true_kt
        hours = max(1.0, self.entry.entry_time.timestamp() - now_s) / 3600
        mean_deg = geo.mean_course_deg(geo.travel(fix, track_deg + 180, hours * tas_kt), fix)
        ground_kt = air.ground_kt(tas_kt, feet, mean_deg, now_s)
        place = geo.travel(fix, track_deg + 180, hours * ground_kt)
        return State(*place, feet, cas_kt, geo.bearing_deg(place, fix), ground_kt)

    def _left_alone(self) -> Advisory:
        """Its route with no delay, as an advisory that nobody gave."""
        remaining, time = remainder(self.plan, None), self.entry.entry_time
        given, path = undelayed(remaining)
        no_delay = {"vector_s": 0, "vector_nm": 0, "hold_s": 0, "stretch_nm": 0, "absorbed_s": 0}
        planned = Planned(remaining, given, path.shifted(time.timestamp()), **no_delay)
        return compose(self.entry, planned, time - timedelta(hours=1), Past(time, time))
