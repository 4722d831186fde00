"""Finds where two routes of one flow cross, with too little height between them."""

from collections.abc import Iterator, Sequence
from heapq import nlargest
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.route import Route
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.core.fields import ModelName
from mergepoint.core.trajectory.legs import turn_options
from mergepoint.core.trajectory.remainder import Remainder
from mergepoint.core.units import Floats, Vectors
from mergepoint.study.layout.findings import Finding
from mergepoint.study.layout.routes import arrival, by_turn_point, closed_for

_ROUNDING_FT = 5
_PARALLEL = 1e-9


class _Stretch(NamedTuple):
    """The way from one waypoint to the next. A whole leg counts as one waypoint."""

    since: str
    until: str

    def __str__(self) -> str:
        return f"on {self.since}" if self.since == self.until else f"{self.since} to {self.until}"


class _Steps(NamedTuple):
    """The straight pieces of every way in which a route may be flown."""

    route: Route
    start: Vectors
    move: Vectors
    start_ft: Floats
    end_ft: Floats
    stretches: tuple[_Stretch, ...]

    def altitude_ft(self, step: int, share: float) -> float:
        return float(self.start_ft[step] + share * (self.end_ft[step] - self.start_ft[step]))


def crossings(airport: Airport, model: ModelName, routes: Sequence[Route]) -> Iterator[Finding]:
    """The closest crossing of each two routes, as a medium jet flies them by every turn point.

    Two stretches that share a waypoint merge or part there, and the planner spaces their traffic.
    So do the directs off two arcs of one point merge. A route that serves when some runways are
    closed is not compared with the routes to those.
    """
    steps = [_steps_of(arrival(airport, model, route)) for route in routes]
    closed = {route: closed_for(airport, route) for route in routes}
    for ours, theirs in combinations(steps, 2):
        a, b = ours.route, theirs.route
        if a.runway not in closed[b] and b.runway not in closed[a]:
            yield from nlargest(1, _too_near(ours, theirs), key=lambda finding: finding.size)


def _steps_of(arriving: Remainder) -> _Steps:
    route = arriving.flight.route
    on_leg = {turn.point.name: f"leg {route.leg_name}" for turn in route.leg}
    pieces: dict[tuple[complex, complex], tuple[float, float, _Stretch]] = {}
    for index in turn_options(arriving.flight).indices:
        path = by_turn_point(arriving, index)
        names = [on_leg.get(point.name, point.name) for point, _ in path.steered]
        abeam_nm = [turn.abeam_nm for _, turn in path.steered]
        ahead = np.searchsorted(abeam_nm, (path.nm[:-1] + path.nm[1:]) / 2).clip(1, len(names) - 1)
        xy, feet = path.xy.round(4).tolist(), path.altitude_ft.tolist()
        for n, k in enumerate(ahead):
            pieces[xy[n], xy[n + 1]] = feet[n], feet[n + 1], _Stretch(names[k - 1], names[k])
    start, end = np.array(list(pieces)).T
    start_ft, end_ft, stretches = zip(*pieces.values(), strict=True)
    return _Steps(route, start, end - start, np.array(start_ft), np.array(end_ft), stretches)


def _too_near(ours: _Steps, theirs: _Steps) -> Iterator[Finding]:
    a, b = ours.route, theirs.route
    our_name, their_name = (
        r.name if a.runway == b.runway else f"{r.name} for {r.runway}" for r in (a, b)
    )
    offset, our_move = theirs.start - ours.start[:, None], ours.move[:, None]
    skew = _cross(our_move, theirs.move)
    skew = np.where(abs(skew) < _PARALLEL, np.nan, skew)
    our_share, their_share = _cross(offset, theirs.move) / skew, _cross(offset, our_move) / skew
    for i, j in np.argwhere((abs(our_share - 0.5) <= 0.5) & (abs(their_share - 0.5) <= 0.5)):
        here, there = ours.stretches[i], theirs.stretches[j]
        our_ft = ours.altitude_ft(i, our_share[i, j])
        apart_ft = abs(our_ft - theirs.altitude_ft(j, their_share[i, j]))
        if apart_ft < VERTICAL_FT - _ROUNDING_FT and not {*here} & {*there}:
            text = (
                f"routes {our_name} ({here}) and {their_name} ({there}) cross "
                f"{apart_ft // 10 * 10:.0f} ft apart, near {round(our_ft, -2):,.0f} ft"
            )
            yield Finding(f"crossing {sorted([here, there])}", text, -apart_ft)


def _cross(a: Vectors, b: Vectors) -> Floats:
    return (a.conj() * b).imag
