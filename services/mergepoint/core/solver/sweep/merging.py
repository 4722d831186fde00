"""Merges partial schedules that are nearly alike. That can only lower the sweep's bound."""

from functools import cache

import numpy as np

from mergepoint.core.solver.problem import LANDING
from mergepoint.core.solver.sweep.partials import Partials
from mergepoint.core.units import Floats, Ints

# These shape the cells, and so decide how tight the bound is, but never whether it is valid.
_COARSER_BEFORE_RUNWAY = 64.0
"""A second at the fix or the merge fix costs far less than one at the runway."""
_GROWTH_WITH_REGRET = 1.5
"""A start that is far behind the best can be flattered a lot before it looks like the best."""
_WIDEST_CELL_LOG2_S, _BISECTIONS = 12.0, 6
_HASHES, _MOST_CELLS = 2**40, 2.0**22


def merge_alike(partials: Partials, ranked: Ints, regret_kg: Floats, at_most: int) -> Ints:
    """Merges `ranked`, in place, into about `at_most` stand-ins, and returns those.

    A stand-in has the least cost and the least of each limit among those in its cell, and the
    history of the best ranked. `regret_kg` rises, and is how far each is behind the best.
    """
    group = partials.group[ranked]
    limits_s = (
        partials.limits_s.take(ranked, axis=2) * ~partials.placed[:, partials.rows].T[:, group]
    )
    regret_kg = np.maximum(regret_kg, 1)
    tier = np.round(_GROWTH_WITH_REGRET * np.log2(regret_kg / regret_kg[len(ranked) // 2]))
    scaled = limits_s * 2.0**-tier
    scaled[:LANDING] /= _COARSER_BEFORE_RUNWAY
    scaled = scaled.reshape(-1, len(ranked))
    scaled = np.minimum(scaled[scaled.any(axis=1)], _MOST_CELLS)
    # Cells are told apart by a hash. A collision within a group would only merge a little more.
    weights = _weights(len(scaled) + 1)

    def cells(log2_s: float) -> Ints:
        hashed = weights[1:] @ np.floor(scaled * 2**-log2_s) + weights[0] * tier
        keys: Ints = group * _HASHES + (hashed.astype(np.intp) & (_HASHES - 1))
        return keys

    too_fine, coarse_enough = 0.0, _WIDEST_CELL_LOG2_S
    for _ in range(_BISECTIONS):
        middle = (too_fine + coarse_enough) / 2
        key = np.sort(cells(middle))
        if np.count_nonzero(key[1:] != key[:-1]) < at_most:
            coarse_enough = middle
        else:
            too_fine = middle
    key = cells(coarse_enough)
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    stand_ins: Ints = ranked[order[starts]]
    partials.limits_s[:, :, stand_ins] = np.minimum.reduceat(limits_s[:, :, order], starts, axis=2)
    partials.cost_kg[stand_ins] = np.minimum.reduceat(partials.cost_kg[ranked[order]], starts)
    return stand_ins


@cache
def _weights(count: int) -> Floats:
    """Whole and small, so that a hash is exact, and so the same on every machine."""
    return np.random.default_rng(0).integers(1, 2**22, count).astype(np.float64)
