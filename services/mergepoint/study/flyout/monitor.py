"""Measures separation on the flown tracks, from the airport file's minima alone."""

import math
from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.study.flyout.flight import SimulatedFlight
from mergepoint.study.flyout.pilot import Passing

# A shortfall within these is the simulator's own step error, and finer than any radar.
RESOLUTION_S, RESOLUTION_NM = 0.5, 0.02
_LEVEL_KEEPING_FT = 50.0
_WATCHED_NM, _ON_FINAL_NM = 6.0, 0.5
_LEADERS_THAT_COUNT = 3

Routes = Literal["shared", "crossing"]
"""Whether two flights are on one route, or on two that cross."""


class Margin(NamedTuple):
    """How much more than the minimum one flight had behind another, at a waypoint."""

    point: str
    leader: str
    follower: str
    spare: float
    unit: Literal["s", "NM"]

    @property
    def is_loss(self) -> bool:
        return self.spare < -(RESOLUTION_S if self.unit == "s" else RESOLUTION_NM)


class Encounter(NamedTuple):
    """Two flights, by their keys."""

    one: str
    other: str
    routes: Routes


class _Passed(NamedTuple):
    flight: SimulatedFlight
    passing: Passing


@dataclass
class Monitor:
    airport: Airport
    margins: list[Margin] = field(default_factory=list)
    closest_nm: dict[Encounter, float] = field(default_factory=dict)
    """The least distance of each pair that came within 6 NM and 1,000 ft under advice."""
    alerted: set[frozenset[str]] = field(default_factory=set)
    """The pairs that the sequencer has said will lose separation."""
    handed_over_close: set[tuple[str, str]] = field(default_factory=set)
    """The pairs that were too close before their advice began. They count once they have parted."""
    _begun: set[str] = field(default_factory=set)
    _unparted: set[tuple[str, str]] = field(default_factory=set)
    _passed: dict[str, deque[_Passed]] = field(
        default_factory=lambda: defaultdict(lambda: deque(maxlen=_LEADERS_THAT_COUNT))
    )

    def passed(self, flight: SimulatedFlight, passing: Passing) -> None:
        follower = _Passed(flight, passing)
        for leader in self._passed[passing.name]:
            if leader.flight is not flight and not _passes_clear(leader, follower):
                self._in_trail(leader, follower)
        self._passed[passing.name].append(follower)
        for stagger in self.airport.separation.staggers:
            ends = [f"RW{runway}" for runway in stagger.runways]
            other_end = ends[1] if passing.name == ends[0] else ends[0]
            if passing.name in ends and (others := self._passed[other_end]):
                spare_s = passing.time_s - others[-1].passing.time_s - stagger.gap_s
                self._note(others[-1], follower, spare_s, "s")

    def forget_past(self) -> None:
        for kept in (self.margins, self.closest_nm, self.alerted, self.handed_over_close):
            kept.clear()

    def _in_trail(self, leader: _Passed, follower: _Passed) -> None:
        """The miles between them are those that the follower has flown since the leader passed."""
        rules, ahead, behind = self.airport.separation, leader.flight.plan, follower.flight.plan
        then_s, now_s = leader.passing.time_s, follower.passing.time_s
        wake = rules.wake.minimum(ahead.category.as_leader, behind.category.as_follower) or 0.0
        routes = (ahead.route, behind.route)
        if any(leader.passing.name in (route.fix.name, route.merge.name) for route in routes):
            self._note(leader, follower, now_s - then_s - rules.radar_s, "s")
        if rules.wake.unit == "s":
            self._note(leader, follower, now_s - then_s - (wake or rules.radar_s), "s")
        else:
            nm = follower.flight.logbook.nm_at(now_s) - follower.flight.logbook.nm_at(then_s)
            self._note(leader, follower, nm - max(wake, rules.radar_nm), "NM")

    def short_by_nm(self) -> dict[frozenset[str], float]:
        """For each pair that was short anywhere, of a wake or the radar minimum: by how much."""
        lacking = [(m.leader, m.follower, -m.spare) for m in self.margins if m.unit == "NM"]
        if self.airport.separation.wake.unit == "nm":
            radar_nm = self.airport.separation.radar_nm
            lacking += [(a, b, radar_nm - nm) for (a, b, _), nm in self.closest_nm.items()]
        return {frozenset(pair): nm for *pair, nm in sorted(lacking, key=lambda x: x[2]) if nm > 0}

    def scan(self, flying: Collection[SimulatedFlight]) -> None:
        """Looks at every pair in the air, as one sweep of a radar does."""
        inside = [flight for flight in flying if flight.pilot.begun]
        begun, self._begun = self._begun, {flight.entry.key for flight in inside}
        unparted, self._unparted = self._unparted, set()
        if len(inside) < 2:
            return
        states = (flight.aircraft.state for flight in inside)
        north, east, feet = np.array([(s.latitude, s.longitude, s.altitude_ft) for s in states]).T
        east = ((east - self.airport.longitude + 180) % 360) * math.cos(
            math.radians(self.airport.latitude)
        )
        near = 60 * np.hypot(north - north[:, None], east - east[:, None]) < _WATCHED_NM
        near &= abs(feet - feet[:, None]) < self.airport.separation.vertical_ft - _LEVEL_KEEPING_FT
        for i, j in np.argwhere(np.triu(near, 1)).tolist():
            a, b = inside[i], inside[j]
            if len({self._final_of(a), self._final_of(b)} - {None}) == 2:
                continue  # On the finals of two runways, where the stagger is the only rule.
            pair = (a.entry.key, b.entry.key)
            nm = geo.distance_nm(a.aircraft.state, b.aircraft.state)
            if nm < self.airport.separation.radar_nm and (pair in unparted or not begun >= {*pair}):
                self._unparted.add(pair)
                self.handed_over_close.add(pair)
                continue
            key = Encounter(*pair, _relation_of_routes(a, b))
            self.closest_nm[key] = min(nm, self.closest_nm.get(key, math.inf))

    def _final_of(self, flight: SimulatedFlight) -> str | None:
        """The runway whose centre line it is established on."""
        state = flight.aircraft.state
        off_nm = {
            runway.name: abs(geo.along_and_across_nm(runway.final_fix, runway, state)[1])
            for runway in self.airport.runways
            if runway.final_fix and abs(geo.turn_deg(runway.course_deg, state.track_deg)) < 45
        }
        nearest = min(off_nm, key=off_nm.__getitem__, default=None)
        return nearest if nearest and off_nm[nearest] < _ON_FINAL_NM else None

    def _note(self, a: _Passed, b: _Passed, spare: float, unit: Literal["s", "NM"]) -> None:
        ids = a.flight.entry.key, b.flight.entry.key
        self.margins.append(Margin(b.passing.name, *ids, spare, unit))


def _passes_clear(a: _Passed, b: _Passed) -> bool:
    """No minimum in trail applies between two that pass a point 1,000 ft apart, as for a hold."""
    apart_ft = abs(a.passing.altitude_ft - b.passing.altitude_ft)
    return apart_ft >= a.flight.plan.airport.separation.vertical_ft - _LEVEL_KEEPING_FT


def _relation_of_routes(a: SimulatedFlight, b: SimulatedFlight) -> Routes:
    """They share a route if one follows the other: on one segment, or across a point of both."""
    for leader, follower in ((a.pilot, b.pilot), (b.pilot, a.pilot)):
        segment = (leader.last_name, next(iter(leader.names_ahead), ""))
        if segment in pairwise([follower.last_name, *follower.names_ahead]):
            return "shared"
    return "crossing"
