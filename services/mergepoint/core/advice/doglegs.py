"""Lays extra miles out as dog-legs, on the part of the route that is still ahead."""

import math
from datetime import datetime, timedelta

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.layout import EntryFix, Waypoint
from mergepoint.core.messages.advisory import Coordinates, Dogleg
from mergepoint.core.request import Request

_USUAL_TURN_DEG, _WIDEST_TURN_DEG = 45.0, 60.0
_SHORTEST_BASE_NM, _USUAL_BASE_NM = 3.0, 10.0
# Less than this is a second or so, and within the width of the route.
LEAST_STRETCH_NM = 0.005


def lay_out(
    airport: Airport, request: Request, vector_nm: float, stretch_nm: float, wait_s: float
) -> tuple[Dogleg | None, Dogleg | None]:
    """The vector's dog-leg and the descent's, where there are any.

    A vector is flown before the entry fix. If the flight is too near for that, it turns at once,
    and one dog-leg to the merge fix holds both the vector and the stretch.
    """
    flight, entry_time = request.flight, request.entry.entry_time
    fix, merge = flight.route.fix, flight.route.merge
    nm_per_s = flight.vector.tas_kt / 3600
    room_nm = max(0.0, (entry_time - request.not_before).total_seconds()) * nm_per_s
    # Where the rest of the route begins: the fix, or beyond it for a flight heard of late.
    origin = geo.travel(
        fix, geo.bearing_deg(fix, merge), flight.route.length_nm - flight.descent.route_nm
    )
    origin_time = entry_time + timedelta(seconds=flight.flown_s)

    def inbound(nm: float) -> tuple[geo.Point, datetime]:
        # Traffic is taken to come to its fix on the radial from the airport.
        place = geo.travel(origin, geo.bearing_deg(origin, airport) + 180, nm)
        return place, origin_time - timedelta(seconds=math.floor(1000 * nm / nm_per_s) / 1000)

    vector = stretch = None
    if vector_nm > 0:
        if room_nm < max(_SHORTEST_BASE_NM, _base_nm(vector_nm, _WIDEST_TURN_DEG)):
            track_nm = room_nm + vector_nm + flight.descent.route_nm + stretch_nm
            return _dogleg(airport, *inbound(room_nm), merge, track_nm), None
        base_nm = min(room_nm, max(_USUAL_BASE_NM, _base_nm(vector_nm, _USUAL_TURN_DEG)))
        vector = _dogleg(airport, *inbound(base_nm), fix, base_nm + vector_nm)
    if stretch_nm >= LEAST_STRETCH_NM:
        start_time = origin_time + timedelta(seconds=wait_s)
        stretch = _dogleg(airport, origin, start_time, merge, flight.descent.route_nm + stretch_nm)
    return vector, stretch


def coordinates(point: geo.Located) -> Coordinates:
    return Coordinates(latitude=round(point.latitude, 5), longitude=round(point.longitude, 5))


def _base_nm(extra_nm: float, turn_deg: float) -> float:
    """The straight distance that a dog-leg spans when it adds `extra_nm` with this turn."""
    return extra_nm / (1 / math.cos(math.radians(turn_deg)) - 1)


def _dogleg(
    airport: Airport, start: geo.Point, time: datetime, rejoin: EntryFix | Waypoint, track_nm: float
) -> Dogleg:
    course, base_nm = geo.bearing_and_distance(start, rejoin)
    turn = math.degrees(math.acos(min(1.0, base_nm / track_nm)))
    # Away from the airport, where the other routes converge; to the right if it is dead ahead.
    left = geo.turn_deg(course, geo.bearing_deg(start, airport)) > 1
    track_out = (course + (-turn if left else turn)) % 360
    turn_back = geo.travel(start, track_out, track_nm / 2)
    track_back = geo.bearing_deg(turn_back, rejoin)

    def heading(track: float) -> int:
        return round(track - airport.magnetic_variation_deg) % 360 or 360

    return Dogleg(
        start=coordinates(start),
        start_time=time,
        turn="left" if left else "right",
        turn_back=coordinates(turn_back),
        rejoin_fix=rejoin.name,
        leg_nm=round(track_nm / 2, 2),
        track_out_deg=round(track_out, 1),
        track_back_deg=round(track_back, 1),
        heading_out_deg=heading(track_out),
        heading_back_deg=heading(track_back),
    )
