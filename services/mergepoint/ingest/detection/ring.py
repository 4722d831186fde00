"""The ring of entry fixes: where a flight crosses it, and when it is going to.

Few flights pass right over a fix. So a flight is taken to be bound for one fix, by its bearing from
the airport, and it enters when it is as near to the airport as that fix is. Fixes may lie at very
different distances, and one behind another.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import EntryFix
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.flights import Motion
from mergepoint.ingest.detection.landing import GLIDE_FT_PER_NM

HOLDING_NM = 15.0
"""How far a holding pattern reaches back from its fix."""
ON_ROUTE_NM = 10
"""Twice the tolerance of an RNAV 5 route, since arrivals are often given short cuts."""
_FASTEST_APPROACH_KT = 600
# At one calibrated airspeed, true airspeed falls by this share for each foot of descent.
_SLOWING_PER_FT = 1.5e-5
# A flight that points further off than this is taken to turn in soon.
_WIDEST_DEG = 45
_SAME_SIDE_DEG = 30
_ABREAST_SHARE = 0.8
"""A fix at this share of another's distance, or more, is beside that one and not behind it."""


class Gate(NamedTuple):
    """An entry fix, as seen from the airport."""

    fix: EntryFix
    bearing_deg: float
    range_nm: float

    def off_deg(self, bearing_deg: float) -> float:
        return abs(geo.turn_deg(self.bearing_deg, bearing_deg))

    def miss_nm(self, bearing_deg: float) -> float:
        """How far from the fix a flight passes, if it comes straight in on that bearing."""
        return self.range_nm * math.radians(self.off_deg(bearing_deg))


class Place(NamedTuple):
    point: Report
    gate: Gate
    """The fix that it is bound for, or has entered by."""
    bearing_deg: float
    distance_nm: float
    """This and the bearing are measured from the airport."""

    @property
    def fix(self) -> EntryFix:
        return self.gate.fix

    @property
    def outside_nm(self) -> float:
        """Negative inside the ring."""
        return self.distance_nm - self.gate.range_nm

    def off_deg(self, motion: Motion) -> float:
        """How far to the right of the airport it is heading."""
        return geo.turn_deg(self.bearing_deg + 180, motion.track_deg)


class Crossing(NamedTuple):
    fix: EntryFix
    time_s: float
    latitude: float
    longitude: float
    altitude_ft: float


class Ring:
    def __init__(self, airport: Airport) -> None:
        self.airport = airport
        gates = (Gate(f, *geo.bearing_and_distance(airport, f)) for f in airport.entry_fixes)
        self._gates = sorted(gates, key=lambda gate: gate.range_nm)
        self._ranges_nm = [gate.range_nm for gate in self._gates]
        self._chosen: dict[tuple[int, int], Gate] = {}
        self.radius_nm = self._ranges_nm[-1]
        lead_nm = _FASTEST_APPROACH_KT * airport.planning.lead_s / 3600
        self.range_nm = self.radius_nm + max(lead_nm, 2 * HOLDING_NM)
        """No report from further out is needed."""

    def gate(self, bearing_deg: float, distance_nm: float) -> Gate:
        """The fix that a flight there is bound for. If it has passed them, the one behind it."""
        key = tenths, ahead = round(10 * bearing_deg), bisect_left(self._ranges_nm, distance_nm)
        if key not in self._chosen:
            self._chosen[key] = self._choose(tenths / 10, self._gates[:ahead])
        return self._chosen[key]

    def foresee(self, place: Place, motion: Motion) -> Crossing:
        """Where a flight outside will cross, at its present speed and track and 3 degrees down."""
        off_deg = max(-_WIDEST_DEG, min(_WIDEST_DEG, place.off_deg(motion)))

        def reach(gate: Gate) -> tuple[float, geo.Point]:
            nm = (place.distance_nm - gate.range_nm) / math.cos(math.radians(off_deg))
            return nm, geo.travel(place.point, place.bearing_deg + 180 + off_deg, nm)

        _, reached = reach(place.gate)
        gate = self.gate(geo.bearing_deg(self.airport, reached), place.distance_nm)
        gate = gate if gate.range_nm < place.distance_nm else place.gate
        (to_go_nm, there), altitude_ft = reach(gate), place.point.altitude_ft
        above_ft = altitude_ft - gate.fix.altitude_ft
        drop_ft = min(above_ft, GLIDE_FT_PER_NM * to_go_nm) if above_ft > 0 else 0.0
        speed_kt = motion.groundspeed_kt * (1 - _SLOWING_PER_FT * drop_ft / 2)
        time_s = place.point.time_s + 3600 * to_go_nm / speed_kt
        return Crossing(gate.fix, time_s, *there, altitude_ft - drop_ft)

    def _choose(self, bearing: float, ahead: list[Gate]) -> Gate:
        nearest = min(self._gates, key=lambda gate: gate.off_deg(bearing))
        fitting = [
            gate
            for gate in ahead
            if gate.off_deg(bearing) <= nearest.off_deg(bearing) + _SAME_SIDE_DEG
            and gate.miss_nm(bearing) <= nearest.miss_nm(bearing) + ON_ROUTE_NM
        ]
        if on_route := [gate for gate in fitting if gate.miss_nm(bearing) <= ON_ROUTE_NM]:
            first_nm = on_route[-1].range_nm  # It enters at the first fix that it comes to.
            fitting = [gate for gate in on_route if gate.range_nm >= _ABREAST_SHARE * first_nm]
        return min(fitting, key=lambda gate: gate.miss_nm(bearing), default=nearest)


class Inbound:
    """One flight's way to the ring. Its first crossing stands, unless it goes far out again."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self.place: Place | None = None
        self.crossing: Crossing | None = None

    def advance(self, point: Report) -> Place:
        bearing, distance_nm = geo.bearing_and_distance(self._ring.airport, point)
        before = self.place
        if before and self.crossing and distance_nm <= before.gate.range_nm + HOLDING_NM:
            place = Place(point, before.gate, bearing, distance_nm)
        elif before and before.outside_nm > 0 >= distance_nm - before.gate.range_nm:
            place = self._cross(before, Place(point, before.gate, bearing, distance_nm))
        else:
            self.crossing = None
            place = Place(point, self._ring.gate(bearing, distance_nm), bearing, distance_nm)
            if before and before.outside_nm > 0 >= place.outside_nm:
                # It has moved sideways, to behind a fix that is further out.
                place = place._replace(gate=before.gate)
        self.place = place
        return place

    def _cross(self, before: Place, place: Place) -> Place:
        """The bearing may have changed much since the point before, if reports are sparse."""
        self.crossing = _crossing(before, place)
        bearing = geo.bearing_deg(self._ring.airport, self.crossing)
        gate = self._ring.gate(bearing, before.distance_nm)
        if gate is not place.gate and before.distance_nm > gate.range_nm >= place.distance_nm:
            place = place._replace(gate=gate)
            self.crossing = _crossing(before, place)
        return place


def _crossing(before: Place, place: Place) -> Crossing:
    a, b = before.point, place.point
    share = (before.distance_nm - place.gate.range_nm) / (before.distance_nm - place.distance_nm)
    bearing, step_nm = geo.bearing_and_distance(a, b)
    altitude_ft = a.altitude_ft + share * (b.altitude_ft - a.altitude_ft)
    return Crossing(
        place.fix,
        a.time_s + share * (b.time_s - a.time_s),
        *geo.travel(a, bearing, share * step_nm),
        b.altitude_ft if math.isnan(altitude_ft) else altitude_ft,
    )
