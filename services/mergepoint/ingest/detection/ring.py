"""The ring of entry fixes: where a flight crosses it, and when it is going to.

Few flights pass right over a fix. So each fix stands for the bearings that are nearest to it, and
a flight enters when it is as near to the airport as that fix is.
"""

import math
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import EntryFix
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.flights import Motion
from mergepoint.ingest.detection.landing import GLIDE_FT_PER_NM

HOLDING_NM = 15.0
"""How far a holding pattern reaches back from its fix."""
_FASTEST_APPROACH_KT = 600
# At one calibrated airspeed, true airspeed falls by this share for each foot of descent.
_SLOWING_PER_FT = 1.5e-5
# A flight that points further off than this is taken to turn in soon.
_WIDEST_DEG = 45


class Place(NamedTuple):
    point: Report
    fix: EntryFix
    bearing_deg: float
    distance_nm: float
    """From the airport."""
    outside_nm: float
    """Negative inside the ring."""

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
        self._gates = [(f, *geo.bearing_and_distance(airport, f)) for f in airport.entry_fixes]
        self.radius_nm = max(range_nm for _, _, range_nm in self._gates)
        lead_nm = _FASTEST_APPROACH_KT * airport.planning.lead_s / 3600
        self.range_nm = self.radius_nm + max(lead_nm, 2 * HOLDING_NM)
        """No report from further out is needed."""

    def place(self, point: Report) -> Place:
        bearing, distance_nm = geo.bearing_and_distance(self.airport, point)
        fix, range_nm = self._gate(bearing)
        return Place(point, fix, bearing, distance_nm, distance_nm - range_nm)

    def foresee(self, place: Place, motion: Motion) -> Crossing:
        """From outside the ring: the present speed and track, and a descent at 3 degrees."""
        off_deg = max(-_WIDEST_DEG, min(_WIDEST_DEG, place.off_deg(motion)))
        to_go_nm = place.outside_nm / math.cos(math.radians(off_deg))
        there = geo.travel(place.point, place.bearing_deg + 180 + off_deg, to_go_nm)
        fix, _ = self._gate(geo.bearing_deg(self.airport, there))
        altitude_ft = place.point.altitude_ft
        above_ft = altitude_ft - fix.altitude_ft
        drop_ft = min(above_ft, GLIDE_FT_PER_NM * to_go_nm) if above_ft > 0 else 0.0
        speed_kt = motion.groundspeed_kt * (1 - _SLOWING_PER_FT * drop_ft / 2)
        time_s = place.point.time_s + 3600 * to_go_nm / speed_kt
        return Crossing(fix, time_s, *there, altitude_ft - drop_ft)

    def _gate(self, bearing: float) -> tuple[EntryFix, float]:
        fix, _, range_nm = min(self._gates, key=lambda gate: abs(geo.turn_deg(gate[1], bearing)))
        return fix, range_nm


def crossed(known: Crossing | None, before: Place | None, place: Place) -> Crossing | None:
    """A flight's crossing after one more point. The first stands, unless it goes far out again."""
    if place.outside_nm > HOLDING_NM:
        return None
    if known or before is None or not before.outside_nm > 0 >= place.outside_nm:
        return known
    a, b = before.point, place.point
    share = before.outside_nm / (before.outside_nm - place.outside_nm)
    bearing, step_nm = geo.bearing_and_distance(a, b)
    altitude_ft = a.altitude_ft + share * (b.altitude_ft - a.altitude_ft)
    return Crossing(
        place.fix,
        a.time_s + share * (b.time_s - a.time_s),
        *geo.travel(a, bearing, share * step_nm),
        b.altitude_ft if math.isnan(altitude_ft) else altitude_ft,
    )
