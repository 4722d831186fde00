"""Where a flight that is not on a route joins it: after a change of runway, a go-around, a
clearance direct to a fix, or when it is seen off its path."""

import math
from collections.abc import Sequence
from datetime import timedelta
from itertools import accumulate, pairwise

from mergepoint.core import geo
from mergepoint.core.airport.route import Route, RoutePoint
from mergepoint.core.messages.advisory import Coordinates, MissedApproachAhead, Stage, Whereabouts
from mergepoint.core.performance.envelope import level_flight
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.legs import turn_options
from mergepoint.core.trajectory.origins import LEAST_ROOM_NM, TooLateError, whereabouts

_EASY_CORNER_DEG, _NM_PER_SHARPER_DEG = 90.0, 0.25
_NM_PER_DEG_TURNED = 0.03
_OFF_ROUTE_WEIGHT = 1.3
"""A mile off the route counts for more than one on it, so that a flight joins early."""
_FINAL_FIX_NM = 20.0
"""What it costs to join at the final fix itself, where there is no room to settle."""
_AIMED_DEG, _AIMED_NM = 1.5, 1.5
"""A flight is making for a point if its track passes within this angle and distance of it."""
_ON_LEG_NM, _ON_LEG_FT, _ON_FINAL_NM = 1.0, 500.0, 1.0
# Without a published one, a missed approach is a climb straight ahead and a turn to one side.
_UPWIND_NM, _CROSSWIND_NM, _MISSED_APPROACH_KT = 3.0, 6.0, 180.0


def direct_to(route: Route, here: Whereabouts, name: str) -> Whereabouts | None:
    """None if the route has no such waypoint between its entry fix and its threshold."""
    stages: tuple[tuple[Stage, tuple[RoutePoint, ...]], ...] = (
        ("descent", route.descent),
        ("approach", route.approach[:-1]),
    )
    for stage, points in stages:
        if any(point.name == name for point in points):
            fields = {"stage": stage, "next_fix": name, "turn_index": 0}
            return here.model_copy(
                update=fields | {"on_route": here.on_route and name == here.next_fix}
            )
    return None


def onto(route: Route, here: Whereabouts) -> Whereabouts:
    """It goes on as it is if the route allows, and else makes for the point that suits it best."""
    if here.stage == "inbound":
        return here
    if here.stage == "leg":
        index = here.turn_index
        if index < len(route.leg) and route.turn_point_name(index) == here.next_fix:
            return here
    joined = direct_to(route, here, here.next_fix) or direct_to(route, here, best_join(route, here))
    assert joined is not None
    return joined


def best_join(route: Route, here: Whereabouts) -> str:
    """From the end of a missed approach or from a holding fix, if it has one to fly first."""
    if here.missed_approach:
        *_, before, end = here, *here.missed_approach.corners
        there = {
            "track_deg": geo.bearing_deg(before, end),
            "altitude_ft": here.missed_approach.altitude_ft,
        }
        here = here.model_copy(update=there | end.model_dump())
    elif here.hold:
        there = {"latitude": here.hold.latitude, "longitude": here.hold.longitude}
        here = here.model_copy(update=there | {"track_deg": here.hold.inbound_course_deg})
    points = route.points[1:]
    lengths_nm = [geo.distance_nm(a, b) for a, b in pairwise(points)]
    to_go_nm = list(accumulate(reversed(lengths_nm)))[::-1]

    def cost_nm(k: int) -> float:
        course_deg, direct_nm = geo.bearing_and_distance(here, points[k])
        corner_deg = abs(geo.turn_deg(course_deg, geo.bearing_deg(points[k], points[k + 1])))
        turned_deg = abs(
            geo.turn_deg(course_deg if here.track_deg is None else here.track_deg, course_deg)
        )
        return (
            _OFF_ROUTE_WEIGHT * direct_nm
            + to_go_nm[k]
            + _NM_PER_SHARPER_DEG * max(0.0, corner_deg - _EASY_CORNER_DEG)
            + _NM_PER_DEG_TURNED * turned_deg
            + _FINAL_FIX_NM * (k == len(points) - 2) * min(1.0, corner_deg / 30)
            + _FINAL_FIX_NM * (direct_nm < LEAST_ROOM_NM and turned_deg > 45)
        )

    # A flight that is still above its merge fix, and beyond it, keeps to the procedure from there.
    above = here.altitude_ft > min(route.merge.max_ft, here.altitude_ft - 1) and (
        geo.distance_nm(here, points[-1]) > geo.distance_nm(route.merge, points[-1])
    )
    return points[min(range(len(route.descent) if above else len(points) - 1), key=cost_nm)].name


def as_seen(flight: Flight, here: Whereabouts, expected: Stage) -> Whereabouts:
    """For a flight that is off its path: what it seems to be making for. Raises `TooLateError`."""
    route = flight.route
    final_fix, threshold = route.points[-2:]
    along_nm, across_nm = geo.along_and_across_nm(final_fix, threshold, here)
    lined_up = here.track_deg is None or _aims_at(here, threshold, 30)
    if along_nm > -LEAST_ROOM_NM and abs(across_nm) < _ON_FINAL_NM and lined_up:
        raise TooLateError
    aimed = next((p.name for p in route.points[:-1] if _aims_at(here, p, _AIMED_DEG)), None)
    outside = geo.distance_nm(here, route.merge) > geo.distance_nm(route.fix, route.merge)
    if expected == "inbound" and outside and aimed in (None, route.fix.name):
        level = {"altitude_ft": flight.top_ft, "cas_kt": flight.nominal_cas_kt}
        return here.model_copy(update=level | {"stage": "inbound", "next_fix": route.fix.name})
    return (direct_to(route, here, aimed or "") or _on_leg(flight, here)) or onto(route, here)


def _aims_at(here: Whereabouts, point: RoutePoint, within_deg: float) -> bool:
    course_deg, nm = geo.bearing_and_distance(here, point)
    if here.track_deg is None or nm < LEAST_ROOM_NM:
        return False
    return abs(geo.turn_deg(here.track_deg, course_deg)) < within_deg + min(
        5.0, math.degrees(_AIMED_NM / nm)
    )


def _on_leg(flight: Flight, here: Whereabouts) -> Whereabouts | None:
    """At the next turn point, for a flight that is found on the leg."""
    route = flight.route
    miles = [geo.distance_nm(here, turn.point) for turn in route.leg]
    level = abs(here.altitude_ft - min(route.merge.max_ft, flight.top_ft)) < _ON_LEG_FT
    if not (level and miles and min(miles) < _ON_LEG_NM + 0.5):
        return None
    index = next((n for n in turn_options(flight).indices if n > miles.index(min(miles))), None)
    if index is None:
        return None
    cas_kt, point = min(here.cas_kt, route.merge.max_kt), route.leg[index].point
    tas_kt = level_flight(flight.airframe.aircraft, cas_kt, here.altitude_ft, flight.air).tas_kt
    there = whereabouts(
        point,
        here.time + timedelta(hours=miles[index] / tas_kt),
        altitude_ft=here.altitude_ft,
        cas_kt=cas_kt,
        track_deg=geo.bearing_deg(route.leg[index - 1].point, point),
        fuel_kg=here.fuel_kg,
    )
    on_leg = {"stage": "leg", "next_fix": route.turn_point_name(index), "turn_index": index}
    return there.model_copy(update=on_leg)


def going_around(
    flight: Flight, here: Whereabouts, *, told: bool, to_final: Sequence[geo.Located] = ()
) -> Whereabouts:
    """From `here` on its approach, by the missed approach, and back to the route.

    `told` is for a flight that goes around because its advisory says so. `to_final` has the
    corners that it has left before the final fix. It keeps to them, and so stays in trail.
    """
    places, feet, cas_kt = _missed_approach(flight)
    final_fix, threshold = flight.route.points[-2:]
    # One that is still far out flies to the runway first, and does not cut across the field.
    ahead: list[geo.Located] = [
        p
        for p in (final_fix, threshold)
        if geo.along_and_across_nm(p, places[0], here)[0] < -LEAST_ROOM_NM
    ]
    ahead = [*to_final, final_fix, threshold] if to_final else ahead
    corners = (
        Coordinates(latitude=round(p.latitude, 6), longitude=round(p.longitude, 6))
        for p in (*ahead, *places)
    )
    cas_kt = 10 * math.floor(min(cas_kt, flight.nominal_cas_kt) / 10)
    missed = MissedApproachAhead(
        corners=tuple(corners), altitude_ft=feet, cas_kt=cas_kt, begins=told
    )
    return onto(
        flight.route,
        here.model_copy(update={"missed_approach": missed, "next_fix": "", "stage": "approach"}),
    )


def _missed_approach(flight: Flight) -> tuple[list[geo.Located], float, float]:
    """Its corners, its altitude and its speed."""
    runway, places = flight.airport.runway(flight.route.runway), flight.airport.places
    if published := runway.missed_approach:
        return (
            [places[name] for name in published.waypoints],
            published.altitude_ft,
            published.cas_kt,
        )
    *way, final_fix, threshold = flight.route.points
    rejoin = way[-1] if len(way) > 1 and math.isfinite(way[-1].max_ft) else final_fix
    # It turns toward the side that its route came from.
    sides_nm = (geo.along_and_across_nm(final_fix, threshold, point)[1] for point in reversed(way))
    right = next((nm for nm in sides_nm if abs(nm) > _ON_FINAL_NM), 1.0) > 0
    upwind = geo.travel(threshold, runway.course_deg, _UPWIND_NM)
    downwind = geo.travel(upwind, runway.course_deg + (90 if right else -90), _CROSSWIND_NM)
    return (
        [upwind, downwind],
        min(1000 * math.ceil(rejoin.max_ft / 1000), flight.top_ft),
        _MISSED_APPROACH_KT,
    )
