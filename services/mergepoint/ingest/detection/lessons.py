"""What a flight that has ended teaches about those to come."""

import math

import numpy as np

from mergepoint.core import geo
from mergepoint.ingest.detection.destination import Outcome
from mergepoint.ingest.detection.experience import Lesson, way_of
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import ABOVE_GLIDE_FT
from mergepoint.ingest.detection.odds import EntrySpeed, traits_of
from mergepoint.ingest.detection.settings import SILENT_S, Detection
from mergepoint.ingest.lists.lookup import is_aeroplane

_FIELD_NM = 3
_CLIMB_FT = 1500
_ABOVE_FIXES_FT = 5000
"""An overflight that stays higher than this is never taken for an arrival, so it is not kept."""


def lesson_of(flight: Flight, detection: Detection) -> Lesson | None:
    """It uses nothing that was heard after the flight fell silent, as on a live feed."""
    airport, last = detection.ring.airport, flight.points[-1]
    if len(flight.points) < 2 or not is_aeroplane(last.identity):
        return None
    known_s, ground = last.time_s + SILENT_S, flight.on_ground
    flight = Flight(flight.points, ground if ground and ground.time_s <= known_s else None)
    traits = traits_of(last.identity.callsign, detection.lookup.aircraft(last.identity))
    outcome, _, other = detection.destinations.ending_of(flight)
    if outcome is Outcome.HERE or (outcome is Outcome.ELSEWHERE and other):
        traits = traits._replace(fast=_came_fast(flight, detection))
        return Lesson(known_s, other or airport.icao, traits, way_of(flight, airport.chart))
    altitudes_ft = [p.altitude_ft for p in flight.points if not math.isnan(p.altitude_ft)]
    if outcome is not Outcome.PASSED or not altitudes_ft:
        return None
    if altitudes_ft[-1] > min(altitudes_ft) + _CLIMB_FT:
        origin = _origin(flight, min(altitudes_ft), detection)
        return Lesson(known_s, origin, traits, np.empty((0, 4))) if origin else None
    if min(altitudes_ft) > max(fix.altitude_ft for fix in airport.entry_fixes) + _ABOVE_FIXES_FT:
        return None
    return Lesson(known_s, "", traits, way_of(flight, airport.chart))


def _came_fast(flight: Flight, detection: Detection) -> bool | None:
    entry_speed = EntrySpeed(detection.ring.radius_nm)
    for index, point in enumerate(flight.points):
        if index and not entry_speed.fast:
            distance_nm = geo.distance_nm(detection.ring.airport, point)
            entry_speed.advance(point, flight.motion(index), distance_nm)
    return entry_speed.fast


def _origin(flight: Flight, lowest_ft: float, detection: Detection) -> str | None:
    take_off = detection.take_off()
    if any(take_off.advance(point) is not None for point in flight.points):
        return detection.ring.airport.icao
    first = flight.points[0]
    nearest = min(detection.neighbours, key=lambda a: geo.distance_nm(a, first), default=None)
    here_nm = geo.distance_nm(detection.ring.airport, first)
    if nearest is None or geo.distance_nm(nearest, first) > min(_FIELD_NM, here_nm):
        return None
    return nearest.icao if lowest_ft < nearest.elevation_ft + 2 * ABOVE_GLIDE_FT else None
