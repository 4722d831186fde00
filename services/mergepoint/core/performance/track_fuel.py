"""An estimate of the fuel that an aircraft burnt along a recorded track to a threshold."""

import numpy as np

from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.envelope import configurations
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Floats

# Positions come with about a second of error in time, which shorter steps would turn into surges.
_STEP_S = 45
SHORTEST_S = 2 * _STEP_S


def track_fuel_kg(
    aircraft: Aircraft, time_s: Floats, along_nm: Floats, altitude_ft: Floats, final_nm: float
) -> float:
    """Ground speed stands in for airspeed. Flaps and gear come out where they do in a plan."""
    times = np.linspace(time_s[0], time_s[-1], round((time_s[-1] - time_s[0]) / _STEP_S) + 1)
    step_s = times[1] - times[0]
    at_nm, at_ft = (np.interp(times, time_s, values) for values in (along_nm, altitude_ft))
    tas_kt = 3600 * np.diff(at_nm) / step_s
    state = (
        np.maximum(tas_kt, 0.8 * aircraft.approach_cas_kt),
        (at_ft[:-1] + at_ft[1:]) / 2,
        np.degrees(np.arctan2(-np.diff(at_ft), np.diff(at_nm) * FT_PER_NM)),
        np.gradient(tas_kt, step_s) * MS_PER_KT,
    )
    to_go_nm = at_nm[-1] - (at_nm[:-1] + at_nm[1:]) / 2
    flow = aircraft.fuel_flow_kg_s(*state, configurations(to_go_nm, final_nm))
    return float(flow.sum() * step_s)
