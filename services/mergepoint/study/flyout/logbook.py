"""What one aircraft really did: how far it has flown by each moment, and what it burnt."""

from bisect import bisect_left

import numpy as np

from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.envelope import configurations
from mergepoint.core.units import FT_PER_NM, MS_PER_KT
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import State

_FUEL_STEP_S = 5.0


class Logbook:
    def __init__(self, aircraft: Aircraft, air: Atmosphere, state: State, time_s: float) -> None:
        self._aircraft, self._air, self._last = aircraft, air, state
        self._time_s, self._nm = [time_s], [0.0]
        self._feet, self._cas_kt = [state.altitude_ft], [state.cas_kt]

    def note(self, state: State, time_s: float) -> None:
        mean_kt = (state.ground_kt + self._last.ground_kt) / 2
        self._nm.append(self._nm[-1] + mean_kt * (time_s - self._time_s[-1]) / 3600)
        self._time_s.append(time_s)
        self._feet.append(state.altitude_ft)
        self._cas_kt.append(state.cas_kt)
        self._last = state

    def nm_at(self, time_s: float) -> float:
        """The distance flown by then. Before its first record, it flew at its first speed."""
        n = min(max(bisect_left(self._time_s, time_s), 1), len(self._nm) - 1)
        share = (time_s - self._time_s[n - 1]) / (self._time_s[n] - self._time_s[n - 1])
        return self._nm[n - 1] + share * (self._nm[n] - self._nm[n - 1])

    def fuel_kg(self, entry_s: float, landing_s: float, final_nm: float) -> float:
        """What it burnt, less what it would have burnt before its entry fix if left alone."""
        start_s = self._time_s[0]
        time_s = np.linspace(
            start_s, landing_s, max(2, round((landing_s - start_s) / _FUEL_STEP_S))
        )
        nm, feet, cas_kt = (
            np.interp(time_s, self._time_s, x) for x in (self._nm, self._feet, self._cas_kt)
        )
        tas_kt = np.array(
            [self._air.airspeeds(*state).standard_kt for state in zip(cas_kt, feet, strict=True)]
        )
        step_s, middle_kt = time_s[1] - time_s[0], (tas_kt[1:] + tas_kt[:-1]) / 2
        sine = (-3600 * np.diff(feet) / FT_PER_NM / step_s / middle_kt).clip(-0.5, 0.5)
        state = (
            middle_kt,
            (feet[1:] + feet[:-1]) / 2,
            np.degrees(np.arcsin(sine)),
            np.diff(tas_kt) * MS_PER_KT / step_s,
        )
        to_go_nm = nm[-1] - (nm[1:] + nm[:-1]) / 2
        flow = self._aircraft.fuel_flow_kg_s(*state, configurations(to_go_nm, final_nm))
        level = (tas_kt[:1], feet[:1], np.zeros(1), np.zeros(1))
        early_kg = self._aircraft.fuel_flow_kg_s(*level).item() * max(0.0, entry_s - start_s)
        return float(flow.sum() * step_s - early_kg)
