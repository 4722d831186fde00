"""Tests the whole of two flights' paths against the radar and the vertical minimum."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.stated import Stated
from mergepoint.core.units import Flags, Floats, Ints, Vectors

_STEP_S, _LONGEST_S = 3.0, 3 * 3600
_TOLERANCE_NM, _TOLERANCE_FT = 0.08, 30.0
_ON_FINAL_NM = 0.5


class Ticked:
    """A flight at every tick after `now_s` of a clock that all flights share."""

    def __init__(self, flight: Stated, now_s: float) -> None:
        self.flight, start_s = flight, max(flight.time_s.item(0), now_s)
        self.first = math.ceil(start_s / _STEP_S) + 1
        self.end = math.ceil(min(flight.time_s.item(-1), start_s + _LONGEST_S) / _STEP_S)
        self.times_s: Floats = _STEP_S * np.arange(self.first, self.end, dtype=np.float64)
        self.xy: Vectors = np.interp(self.times_s, flight.time_s, flight.xy)
        self.altitude_ft = np.interp(self.times_s, flight.time_s, flight.altitude_ft)


def proximity_faults(airport: Airport, a: Ticked, b: Ticked) -> Iterator[str]:
    first, end, rules = max(a.first, b.first), min(a.end, b.end), airport.separation
    if end - first < 2:
        return
    in_a, in_b = slice(first - a.first, end - a.first), slice(first - b.first, end - b.first)
    ours, theirs, one, other = a.xy[in_a], b.xy[in_b], a.flight, b.flight
    apart_nm = abs(ours - theirs)
    if apart_nm.min() >= rules.radar_nm - _TOLERANCE_NM:
        return
    times_s, apart_ft = a.times_s[in_a], abs(a.altitude_ft[in_a] - b.altitude_ft[in_b])
    near = (apart_nm < rules.radar_nm - _TOLERANCE_NM) & (
        apart_ft < rules.vertical_ft - _TOLERANCE_FT
    )
    if near.any():
        our_final, their_final = _final_at(airport, ours), _final_at(airport, theirs)
        near &= ~((our_final > 0) & (their_final > 0) & (our_final != their_final))
    if rules.wake.unit == "s" and one.advisory.runway == other.advisory.runway:
        near &= ~(_on_approach(one, times_s) & _on_approach(other, times_s))
    if near.any():
        worst = np.where(near, apart_nm, np.inf).argmin()
        time = datetime.fromtimestamp(times_s[worst], UTC)
        pair = f"{one.advisory.callsign} and {other.advisory.callsign}"
        yield f"{pair}: {apart_nm[worst]:.2f} NM and {apart_ft[worst]:.0f} ft at {time:%H:%M:%S}"


def _final_at(airport: Airport, xy: Vectors) -> Ints:
    """The number of the runway whose centre line is flown at each place, from 1; or else 0."""
    across_nm, flown = [np.full(len(xy), _ON_FINAL_NM)], np.diff(xy, append=2 * xy[-1] - xy[-2:][0])
    for runway in airport.runways:
        if runway.final_fix:
            threshold = airport.chart.xy(runway)
            final = threshold - airport.chart.xy(runway.final_fix)
            off_nm = abs(((xy - threshold) / final).imag) * abs(final)
            across_nm.append(np.where((flown / final).real >= 0, off_nm, np.inf))
    return np.asarray(np.argmin(across_nm, axis=0))


def _on_approach(flight: Stated, times_s: Floats) -> Flags:
    return np.asarray(times_s >= flight.advisory.merge_time.timestamp() - _STEP_S)
