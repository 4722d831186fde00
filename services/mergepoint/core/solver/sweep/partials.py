"""Partial schedules, many at once: the first so many flights of an order, and what they leave."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mergepoint.core.solver.problem import LANDING, MERGE, START
from mergepoint.core.solver.sweep.table import FORBIDDEN_S, Table
from mergepoint.core.units import Flags, Floats, Ints

TOLERANCE = 1e-6
_MOST_LIMITS = 12_000_000  # About 100 MB.
_USUAL_MOVES = 24


class TooManyError(Exception):
    """The next stage would not fit in the memory that a sweep may use."""


class Moves(NamedTuple):
    """Each puts one more flight behind one partial schedule of the stage before."""

    parent: Ints
    row: Ints
    setting: Ints
    turn_point: Ints
    vector_s: Floats
    before_merge_s: Floats

    def take(self, which: Ints | Flags) -> "Moves":
        return Moves._make(column[which] for column in self)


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
    _cover(table, partials, int(np.flatnonzero(allowed.any(axis=0)).max(initial=0)))
    moves = _moves(table, partials, allowed)
    delay_s = moves.before_merge_s + table.turn_s[moves.row, moves.turn_point]
    in_time = np.flatnonzero(delay_s <= table.room_s[moves.row] + TOLERANCE)

    placed, group = _regroup(table, partials, moves.take(in_time))
    by_group = np.argsort(group, kind="stable")
    moves, delay_s = moves.take(in_time[by_group]), delay_s[in_time[by_group]]
    times_s = table.nominal_s[:, moves.row] + (moves.vector_s, moves.before_merge_s, delay_s)
    first_row = max(partials.first_row, int(placed.all(axis=0).argmin()))
    limits_s = _limits(table, partials, moves, times_s, first_row)
    cost_kg = partials.cost_kg[moves.parent] + _cost_kg(table, moves)
    if table.order_kg is not None:
        cost_kg += (~partials.placed @ table.order_kg.T)[partials.group[moves.parent], moves.row]
    return Partials(placed, group[by_group], cost_kg, first_row, limits_s, moves)


def _may_come_next(table: Table, placed: Flags) -> Flags:
    waiting = ~placed
    place = placed[:, table.is_arrival & table.is_first].sum(axis=1, keepdims=True)
    due = waiting & table.is_arrival & (table.index <= place - table.max_shift)
    in_reach = np.where(due.any(axis=1, keepdims=True), due, table.index <= place + table.max_shift)
    allowed: Flags = waiting & (in_reach | ~table.is_arrival)
    near = np.flatnonzero(allowed.any(axis=0))
    allowed[:, near] &= waiting.astype(np.float32) @ table.precedence[:, near] == 0
    return allowed


def _cover(table: Table, partials: Partials, row: int) -> None:
    """Widens `limits_s` to take in the flight of `row`."""
    if (fresh := table.no_limits[:, partials.rows.stop : table.flight_end[row], None]).size:
        fresh = np.repeat(fresh, len(partials.group), axis=2)
        partials.limits_s = np.concatenate([partials.limits_s, fresh], axis=1)


def _moves(table: Table, partials: Partials, allowed: Flags) -> Moves:
    """Given its way and its steps, the least delay is best in cost and for every later flight."""
    rows, limits_s = partials.rows, partials.limits_s
    in_time = table.room_s[rows] + TOLERANCE >= limits_s[LANDING].T
    parent, column = np.nonzero(allowed[partials.group, rows] & in_time)
    row, setting = column + partials.first_row, np.zeros_like(column)
    if table.setting_s.shape[1] > 1:
        useful = table.needless_to_s[row] < limits_s[LANDING, column, parent, None] - TOLERANCE
        which, setting = np.nonzero(useful)
        parent, column, row = parent[which], column[which], row[which]
    set_s, sliding_s = table.setting_s[row, setting], table.sliding_s[row]
    start_s, merge_s, delay_s = limits_s[:, column, parent]
    least_vector_s = _long_enough(table, row, np.maximum(start_s, merge_s - set_s - sliding_s))
    least_merge_s = np.maximum(merge_s, least_vector_s + set_s)

    most = np.minimum(table.turns_up_to(row, delay_s - least_merge_s - TOLERANCE), table.turns[row])
    # Where the leg is no dearer than a vector, a step that only replaces vectoring is always taken.
    shortest_s = np.maximum(least_vector_s, table.least_vector_s[row]) + set_s + sliding_s
    fewest = (table.turns_up_to(row, delay_s - shortest_s) - 1).clip(0, most)
    fewest *= table.always_turns[row]

    # From the next step on the vector is the shortest, and only a step that spares it is of use.
    count = most - fewest + 1
    count = np.where(table.always_turns[row] & (sliding_s == 0), np.minimum(count, 3), count)
    move = np.repeat(np.arange(len(count)), count)
    turn_point = np.arange(len(move)) + (fewest + count - np.cumsum(count))[move]
    turn_point[np.cumsum(count) - 1] = most
    row, set_s = row[move], set_s[move]
    needed_s = np.maximum(least_merge_s[move], delay_s[move] - table.turn_s[row, turn_point])
    vector_s = np.maximum(least_vector_s[move], needed_s - set_s - sliding_s[move])
    vector_s = _long_enough(table, row, vector_s)
    before_merge_s = np.maximum(needed_s, vector_s + set_s)
    return Moves(parent[move], row, setting[move], turn_point, vector_s, before_merge_s)


def _long_enough(table: Table, row: Ints, vector_s: Floats) -> Floats:
    return np.where(vector_s > TOLERANCE, np.maximum(vector_s, table.least_vector_s[row]), 0.0)


def _cost_kg(table: Table, moves: Moves) -> Floats:
    row = moves.row
    sliding_s = moves.before_merge_s - moves.vector_s - table.setting_s[row, moves.setting]
    cheap_s = np.minimum(sliding_s, table.cheap_sliding_s[row])
    cost_kg: Floats = (
        table.way_kg[row]
        + table.vector_kg_s[row] * moves.vector_s
        + table.vector_kg[row] * (moves.vector_s > 0)
        + table.setting_kg[row, moves.setting]
        + table.cheap_kg_s[row] * cheap_s
        + table.dear_kg_s[row] * (sliding_s - cheap_s)
        + table.turn_kg[row, moves.turn_point]
    )
    return cost_kg


def _regroup(table: Table, partials: Partials, moves: Moves) -> tuple[Flags, Ints]:
    """The sets of flights that the moves lead to, and the set of each move."""
    pair = partials.group[moves.parent] * table.size + moves.row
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
    latest_s = times_s.max(axis=1, keepdims=True, initial=-np.inf)
    held_up = np.flatnonzero((latest_s + table.most_push_s > 0).any(axis=0))
    _cover(table, partials, int(held_up.max(initial=0)))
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
