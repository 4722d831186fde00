"""The paper's parameters. It prints none, so they come from BADA's J2M and assumptions."""

import math
from dataclasses import dataclass

import numpy as np

from mergepoint.core.performance.aircraft import Aircraft, Configuration
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.performance.envelope import level_flight
from mergepoint.core.performance.fleet import identify
from mergepoint.core.units import FT_PER_NM
from mergepoint.study.paper.descent import Descent
from mergepoint.study.paper.planes import Surfaces, surfaces

TRANSITION_FT = 10_000.0
NOMINAL_FPA_DEG, MIN_FPA_DEG, MIN_SPEED_RATIO = 3.0, 2.9, 0.92


@dataclass(frozen=True)
class Assumptions:
    """What the paper leaves out and physics does not settle. None is fitted to its results."""

    radar_s: float = 60
    wake_s: float = 69
    """The literature's usual figure for a medium behind a medium."""
    entry_ft: float = 26_000
    """Low enough for the whole descent to be at a constant CAS."""
    leg_cas_kt: float = 250
    turn_points: int = 15
    step_nm: float = 1


@dataclass(frozen=True)
class Parameters:
    """Under the paper's symbols, in s, kg, kt, NM and degrees."""

    T: float
    """The radar separation."""
    S: float
    """The wake separation at the threshold."""
    R: float
    """The time from the merge point to the runway, under path stretching."""
    E: float
    """The time from the leg to the runway, under point merge."""
    O: float  # noqa: E741
    """The length of the nominal descent."""
    V2: float
    """The true airspeed on a leg."""
    Vnom: float
    """The mean true airspeed of the nominal descent."""
    p00: float
    p10: float
    p01: float
    u00: float
    u10: float
    u01: float
    u: float
    """The fuel flow on a vector."""
    u1: float
    """The fuel of the nominal descent."""
    u2: float
    """The fuel flow on a leg."""
    dc_ps: float
    dc_pms: float
    """These two are the fuel that is burnt in the times R and E."""
    K: tuple[float, ...]
    """The distances of a leg's turn points from its start."""

    def descent_s(self, fpa_deg: float, speed_kt: float) -> float:
        """The time of a descent, by the paper's plane (13)."""
        return self.p00 + self.p10 * fpa_deg + self.p01 * speed_kt

    def descent_kg(self, fpa_deg: float, speed_kt: float) -> float:
        """The fuel of a descent, by the paper's plane (12)."""
        return self.u00 + self.u10 * fpa_deg + self.u01 * speed_kt


def derive(assumed: Assumptions) -> tuple[Parameters, Surfaces]:
    aircraft = identify("bada", "J2M", "M").aircraft
    nominal_kt = round(aircraft.descent_cas_kt)
    descent = Descent(aircraft, assumed.entry_ft, TRANSITION_FT, NOMINAL_FPA_DEG)
    # The paper's 92% is of the mean true airspeed, which is a little less than 92% of the CAS.
    wide = surfaces(descent, 250, nominal_kt, NOMINAL_FPA_DEG)
    slowest_kt = wide.cas_kt[
        np.abs(wide.mean_tas_kt / wide.mean_tas_kt[0] - MIN_SPEED_RATIO).argmin()
    ]
    grid = surfaces(descent, round(slowest_kt), nominal_kt, MIN_FPA_DEG)
    leg = level_flight(aircraft, assumed.leg_cas_kt, TRANSITION_FT)
    final_s, final_kg = _from_transition_to_runway(aircraft)
    nominal_tas_kt = grid.mean_tas_kt.item(0)
    parameters = Parameters(
        T=assumed.radar_s,
        S=assumed.wake_s,
        R=final_s,
        E=final_s,
        O=descent.descent_nm(NOMINAL_FPA_DEG) / math.cos(math.radians(NOMINAL_FPA_DEG)),
        V2=leg.tas_kt,
        Vnom=nominal_tas_kt,
        p00=grid.time.constant,
        p10=grid.time.per_deg,
        p01=grid.time.per_kt,
        u00=grid.fuel.constant,
        u10=grid.fuel.per_deg,
        u01=grid.fuel.per_kt,
        u=level_flight(aircraft, nominal_kt, assumed.entry_ft).fuel_kg_s,
        # From the plane, so that an undelayed aircraft burns the same under every model.
        u1=grid.fuel(NOMINAL_FPA_DEG, nominal_tas_kt),
        u2=leg.fuel_kg_s,
        dc_ps=final_kg,
        dc_pms=final_kg,
        K=tuple(assumed.step_nm * k for k in range(1, assumed.turn_points + 1)),
    )
    return parameters, grid


def _from_transition_to_runway(aircraft: Aircraft) -> tuple[float, float]:
    """Seconds and kilograms down a 3 degree slope, on BADA's standard speed schedule."""
    landing_kt = aircraft.approach_cas_kt
    bands: tuple[tuple[int, int, float, Configuration], ...] = (
        (0, 1000, landing_kt, Configuration.LANDING),
        (1000, 1500, landing_kt + 5, Configuration.LANDING),
        (1500, 2000, landing_kt + 15, Configuration.APPROACH),
        (2000, 3000, landing_kt + 45, Configuration.APPROACH),
        (3000, 6000, 220, Configuration.CLEAN),
        (6000, 10_000, 250, Configuration.CLEAN),
    )
    step_ft, time_s, fuel_kg = 100, 0.0, 0.0
    for bottom_ft, top_ft, cas_kt, configuration in bands:
        altitude = np.arange(bottom_ft + step_ft / 2, top_ft, step_ft)
        tas, fpa = true_airspeed_kt(cas_kt, altitude), np.full_like(altitude, NOMINAL_FPA_DEG)
        seconds = 3600 * step_ft / FT_PER_NM / (tas * np.sin(np.radians(fpa)))
        time_s += float(seconds.sum())
        fuel_kg += float(
            aircraft.fuel_flow_kg_s(tas, altitude, fpa, 0 * fpa, configuration) @ seconds
        )
    return time_s, fuel_kg
