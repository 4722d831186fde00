"""States flights as the solver's problem."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from mergepoint.core.airport.airport import Airport
from mergepoint.core.flight import Flight
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.performance.planes import Surfaces, surfaces
from mergepoint.core.planning.gaps import gap_arrays
from mergepoint.core.request import Request, flight_of
from mergepoint.core.solver.problem import Arrival, Landing, Leg, Lever, Problem, Times

# A committed flight's times are rounded. That must not cost the flight ahead of it its slot.
_PUBLISHED_TO_S = 0.002


def formulate(
    airport: Airport, requests: Sequence[Request], committed: Sequence[Advisory], now: datetime
) -> tuple[Problem, list[Request]]:
    """The problem, in seconds from `now`, and the requests in the order of its arrivals."""
    pairs = sorted(
        ((_arrival(airport, request, now), request) for request in requests),
        key=lambda pair: (pair[0].earliest_landing_s, pair[1].entry.key),
    )
    ordered = [request for _, request in pairs]
    committed = sorted(committed, key=lambda advisory: advisory.landing_time)
    flights = [r.flight for r in ordered] + [flight_of(airport, a) for a in committed]
    fix_gap_s, merge_gap_s, landing_gap_s = gap_arrays(airport, flights)
    for gap_s in (fix_gap_s, merge_gap_s, landing_gap_s.transpose(0, 2, 1, 3)):
        gap_s[:, len(ordered) :] -= _PUBLISHED_TO_S
    landing_gap_s.clip(0, out=landing_gap_s)
    problem = Problem(
        tuple(arrival for arrival, _ in pairs),
        tuple(_times(airport, advisory, now) for advisory in committed),
        fix_gap_s,
        merge_gap_s,
        landing_gap_s,
        max_shift=airport.planning.max_position_shift,
        max_extra_delay_s=airport.planning.max_extra_delay_s,
    )
    return problem, ordered


@lru_cache(maxsize=4096)
def surfaces_of(flight: Flight) -> Surfaces:
    return surfaces(
        flight.descent, flight.slowest_cas_kt, flight.nominal_cas_kt, flight.min_fpa_deg
    )


def _arrival(airport: Airport, request: Request, now: datetime) -> Arrival:
    flight, grid = request.flight, surfaces_of(request.flight)
    time_kg_s = airport.planning.time_cost_kg_s
    entry_s = (request.entry.entry_time - now).total_seconds()
    # The planes give the slopes. The nominal point is exact, so an undelayed flight has no error.
    merge_s = entry_s + flight.flown_s + grid.time_s.item(0)

    def lever(change: float, seconds_per_unit: float, kg_per_unit: float) -> Lever:
        if change == 0:
            return Lever()
        # Fuel saved by slowing earns no credit, or an empty sky would slow every aircraft.
        kg_s = min(max(kg_per_unit / seconds_per_unit, 0.0), flight.vector.fuel_kg_s)
        return Lever(change * seconds_per_unit, kg_s + time_kg_s)

    costs = {name: a.fuel_kg + time_kg_s * a.time_s for name, a in flight.approaches.items()}
    return Arrival(
        entry_s=entry_s,
        merge_s=merge_s,
        landings={
            index: Landing(
                merge_s + flight.approaches[runway.name].time_s,
                costs[runway.name] - min(costs.values()),
            )
            for index, runway in enumerate(airport.runways_in_use)
            if runway.name in costs
        },
        vector_kg_s=flight.vector.fuel_kg_s + time_kg_s,
        speed=lever(
            grid.mean_tas_kt.item(-1) - grid.mean_tas_kt.item(0), grid.time.per_kt, grid.fuel.per_kt
        ),
        fpa=lever(
            grid.fpa_deg.item(-1) - grid.fpa_deg.item(0), grid.time.per_deg, grid.fuel.per_deg
        ),
        leg=Leg(
            max(0, len(flight.route.turn_points) - 1),
            flight.leg_step_s,
            flight.leg.fuel_kg_s + time_kg_s,
        ),
        nominal_fuel_kg=flight.flown_fuel_kg
        + grid.fuel_kg.item(0)
        + min(approach.fuel_kg for approach in flight.approaches.values()),
    )


def _times(airport: Airport, advisory: Advisory, now: datetime) -> Times:
    return Times(
        (advisory.fix_time - now).total_seconds(),
        (advisory.merge_time - now).total_seconds(),
        (advisory.landing_time - now).total_seconds(),
        [runway.name for runway in airport.runways_in_use].index(advisory.runway),
    )
