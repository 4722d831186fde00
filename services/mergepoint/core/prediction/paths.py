"""The two ways in which a flight may go on from where it is seen: on vectors, or by its route."""

import cmath
import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.performance.envelope import level_flight
from mergepoint.core.prediction.finals import GLIDE_FT_PER_NM, Final, Offset, Sighting, finals
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.flight_plan import FlightPlan, Start
from mergepoint.core.trajectory.fly import fly
from mergepoint.core.trajectory.trajectory import Trajectory

# How approach controllers work: a downwind a few miles abeam, a final of 8 to 12 NM, 220 kt from
# 20 NM to go and 180 kt on joining. What is learnt at an airport corrects these.
_SHORTEST_FINAL_NM, _LONGEST_FINAL_NM, _LEAST_INTERCEPT_NM = 8.0, 12.0, 4.0
_NEAREST_ABEAM_NM, _USUAL_ABEAM_NM, _LONGEST_INTERCEPT_NM = 3.0, 5.0, 7.0
_FUNNEL_DEG = 60.0
_SLOWING_NM, _INTERMEDIATE_KT, _JOINING_KT = 20.0, 220.0, 180.0
_INTERMEDIATE_FT = 6000.0
_STEEPEST_FT_PER_NM = 350.0
"""Sustained, while it also slows down."""
_FURTHER_NM = 1.5
"""A flight that could be turned at any moment is taken to go on for this far."""
_ON_ROUTE_NM, _ON_ROUTE_DEG = 1.0, 15.0
_SLOWEST_KT, _FASTEST_KT = 50.0, 340.0


class Vectored(NamedTuple):
    path: Trajectory
    to_go_s: float
    """With the time for any miles that it lacks for its descent."""


def on_vectors(flight: Flight, seen: Sighting, *, established: bool) -> Vectored:
    """The shortest way that a controller would give it onto the final of its route."""
    final = finals(flight.airport)[flight.route.runway]
    offset = final.offset(seen)
    if established and offset.to_go_nm < 0.1:
        seen = seen._replace(north_nm=final.xy(0.1).real, east_nm=final.xy(0.1).imag)
    join_nm = _join_nm(final)
    turns = [] if established else _turns_onto_final(offset, join_nm)
    if (turns[-1][0] if turns else offset.to_go_nm) > join_nm + _FURTHER_NM:
        turns.append((join_nm, 0.0))
    path = _flown(
        flight, seen, [*_with_limits(flight, final, seen, turns), flight.route.points[-1]]
    )
    lacking_nm = 0.0 if established else offset.height_ft / _STEEPEST_FT_PER_NM - path.length_nm
    more_s = 3600 * max(0.0, lacking_nm) / max(seen.ground_kt, _JOINING_KT)
    return Vectored(path, path.landing_s - seen.time_s + more_s)


def onto_final(flight: Flight, runway: str) -> Flight:
    """The same flight, seen on the final of a runway to which it has no route."""
    final, chart = finals(flight.airport)[runway], flight.airport.chart
    feet = flight.route.points[-1].max_ft
    threshold = RoutePoint(f"RW{runway}", *chart.place(final.threshold), feet, feet)
    return replace(flight, route=replace(flight.route, runway=runway, approach=(threshold,)))


def vectored_fuel_kg(flight: Flight, seen: Sighting, landing_s: float) -> float:
    """On that way, with any time beyond it flown level at an intermediate speed and height."""
    path, aircraft = on_vectors(flight, seen, established=False).path, flight.airframe.aircraft
    level_ft = min(seen.altitude_ft, flight.airport.elevation_ft + _INTERMEDIATE_FT)
    level = level_flight(
        aircraft, min(_INTERMEDIATE_KT, aircraft.descent_cas_kt), round(level_ft, -2)
    )
    return path.fuel_kg.item(-1) + max(0.0, landing_s - path.landing_s) * level.fuel_kg_s


def vectored_nm(final: Final, seen: Sighting) -> float:
    """The length of that way, in straight lines."""
    turns = (final.xy(*turn) for turn in _turns_onto_final(final.offset(seen), _join_nm(final)))
    return sum(abs(b - a) for a, b in pairwise([seen.xy, *turns, final.threshold]))


def _join_nm(final: Final) -> float:
    return min(max(final.fix_nm, _SHORTEST_FINAL_NM), _LONGEST_FINAL_NM)


def _turns_onto_final(offset: Offset, join_nm: float) -> list[tuple[float, float]]:
    """Each as a distance before the threshold, and one to the right of the centre line."""
    to_go_nm, abeam_nm, closing = (
        offset.to_go_nm,
        abs(offset.right_nm),
        math.radians(offset.closing_deg),
    )
    if 0 < offset.closing_deg < 110 and abeam_nm < _LONGEST_INTERCEPT_NM * math.sin(closing):
        meets_nm = to_go_nm - abeam_nm / math.tan(closing)
        if meets_nm > _LEAST_INTERCEPT_NM and offset.suits_the_glide_path:
            return [(meets_nm, 0.0)]
    inbound = abs(offset.turn_deg) < 110
    if inbound and to_go_nm - join_nm > abeam_nm / math.tan(math.radians(_FUNNEL_DEG)):
        return [(join_nm, 0.0)]
    base_nm = join_nm + _FURTHER_NM if inbound else max(join_nm, to_go_nm) + _FURTHER_NM
    side_nm = min(max(abeam_nm, _NEAREST_ABEAM_NM), _USUAL_ABEAM_NM)
    base = (base_nm, math.copysign(side_nm, offset.right_nm))
    return [base, (base_nm - _FURTHER_NM, 0.0)]


def _with_limits(
    flight: Flight, final: Final, seen: Sighting, turns: list[tuple[float, float]]
) -> list[RoutePoint]:
    """The turns as corners, the last on the glide path, and a point where it is first slowed."""
    chart, xy = flight.airport.chart, [final.xy(*turn) for turn in turns]
    corners = [RoutePoint("", *chart.place(each), max_kt=_INTERMEDIATE_KT) for each in xy]
    if not turns:
        return corners
    glide_ft = final.elevation_ft + GLIDE_FT_PER_NM * turns[-1][0]
    corners[-1] = corners[-1]._replace(max_ft=glide_ft, max_kt=_JOINING_KT)
    after_first_nm = sum(abs(b - a) for a, b in pairwise([*xy, final.threshold]))
    early_nm, first_leg = _SLOWING_NM - after_first_nm, xy[0] - seen.xy
    if _FURTHER_NM < early_nm < abs(first_leg) - 2 * _USUAL_ABEAM_NM:
        slowed = chart.place(xy[0] - early_nm * first_leg / abs(first_leg))
        corners.insert(0, RoutePoint("", *slowed, max_kt=_INTERMEDIATE_KT))
    return corners


def by_route_s(flight: Flight, seen: Sighting) -> float | None:
    """Its time to go, if it is flying along its route. On a sequencing leg it is turned soon."""
    route, chart = flight.route, flight.airport.chart
    leg = route.along_leg(0, len(route.leg) - 1)
    whole = [*route.points[: len(route.descent) + 1], *leg]
    for points in (route.points[:-1], whole) if leg else (route.points[:-1],):
        for k, (start, end) in enumerate(pairwise(map(chart.xy, points)), 1):
            if abs(line := end - start) < 0.1:
                continue
            along = (seen.xy - start) * abs(line) / line
            aligned = abs(cmath.phase(seen.direction / line)) < math.radians(_ON_ROUTE_DEG)
            before_nm = math.inf if k == 1 else _ON_ROUTE_NM
            if aligned and abs(along.imag) < _ON_ROUTE_NM and -before_nm < along.real < abs(line):
                ahead = list(route.points[k:])
                if points is whole:
                    turn = chart.place(seen.xy + _FURTHER_NM * seen.direction)
                    ahead = [RoutePoint("", *turn, fly_over=True), *route.approach]
                return _flown(flight, seen, ahead).landing_s - seen.time_s
    return None


def _flown(flight: Flight, seen: Sighting, ahead: list[RoutePoint]) -> Trajectory:
    chart, aircraft = flight.airport.chart, flight.airframe.aircraft
    track_deg = chart.true_deg(seen.direction, seen.xy)
    cas_kt = min(max(_cas_kt(flight, seen), _SLOWEST_KT), _FASTEST_KT)
    ahead = [point for point in ahead[:-1] if abs(chart.xy(point) - seen.xy) > 0.05] + ahead[-1:]
    fpa_deg = flight.airport.planning.nominal_fpa_deg
    plan = FlightPlan(
        (RoutePoint("", *chart.place(seen.xy)), *ahead), cas_kt, fpa_deg, cas_kt, fpa_deg
    )
    start = Start(seen.time_s, seen.altitude_ft, cas_kt, track_deg if len(ahead) > 1 else None)
    return fly(aircraft, flight.air, chart, start, plan)


def _cas_kt(flight: Flight, seen: Sighting) -> float:
    east_kt, north_kt = flight.air.wind_kt(seen.altitude_ft)
    tas_kt = cas_kt = max(abs(seen.ground_kt * seen.direction - complex(north_kt, east_kt)), 1.0)
    for _ in range(2):
        feet = seen.altitude_ft
        cas_kt *= tas_kt / flight.air.true_kt(true_airspeed_kt(cas_kt, feet), feet).item()
    return cas_kt
