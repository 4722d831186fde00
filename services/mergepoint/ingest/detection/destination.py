"""Where a flight was bound, by how its track ends, when it was not heard down to the runway.

A receiver a few miles from an airport loses its arrivals at 2,000 or 3,000 ft. The end of such a
track is fitted to the finals of this airport and of its neighbours, and the best fit wins.
"""

import math
from collections.abc import Iterable
from enum import Enum, IntEnum, auto
from functools import cache, cached_property
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.aerodromes import Aerodrome, aerodromes_near, glide_paths_at
from mergepoint.ingest.detection.flights import Flight, Motion
from mergepoint.ingest.detection.landing import (
    ABOVE_GLIDE_FT,
    BARO_ERROR_FT,
    CLIMBING_FPM,
    GLIDE_FT_PER_NM,
    Landing,
    landing_of,
    offsets_nm,
)

SAME_AERODROME_NM = 2
STEEPEST_FT_PER_NM = 425
"""An airliner descends at no more than 4 degrees, even with speed brakes."""
SHALLOWEST_FT_PER_NM = 100
_APPROACH_NM = 25
"""How far out a localiser can be received."""
_RUNWAY_NM, _SHORTEST_FINAL_NM, _DOWNWIND_NM = 1.5, 3, 12
# On a final, a flight is within a parallel runway's distance of the centre line, and within a
# localiser's full scale on top of that.
_BESIDE_NM, _LOCALISER_DEG, _ALIGNED_DEG = 0.3, 2.0, 15
_BASE_NM, _BASE_DEG, _TOWARD_DEG = 8, 100, 60
_LEVEL_SEGMENT_FT = 1000
"""How far under the glide path a flight may be, when it is turned onto a final."""
_DESCENDING_FPM, _DESCENDED_FT = -300, 1000
_FASTEST_APPROACH_KT, _FASTEST_LIGHT_KT = 330, 130
_GROUND_NM = 3


class Outcome(Enum):
    HERE = auto()
    ELSEWHERE = auto()
    UNDECIDED = auto()
    """It was coming down within reach of this airport, and its track does not show where to."""
    STILL_INBOUND = auto()
    """It was coming this way, and was too far out or too high to tell."""
    PASSED = auto()
    """It was climbing, or leaving, or high overhead."""


class Ending(NamedTuple):
    outcome: Outcome
    landing: Landing | None = None
    """It is None unless the flight was heard on short final, or on the ground."""
    other: str = ""
    """The code of the other aerodrome that it was, or may have been, bound for."""


class _Stage(IntEnum):
    """How far an approach has come. A later stage is better evidence."""

    NONE = 0
    WITHIN_REACH = 1
    TOWARD = 2
    JOINING = 3
    ESTABLISHED = 4


class _Fit(NamedTuple):
    stage: _Stage
    misfit: float = 0
    """Between two fits of one stage, a difference of 1 decides."""


class Final(NamedTuple):
    """A runway's centre line, from about its threshold."""

    latitude: float
    longitude: float
    course_deg: float


class _End(NamedTuple):
    point: Report
    motion: Motion


class Destinations:
    """An airport among its neighbours."""

    def __init__(self, airport: Airport) -> None:
        self._airport = airport

    def ending_of(self, flight: Flight) -> Ending:
        if landing := landing_of(flight, self._airport):
            return Ending(Outcome.HERE, landing)
        if ending := self._on_ground(flight):
            return ending
        index = flight.last_sound_index()
        end = _End(flight.points[index], flight.motion(index))
        if end.motion.climb_fpm > CLIMBING_FPM or not _has_come_down(flight, end):
            return Ending(Outcome.PASSED)
        return self._faded(end)

    def established_at(self, point: Report, motion: Motion, others: Iterable[Aerodrome]) -> str:
        """The code of the airport whose final a flight is on, if it is on one."""
        end, ours = _End(point, motion), self._airport
        places = [(ours.icao, ours.elevation_ft, self.finals)]
        places += [(a.icao, a.elevation_ft, _glide_paths(a.icao)) for a in others]
        fits = (
            (fit.misfit, icao)
            for icao, elevation_ft, finals in places
            for final in finals
            if abs(geo.turn_deg(final.course_deg, motion.track_deg)) <= _ALIGNED_DEG
            and (fit := _on_final(end, point.altitude_ft - elevation_ft, final)).stage
            is _Stage.ESTABLISHED
        )
        return min(fits, default=(0, ""))[1]

    def final_course_deg(self, flight: Flight) -> float | None:
        """The course of the final here that its track ends on, or is about to join."""
        index = flight.last_sound_index()
        end = _End(flight.points[index], flight.motion(index))
        height_ft = end.point.altitude_ft - self._airport.elevation_ft
        fits = ((_on_final(end, height_ft, final), final.course_deg) for final in self.finals)
        fit, course_deg = max(fits, key=lambda pair: _rank(pair[0]))
        return course_deg if fit.stage else None

    def _on_ground(self, flight: Flight) -> Ending | None:
        if (ground := flight.on_ground) is None:
            return None
        here_nm = geo.distance_nm(self._airport, ground)
        other_nm, other = min(
            ((geo.distance_nm(a, ground), a) for a in self._near(ground, _GROUND_NM)),
            default=(math.inf, None),
        )
        if here_nm <= min(_GROUND_NM, other_nm):
            return Ending(Outcome.HERE, Landing(ground.time_s, None))
        # A feed may flag the ground at the place where it lost a flight, which is in the air.
        last = flight.points[-1]
        if other and other_nm <= _RUNWAY_NM and geo.distance_nm(last, ground) > 0:
            return Ending(Outcome.ELSEWHERE, other=other.icao)
        return None

    def _faded(self, end: _End) -> Ending:
        ours = _fit(end, self._airport, self.finals)
        if ours.stage < _Stage.JOINING and (other := self._low_over(end.point)):
            return Ending(Outcome.ELSEWHERE, other=other)
        fits = ((_fit(end, a, _glide_paths(a.icao)), a.icao) for a in self._rivals(end))
        theirs, other = max(fits, key=lambda f: _rank(f[0]), default=(_Fit(_Stage.NONE), ""))
        other = other if theirs.stage else ""
        margin = theirs.misfit - ours.misfit if ours.stage == theirs.stage else 0
        if ours.stage > theirs.stage or margin >= 1:
            # To be near and low, in level flight, is not yet to be landing.
            plain = ours.stage > _Stage.WITHIN_REACH or end.motion.climb_fpm < _DESCENDING_FPM
            return Ending(Outcome.HERE if plain else Outcome.UNDECIDED)
        if theirs.stage >= _Stage.JOINING and (theirs.stage > ours.stage or margin <= -1):
            return Ending(Outcome.ELSEWHERE, other=other)
        outcome = Outcome.UNDECIDED if ours.stage else self._out_of_reach(end)
        return Ending(
            Outcome.ELSEWHERE if other and outcome is Outcome.PASSED else outcome, None, other
        )

    def _out_of_reach(self, end: _End) -> Outcome:
        """For a flight that is on no approach here, whether it may yet have come."""
        bearing, distance_nm = geo.bearing_and_distance(end.point, self._airport)
        height_ft = end.point.altitude_ft - self._airport.elevation_ft
        if height_ft > STEEPEST_FT_PER_NM * (distance_nm + 2 * _APPROACH_NM):
            return Outcome.PASSED
        if height_ft + BARO_ERROR_FT < SHALLOWEST_FT_PER_NM * min(distance_nm, 2 * _APPROACH_NM):
            return Outcome.ELSEWHERE
        if abs(geo.turn_deg(bearing, end.motion.track_deg)) <= _TOWARD_DEG:
            return Outcome.STILL_INBOUND
        return Outcome.UNDECIDED if distance_nm < _APPROACH_NM else Outcome.PASSED

    def _low_over(self, point: Report) -> str | None:
        """Another aerodrome, if the point is over it and no higher than the error of pressure."""
        near = self._near(point, SAME_AERODROME_NM)
        return next(
            (a.icao for a in near if point.altitude_ft < a.elevation_ft + BARO_ERROR_FT), None
        )

    def _rivals(self, end: _End) -> list[Aerodrome]:
        """A field with no IATA code and no ILS is a rival only for a slow aircraft."""
        light = end.motion.groundspeed_kt < _FASTEST_LIGHT_KT
        near = self._near(end.point, _APPROACH_NM)
        return [a for a in near if a.iata or light or _glide_paths(a.icao)]

    def _near(self, place: geo.Located, range_nm: float) -> list[Aerodrome]:
        airport = self._airport
        return [
            other
            for other in aerodromes_near(place, range_nm)
            if other.icao != airport.icao and geo.distance_nm(airport, other) > SAME_AERODROME_NM
        ]

    @cached_property
    def finals(self) -> list[Final]:
        """The airport file may leave out the other direction of a runway, or a whole runway."""
        finals = [Final(r.latitude, r.longitude, r.course_deg) for r in self._airport.runways]
        far_ends = [
            Final(*geo.travel(final, final.course_deg, _RUNWAY_NM), final.course_deg + 180)
            for final in finals
        ]
        charted = _glide_paths(self._airport.icao)
        near = [f for f in charted if geo.distance_nm(self._airport, f) < 2 * _GROUND_NM]
        return [*finals, *far_ends, *near]


@cache
def _glide_paths(icao: str) -> list[Final]:
    return [Final(p.latitude, p.longitude, p.course_deg) for p in glide_paths_at(icao)]


def _has_come_down(flight: Flight, end: _End) -> bool:
    """Without altitudes, its speed is all that tells an approach from an overflight."""
    if math.isnan(end.point.altitude_ft):
        return end.motion.groundspeed_kt < _FASTEST_APPROACH_KT
    above_ft = end.point.altitude_ft + _DESCENDED_FT
    descending = end.motion.climb_fpm < _DESCENDING_FPM
    return descending or any(point.altitude_ft > above_ft for point in flight.points)


def _rank(fit: _Fit) -> tuple[_Stage, float]:
    return fit.stage, -fit.misfit


def _fit(end: _End, aerodrome: Airport | Aerodrome, finals: list[Final]) -> _Fit:
    height_ft = end.point.altitude_ft - aerodrome.elevation_ft
    fits = [_on_final(end, height_ft, final) for final in finals]
    return max([*fits, _in_reach(end, height_ft, aerodrome)], key=_rank)


def _on_final(end: _End, height_ft: float, final: Final) -> _Fit:
    """Whether it is on this final, or on a leg that leads onto it, at a height that suits."""
    along_nm, across_nm = offsets_nm(final, final.course_deg, end.point)
    to_go_nm, turn = -along_nm, geo.turn_deg(final.course_deg, end.motion.track_deg)
    if not 0 <= to_go_nm <= _APPROACH_NM:
        return _Fit(_Stage.NONE)
    width_nm = _BESIDE_NM + to_go_nm * math.tan(math.radians(_LOCALISER_DEG))
    if abs(across_nm) <= width_nm and abs(turn) <= _ALIGNED_DEG:
        too_high = height_ft > GLIDE_FT_PER_NM * to_go_nm + ABOVE_GLIDE_FT
        too_low = height_ft + BARO_ERROR_FT < SHALLOWEST_FT_PER_NM * to_go_nm
        stage = _Stage.NONE if too_high or too_low else _Stage.ESTABLISHED
        return _Fit(stage, abs(across_nm) / _BESIDE_NM)
    closing = -math.sin(math.radians(turn)) * math.copysign(1, across_nm)
    if abs(across_nm) <= _BESIDE_NM:
        leg_nm = 0.0  # It is turning onto the centre line.
    else:
        leg_nm = abs(across_nm) / closing if closing > 0 else math.inf
    final_nm = to_go_nm - min(leg_nm, _BASE_NM) * math.cos(math.radians(turn))
    if abs(turn) <= _BASE_DEG and leg_nm <= _BASE_NM and final_nm >= _SHORTEST_FINAL_NM:
        above_ft = height_ft - GLIDE_FT_PER_NM * (leg_nm + final_nm)
        if -BARO_ERROR_FT - _LEVEL_SEGMENT_FT <= above_ft <= ABOVE_GLIDE_FT:
            return _Fit(_Stage.JOINING, abs(above_ft) / BARO_ERROR_FT + leg_nm / _SHORTEST_FINAL_NM)
    return _Fit(_Stage.NONE)


def _in_reach(end: _End, height_ft: float, aerodrome: geo.Located) -> _Fit:
    """Whether a normal descent, with a circuit if need be, would bring it down there."""
    bearing, distance_nm = geo.bearing_and_distance(end.point, aerodrome)
    toward = abs(geo.turn_deg(bearing, end.motion.track_deg)) <= _TOWARD_DEG
    if distance_nm > (_APPROACH_NM if toward else _DOWNWIND_NM):
        return _Fit(_Stage.NONE)
    if math.isnan(height_ft):
        return _Fit(_Stage.WITHIN_REACH)
    highest_ft = GLIDE_FT_PER_NM * (distance_nm + 2 * _SHORTEST_FINAL_NM) + ABOVE_GLIDE_FT
    # Off a final, a flight is no lower than a circuit, however near it is.
    lowest_ft = max(SHALLOWEST_FT_PER_NM * distance_nm - BARO_ERROR_FT, _LEVEL_SEGMENT_FT / 2)
    if not lowest_ft <= height_ft <= highest_ft + GLIDE_FT_PER_NM * _DOWNWIND_NM:
        return _Fit(_Stage.NONE)
    return _Fit(_Stage.TOWARD if toward and height_ft <= highest_ft else _Stage.WITHIN_REACH)
