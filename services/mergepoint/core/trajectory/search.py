"""Finds the size of a manoeuvre that loses a given time."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mergepoint.core.trajectory.remainder import Instruction
from mergepoint.core.trajectory.trajectory import Trajectory

_TRIALS = 9
EXACT_S, WITHIN_S = 0.1, 0.8
"""How much too long the result may be: by datalink; and by voice, or in a hold."""
_LEAST_NM = 1e-3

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
    within_s: float = EXACT_S,
) -> Flown | None:
    """By secants, kept within a bracket. Where the excess jumps, the result is just above it."""
    low_nm, high_nm, best = 0.0, math.inf, None
    nm, last = max(guess_nm, _LEAST_NM), None
    for _ in range(_TRIALS):
        flown = flown_with(nm)
        error_s = excess_s(flown.path) - within_s / 2
        if error_s >= -within_s / 2:
            high_nm, best = nm, flown
            if (
                error_s <= within_s / 2
                or high_nm - max(low_nm, _LEAST_NM) < within_s / 4 * nm_per_s
            ):
                break
        else:
            low_nm = nm
        slope = nm_per_s
        if last and (error_s - last[1]) * (nm - last[0]) > 0:
            slope = min((nm - last[0]) / (error_s - last[1]), 5 * nm_per_s)
        last, nm = (nm, error_s), nm - slope * error_s
        if not low_nm < nm < high_nm:
            nm = (low_nm + high_nm) / 2 if low_nm else _LEAST_NM
    return best
