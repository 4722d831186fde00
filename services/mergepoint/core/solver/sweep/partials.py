"""Partial schedules, many at once: the first so many flights of an order, and what they leave."""

from dataclasses import dataclass

import numpy as np

from mergepoint.core.solver.problem import LANDING, MERGE, START
from mergepoint.core.solver.sweep.moves import Moves, cost_of, moves_from, outdone
from mergepoint.core.solver.sweep.table import FORBIDDEN_S, TOLERANCE, Table
from mergepoint.core.units import Flags, Floats, Ints

_MOST_LIMITS = 12_000_000  # About 100 MB.
_USUAL_MOVES = 24


class TooManyError(Exception):
    """The next stage would not fit in the memory that a sweep may use."""


@dataclass
class Partials:
    """All that the rest of a schedule needs to know of its start. Sorted by `group`."""

    placed: Flags
    """[group, row]. A group is the partial schedules that hold the same flights."""
    group: Ints
    cost_kg: Floats
    first_row: int
    limits_s: Floats
    """[point, row - first_row, partial]: the least delays. Later rows are not held up yet."""
    moves: Moves

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.first_row + self.limits_s.shape[1])

    def take(self, which: Ints) -> "Partials":
        return Partials(
            self.placed,
            self.group[which],
            self.cost_kg[which],
            self.first_row,
            self.limits_s.take(which, axis=2),
            self.moves.take(which),
        )


def empty(table: Table) -> Partials:
    index, zero = np.zeros(1, dtype=np.intp), np.zeros(1)
    placed = np.zeros((1, table.size), dtype=bool)
    moves = Moves(index, index, index, index, zero, zero)
    return Partials(placed, index, zero, 0, table.no_limits[:, :0, None], moves)


def affordable_width(partials: Partials) -> int:
    """How many can be kept, so that their extensions are likely to fit in memory."""
    points, rows, _ = partials.limits_s.shape
    return int(_MOST_LIMITS / (_USUAL_MOVES * points * max(rows, 1)))


def extend(table: Table, partials: Partials) -> Partials:
    """Every way to place one more flight that could be part of an optimal schedule."""
    allowed = _may_come_next(table, partials.placed)
    furthest = int(np.flatnonzero(allowed.any(axis=0)).max(initial=0))
    _cover(table, partials, furthest)
    rows = partials.rows
    moves = moves_from(table, rows, partials.limits_s, allowed[:, rows][partials.group])
    delay_s = moves.before_merge_s + table.turn_s[moves.row, moves.turn_point]
    own_kg = cost_of(table, moves)
    in_time = delay_s <= table.room_s[moves.row] + TOLERANCE
    kept = np.flatnonzero(in_time & ~outdone(moves, delay_s, own_kg))

    placed, group = _regroup(table, partials, moves.parent[kept], moves.row[kept])
    by_group = np.argsort(group, kind="stable")
    kept = kept[by_group]
    moves, delay_s = moves.take(kept), delay_s[kept]
    times_s = table.nominal_s[:, moves.row] + (moves.vector_s, moves.before_merge_s, delay_s)
    first_row = max(partials.first_row, int(placed.all(axis=0).argmin()))
    latest_s = times_s.max(axis=1, keepdims=True, initial=-np.inf)
    held_up = np.flatnonzero((latest_s + table.most_push_s > 0).any(axis=0))
    _cover(table, partials, min(int(held_up.max(initial=0)), table.last_in_sight.item(furthest)))
    limits_s = _limits(table, partials, moves, times_s, first_row)
    cost_kg = partials.cost_kg[moves.parent] + own_kg[kept]
    if table.order_kg is not None:
        cost_kg += (~partials.placed @ table.order_kg.T)[partials.group[moves.parent], moves.row]
    return Partials(placed, group[by_group], cost_kg, first_row, limits_s, moves)


def _may_come_next(table: Table, placed: Flags) -> Flags:
    waiting = ~placed
    place = np.count_nonzero(placed & (table.is_arrival & table.is_first), axis=1, keepdims=True)
    due = waiting & table.is_arrival & (table.index <= place - table.max_shift)
    in_reach = np.where(due.any(axis=1, keepdims=True), due, table.index <= place + table.max_shift)
    allowed: Flags = waiting & (in_reach | ~table.is_arrival)
    near = np.flatnonzero(allowed.any(axis=0))
    leaders = np.flatnonzero(table.precedence[:, near].any(axis=1) & waiting.any(axis=0))
    allowed[:, near] &= ~(waiting[:, leaders] @ table.precedence[np.ix_(leaders, near)])
    return allowed


def _cover(table: Table, partials: Partials, row: int) -> None:
    """Widens `limits_s` to take in the flight of `row`."""
    if (fresh := table.no_limits[:, partials.rows.stop : table.flight_end[row], None]).size:
        fresh = np.repeat(fresh, len(partials.group), axis=2)
        partials.limits_s = np.concatenate([partials.limits_s, fresh], axis=1)


def _regroup(table: Table, partials: Partials, parent: Ints, row: Ints) -> tuple[Flags, Ints]:
    """The sets of flights that the moves lead to, and the set of each move."""
    pair = partials.group[parent] * table.size + row
    pairs = np.flatnonzero(np.bincount(pair))
    placed = partials.placed[pairs // table.size]
    placed |= table.same_flight[pairs % table.size]
    keys = placed.view(np.dtype((np.void, table.size))).ravel()
    _, first, group_of_pair = np.unique(keys, return_index=True, return_inverse=True)
    lookup = np.zeros(partials.placed.size, dtype=np.intp)
    lookup[pairs] = group_of_pair
    return placed[first], lookup[pair]


def _limits(
    table: Table, partials: Partials, moves: Moves, times_s: Floats, first_row: int
) -> Floats:
    rows = slice(first_row, partials.rows.stop)
    if len(times_s) * (rows.stop - rows.start) * len(moves.row) > _MOST_LIMITS:
        raise TooManyError
    limits_s: Floats = partials.limits_s[:, first_row - partials.first_row :].take(
        moves.parent, axis=2
    )
    for point, times in enumerate(times_s):
        pushed_s = table.push_s[point, rows].take(moves.row, axis=1)
        pushed_s += times
        np.maximum(limits_s[point], pushed_s, out=limits_s[point])

    # Each limit is raised to what the others imply. Limits that no longer bind then become equal,
    # so that many more partial schedules are seen to be dominated.
    start_s, merge_s, landing_s = limits_s[START], limits_s[MERGE], limits_s[LANDING]
    np.maximum(merge_s, start_s, out=merge_s)
    np.maximum(merge_s, landing_s - table.leg_s[rows, None], out=merge_s)
    np.maximum(start_s, merge_s - table.descent_s[rows, None], out=start_s)
    np.maximum(landing_s, merge_s, out=landing_s)
    np.copyto(limits_s, FORBIDDEN_S, where=landing_s > table.room_s[rows, None] + TOLERANCE)
    return limits_s
