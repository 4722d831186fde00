"""Which runways are landed on in the same direction."""

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport

_SAME_DIRECTION_DEG = 30


def same_direction(airport: Airport, one: str, other: str) -> bool:
    """False if the airport file lacks either runway."""
    courses = {runway.name: runway.course_deg for runway in airport.runways}
    if one not in courses or other not in courses:
        return False
    return abs(geo.turn_deg(courses[one], courses[other])) <= _SAME_DIRECTION_DEG
