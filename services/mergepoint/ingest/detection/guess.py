"""Guesses from the track so far whether a flight is bound for the airport.

It takes more to be announced than to stay so, which keeps a guess from flickering.
"""

import math

from mergepoint.core import geo
from mergepoint.ingest.aerodromes import Aerodrome, aerodromes_near
from mergepoint.ingest.detection.destination import (
    SAME_AERODROME_NM,
    SHALLOWEST_FT_PER_NM,
    STEEPEST_FT_PER_NM,
)
from mergepoint.ingest.detection.flights import Motion
from mergepoint.ingest.detection.landing import FINAL_NM, GLIDE_FT_PER_NM
from mergepoint.ingest.detection.ring import HOLDING_NM, ON_ROUTE_NM, Crossing, Place, Ring

_LEVEL_FPM = 300
_LEVEL_CHANGE_FT = 1500
"""More than the next flight level."""
_SLOWEST_KT = 100
_INBOUND_DEG = 60
_CIRCUIT_NM = 20
"""What a downwind leg and a final add to the direct distance."""
_STRAYING_S = 30
_TERMINAL_NM = 12
"""Nearer in, a climb may be a go-around, and it is too late for a new entry."""


def neighbours_of(ring: Ring) -> list[Aerodrome]:
    near = aerodromes_near(ring.airport, ring.range_nm)
    return [a for a in near if a.iata and geo.distance_nm(ring.airport, a) > SAME_AERODROME_NM]


class Guess:
    """About one flight."""

    def __init__(self, ring: Ring, neighbours: list[Aerodrome]) -> None:
        self._airport, self._neighbours = ring.airport, neighbours
        self._arriving = False
        self._highest_ft = self._on_route_s = -math.inf
        self._lowest_ft = self._nearest_nm = math.inf
        """Since it was taken for an arrival."""

    def update(self, place: Place, motion: Motion, crossing: Crossing) -> bool:
        altitude_ft = place.point.altitude_ft
        if altitude_ft > self._highest_ft:
            self._highest_ft = altitude_ft
        if not self._arriving or place.distance_nm < _TERMINAL_NM:
            self._lowest_ft = math.inf
        elif altitude_ft < self._lowest_ft:
            self._lowest_ft = altitude_ft
        self._nearest_nm = min(self._nearest_nm if self._arriving else math.inf, place.distance_nm)
        if self._ruled_out(place):
            self._arriving = False
        elif not self._arriving:
            inbound = self._looks_inbound(place, motion, crossing)
            self._arriving = inbound and not self._strays(place, motion, crossing)
            self._on_route_s = place.point.time_s
        elif place.outside_nm <= 0 or not self._strays(place, motion, crossing):
            self._on_route_s = place.point.time_s
        else:
            self._arriving = place.point.time_s < self._on_route_s + _STRAYING_S
        return self._arriving

    def _ruled_out(self, place: Place) -> bool:
        height_ft = place.point.altitude_ft - self._airport.elevation_ft
        to_final_nm = place.distance_nm - max(place.outside_nm, 0) - FINAL_NM
        fix_height_ft = place.fix.altitude_ft - self._airport.elevation_ft
        return (
            place.point.altitude_ft > self._lowest_ft + _LEVEL_CHANGE_FT
            or (place.outside_nm > 0 and place.distance_nm > self._nearest_nm + HOLDING_NM)
            or height_ft > STEEPEST_FT_PER_NM * (place.distance_nm + 2 * _CIRCUIT_NM)
            or (
                to_final_nm > 0
                and height_ft < min(SHALLOWEST_FT_PER_NM * to_final_nm, fix_height_ft / 2)
            )
        )

    def _looks_inbound(self, place: Place, motion: Motion, crossing: Crossing) -> bool:
        altitude_ft = place.point.altitude_ft
        height_ft = altitude_ft - self._airport.elevation_ft
        coming_down = (
            motion.climb_fpm < -_LEVEL_FPM
            or altitude_ft < self._highest_ft - _LEVEL_CHANGE_FT
            or altitude_ft < crossing.fix.altitude_ft + _LEVEL_CHANGE_FT
        )
        return (
            coming_down
            and place.distance_nm > _TERMINAL_NM
            and motion.climb_fpm < _LEVEL_FPM
            and motion.groundspeed_kt >= _SLOWEST_KT
            and abs(place.off_deg(motion)) <= _INBOUND_DEG
            and height_ft <= STEEPEST_FT_PER_NM * (place.distance_nm + _CIRCUIT_NM)
        )

    def _strays(self, place: Place, motion: Motion, crossing: Crossing) -> bool:
        """True if it is off our routes, and on its way to somewhere else."""
        return geo.distance_nm(crossing, crossing.fix) > ON_ROUTE_NM and any(
            _could_be_for(other, place, motion) for other in self._neighbours
        )


def _could_be_for(other: Aerodrome, place: Place, motion: Motion) -> bool:
    """True if another airport is ahead, nearer than ours, and within reach of a normal descent."""
    bearing, distance_nm = geo.bearing_and_distance(place.point, other)
    height_ft = place.point.altitude_ft - other.elevation_ft
    return (
        distance_nm < place.distance_nm
        and (distance_nm < FINAL_NM or abs(geo.turn_deg(bearing, motion.track_deg)) <= _INBOUND_DEG)
        and height_ft <= GLIDE_FT_PER_NM * (distance_nm + _CIRCUIT_NM)
    )
