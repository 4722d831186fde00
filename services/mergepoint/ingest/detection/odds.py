"""The odds that a flight is bound for the airport, and not for one of its neighbours.

Each aerodrome gets a weight, in flights: the earlier ones that came the same way and landed there,
and a share of one more for how well the flight's height and heading suit it. That is multiplied
by how usual the operator and the aircraft are there.
"""

import math
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.performance.wake_class import wake_class
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.aerodromes import Aerodrome, Standing, standing_of
from mergepoint.ingest.detection.experience import REGISTRATION, Recollection, Traits, operator_of
from mergepoint.ingest.detection.flights import Motion
from mergepoint.ingest.detection.landing import GLIDE_FT_PER_NM
from mergepoint.ingest.lists.lookup import Aircraft

CIRCUIT_NM = 20
"""What a downwind leg and a final add to the direct distance."""
# Arrivals, as shares of those of a large airport: some hundreds a day, a hundred, tens, a few.
_TRAFFIC = {
    Standing("large", True): 1.0,
    Standing("medium", True): 0.2,
    Standing("large", False): 0.1,
    Standing("medium", False): 0.1,
}
_LEAST_TRAFFIC = 0.02
_OWN_TRAFFIC = 0.2
"""An airport that has an arrival manager is taken to be at least this busy."""
_BELIEVED_MOVEMENTS = 20
"""Those shares count as much as this many movements that were seen at a large airport."""
_FAST_KT, _TRUE_GAIN_PER_FT = 270, 1.6e-5
"""Airliners descend at this calibrated airspeed or more. Their true airspeed is higher aloft."""
_ANYWHERE_ELSE = 0.01
"""The weight of flying past, or of landing at a field that is no neighbour."""
_USUAL_NM, _NEAREST_NM = 40, 15
_LOW_FT_PER_NM, _HEIGHT_SPREAD = 250, 0.35
"""A descent with level segments, and the scatter of the logarithm of height beyond its limits."""
_PASSING_NM, _ANY_HEADING = 15, 0.02
_AT_FIX_NM, _AT_FIX, _OFF_FIX = 5, 3.0, 0.25
"""Three in four arrivals enter within an RNAV 5 route's tolerance, on a quarter of the ring."""
_OUT_OF_PLACE = 0.1
"""For a private or light aircraft at a large airport, and an airliner where no airline flies."""


class Verdict(NamedTuple):
    log_odds: float
    rival: str
    """The likeliest other aerodrome, if there is one."""


def traits_of(callsign: str, aircraft: Aircraft, fast: bool | None = None) -> Traits:
    category = aircraft.emitter_category or "0"
    kind = aircraft.typecode or ("" if category.endswith("0") else category)
    return Traits(operator_of(callsign), kind, fast)


class EntrySpeed:
    """Whether a flight comes in at an airliner's speed, which light jets and turboprops do not."""

    def __init__(self, ring_nm: float) -> None:
        self._ring_nm = ring_nm
        self.fast: bool | None = None
        """None unless it was heard just outside the ring, before arrivals are slowed."""

    def advance(self, point: Report, motion: Motion, distance_nm: float) -> None:
        if distance_nm < self._ring_nm + CIRCUIT_NM and not math.isnan(point.altitude_ft):
            if motion.groundspeed_kt > _FAST_KT * (1 + _TRUE_GAIN_PER_FT * point.altitude_ft):
                self.fast = True
            elif self.fast is None and distance_nm > self._ring_nm:
                self.fast = False


class Odds:
    def __init__(self, airport: Airport, neighbours: list[Aerodrome]) -> None:
        self._chart = airport.chart
        places: list[Airport | Aerodrome] = [airport, *neighbours]
        self._codes = [place.icao for place in places]
        self._xy = np.array([self._chart.xy(place) for place in places])
        self._elevation_ft = np.array([place.elevation_ft for place in places])
        standings = [*map(standing_of, self._codes)]
        self._traffic = np.array([_TRAFFIC.get(s, _LEAST_TRAFFIC) for s in standings])
        self._traffic[0] = max(self._traffic[0], _OWN_TRAFFIC)
        self._large = np.array([s == Standing("large", True) for s in standings])
        self._unscheduled = np.array([not s.scheduled for s in standings])

    def weigh(
        self,
        point: Report,
        motion: Motion,
        aircraft: Aircraft,
        entry_speed: EntrySpeed,
        off_fix_nm: float | None,
        earlier: Recollection,
    ) -> Verdict:
        """`off_fix_nm` is how far it is off our ways in. One first heard inside has none."""
        xy = self._chart.xy(point)
        heading = self._chart.direction(motion.track_deg, xy)
        traits = traits_of(point.identity.callsign, aircraft, entry_speed.fast)
        movements = _BELIEVED_MOVEMENTS * self._traffic + [
            *map(earlier.movements.__getitem__, self._codes)
        ]
        busiest = _BELIEVED_MOVEMENTS + max(earlier.movements.values(), default=0)
        weights = movements / busiest * self._suits(xy, heading, point.altitude_ft)
        if off_fix_nm is not None:
            weights[0] *= _OFF_FIX + _AT_FIX * math.exp(-((off_fix_nm / _AT_FIX_NM) ** 2) / 2)
        alike = earlier.alike(xy, float(np.angle(heading)), point.altitude_ft)
        weights += [alike.pop(code, 0) for code in self._codes]
        weights *= [earlier.usualness(code, traits) for code in self._codes]
        weights *= self._in_place(traits, aircraft)
        others = weights[1:].sum() + sum(alike.values()) + _ANYWHERE_ELSE
        rival = 1 + int(weights[1:].argmax()) if weights[1:].sum() > others / 2 else 0
        return Verdict(math.log(weights[0] / others + 1e-9), self._codes[rival] if rival else "")

    def _suits(self, xy: complex, heading: complex, altitude_ft: float) -> Floats:
        """About 1 for an aerodrome that is 40 NM straight ahead, under a normal descent."""
        ahead = (self._xy - xy) / heading
        distance_nm = abs(ahead)
        passing_nm = np.where(ahead.real > 0, abs(ahead.imag), distance_nm)
        suits: Floats = _ANY_HEADING + np.exp(-((passing_nm / _PASSING_NM) ** 2) / 2)
        if not math.isnan(altitude_ft):
            height_ft = np.maximum(altitude_ft - self._elevation_ft, 500)
            lowest_ft = _LOW_FT_PER_NM * distance_nm
            usual_ft = height_ft.clip(lowest_ft, GLIDE_FT_PER_NM * (distance_nm + CIRCUIT_NM))
            suits *= np.exp(-((np.log(height_ft / usual_ft) / _HEIGHT_SPREAD) ** 2) / 2)
        # An airport's arrivals are spread around a circle, so they are denser near it.
        suits *= _USUAL_NM / np.maximum(distance_nm, _NEAREST_NM)
        return suits

    def _in_place(self, traits: Traits, aircraft: Aircraft) -> Floats:
        size = wake_class(*aircraft).icao.as_leader if traits.aircraft else ""
        small = traits.operator == REGISTRATION or size == "L"
        airliner = not small and (size in ("H", "J") or aircraft.emitter_category in ("A3", "A4"))
        return np.where((self._large & small) | (self._unscheduled & airliner), _OUT_OF_PLACE, 1)
