"""Entry fixes, where the recorded arrivals crossed a ring around the aerodrome."""

import math
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.aerodromes import Aerodrome
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.detection.landing import GLIDE_FT_PER_NM

_USUAL_RADII_NM = (40, 35, 30, 25, 20)
_SEEN_OUTSIDE_SHARE = 0.8
_APART_DEG, _WIDEST_DEG = 15, 40
_MOST_FIXES = 12
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


class InboundTrack(NamedTuple):
    """One arrival's way in from the ring."""

    bearing_deg: float
    flow: int
    """The number of the flow that it landed in. The busiest is 0."""
    points: list[Report]
    """Its reports, from the first that is inside the ring."""

    @property
    def altitude_ft(self) -> float:
        return self.points[0].altitude_ft


class Gate(NamedTuple):
    """An entry fix on the ring, and the tracks that it stands for."""

    name: str
    bearing_deg: float
    altitude_ft: int
    tracks: list[InboundTrack]


def radius_for(arrivals: list[Flight], aerodrome: Aerodrome) -> float:
    """The widest ring that most arrivals were heard outside. Those inside all do not count."""
    reach = [max(geo.distance_nm(aerodrome, point) for point in f.points) for f in arrivals]
    least = _USUAL_RADII_NM[-1]
    enough = max(1, _SEEN_OUTSIDE_SHARE * sum(nm > least for nm in reach))
    return next((r for r in _USUAL_RADII_NM if sum(nm > r for nm in reach) >= enough), least)


def inbound_track(
    flight: Flight, aerodrome: Aerodrome, radius_nm: float, flow: int
) -> InboundTrack | None:
    places = (geo.bearing_and_distance(aerodrome, point) for point in flight.points)
    for index, ((_, before_nm), (bearing, distance_nm)) in enumerate(pairwise(places), 1):
        if before_nm > radius_nm >= distance_nm:
            return InboundTrack(bearing, flow, flight.points[index:])
    return None


def gates_of(tracks: list[InboundTrack], aerodrome: Aerodrome, radius_nm: float) -> list[Gate]:
    """A gate for each stream of arrivals, clockwise from north."""
    ordered = sorted(tracks, key=lambda each: each.bearing_deg)
    # The circle is cut open at its widest gap, so that a stream from due north stays whole.
    cut = max(range(len(ordered)), key=lambda i: _gap_deg(ordered[i - 1], ordered[i]))
    streams = sorted(_streams(ordered[cut:] + ordered[:cut]), key=len, reverse=True)
    gates = (_gate(stream, aerodrome, radius_nm) for stream in streams[:_MOST_FIXES])
    return sorted(gates, key=lambda gate: gate.bearing_deg)


def _gap_deg(a: InboundTrack, b: InboundTrack) -> float:
    return (b.bearing_deg - a.bearing_deg) % 360


def _streams(ordered: list[InboundTrack]) -> list[list[InboundTrack]]:
    gaps = [_gap_deg(a, b) for a, b in pairwise(ordered)]
    if max(gaps, default=0) > _APART_DEG:
        cut = gaps.index(max(gaps)) + 1
    elif sum(gaps) > _WIDEST_DEG:
        cut = sum(_gap_deg(ordered[0], p) <= sum(gaps) / 2 for p in ordered)
    else:
        return [ordered]
    return _streams(ordered[:cut]) + _streams(ordered[cut:])


def _gate(stream: list[InboundTrack], aerodrome: Aerodrome, radius_nm: float) -> Gate:
    bearing = round(stream[0].bearing_deg + median(_gap_deg(stream[0], p) for p in stream)) % 360
    known = [p for p in stream if not math.isnan(p.altitude_ft)]
    # Arrivals cross higher when they have the far end of the runway to go round to.
    altitudes = [p.altitude_ft for p in [p for p in known if p.flow == 0] or known]
    altitude_ft = median(altitudes or [aerodrome.elevation_ft + GLIDE_FT_PER_NM * radius_nm])
    name = f"{_COMPASS[round(bearing / 45) % 8]}{bearing:03d}"
    return Gate(name, bearing, 500 * round(altitude_ft / 500), stream)
