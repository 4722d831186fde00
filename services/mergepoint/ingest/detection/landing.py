"""Whether a flight has landed at the airport, by where its track ends."""

import math
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT, Runway
from mergepoint.core.units import FT_PER_NM
from mergepoint.ingest.detection.flights import Flight, Motion

GLIDE_FT_PER_NM = FT_PER_NM * math.tan(math.radians(3))
BARO_ERROR_FT = 1000
"""ADS-B altitudes are at standard pressure, which the weather moves by up to this either way."""
CLIMBING_FPM = 500
ABOVE_GLIDE_FT = BARO_ERROR_FT + 500
"""Allows for a steep approach, and for altitudes that are at standard pressure."""
# The box around a centre line in which a landing's track ends. It is wide enough to take in a
# close parallel runway, and too narrow for a neighbouring airport's final.
FINAL_NM, _ROLL_OUT_NM, _HALF_WIDTH_NM, _ALIGNED_DEG = 6.0, 2.5, 0.5, 20.0
HIGHEST_ON_FINAL_FT = GLIDE_FT_PER_NM * FINAL_NM + ABOVE_GLIDE_FT
_VACATING_S = 60
_FASTEST_FINAL_KT = 250
_AERODROME_NM = 1.5


class Landing(NamedTuple):
    time_s: float
    """When it crossed the threshold."""
    runway: Runway | None
    """None on a runway that the airport file does not have."""


class Offsets(NamedTuple):
    along: float
    across: float
    """It is positive to the right of the course."""


def offsets_nm(origin: geo.Located, course_deg: float, place: geo.Located) -> Offsets:
    """How far a place is along a course, and how far to its right."""
    bearing, distance_nm = geo.bearing_and_distance(origin, place)
    angle = math.radians(geo.turn_deg(course_deg, bearing))
    return Offsets(distance_nm * math.cos(angle), distance_nm * math.sin(angle))


def last_altitude_ft(flight: Flight) -> float:
    known = (p.altitude_ft for p in reversed(flight.points) if not math.isnan(p.altitude_ft))
    return next(known, math.nan)


def landing_of(flight: Flight, airport: Airport, motion: Motion | None = None) -> Landing | None:
    """`motion` is that at the flight's last point, if the caller has it already."""
    last, motion = flight.points[-1], motion or flight.motion(-1)
    height_ft = last_altitude_ft(flight) - airport.elevation_ft
    recent = (p for p in reversed(flight.points) if p.time_s >= last.time_s - _VACATING_S)
    if all(math.isnan(p.altitude_ft) for p in recent):
        # An old altitude says little of a flight that is now at the speed of a final.
        height_ft = math.nan if motion.groundspeed_kt < _FASTEST_FINAL_KT else math.inf
    if height_ft > HIGHEST_ON_FINAL_FT:
        return None
    if motion.climb_fpm > CLIMBING_FPM:
        return None  # A departure, or a go-around.
    for runway in sorted(
        airport.runways, key=lambda r: abs(offsets_nm(r, r.course_deg, last).across)
    ):
        if _ends_on(flight, motion, runway, runway.course_deg, height_ft):
            return Landing(_at_threshold_s(flight, runway), runway)
    # The file may leave out the other direction of a runway, or a whole runway.
    reverse = any(
        _ends_on(flight, motion, r, r.course_deg + 180, height_ft) for r in airport.runways
    )
    if reverse or (flight.on_ground and geo.distance_nm(airport, last) <= _AERODROME_NM):
        return Landing(last.time_s, None)
    return None


def _ends_on(
    flight: Flight, motion: Motion, runway: Runway, course_deg: float, height_ft: float
) -> bool:
    last = flight.points[-1]
    along_nm, across_nm = offsets_nm(runway, course_deg, last)
    if not -FINAL_NM <= along_nm <= _ROLL_OUT_NM or abs(across_nm) > _HALF_WIDTH_NM:
        return False
    if height_ft > THRESHOLD_HEIGHT_FT + GLIDE_FT_PER_NM * max(0.0, -along_nm) + ABOVE_GLIDE_FT:
        return False
    courses = motion.track_deg, geo.bearing_deg(flight.earlier(-1, _VACATING_S), last)
    return any(abs(geo.turn_deg(course_deg, course)) <= _ALIGNED_DEG for course in courses)


def _at_threshold_s(flight: Flight, runway: Runway) -> float:
    """When it reaches the threshold, at the speed of its last point before it."""
    for index in reversed(range(1, len(flight.points))):
        point = flight.points[index]
        if (along_nm := offsets_nm(runway, runway.course_deg, point).along) <= 0:
            return point.time_s - 3600 * along_nm / max(flight.motion(index).groundspeed_kt, 60)
    return flight.points[-1].time_s
