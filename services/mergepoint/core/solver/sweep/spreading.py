"""Ranks partial schedules for a long queue, in which a second lost now is lost for all behind."""

import numpy as np

from mergepoint.core.solver.sweep.partials import Partials
from mergepoint.core.units import Floats, Ints

_FLIGHTS_PER_SIGHT, _MOST_WEIGHT = 20, 6.0
"""A bound sees the delay of about this many flights. Its weight stands for those beyond them."""


def spread(partials: Partials, ranked: Ints, least_kg: Floats, flights_left: int) -> Ints:
    """`ranked` again: the best of each group, then the second best of each, and so on."""
    weight = min(1 + flights_left / _FLIGHTS_PER_SIGHT, _MOST_WEIGHT)
    cost_kg, group = partials.cost_kg[ranked], partials.group[ranked]
    by_group = np.lexsort((cost_kg + weight * (least_kg[ranked] - cost_kg), group))
    in_group = np.empty(len(ranked), dtype=np.intp)
    in_group[by_group] = np.arange(len(ranked)) - group[by_group].searchsorted(group[by_group])
    return ranked[np.argsort(in_group, kind="stable")]
