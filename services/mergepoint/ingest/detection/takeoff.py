"""Whether a flight has taken off from the airport, by how its track begins."""

import math
from collections.abc import Iterable

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.aerodromes import Aerodrome
from mergepoint.ingest.detection.destination import SAME_AERODROME_NM, Final
from mergepoint.ingest.detection.landing import ABOVE_GLIDE_FT, offsets_nm

_NEAR_NM, _FARTHEST_NM = 6, 15
# A departure is first heard in this box, from the start of its runway. It has a parallel's width.
_BEFORE_NM, _AFTER_NM, _HALF_WIDTH_NM, _ALIGNED_DEG = 0.5, 5, 0.5, 20
_STEEPEST_FT_PER_NM = 1000
_STEP_FT, _CLIMBED_FT = 25, 400
_ROLL_NM = 0.3


class TakeOff:
    """Watches one flight for a take-off. A go-around is none: its track begins too far out."""

    def __init__(self, airport: Airport, runways: list[Final], others: Iterable[Aerodrome]) -> None:
        self._airport, self._runways, self._others = airport, runways, others
        self.decided = False
        self._first: Report | None = None
        self._course_deg: float | None = None
        self._lowest_ft = self._last_ft = math.inf
        self._rises = 0

    def advance(self, point: Report) -> float | None:
        """The true course of its take-off, at the one point at which that becomes plain."""
        if self.decided:
            return None
        first = self._first = self._first or point
        limit_nm = _NEAR_NM if self._course_deg is None else _FARTHEST_NM
        if self._course_deg is None and geo.distance_nm(first, point) >= _ROLL_NM:
            self._course_deg = self._runway_course_deg(first, point)
            self.decided, limit_nm = self._course_deg is None, _FARTHEST_NM
        self.decided |= geo.distance_nm(self._airport, point) > limit_nm
        if self.decided or math.isnan(point.altitude_ft):
            return None
        self._rises = self._rises + 1 if point.altitude_ft > self._last_ft + _STEP_FT else 0
        self._last_ft = point.altitude_ft
        self._lowest_ft = min(self._lowest_ft, point.altitude_ft)
        climbing = self._rises >= 2 and point.altitude_ft >= self._lowest_ft + _CLIMBED_FT
        self.decided = climbing and self._course_deg is not None
        return self._course_deg if self.decided else None

    def _runway_course_deg(self, first: Report, then: Report) -> float | None:
        here_nm = geo.distance_nm(self._airport, first)
        if any(geo.distance_nm(a, first) < min(here_nm, SAME_AERODROME_NM) for a in self._others):
            return None
        track_deg = geo.bearing_deg(first, then)
        height_ft = first.altitude_ft - self._airport.elevation_ft
        for runway in self._runways:
            along_nm, across_nm = offsets_nm(runway, runway.course_deg, first)
            if (
                abs(geo.turn_deg(runway.course_deg, track_deg)) <= _ALIGNED_DEG
                and -_BEFORE_NM <= along_nm <= _AFTER_NM
                and abs(across_nm) <= _HALF_WIDTH_NM
                and not height_ft > ABOVE_GLIDE_FT + _STEEPEST_FT_PER_NM * max(along_nm, 0)
            ):
                return round(runway.course_deg % 360, 1)
        return None
