"""Tests that one advisory is within every limit, and that its path is as long as it states."""

from collections.abc import Iterator
from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.flight import Flight
from mergepoint.core.messages.advisory import Advisory, Dogleg
from mergepoint.core.request import flight_of

_TOLERANCE_NM = 0.05


def limit_faults(airport: Airport, a: Advisory) -> Iterator[str]:
    flight, rules = flight_of(airport, a), airport.planning
    if a.runway not in flight.approaches or a.merge_fix != flight.route.merge.name:
        yield f"no route leads from {a.entry_fix} by {a.merge_fix} to runway {a.runway}"
    if not flight.slowest_cas_kt <= a.cas_kt <= flight.nominal_cas_kt:
        yield f"{a.cas_kt} kt is outside {flight.slowest_cas_kt} to {flight.nominal_cas_kt} kt"
    if not flight.min_fpa_deg <= a.fpa_deg <= rules.nominal_fpa_deg:
        yield f"{a.fpa_deg}° is outside {flight.min_fpa_deg}° to {rules.nominal_fpa_deg}°"
        return
    if not 0 <= a.vector_s <= rules.max_vector_s or a.hold_s < 0:
        yield f"a vector of {a.vector_s} s or a hold of {a.hold_s} s is out of range"
    first_action = a.dogleg.start_time if a.dogleg else a.entry_time + timedelta(seconds=a.flown_s)
    if min(first_action, a.applies_from) < a.issued_at + timedelta(seconds=rules.notice_s):
        yield "it applies to a part of the flight that is flown before it can be followed"
    yield from _turn_point_faults(flight, a)
    yield from _path_faults(flight, a)


def _turn_point_faults(flight: Flight, a: Advisory) -> Iterator[str]:
    points, point = flight.route.turn_points, a.turn_point
    if point is None:
        if points:
            yield "it has no turn point"
    elif (
        not 0 <= point.index < len(points)
        or geo.distance_nm(point, points[point.index]) > _TOLERANCE_NM
        or abs(point.leg_nm - point.index * flight.route.step_nm) > _TOLERANCE_NM
    ):
        yield f"turn point {point.name} is not on its leg"


def _path_faults(flight: Flight, a: Advisory) -> Iterator[str]:
    """The miles along the published points must be the miles that the times were worked out for."""
    fix, merge = flight.route.fix, flight.route.merge
    vector_nm = a.vector_s * flight.vector.tas_kt / 3600
    if abs(vector_nm - a.vector_nm) > _TOLERANCE_NM:
        yield f"{a.vector_s} s of vector are {vector_nm:.2f} NM, not {a.vector_nm} NM"
    needed_nm = vector_nm + flight.descent.level_nm + flight.descent.descent_nm(a.fpa_deg)
    path_nm = flight.descent.route_nm
    if a.stretch_dogleg:
        path_nm = _length_nm(a.stretch_dogleg, merge)
    if a.dogleg:
        early_s = (a.entry_time - a.dogleg.start_time).total_seconds() + a.flown_s
        needed_nm += early_s * flight.vector.tas_kt / 3600
        if a.dogleg.rejoin_fix == fix.name:
            path_nm += _length_nm(a.dogleg, fix)
        else:
            path_nm = _length_nm(a.dogleg, merge)
    # The dog-legs are plane triangles laid on an ellipsoid, which costs up to 0.05% of length.
    if abs(path_nm - needed_nm) > _TOLERANCE_NM + 5e-4 * needed_nm:
        yield f"its path is {path_nm:.2f} NM long, but its times need {needed_nm:.2f} NM"


def _length_nm(dogleg: Dogleg, rejoin: geo.Located) -> float:
    return geo.distance_nm(dogleg.start, dogleg.turn_back) + geo.distance_nm(
        dogleg.turn_back, rejoin
    )
