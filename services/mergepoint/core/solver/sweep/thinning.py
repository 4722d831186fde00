"""Two ways to discard partial schedules that lose nothing: dominance, and a bound on cost."""

from itertools import pairwise

import numpy as np
from moocore import is_nondominated

from mergepoint.core.solver.sweep.partials import Partials
from mergepoint.core.solver.sweep.table import TOLERANCE, Table
from mergepoint.core.units import Floats

_MOST_CRITERIA = 255  # moocore's limit.
_MANY_CRITERIA = 60


def undominated(partials: Partials) -> Partials:
    """Drops each that another with the same flights matches or beats in cost and in every limit."""
    keep = np.ones(len(partials.group), dtype=bool)
    if not len(keep):
        return partials
    edges = np.searchsorted(partials.group, np.arange(len(partials.placed) + 1))
    limits_s = partials.limits_s.reshape(-1, len(keep))
    most_s, least_s = (f.reduceat(limits_s, edges[:-1], axis=1) for f in (np.maximum, np.minimum))
    waiting = np.tile(~partials.placed[:, partials.rows], len(partials.limits_s))
    differs = waiting & (most_s - least_s > TOLERANCE).T
    counts = differs.any(axis=0)
    figures = np.concatenate([partials.cost_kg[None], limits_s[counts]])
    figures.round(6, out=figures)
    differs = np.column_stack([np.ones(len(differs), dtype=bool), differs[:, counts]])
    for group, (start, end) in enumerate(pairwise(edges.tolist())):
        if end - start < 2:
            continue
        criteria = figures[differs[group], start:end]
        if len(criteria) > _MANY_CRITERIA:
            criteria = _distinct(criteria)
        if len(criteria) <= _MOST_CRITERIA:
            keep[start:end] = is_nondominated(criteria.T)
    return partials.take(np.flatnonzero(keep))


def _distinct(limits_s: Floats) -> Floats:
    """In a long queue the limits of like flights differ by a constant, and one speaks for all."""
    shapes = (limits_s - limits_s[:, :1]).round(6) + 0.0
    return limits_s[list({shape.tobytes(): row for row, shape in enumerate(shapes)}.values())]


def bound_kg(table: Table, partials: Partials) -> Floats:
    """The least that a whole schedule can cost from each start; infinite if there is none.

    Each waiting flight is priced alone, at its own limits, as if all its levers could slide.
    """
    rows = partials.rows
    if rows.start == rows.stop:
        return partials.cost_kg
    vector_s, merge_s, landing_s = partials.limits_s
    vector_kg_s = table.vector_kg_s[rows, None]
    leg_kg_s = np.where(table.turns[rows, None], table.leg_kg_s[rows, None], vector_kg_s)

    # Beyond what must be lost before the merge fix, the cheapest lever that is left serves.
    cheap_s, descent_s = table.cheap_s[rows, None], table.descent_s[rows, None]
    cheap_kg_s, dear_kg_s = table.cheap_kg_s[rows, None], table.dear_kg_s[rows, None]
    last_kg_s = np.minimum(leg_kg_s, vector_kg_s)
    used_s, wanted_s = merge_s - vector_s, landing_s - vector_s
    cheap_used_s = np.minimum(used_s, cheap_s)
    more_cheap_s = np.minimum(wanted_s, cheap_s) - cheap_used_s
    more_descent_s = np.minimum(wanted_s, descent_s) - used_s
    way_kg = (
        table.way_kg[rows, None]
        + vector_kg_s * vector_s
        + table.vector_kg[rows, None] * (vector_s > TOLERANCE)
        + cheap_kg_s * cheap_used_s
        + dear_kg_s * (used_s - cheap_used_s)
        + np.minimum(cheap_kg_s, last_kg_s) * more_cheap_s
        + np.minimum(dear_kg_s, last_kg_s) * (more_descent_s - more_cheap_s)
        + last_kg_s * (wanted_s - used_s - more_descent_s)
    )
    way_kg[landing_s > table.room_s[rows, None] + TOLERANCE] = np.inf
    firsts = np.flatnonzero(table.is_first[rows])
    alone_kg, lasts = way_kg[firsts], np.append(firsts[1:], len(way_kg)) - 1
    for way in range(1, (lasts - firsts).max() + 1):
        np.minimum(alone_kg, way_kg[np.minimum(firsts + way, lasts)], out=alone_kg)
    waiting = ~partials.placed[:, rows.start + firsts].T[:, partials.group]
    total_kg: Floats = np.where(waiting, alone_kg, 0).sum(axis=0)
    return partials.cost_kg + total_kg
