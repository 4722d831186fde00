"""The minimum in trail, at the waypoints that a flight passes on its way to a hold.

Up to its hold it has no place in the order, so no gap of the model keeps it behind another.
"""

from typing import NamedTuple

from mergepoint.core.planning.encounters import minima
from mergepoint.core.planning.spacing import Timed

LEVEL_KEEPING_FT = 5.0


class Short(NamedTuple):
    time_s: float
    apart_nm: float


class _Passing(NamedTuple):
    flight: Timed
    nm: float
    time_s: float
    altitude_ft: float


def short_on_the_way_to_a_hold(a: Timed, b: Timed, margin_nm: float) -> Short | None:
    """At a waypoint that both pass at about one level."""
    vertical_ft = a.samples.flight.airport.separation.vertical_ft - LEVEL_KEEPING_FT
    for name in (*a.samples.before_route, *b.samples.before_route):
        one, other = _passing(a, name), _passing(b, name)
        if not (one and other) or abs(one.altitude_ft - other.altitude_ft) >= vertical_ft:
            continue
        leader, follower = (one, other) if one.time_s < other.time_s else (other, one)
        least = minima(leader.flight.samples.flight, follower.flight.samples.flight)
        apart_nm = follower.nm - _flown_nm(follower.flight, leader.time_s)
        if apart_nm < least.least_nm + margin_nm or follower.time_s - leader.time_s < least.least_s:
            return Short(max(leader.time_s, follower.flight.start_s), apart_nm)
    return None


def _passing(flight: Timed, name: str) -> _Passing | None:
    samples, path = flight.samples, flight.samples.path
    nm = samples.named[name][0] if name in samples.named else samples.before_route.get(name)
    if nm is None:
        return None
    return _Passing(flight, nm, flight.clock_s + path.time_at(nm), path.at(path.altitude_ft, nm))


def _flown_nm(flight: Timed, time_s: float) -> float:
    """Before its start it is taken to have come at its first speed."""
    path, early_s = flight.samples.path, flight.start_s - time_s
    if early_s > 0:
        return -early_s * path.nm_at(path.time_s.item(0) + 1)
    return path.nm_at(time_s - flight.clock_s)
