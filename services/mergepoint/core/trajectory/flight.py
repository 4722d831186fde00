"""An aircraft on one route, in given air. Free of clock time, so that like flights share one."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.route import Route
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import Air
from mergepoint.core.performance.envelope import Level, level_flight, speed_range_kt
from mergepoint.core.performance.fleet import Airframe, identify
from mergepoint.core.performance.wake_class import Category
from mergepoint.core.trajectory.flight_plan import FlightPlan, Start
from mergepoint.core.trajectory.fly import fly

_LOWEST_ENTRY_FT = 1000.0
"""Above the threshold. A lower entry altitude is taken to be a mistake."""


@dataclass(frozen=True, eq=False)
class Flight:
    airport: Airport
    model: ModelName
    air: Air
    airframe: Airframe
    route: Route
    top_ft: float
    """At the entry fix."""

    @cached_property
    def category(self) -> Category:
        """In the airport's wake table."""
        return self.airframe.wake_class.under(self.airport.separation.wake.categories)

    @cached_property
    def inbound_deg(self) -> float:
        return self.airport.inbound_course_deg(self.route.fix)

    @cached_property
    def nominal_cas_kt(self) -> int:
        """The type's own, unless a limit comes too soon after the entry fix to slow down for."""
        aircraft, rules = self.airframe.aircraft, self.airport.planning
        own_kt = speed_range_kt(aircraft, self.top_ft, rules.min_speed_ratio)[1]
        own_kt -= own_kt % 10 * rules.by_voice
        start = Start(0.0, self.top_ft, own_kt, self.inbound_deg)
        plan = FlightPlan(self.route.points, *(own_kt, rules.nominal_fpa_deg) * 2)
        path = fly(aircraft, self.air, self.airport.chart, start, plan)
        return (
            own_kt
            if path.fastest_start_kt > own_kt - 1
            else 10 * math.floor(path.fastest_start_kt / 10)
        )

    @cached_property
    def inbound(self) -> Level:
        """Before the entry fix."""
        return level_flight(self.airframe.aircraft, self.nominal_cas_kt, self.top_ft, self.air)

    def inbound_s(self, start: geo.Located) -> float:
        """The time from `start` straight to the entry fix."""
        return self.level_s(start, self.route.fix)

    def level_s(self, start: geo.Located, end: geo.Located) -> float:
        course_deg = geo.mean_course_deg(start, end)
        ground_kt = self.air.ground_kt(self.inbound.tas_kt, self.top_ft, course_deg).item()
        return 3600 * geo.distance_nm(start, end) / ground_kt


def flight_of(airport: Airport, advisory: Advisory, air: Air, runway: str = "") -> Flight:
    """Rebuilt from published fields alone; or, with a `runway`, as it would be on its way there."""
    a = advisory
    airframe = identify(airport.planning.performance, a.typecode, a.stated_wake, a.emitter_category)
    if air.speed_error_kt != a.speed_error_kt:
        air = air._replace(speed_error_kt=a.speed_error_kt)
    return _flight(airport, a.model, air, airframe, a.entry_fix, runway or a.runway, a.altitude_ft)


def flights_for(airport: Airport, model: ModelName, entry: Entry, air: Air) -> dict[str, Flight]:
    """By runway, on every route from its entry fix. It is planned at its own level, however low."""
    airport.require(model)
    fix, source = airport.entry_fix(entry.entry_fix), airport.planning.performance
    airframe = identify(source, entry.typecode, entry.wake, entry.emitter_category)
    top_ft = min(fix.altitude_ft, airport.elevation_ft // 1000 * 1000 + airframe.aircraft.usual_ft)
    if entry.altitude_ft is not None:
        top_ft = round(entry.altitude_ft, -2)
    top_ft = max(top_ft, round(airport.elevation_ft + _LOWEST_ENTRY_FT, -2))
    return {
        runway: _flight(airport, model, air, airframe, fix.name, runway, top_ft)
        for runway in airport.routes_from(fix.name, model)
    }


@lru_cache(maxsize=2048)
def _flight(
    airport: Airport,
    model: ModelName,
    air: Air,
    airframe: Airframe,
    fix: str,
    runway: str,
    top_ft: float,
) -> Flight:
    if (route := airport.routes.get((model, fix, runway))) is None:
        raise MergepointError(f"no route leads from {fix} to runway {runway} under {model}")
    return Flight(airport, model, air, airframe, route, top_ft)
