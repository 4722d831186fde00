"""One flight's predicted runway and time, before the queue ahead of it is allowed for."""

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

from mergepoint.core.prediction.experience import Experience, Moment
from mergepoint.core.prediction.finals import Sighting, established_on, finals
from mergepoint.core.prediction.holding import LAP_S, Orbit
from mergepoint.core.prediction.paths import by_route_s, on_vectors, onto_final, vectored_nm
from mergepoint.core.prediction.runways import InUse, chances
from mergepoint.core.trajectory.flight import Flight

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
    in_use: InUse,
    seen: Sighting,
    orbit: Orbit | None,
    experience: Experience,
    *,
    climbing_away: bool = False,
) -> Forecast:
    """`routed` has the flight on its way to each runway, and `in_use` are some of those."""
    airport = routed[in_use.runways[0]].airport
    on = None if climbing_away else established_on(airport, seen)
    established = on is not None
    if on and on[0] not in routed:
        routed = {**routed, on[0]: onto_final(routed[in_use.runways[0]], on[0])}
    if orbit and not established:
        inward_deg = math.degrees(cmath.phase(-orbit.xy)) % 360
        seen = seen._replace(north_nm=orbit.north_nm, east_nm=orbit.east_nm, track_deg=inward_deg)
    odds = {on[0]: 1.0} if on else chances(routed, in_use, seen, experience)
    runway = max(odds, key=odds.__getitem__)
    now = moment_of(routed[runway], seen, established=established)
    parallels = airport.runways_along(airport.runway(runway).course_deg)
    lesson = experience.lesson(now, seen.time_s, parallels, on_final=established)
    flying_s, held_s = now.modelled_s * math.exp(lesson.longer), lesson.held_s * (not established)
    if len(odds) > 1:
        miles = {each: vectored_nm(finals(airport)[each], seen) for each in odds}
        flying_s *= sum(odds[each] * miles[each] for each in odds) / miles[runway]
    in_doubt_s = held_s
    if orbit and not established:
        # It flies its lap out. How many more it flies is for the queue ahead of it to say.
        usual_s = experience.usual_hold_s(seen.time_s) - (seen.time_s - orbit.since_s)
        held_s, in_doubt_s = LAP_S / 2, max(LAP_S, usual_s)
    spread_s = math.hypot(_LEAST_SPREAD_S, flying_s * lesson.spread, _HOLD_IN_DOUBT * in_doubt_s)
    return Forecast(runway, established, flying_s + held_s, spread_s, now)


def moment_of(flight: Flight, seen: Sighting, *, established: bool) -> Moment:
    modelled_s = max(on_vectors(flight, seen, established=established).to_go_s, 1.0)
    route_s = None if established else by_route_s(flight, seen)
    return Moment.of(seen, modelled_s, math.log(max(route_s, 1.0) / modelled_s) if route_s else 0.0)
