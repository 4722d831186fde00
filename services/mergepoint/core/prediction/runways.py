"""The runway that a flight is making for, before it is on a final."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.prediction.experience import Experience
from mergepoint.core.prediction.finals import Sighting, finals, joining
from mergepoint.core.prediction.paths import vectored_nm
from mergepoint.core.trajectory.flight import Flight

_USUAL_VOTES, _SIDE_VOTES = 0.5, 0.25
"""Its fix's usual runway, and the one on its side, count for this many earlier flights."""
_ANY_VOTES = 0.25
"""Any runway in use may be given to any flight."""
_ON_PROFILE_FT_PER_NM, _SLOWING_NM_PER_KT, _LANDING_KT = 300.0, 0.1, 140.0
"""Pilots reckon three miles for 1,000 ft, and one more for each 10 kt that they must lose."""
_HIGH_SPREAD, _LOW_SPREAD = 0.2, 0.3
"""As logarithms: how far from that a flight is. It is held low more often than it is left high."""
_JUST_SEEN_S = 120.0
_LEAST_CHANGE, _CHANGE_IN_S = 0.01, 3600.0
"""The chance that the flow changes before a flight lands, and how fast silence adds to that."""


class InUse(NamedTuple):
    runways: Sequence[str]
    unseen_s: float
    """Since traffic last showed that they are. Infinite if it never has."""


def chances(
    routed: Mapping[str, Flight], in_use: InUse, seen: Sighting, experience: Experience
) -> dict[str, float]:
    """The chance of each runway.

    They are those whose final it is about to join, or else those of its likeliest direction.
    """
    flight = routed[in_use.runways[0]]
    airport, fix = flight.airport, flight.route.fix
    ahead = [runway for runway in joining(airport, seen) if runway in routed]
    # Where the runways in use have just been seen, it is more likely crossing another's final.
    believed = in_use.unseen_s > _JUST_SEEN_S
    ahead = [runway for runway in ahead if runway in in_use.runways] or ahead * believed
    if not ahead and experience.has_seen_the_like(seen, in_use.runways):
        ahead = list(in_use.runways)
    runways = ahead or _direction(airport, routed, in_use, seen)
    if len(runways) == 1:
        return {runways[0]: 1.0}
    offsets = {runway: finals(airport)[runway].offset(seen) for runway in runways}
    votes = experience.votes(seen, runways)
    votes[min(runways, key=lambda runway: abs(offsets[runway].right_nm))] += _SIDE_VOTES
    usual = {runway.name for runway in airport.runways_for(fix)}
    votes = {r: count + _ANY_VOTES + _USUAL_VOTES * (r in usual) for r, count in votes.items()}
    return {runway: count / sum(votes.values()) for runway, count in votes.items()}


def _direction(
    airport: Airport, routed: Mapping[str, Flight], in_use: InUse, seen: Sighting
) -> Sequence[str]:
    """That in use, unless its height and speed fit the distance to another much better.

    Controllers begin to take flights to a new runway well before the first of them lands there.
    """
    changes = min(0.4, _LEAST_CHANGE + in_use.unseen_s / _CHANGE_IN_S)
    others = [runway for runway in routed if runway not in in_use.runways]
    if not others:
        return in_use.runways

    def misfit(runway: str) -> float:
        final = finals(airport)[runway]
        needed_nm = (seen.altitude_ft - final.elevation_ft) / _ON_PROFILE_FT_PER_NM
        needed_nm += _SLOWING_NM_PER_KT * max(0.0, seen.ground_kt - _LANDING_KT) / 2
        high = math.log(max(needed_nm, 1.0) / vectored_nm(final, seen))
        return (high / (_HIGH_SPREAD if high > 0 else _LOW_SPREAD)) ** 2 / 2

    other = min(others, key=misfit)
    if min(map(misfit, in_use.runways)) - misfit(other) < math.log((1 - changes) / changes):
        return in_use.runways
    along = airport.runways_along(airport.runway(other).course_deg)
    return [runway for runway in along if runway in routed] or [other]
