"""Tests the whole of two flights' paths against the radar and the vertical minimum."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.stated import Stated
from mergepoint.core.units import Flags, Floats, Vectors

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
    if one.advisory.runway != other.advisory.runway:
        near &= ~(_on_final(airport, one, ours) & _on_final(airport, other, theirs))
    elif rules.wake.unit == "s":
        near &= ~(_on_approach(one, times_s) & _on_approach(other, times_s))
    if near.any():
        worst = np.where(near, apart_nm, np.inf).argmin()
        time = datetime.fromtimestamp(times_s[worst], UTC)
        pair = f"{one.advisory.callsign} and {other.advisory.callsign}"
        yield f"{pair}: {apart_nm[worst]:.2f} NM and {apart_ft[worst]:.0f} ft at {time:%H:%M:%S}"


def _on_final(airport: Airport, flight: Stated, xy: Vectors) -> Flags:
    runway = airport.runway(flight.advisory.runway)
    assert runway.final_fix is not None
    threshold, final_fix = airport.chart.xy(runway), airport.chart.xy(runway.final_fix)
    across_nm = ((xy - threshold) / (threshold - final_fix)).imag * abs(threshold - final_fix)
    return np.asarray(abs(across_nm) < _ON_FINAL_NM)


def _on_approach(flight: Stated, times_s: Floats) -> Flags:
    return np.asarray(times_s >= flight.advisory.merge_time.timestamp() - _STEP_S)
