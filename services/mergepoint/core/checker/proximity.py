"""Tests the whole of two flights' paths against the radar and the vertical minimum."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.stated import Stated
from mergepoint.core.units import Flags, Floats, Ints, Vectors

_STEP_S, _LONGEST_S = 3.0, 3 * 3600
_TOLERANCE_NM, _TOLERANCE_FT = 0.08, 30.0
_ON_FINAL_NM = 0.5


def proximity_faults(airport: Airport, one: Stated, other: Stated, now_s: float) -> Iterator[str]:
    first_s = max(one.time_s[0], other.time_s[0], now_s)
    last_s = min(one.time_s[-1], other.time_s[-1], min(one.time_s[0], other.time_s[0]) + _LONGEST_S)
    if last_s <= first_s + _STEP_S:
        return
    times_s, rules = np.arange(first_s + _STEP_S, last_s, _STEP_S), airport.separation
    ours, theirs = (np.interp(times_s, each.time_s, each.xy) for each in (one, other))
    apart_nm = abs(ours - theirs)
    if apart_nm.min() >= rules.radar_nm - _TOLERANCE_NM:
        return
    apart_ft = abs(
        np.interp(times_s, one.time_s, one.altitude_ft)
        - np.interp(times_s, other.time_s, other.altitude_ft)
    )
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
