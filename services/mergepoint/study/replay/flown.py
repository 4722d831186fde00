"""An estimate of the fuel that a recorded flight burnt, by the model that the plans use."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.performance.fleet import identify
from mergepoint.core.performance.track_fuel import SHORTEST_S, track_fuel_kg
from mergepoint.core.track import Track
from mergepoint.study.replay.flights import PlannedFlight


class Flown(NamedTuple):
    runway: str
    landing_time: datetime
    distance_nm: float
    fuel_kg: float


def flown(track: Track, flight: PlannedFlight, airport: Airport) -> Flown | None:
    """None for a track that does not reach a threshold."""
    if track.runway is None or track.time_s[-1] - track.time_s[0] < SHORTEST_S:
        return None
    points = [*map(geo.Point, track.latitude, track.longitude)]
    along_nm = np.cumsum([0, *map(geo.distance_nm, points, points[1:])])
    stated = (flight.typecode, flight.stated_wake, flight.emitter_category)
    aircraft = identify(airport.planning.performance, *stated).aircraft
    runway = airport.runway(flight.runway)
    final_nm = geo.distance_nm(runway.final_fix or runway, runway)
    fuel_kg = track_fuel_kg(aircraft, track.time_s, along_nm, track.altitude_ft, final_nm)
    landed = datetime.fromtimestamp(track.time_s[-1], UTC)
    return Flown(track.runway, landed, float(along_nm[-1]), fuel_kg)
