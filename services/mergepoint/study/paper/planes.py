"""The paper's planes (12) and (13): a descent's fuel and time, linear in angle and mean speed."""

from dataclasses import dataclass

import numpy as np

from mergepoint.core.units import Floats
from mergepoint.study.paper.descent import Descent

FPA_STEP_DEG = 0.01


@dataclass(frozen=True)
class Plane:
    constant: float
    per_deg: float
    per_kt: float
    r_squared: float
    worst_error: float
    """Over the fitted grid, in the plane's own unit: kg or s."""

    def __call__(self, fpa_deg: float, mean_tas_kt: float) -> float:
        return self.constant + self.per_deg * fpa_deg + self.per_kt * mean_tas_kt


@dataclass(frozen=True, eq=False)
class Surfaces:
    """A descent flown at every whole knot and hundredth of a degree, and the planes through that.

    The first point is the nominal profile; the last is the slowest and shallowest.
    """

    cas_kt: Floats
    fpa_deg: Floats
    mean_tas_kt: Floats
    time_s: Floats
    fuel_kg: Floats
    time: Plane
    fuel: Plane


def surfaces(descent: Descent, slowest_kt: int, nominal_kt: int, min_fpa_deg: float) -> Surfaces:
    steps = round((descent.nominal_fpa_deg - min_fpa_deg) / FPA_STEP_DEG)
    angles = np.round(descent.nominal_fpa_deg - FPA_STEP_DEG * np.arange(steps + 1), 2)
    speeds = np.arange(nominal_kt, slowest_kt - 1, -1, dtype=np.float64)
    cas, fpa = (axis.ravel() for axis in np.meshgrid(speeds, angles))
    flown = descent.fly(cas, fpa)
    # Distance over time, on the nominal path, so that the mean depends on the CAS alone.
    mean_tas = 1 / np.average(1 / flown.tas_kt, axis=1, weights=flown.distance_nm[0])
    time_s, fuel_kg = flown.time_s.sum(axis=1), flown.fuel_kg.sum(axis=1)
    time, fuel = fit_plane(fpa, mean_tas, time_s), fit_plane(fpa, mean_tas, fuel_kg)
    return Surfaces(cas, fpa, mean_tas, time_s, fuel_kg, time, fuel)


def fit_plane(fpa_deg: Floats, mean_tas_kt: Floats, values: Floats) -> Plane:
    """Least squares. The axes are centred, so that one which does not vary gets a slope of zero."""
    axes = np.column_stack([fpa_deg, mean_tas_kt])
    centred = np.round(axes - axes.mean(axis=0), 9)
    spread = values - values.mean()
    slopes = np.linalg.lstsq(centred, spread)[0]
    errors = spread - centred @ slopes
    variation = float(spread @ spread)
    return Plane(
        constant=float(values.mean() - axes.mean(axis=0) @ slopes),
        per_deg=float(slopes[0]),
        per_kt=float(slopes[1]),
        r_squared=1 - float(errors @ errors) / variation if variation > 1e-12 else 1.0,
        worst_error=float(np.abs(errors).max()),
    )
