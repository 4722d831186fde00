"""Finds the size of a manoeuvre that loses a given time."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mergepoint.core.trajectory.remainder import Instruction
from mergepoint.core.trajectory.trajectory import Trajectory

_TRIALS = 12
_EXACT_S = 0.1

Excess = Callable[[Trajectory], float]
"""How many seconds more than are wanted a trajectory takes."""


class Flown(NamedTuple):
    instruction: Instruction
    path: Trajectory


def least_that_suffices(
    flown_with: Callable[[float], Flown],
    excess_s: Excess,
    guess_nm: float,
    nm_per_s: float,
    within_s: float = _EXACT_S,
) -> Flown | None:
    """By secants, kept within a bracket. Where the excess jumps, the result is just above it."""
    low_nm, high_nm, best = 0.0, math.inf, None
    nm, last = max(guess_nm, 1e-3), None
    for _ in range(_TRIALS):
        flown = flown_with(nm)
        error_s = excess_s(flown.path) - within_s / 2
        if error_s >= -within_s / 2:
            high_nm, best = nm, flown
            if error_s <= within_s / 2 or high_nm - low_nm < 1e-3 * nm_per_s:
                break
        else:
            low_nm = nm
        slope = nm_per_s
        if last and (error_s - last[1]) * (nm - last[0]) > 0:
            slope = min((nm - last[0]) / (error_s - last[1]), 5 * nm_per_s)
        last, nm = (nm, error_s), nm - slope * error_s
        if not low_nm < nm < high_nm:
            nm = (low_nm + high_nm) / 2 if low_nm else high_nm / 20
    return best
