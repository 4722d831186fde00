"""Which recorded flights landed at an aerodrome, and on which of its real runways."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.places import THRESHOLD_HEIGHT_FT
from mergepoint.core.units import FT_PER_NM
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.aerodromes import Aerodrome, aerodromes_near
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import (
    GLIDE_FT_PER_NM,
    HIGHEST_ON_FINAL_FT,
    last_altitude_ft,
    offsets_nm,
)
from mergepoint.ingest.procedures.runways import RunwayEnd

GAP_S = 90
"""Between reports that are further apart than this, a flight may have turned unseen."""
_STEADY_FT = 300
"""Above this a flight is still on its glide path, and not rolling out or turning off."""
_STRAIGHT_S, _DESCENDING_FPM = 30, -200
_AERODROME_NM = 5.0
"""A glide path ends within this of its aerodrome's reference point, whatever the air pressure."""
_ALIGNED_DEG, _ASIDE_NM = 20.0, 0.5


class Landing(NamedTuple):
    flight: Flight
    on_final: Report
    """Its last report from the glide path."""
    course_deg: float
    threshold: geo.Point
    """Where its glide path leads. Air pressure moves that by up to 3 NM along the course."""


def landings_at(
    flights: Iterable[Flight], aerodrome: Aerodrome, runways: Sequence[RunwayEnd]
) -> Iterator[Landing]:
    """The flights that end in a descent toward this aerodrome, and not toward a neighbour."""
    own: list[geo.Located] = [aerodrome, *runways]
    rivals = [a for a in aerodromes_near(aerodrome, 2 * _AERODROME_NM) if a.icao != aerodrome.icao]
    for landing in filter(None, (_landing(flight, aerodrome.elevation_ft) for flight in flights)):
        # A track that goes on to the ground shows its aerodrome better than its glide path does.
        last = landing.flight.points[-1]
        end = landing.threshold if last is landing.on_final else last
        is_near = _nearest_nm(own, landing.threshold) <= _AERODROME_NM
        if is_near and _nearest_nm(own, end) <= _nearest_nm(rivals, end):
            yield landing


def runway_of(landing: Landing, runways: Iterable[RunwayEnd]) -> RunwayEnd | None:
    """The runway whose centre line it flew most closely. Altitude plays no part in that."""
    misfits = {}
    for runway in runways:
        along_nm, across_nm = offsets_nm(runway, runway.course_deg, landing.on_final)
        off_deg = geo.turn_deg(runway.course_deg, landing.course_deg)
        shares = (abs(across_nm) / _ASIDE_NM, abs(off_deg) / _ALIGNED_DEG)
        if max(shares) <= 1 and along_nm <= runway.length_ft / FT_PER_NM:
            misfits[runway] = math.hypot(*shares)
    return min(misfits, key=misfits.__getitem__, default=None)


def _nearest_nm(places: Iterable[geo.Located], place: geo.Located) -> float:
    return min((geo.distance_nm(each, place) for each in places), default=math.inf)


def _landing(flight: Flight, elevation_ft: float) -> Landing | None:
    if not last_altitude_ft(flight) - elevation_ft <= HIGHEST_ON_FINAL_FT:
        return None
    points, steady_ft = flight.points, elevation_ft + _STEADY_FT
    steady = (i for i in reversed(range(len(points))) if points[i].altitude_ft > steady_ft)
    index = next(steady, None)
    if index is None or not flight.motion(index).climb_fpm < _DESCENDING_FPM:
        return None
    point, course_deg = points[index], _course_deg(flight, index)
    if math.isnan(course_deg):
        return None
    to_go_nm = (point.altitude_ft - elevation_ft - THRESHOLD_HEIGHT_FT) / GLIDE_FT_PER_NM
    return Landing(flight, point, course_deg, geo.travel(point, course_deg, to_go_nm))


def _course_deg(flight: Flight, index: int) -> float:
    """The course at a point, from the positions around it, but never across a gap."""
    points, point = flight.points, flight.points[index]
    pairs = [(flight.earlier(index, _STRAIGHT_S), point), (points[max(index - 1, 0)], point)]
    pairs += [(point, after) for after in points[index + 1 : index + 2]]
    heard = (pair for pair in pairs if 0 < pair[1].time_s - pair[0].time_s <= GAP_S)
    return next((geo.bearing_deg(*pair) for pair in heard), point.track_deg)
