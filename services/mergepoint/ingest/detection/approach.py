"""How a flight's final approach ends: in a landing, or in a go-around."""

import math

from mergepoint.core.airport.airport import Airport
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.flights import Flight, Motion
from mergepoint.ingest.detection.landing import Landing, landing_of, last_altitude_ft, offsets_nm

_NEAR_NM = 12
_ROLLING_SHARE = 0.7
"""At this share of its speed on final, an aircraft no longer flies."""
_UNHEARD_S = 45
"""By then after the threshold, a go-around has climbed to where the final was still heard."""
_QUIET_S, _QUIET_REPORTS = 15, 2.5
_RISEN_FT, _CLIMBED_FT = 200, 400
_CLIMBING_S, _CLIMBING_FT_S = 8, 5
_PAST_RUNWAY_NM = 3
_CLIMB_OUT_S = 120
_WATCHED_S = 150
"""For this long after it was last on final, a climb is a go-around. No circuit is shorter."""


class Approach:
    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self.landing: Landing | None = None
        """The landing that it is making, while its last point is on short final or the runway."""
        self.certain_at_s = math.inf
        """When that landing counts as certain, if nothing more is heard."""
        self._last: Landing | None = None
        self._on_final_s = self._gone_around_s = -math.inf
        self._final_kt = math.nan
        self._lowest_ft = math.inf
        self._risen: Report | None = None

    def goes_around(self, flight: Flight, motion: Motion, distance_nm: float) -> bool:
        """Takes in the flight's last point. True once for each go-around."""
        point = flight.points[-1]
        self.landing, self.certain_at_s = None, math.inf
        if point.time_s > self._on_final_s + _WATCHED_S:
            self._reset()
        if distance_nm > _NEAR_NM:
            return False
        past = self._last and point.time_s > self._last.time_s
        if past and motion.groundspeed_kt < _ROLLING_SHARE * self._final_kt:
            self.landing, self.certain_at_s = self._last, point.time_s
            return False
        if self._last and self._breaks_off(point):
            self._reset()
            self._gone_around_s = point.time_s
            return True
        if point.time_s < self._gone_around_s + _WATCHED_S:
            return False
        landing = landing_of(flight, self._airport, motion)
        if landing and (self._last or (landing.time_s >= point.time_s and _has_come_down(flight))):
            self._continue(flight, motion, landing)
        return False

    def _continue(self, flight: Flight, motion: Motion, landing: Landing) -> None:
        point = flight.points[-1]
        self.landing = self._last = landing
        self._on_final_s = point.time_s
        self.certain_at_s = point.time_s + max(_QUIET_S, _QUIET_REPORTS * flight.spacing_s())
        if landing.time_s >= point.time_s:
            self.certain_at_s = max(self.certain_at_s, landing.time_s + _UNHEARD_S)
            self._final_kt = motion.groundspeed_kt if landing.runway else math.nan
        if point.altitude_ft < self._lowest_ft:
            self._lowest_ft = point.altitude_ft

    def _breaks_off(self, point: Report) -> bool:
        """It climbs for some seconds on end, or flies on past the runway."""
        runway = self._last and self._last.runway
        if runway and offsets_nm(runway, runway.course_deg, point).along > _PAST_RUNWAY_NM:
            return True
        if point.altitude_ft < self._lowest_ft + _RISEN_FT:
            self._risen = None
        if not point.altitude_ft >= self._lowest_ft + _RISEN_FT:
            return False
        risen = self._risen = self._risen or point
        since_s = point.time_s - risen.time_s
        climbing = point.altitude_ft - risen.altitude_ft >= _CLIMBING_FT_S * since_s
        high = point.altitude_ft >= self._lowest_ft + _CLIMBED_FT
        return high and climbing and since_s >= _CLIMBING_S

    def _reset(self) -> None:
        self._last, self._risen, self._lowest_ft, self._final_kt = None, None, math.inf, math.nan


def _has_come_down(flight: Flight) -> bool:
    """A departure is low and on a centre line too, and its climb does not show at once."""
    if math.isnan(altitude_ft := last_altitude_ft(flight)):
        return flight.points[-1].time_s > flight.points[0].time_s + _CLIMB_OUT_S
    return any(point.altitude_ft >= altitude_ft + _RISEN_FT for point in flight.points)
