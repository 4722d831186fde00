"""Ranks partial schedules for a long queue, in which a second lost now is lost for all behind."""

import numpy as np

from mergepoint.core.solver.sweep.partials import Partials
from mergepoint.core.solver.sweep.table import Table
from mergepoint.core.units import Floats, Ints

_FLIGHTS_PER_SIGHT, _MOST_WEIGHT = 8, 12.0
"""A bound sees the delay of about this many flights. Its weight stands for those beyond them."""


def outlook_kg(table: Table, partials: Partials, least_kg: Floats, place: int) -> Floats:
    """What a whole schedule is likely to cost from each start. Unlike `least_kg` it is no bound."""
    if table.sight is None:
        return least_kg
    weight = min(1 + (table.flights - place) / _FLIGHTS_PER_SIGHT, _MOST_WEIGHT)
    return partials.cost_kg + weight * (least_kg - partials.cost_kg)


def spread(partials: Partials, ranked: Ints, likely_kg: Floats) -> Ints:
    """`ranked` again: the best of each group, then the second best of each, and so on."""
    group = partials.group[ranked]
    by_group = np.lexsort((likely_kg[ranked], group))
    in_group = np.empty(len(ranked), dtype=np.intp)
    in_group[by_group] = np.arange(len(ranked)) - group[by_group].searchsorted(group[by_group])
    return ranked[np.argsort(in_group, kind="stable")]
