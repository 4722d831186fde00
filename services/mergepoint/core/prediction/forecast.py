"""One flight's predicted runway and time, before the queue ahead of it is allowed for."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mergepoint.core.prediction.experience import Experience, Moment
from mergepoint.core.prediction.finals import Sighting, established_on, finals, joining
from mergepoint.core.prediction.holding import LAP_S, Orbit
from mergepoint.core.prediction.paths import by_route_s, on_vectors
from mergepoint.core.trajectory.flight import Flight

_USUAL_VOTES, _SIDE_VOTES = 0.5, 0.25
"""Its fix's usual runway, and the one on its side, count for this many earlier flights."""
_LEAST_SPREAD_S = 2.0
_HOLD_IN_DOUBT = 0.5


class Forecast(NamedTuple):
    runway: str
    established: bool
    to_go_s: float
    spread_s: float
    moment: Moment


def forecast(
    routed: Mapping[str, Flight],
    in_use: Sequence[str],
    seen: Sighting,
    orbit: Orbit | None,
    experience: Experience,
    *,
    climbing_away: bool = False,
) -> Forecast:
    """`routed` has the flight on its way to each runway, and `in_use` are some of those."""
    airport = routed[in_use[0]].airport
    on = None if climbing_away else established_on(airport, seen)
    established = bool(on and on[0] in routed)
    if orbit and not established:
        inward_deg = math.degrees(cmath.phase(-orbit.xy)) % 360
        seen = seen._replace(north_nm=orbit.north_nm, east_nm=orbit.east_nm, track_deg=inward_deg)
    runway = on[0] if on and established else _likeliest(routed, in_use, seen, experience)
    now = moment_of(routed[runway], seen, established=established)
    parallels = airport.runways_along(airport.runway(runway).course_deg)
    lesson = experience.lesson(now, seen.time_s, parallels, on_final=established)
    flying_s, held_s = now.modelled_s * math.exp(lesson.longer), lesson.held_s * (not established)
    if orbit and not established:
        held_s = max(LAP_S / 2, experience.usual_hold_s(seen.time_s) - seen.time_s + orbit.since_s)
    spread_s = math.hypot(_LEAST_SPREAD_S, flying_s * lesson.spread, _HOLD_IN_DOUBT * held_s)
    return Forecast(runway, established, flying_s + held_s, spread_s, now)


def moment_of(flight: Flight, seen: Sighting, *, established: bool) -> Moment:
    modelled_s = max(on_vectors(flight, seen, established=established).to_go_s, 1.0)
    route_s = None if established else by_route_s(flight, seen)
    return Moment.of(seen, modelled_s, math.log(max(route_s, 1.0) / modelled_s) if route_s else 0.0)


def _likeliest(
    routed: Mapping[str, Flight], in_use: Sequence[str], seen: Sighting, experience: Experience
) -> str:
    """Among those whose final it is about to join, or else among those in use."""
    airport, fix = routed[in_use[0]].airport, routed[in_use[0]].route.fix
    ahead = [runway for runway in joining(airport, seen) if runway in routed]
    runways = [runway for runway in ahead if runway in in_use] or ahead or in_use
    if len(runways) == 1:
        return runways[0]
    offsets = {runway: finals(airport)[runway].offset(seen) for runway in runways}
    nearest = min(runways, key=lambda runway: abs(offsets[runway].right_nm))
    rough_s = 3600 * max(abs(seen.xy), 1.0) / max(seen.ground_kt, 100.0)
    votes = experience.votes(Moment.of(seen, 1.5 * rough_s, 0.0), runways)
    votes[nearest] += _SIDE_VOTES
    usual = {runway.name for runway in airport.runways_for(fix)}
    return max(runways, key=lambda runway: votes[runway] + _USUAL_VOTES * (runway in usual))
