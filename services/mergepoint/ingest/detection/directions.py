"""The direction in which each recorded arrival landed, as a runway of the airport file."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import Runway
from mergepoint.ingest.detection.destination import Destinations
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import Landing, offsets_nm

_SAME_DIRECTION_DEG = 30
_SAME_FLOW_S = 3600


class Direction(NamedTuple):
    time_s: float
    """When it landed, or was last heard."""
    seen: bool
    """False if its track ends before a final."""
    runway: str | None
    """None also where it was seen, if the airport file has no runway in that direction."""


def direction_of(
    flight: Flight, landing: Landing | None, airport: Airport, destinations: Destinations
) -> Direction:
    last = flight.points[-1]
    runway = landing.runway if landing else None
    course_deg = runway.course_deg if runway else destinations.final_course_deg(flight)
    if course_deg is None and landing and landing.time_s == last.time_s:
        course_deg = flight.motion(-1).track_deg  # It was heard on a runway that the file lacks.
    if course_deg is None:
        return Direction(last.time_s, False, None)

    def aside_nm(other: Runway) -> float:
        return abs(offsets_nm(other, other.course_deg, runway or last).across)

    alike = (
        other
        for other in airport.usable_runways
        if abs(geo.turn_deg(other.course_deg, course_deg)) <= _SAME_DIRECTION_DEG
    )
    nearest = min(alike, key=aside_nm, default=None)
    return Direction(last.time_s, True, nearest.name if nearest else None)


def runways_of(directions: Sequence[Direction]) -> list[str | None]:
    """Each flight's runway, or where that was not seen, that of the landing nearest in time."""
    seen = sorted((d for d in directions if d.seen), key=lambda d: d.time_s)

    def borrowed(time_s: float) -> str | None:
        at = bisect_left(seen, time_s, key=lambda d: d.time_s)
        near = (d for d in seen[max(at - 1, 0) : at + 1] if abs(d.time_s - time_s) <= _SAME_FLOW_S)
        nearest = min(near, key=lambda d: abs(d.time_s - time_s), default=None)
        return nearest.runway if nearest else None

    return [d.runway if d.seen else borrowed(d.time_s) for d in directions]
