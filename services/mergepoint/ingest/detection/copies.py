"""Finds the tracks that are one aircraft's twice over.

Ground stations broadcast radar tracks again as TIS-B, and networks of receivers locate aircraft by
multilateration (MLAT). Either may give an aircraft a second address, which decoders mark with `~`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.batch import ALTITUDE, LATITUDE, LONGITUDE, TIME, steps_nm
from mergepoint.ingest.adsb.report import Identity, Report
from mergepoint.ingest.detection.flights import Flight, filled
from mergepoint.ingest.detection.tracker import NEW_FLIGHT_AFTER_S, could_fly

# A copy comes some seconds late, and from a radar. Two aircraft keep 3 NM or 1,000 ft apart.
SAME_PLACE_NM, SAME_LEVEL_FT = 1.0, 500
_GAP_S = 15
"""A copy's points are used where the aircraft's own are further apart than this."""
_FEWEST_POINTS, _AGREEING_SHARE = 3, 0.8
_LONGEST_STEP_S = 70


def may_be_copy(identity: Identity) -> bool:
    return identity.icao24.startswith("~")


def callsigns_differ(a: Identity, b: Identity) -> bool:
    return bool(a.callsign and b.callsign and a.callsign != b.callsign)


def coincide(a: Floats, b: Floats) -> bool | None:
    """Whether two tracks are in one place at one time. None if they share too little time.

    Each is rows of time, latitude, longitude and altitude.
    """
    after = np.searchsorted(a[:, TIME], b[:, TIME]).clip(1, len(a) - 1)
    start, end = a[after - 1], a[after]
    span_s, since_s = end[:, TIME] - start[:, TIME], b[:, TIME] - start[:, TIME]
    shared = (since_s >= 0) & (since_s <= span_s) & (span_s > 0) & (span_s <= _LONGEST_STEP_S)
    if shared.sum() < _FEWEST_POINTS:
        return None
    start, step, b = start[shared], (end - start)[shared], b[shared]
    step[:, LONGITUDE] = (step[:, LONGITUDE] + 180) % 360 - 180
    there = start + step * (since_s[shared] / span_s[shared])[:, None]
    apart = abs(there[:, ALTITUDE] - b[:, ALTITUDE]) > SAME_LEVEL_FT
    return bool(np.mean((steps_nm(there, b) <= SAME_PLACE_NM) & ~apart) >= _AGREEING_SHARE)


@dataclass(eq=False)
class _Held:
    """A flight as an array, which takes a fifth of the memory."""

    identity: Identity
    rows: Floats
    on_ground: Report | None
    taken: bool = False

    def flight(self) -> Flight:
        return Flight([Report(self.identity, *row) for row in self.rows.tolist()], self.on_ground)


class Copies:
    """Holds the flights that may be copies, until the flights that they copy have been seen."""

    def __init__(self) -> None:
        self._held: list[_Held] = []
        self._by_period: dict[int, list[_Held]] = defaultdict(list)

    def hold(self, flight: Flight) -> None:
        self._held.append(held := _Held(flight.identity, _rows(flight), flight.on_ground))
        for period in _periods(flight, 0):
            self._by_period[period].append(held)

    def join_to(self, flight: Flight) -> list[Flight]:
        """Fills the gaps in `flight` from its copies, and returns those."""
        if not self._held:
            return []
        rows, copies = _rows(flight), []
        periods = _periods(flight, NEW_FLIGHT_AFTER_S)
        for held in dict.fromkeys(h for p in periods for h in self._by_period.get(p, ())):
            if not held.taken and _is_copy(held, flight, rows):
                held.taken = True
                copies.append(held.flight())
                _fill(flight, copies[-1])
                rows = _rows(flight)
        return copies

    def others(self) -> Iterator[Flight]:
        """Those that copied nothing, with the longest first, since they may copy one another."""
        for held in sorted(self._held, key=lambda held: -len(held.rows)):
            if not held.taken:
                held.taken = True
                yield held.flight()


def _rows(flight: Flight) -> Floats:
    return np.array([point[1:] for point in flight.points], dtype=np.float64)


def _periods(flight: Flight, margin_s: float) -> range:
    first_s, last_s = flight.points[0].time_s - margin_s, flight.points[-1].time_s + margin_s
    return range(int(first_s // NEW_FLIGHT_AFTER_S), int(last_s // NEW_FLIGHT_AFTER_S) + 1)


def _is_copy(held: _Held, flight: Flight, rows: Floats) -> bool:
    ours, theirs = flight.identity, held.identity
    if callsigns_differ(ours, theirs) or ours.key == theirs.key:
        return False
    named_alike = theirs.icao24 == f"~{ours.icao24}" or "" != theirs.callsign == ours.callsign
    south, north = held.rows[:, LATITUDE].min() - 0.1, held.rows[:, LATITUDE].max() + 0.1
    if not named_alike and (rows[:, LATITUDE].max() < south or rows[:, LATITUDE].min() > north):
        return False
    if (same := coincide(rows, held.rows)) is not None or not named_alike:
        return bool(same)
    # One takes over where the other is lost.
    first, last = (Report(theirs, *held.rows[at].tolist()) for at in (0, -1))
    before = next((p for p in reversed(flight.points) if p.time_s <= first.time_s), None)
    a, b = (before, first) if before else (last, flight.points[0])
    landed_between = flight.on_ground if a is flight.points[-1] else not before and held.on_ground
    return abs(b.time_s - a.time_s) <= NEW_FLIGHT_AFTER_S and could_fly(a, b) and not landed_between


def _fill(flight: Flight, copy: Flight) -> None:
    identity = filled(flight.identity, copy.identity)
    own_s = np.array([-math.inf, *(point.time_s for point in flight.points), math.inf])
    after = np.searchsorted(own_s, [point.time_s for point in copy.points]).tolist()
    added = [
        point._replace(identity=identity)
        for point, at in zip(copy.points, after, strict=True)
        if min(point.time_s - own_s[at - 1], own_s[at] - point.time_s) > _GAP_S
    ]
    if added and added[-1].time_s > flight.points[-1].time_s:
        flight.on_ground = flight.on_ground or copy.on_ground
    flight.points = sorted([*flight.points, *added], key=attrgetter("time_s"))
    flight.named_later = identity
