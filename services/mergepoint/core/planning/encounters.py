"""How far behind one trajectory another must be, wherever their routes are one.

Two routes are one at the waypoints that both name, and for as far on either side as they run
together. There the follower keeps the wake or radar minimum along its track. Across a turn it is
nearer than that, so it also keeps the radar minimum in a straight line, or 1,000 ft.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.rules import IN_TRAIL_NM, MAY_PASS_BELOW
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Flags, Floats, Ints, Vectors

_SAMPLE_NM, _CORNER_STEP_NM = 0.5, 0.25
_USUAL_TIMES_RADAR, _MOST_TIMES_RADAR = 1.6, 3
"""A route that doubles back level cannot be separated by spacing at all."""
_BEFORE_START_NM = 80.0
_SAME_PLACE_NM, _ON_POINT_NM = 0.02, 1e-3


class Sampled:
    """A trajectory from where it takes its place on its route."""

    def __init__(self, flight: Flight, path: Trajectory) -> None:
        self.flight, self.path = flight, path
        self.start_nm, self._longest_s = path.route_nm, dict[float, float]()
        steered = [(c, turn.abeam_nm) for c, turn in path.steered]
        self.named = {
            corner.name: (max(nm, self.start_nm), corner.latitude, corner.longitude)
            for corner, nm in steered
            if corner.name and nm > self.start_nm - _ON_POINT_NM
        }
        self.before_route = {
            corner.name: nm
            for corner, nm in steered
            if corner.name and corner.name not in self.named
        }
        """How far along are the waypoints that it passes on its way to a hold."""
        self.times_s = dict(
            zip(
                self.named,
                np.interp([*(p[0] for p in self.named.values())], path.nm, path.time_s).tolist(),
                strict=True,
            )
        )
        self._doglegs_nm = [
            (before_nm, after_nm)
            for (_, before_nm), (corner, _), (_, after_nm) in zip(
                steered, steered[1:], steered[2:], strict=False
            )
            if not corner.name and after_nm > self.start_nm + _ON_POINT_NM
        ]

    @cached_property
    def as_leader(self) -> tuple[Floats, Floats, Vectors, Floats]:
        """Distances, times, positions and altitudes along its route. A dog-leg is not on it."""
        path = self.path
        grid_nm = np.arange(path.length_nm, self.start_nm, -_SAMPLE_NM)
        marks_nm = [*path.changes_nm, *(p[0] for p in self.named.values()), self.start_nm]
        nm = np.array(sorted({*grid_nm.tolist(), *marks_nm}))
        nm = nm[(nm >= self.start_nm) & self.on_route(nm)]
        time_s, altitude_ft = (np.interp(nm, path.nm, x) for x in (path.time_s, path.altitude_ft))
        return nm, time_s, np.interp(nm, path.nm, path.xy), altitude_ft

    @cached_property
    def as_follower(self) -> tuple[Floats, Floats, Vectors, Floats]:
        """The same at its nodes. Before its start it is taken to have come straight and steady."""
        path, start_nm = self.path, self.start_nm
        first = int(np.searchsorted(path.nm, start_nm - 1e-9))
        step_nm = min(0.2, path.length_nm - start_nm)
        back = _BEFORE_START_NM / step_nm
        nm, time_s, xy, feet = (
            x[first:] for x in (path.nm, path.time_s, path.xy, path.altitude_ft)
        )
        early_s = time_s[0] - back * (path.time_at(start_nm + step_nm) - time_s[0])
        early_xy = xy[0] - back * (path.xy_at(start_nm + step_nm) - xy[0])
        return (
            np.concatenate(([start_nm - _BEFORE_START_NM], nm)),
            np.concatenate(([early_s], time_s)),
            np.concatenate(([early_xy], xy)),
            np.concatenate((feet[:1], feet)),
        )

    def longest_s(self, nm: float) -> float:
        """The most time that it takes for so many miles, anywhere."""
        if nm not in self._longest_s:
            nodes_nm, time_s, *_ = self.as_follower
            self._longest_s[nm] = (time_s - np.interp(nodes_nm - nm, nodes_nm, time_s)).max().item()
        return self._longest_s[nm]

    def on_route(self, nm: Floats) -> Flags:
        on = nm > self.start_nm - _ON_POINT_NM
        for start_nm, end_nm in self._doglegs_nm:
            on &= (nm < start_nm + _ON_POINT_NM) | (nm > end_nm - _ON_POINT_NM)
        return on

    def time_to_go_s(self, nm: float) -> float:
        """From so far before the threshold."""
        nodes_nm, time_s, *_ = self.as_follower
        return self.path.landing_s - float(np.interp(self.path.length_nm - nm, nodes_nm, time_s))


sampled = lru_cache(maxsize=1024)(Sampled)


class Need(NamedTuple):
    """For each of some places along the leader's way. Times are by each trajectory's own clock."""

    leader_nm: Floats
    follower_nm: Floats
    """The same place, along the follower's way."""
    until_s: Floats
    """When the place has ceased to matter, by the leader's clock."""
    behind_s: Floats
    """How far the follower's clock must be set behind the leader's."""


@lru_cache(maxsize=16_384)
def at_most_s(leader: Sampled, follower: Sampled) -> float:
    """A quick bound on `Encounter.behind_s`: if the follower is later than this, it is clear."""
    ours, theirs = leader.times_s, follower.times_s
    if not (abreast_s := [ours[name] - theirs[name] for name in ours.keys() & theirs.keys()]):
        return -np.inf
    rules, least = leader.flight.airport.separation, minima(leader.flight, follower.flight)
    if not least.in_one_class:
        return np.inf
    most_nm = max(least.least_nm + rules.radar_nm, _MOST_TIMES_RADAR * rules.radar_nm)
    return max(abreast_s) + max(follower.longest_s(most_nm), least.least_s + rules.radar_s)


class Minima(NamedTuple):
    least_nm: float
    least_s: float
    """The wake table's unit decides which of these two is in use."""
    in_one_class: bool
    """If false, the faster may pass the slower at another level."""


@lru_cache(maxsize=4096)
def minima(leader: Flight, follower: Flight) -> Minima:
    rules = leader.airport.separation
    wake = rules.wake.minimum(leader.category.as_leader, follower.category.as_follower)
    least_nm = max(wake or 0.0, rules.radar_nm) if rules.wake.unit == "nm" else 0.0
    least_s = (wake or rules.radar_s) if rules.wake.unit == "s" else 0.0
    slower, faster = sorted(each.airframe.aircraft.descent_cas_kt for each in (leader, follower))
    return Minima(least_nm, least_s, slower >= MAY_PASS_BELOW * faster)


class Encounter:
    def __init__(self, leader: Sampled, follower: Sampled) -> None:
        self._leader, self._follower = leader, follower
        self._rules = leader.flight.airport.separation
        self._names = [
            name
            for name, (_, latitude, longitude) in leader.named.items()
            if (theirs := follower.named.get(name))
            and abs(theirs[1] - latitude) + abs(theirs[2] - longitude) < _SAME_PLACE_NM / 60
        ]
        self._least_nm, self._least_s, in_one_class = minima(leader.flight, follower.flight)
        self._levels_part = not in_one_class or follower.path.hold is not None
        """A faster aircraft may pass a slow one at another level, or one that leaves a hold."""

    @cached_property
    def need(self) -> Need:
        if not self._names:
            return Need(*[np.zeros(0)] * 4)
        nm, time_s, xy, feet = self._leader.as_leader
        their_nm, their_s, their_xy, their_ft = self._follower.as_follower
        same_nm, in_trail, near = self._same_places()
        if self._levels_part:
            above_ft = [
                feet - np.interp(same_nm - x, their_nm, their_ft) for x in (0, self._least_nm)
            ]
            in_trail &= (np.minimum(*above_ft) < self._rules.vertical_ft) & (
                np.maximum(*above_ft) > -self._rules.vertical_ft
            )
        back_nm = np.where(in_trail, self._least_nm, -np.inf)
        if self._least_nm:
            radar_nm = self._rules.radar_nm
            apart_nm = abs(np.interp(same_nm - radar_nm, their_nm, their_xy) - xy)
            if len(bent := np.flatnonzero((in_trail | near) & (apart_nm < radar_nm - 0.005))):
                across_nm = self._across_turn_nm(same_nm[bent], xy[bent], feet[bent])
                back_nm[bent] = np.maximum(back_nm[bent], across_nm)
        kept = np.isfinite(back_nm)
        until_s = time_s[kept] + self._least_s
        behind_s = until_s - np.interp(same_nm[kept] - back_nm[kept], their_nm, their_s)
        need = Need(nm[kept], same_nm[kept], until_s, behind_s)
        return self._with_controlled_points(need, nm[in_trail].tolist())

    @cached_property
    def _from_each_time_s(self) -> tuple[Floats, Floats]:
        order = np.argsort(self.need.until_s)
        return self.need.until_s[order], np.maximum.accumulate(self.need.behind_s[order][::-1])[
            ::-1
        ]

    def behind_s(self, from_s: float) -> float:
        """What is needed from this time of the leader's on. Its landing always counts."""
        until_s, most_s = self._from_each_time_s
        first = int(until_s.searchsorted(min(from_s, self._leader.path.landing_s - 1e-3)))
        return most_s.item(first) if first < len(most_s) else -np.inf

    def _same_places(self) -> tuple[Floats, Flags, Flags]:
        """For each of the leader's samples: the follower's distance at the same place, whether
        the routes are one there, and else whether they have only just parted."""
        nm, _, xy, _ = self._leader.as_leader
        their_nm, _, their_xy, _ = self._follower.as_follower
        ours, theirs = (
            np.array([f.named[n][0] for n in self._names]) for f in (self._leader, self._follower)
        )
        following = np.searchsorted(ours, nm - _ON_POINT_NM)
        ahead, behind = np.minimum(following, len(ours) - 1), np.maximum(following - 1, 0)

        def matched(point: Ints) -> tuple[Floats, Flags, Flags]:
            same_nm = nm + (theirs - ours)[point]
            on_route = self._follower.on_route(same_nm) & (same_nm < their_nm[-1] + _ON_POINT_NM)
            off_nm = abs(np.interp(same_nm, their_nm, their_xy) - xy)
            return (
                same_nm,
                on_route,
                (off_nm < IN_TRAIL_NM) | (abs(nm - ours[point]) < _ON_POINT_NM),
            )

        same_nm, on_route, together = matched(ahead)
        in_trail = on_route & together & (following < len(ours))
        parting = ~in_trail & (following > 0) & (nm - ours[behind] < 2 * self._rules.radar_nm)
        if parting.any():
            after_nm, on_route, together = matched(behind)
            same_nm = np.where(parting, after_nm, same_nm)
            in_trail |= parting & on_route & together
        return same_nm, in_trail, parting

    def _across_turn_nm(self, same_nm: Floats, xy: Vectors, feet: Floats) -> Floats:
        """How far back the follower is clear in a straight line; minus infinity if it is anyway."""
        radar_nm = self._rules.radar_nm
        their_nm, _, their_xy, their_ft = self._follower.as_follower
        for times_radar in (_USUAL_TIMES_RADAR, _MOST_TIMES_RADAR):
            back_nm = np.arange(radar_nm, times_radar * radar_nm, _CORNER_STEP_NM)
            at_nm = same_nm[:, None] - back_nm
            clear = np.maximum(
                abs(np.interp(at_nm, their_nm, their_xy) - xy[:, None]) / radar_nm,
                abs(np.interp(at_nm, their_nm, their_ft) - feet[:, None])
                / (self._rules.vertical_ft - 1),
            )
            if clear[:, -1].min() >= 1:
                break
        clear[:, -1] = np.maximum(clear[:, -1], 1)
        rows, first = np.arange(len(xy)), (clear >= 1).argmax(axis=1)
        before, after = clear[rows, first - 1], clear[rows, first]
        share = (after - 1) / np.maximum(after - before, 1e-9)
        return np.where(first > 0, back_nm[first] - share * _CORNER_STEP_NM, -np.inf)

    def _with_controlled_points(self, need: Need, in_trail_nm: list[float]) -> Need:
        """At an entry fix and at a merge fix the two are also `radar_s` apart."""
        leader, follower, rows = self._leader, self._follower, []
        routes = (leader.flight.route, follower.flight.route)
        for name in {point.name for route in routes for point in (route.fix, route.merge)}:
            if name in self._names and (nm := leader.named[name][0]) in in_trail_nm:
                until_s = leader.times_s[name] + self._rules.radar_s
                rows.append(
                    (nm, follower.named[name][0], until_s, until_s - follower.times_s[name])
                )
        if not rows:
            return need
        return Need(*np.concatenate((need, np.array(sorted(rows)).T), axis=1))


encounter = lru_cache(maxsize=4096)(Encounter)
