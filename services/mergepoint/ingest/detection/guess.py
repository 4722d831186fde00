"""Guesses from the track so far whether a flight is bound for the airport.

Rules say whether it could be. The odds against the neighbours then say whether it is in doubt. It
takes more to be announced than to stay so, which keeps a guess from flickering.
"""

import math

from mergepoint.core import geo
from mergepoint.ingest.aerodromes import Aerodrome
from mergepoint.ingest.detection.destination import SHALLOWEST_FT_PER_NM, STEEPEST_FT_PER_NM
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Motion
from mergepoint.ingest.detection.landing import FINAL_NM, GLIDE_FT_PER_NM, offsets_nm
from mergepoint.ingest.detection.odds import CIRCUIT_NM, EntrySpeed, Verdict
from mergepoint.ingest.detection.ring import HOLDING_NM, ON_ROUTE_NM, Crossing, Place
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.turns import Turns

LEVEL_FPM = 300
_LEVEL_CHANGE_FT = 1500
"""A change of more than one flight level is a real climb or descent."""
_SLOWEST_KT, _SLOWEST_LEVEL_KT = 100, 150
_INBOUND_DEG, _STRAIGHT_IN_DEG = 60, 15
_STRAYING_S = 30
_TERMINAL_NM = 12
"""Nearer in, a climb may be a go-around, and an arrival may have any heading."""
_FINALS_BELOW_FT = 5000
"""Finals are flown below this height above the airport, and holds above it."""
_MISSED_APPROACH_FT = 8000
_WEIGHED_EVERY_S, _REMEMBERED_S = 10, 45
# As logarithms of odds. It is listed from 1 in 30, firm from evens, and doubtful again at 1 to 2.
_LISTED, _FIRM, _DOUBTFUL = math.log(1 / 30), 0.0, math.log(1 / 2)
_ROUTE_TABLE, _ON_FINAL = math.log(50), math.log(200)


class Guess:
    """Whether one flight is an arrival, revised with each of its points."""

    def __init__(self, detection: Detection, experience: Experience) -> None:
        self._detection, self._experience = detection, experience
        self._airport = detection.ring.airport
        self.doubt: str | None = None
        """Why it may be bound elsewhere, while that is likelier than not."""
        self.turns = Turns()
        self._entry_speed = EntrySpeed(detection.ring.radius_nm)
        self._arriving = self._gone_around = False
        self._highest_ft = self._on_route_s = self._weighed_s = -math.inf
        self._first_ft = self._log_odds = math.nan
        self._lowest_ft = self._nearest_nm = math.inf
        """How low and how near it has been since it was taken for an arrival."""
        self._on_final = False

    def confirm(self, *, gone_around: bool = False) -> None:
        """It has been seen on short final here."""
        self._arriving, self.doubt, self._log_odds = True, None, _ON_FINAL
        self._gone_around |= gone_around

    def update(self, place: Place, motion: Motion, crossing: Crossing | None) -> bool:
        """False unless it could be an arrival. One first heard inside has no `crossing`."""
        self._note(place, motion)
        if self._ruled_out(place):
            self._arriving = self._gone_around = False
        elif not self._arriving:
            self._arriving = self._begins(place, motion, crossing)
            self._on_route_s = place.point.time_s
        else:
            self._weigh(place, motion, crossing)
            manoeuvring = self.turns.holding or self._may_hold(place, motion)
            if place.outside_nm <= 0 or manoeuvring or not self._strays(place, motion, crossing):
                self._on_route_s = place.point.time_s
            self._arriving = place.point.time_s < self._on_route_s + _STRAYING_S
        return self._arriving

    def _note(self, place: Place, motion: Motion) -> None:
        altitude_ft = place.point.altitude_ft
        self.turns.advance(place.point.time_s, motion.track_deg)
        self._entry_speed.advance(place.point, motion, place.distance_nm)
        if math.isnan(self._first_ft):
            self._first_ft = altitude_ft
        if altitude_ft > self._highest_ft:
            self._highest_ft = altitude_ft
        missed = self._gone_around and self._height_ft(place) < _MISSED_APPROACH_FT
        if not self._arriving or place.distance_nm < _TERMINAL_NM or missed:
            self._lowest_ft = math.inf
        elif altitude_ft < self._lowest_ft:
            self._lowest_ft = altitude_ft
        self._nearest_nm = min(self._nearest_nm if self._arriving else math.inf, place.distance_nm)

    def _may_hold(self, place: Place, motion: Motion) -> bool:
        """True while its heading may be that of a hold, and so says nothing of its destination."""
        turns, away = self.turns, abs(place.off_deg(motion)) > _INBOUND_DEG
        return turns.turning or (away and (turns.holding or turns.has_turned))

    def _height_ft(self, place: Place) -> float:
        return place.point.altitude_ft - self._airport.elevation_ft

    def _ruled_out(self, place: Place) -> bool:
        height_ft = self._height_ft(place)
        to_final_nm = place.distance_nm - max(place.outside_nm, 0) - FINAL_NM
        fix_height_ft = place.fix.altitude_ft - self._airport.elevation_ft
        leeway_nm = 2 * HOLDING_NM if self.turns.holding else HOLDING_NM
        return (
            place.point.altitude_ft > self._lowest_ft + _LEVEL_CHANGE_FT
            or (place.outside_nm > 0 and place.distance_nm > self._nearest_nm + leeway_nm)
            or height_ft > STEEPEST_FT_PER_NM * (place.distance_nm + 2 * CIRCUIT_NM)
            or (
                to_final_nm > 0
                and height_ft < min(SHALLOWEST_FT_PER_NM * to_final_nm, fix_height_ft / 2)
            )
        )

    def _begins(self, place: Place, motion: Motion, crossing: Crossing | None) -> bool:
        if not self._looks_inbound(place, motion, crossing):
            self._log_odds = math.nan
            return False
        self._weigh(place, motion, crossing)
        if self._on_final:
            return True
        # One that comes by our fixes is listed at any odds, unless its route is elsewhere.
        routed = self._detection.lookup.routed_here(place.point.identity)
        if (crossing is None or routed is False) and self._log_odds < _LISTED:
            return False
        return not self._strays(place, motion, crossing)

    def _looks_inbound(self, place: Place, motion: Motion, crossing: Crossing | None) -> bool:
        altitude_ft, speed_kt = place.point.altitude_ft, motion.groundspeed_kt
        descending = (
            motion.climb_fpm < -LEVEL_FPM or altitude_ft < self._highest_ft - _LEVEL_CHANGE_FT
        )
        level_and_low = altitude_ft < (crossing or place).fix.altitude_ft + _LEVEL_CHANGE_FT
        if crossing is None:
            # Inside the ring, departures level off too, and light aircraft pass by.
            climbed = self._highest_ft > self._first_ft + _LEVEL_CHANGE_FT
            level_and_low = level_and_low and speed_kt >= _SLOWEST_LEVEL_KT and not climbed
        near = descending and place.distance_nm < _TERMINAL_NM
        return (
            (descending or level_and_low)
            and motion.climb_fpm < LEVEL_FPM
            and speed_kt >= _SLOWEST_KT
            and (near or abs(place.off_deg(motion)) <= _INBOUND_DEG)
            and self._height_ft(place) <= STEEPEST_FT_PER_NM * (place.distance_nm + CIRCUIT_NM)
        )

    def _strays(self, place: Place, motion: Motion, crossing: Crossing | None) -> bool:
        """True if it is off our routes, and on its way to somewhere else."""
        return (
            crossing is not None
            and geo.distance_nm(crossing, crossing.fix) > ON_ROUTE_NM
            and self._log_odds < _FIRM
            and any(_could_be_for(other, place, motion) for other in self._detection.neighbours)
        )

    def _weigh(self, place: Place, motion: Motion, crossing: Crossing | None) -> None:
        """Moves the odds toward what this point says, and with them the doubt."""
        since_s, first = place.point.time_s - self._weighed_s, math.isnan(self._log_odds)
        if self._gone_around or (since_s < _WEIGHED_EVERY_S and not first):
            return
        self._weighed_s = place.point.time_s
        low = self._height_ft(place) < _FINALS_BELOW_FT
        if not (first or low) and self._may_hold(place, motion):
            return
        log_odds, rival = self._verdict(place, motion, crossing, low=low)
        if not first:
            log_odds += (self._log_odds - log_odds) * math.exp(-since_s / _REMEMBERED_S)
        self._log_odds = log_odds
        if log_odds >= _FIRM:
            self.doubt = None
        elif first or (log_odds < _DOUBTFUL and not self.doubt):
            self.doubt = f"may be bound for {rival}" if rival else "may be bound elsewhere"

    def _verdict(
        self, place: Place, motion: Motion, crossing: Crossing | None, *, low: bool
    ) -> Verdict:
        detection, point = self._detection, place.point
        final = low and detection.destinations.established_at(point, motion, detection.neighbours)
        self._on_final = final == self._airport.icao
        if self._on_final:
            return Verdict(_ON_FINAL, "")
        log_odds, rival = detection.odds.weigh(
            point,
            motion,
            detection.lookup.aircraft(point.identity),
            self._entry_speed,
            self._off_route_nm(place, motion, crossing) if crossing else None,
            self._experience.as_of(point.time_s),
        )
        if (routed := detection.lookup.routed_here(point.identity)) is not None:
            log_odds += _ROUTE_TABLE if routed else -_ROUTE_TABLE
        if final:
            # It may only be crossing that final, so the other evidence still counts.
            return Verdict(min(log_odds, _ON_FINAL / 2) - _ON_FINAL, final)
        return Verdict(log_odds, rival)

    def _off_route_nm(self, place: Place, motion: Motion, crossing: Crossing) -> float:
        """How far it enters from its fix, or is from a centre line along which it comes in."""
        offsets = (
            offsets_nm(runway, runway.course_deg, place.point)
            for runway in self._airport.runways
            if abs(geo.turn_deg(runway.course_deg, motion.track_deg)) <= _STRAIGHT_IN_DEG
        )
        straight_in = (abs(across_nm) for along_nm, across_nm in offsets if along_nm < 0)
        return min([geo.distance_nm(crossing, crossing.fix), *straight_in])


def _could_be_for(other: Aerodrome, place: Place, motion: Motion) -> bool:
    """True if another airport is ahead, nearer than ours, and within reach of a normal descent."""
    bearing, distance_nm = geo.bearing_and_distance(place.point, other)
    height_ft = place.point.altitude_ft - other.elevation_ft
    return (
        distance_nm < place.distance_nm
        and (distance_nm < FINAL_NM or abs(geo.turn_deg(bearing, motion.track_deg)) <= _INBOUND_DEG)
        and height_ft <= GLIDE_FT_PER_NM * (distance_nm + CIRCUIT_NM)
    )
