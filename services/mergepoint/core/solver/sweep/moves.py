"""The ways to put one more flight behind a partial schedule, and what each of them costs."""

from typing import NamedTuple

import numpy as np

from mergepoint.core.solver.problem import LANDING
from mergepoint.core.solver.sweep.table import TOLERANCE, Table
from mergepoint.core.units import Flags, Floats, Ints

_MOST_RIVALS = 9
"""A move is compared with those that are fewer places than this from it in the list."""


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


def moves_from(table: Table, rows: slice, limits_s: Floats, allowed: Flags) -> Moves:
    """Given its way and its steps, the least delay is best in cost and for every later flight.

    `limits_s` is as in `Partials`, for `rows`. `allowed` is by partial schedule and row.
    """
    in_time = table.room_s[rows] + TOLERANCE >= limits_s[LANDING].T
    parent, column = np.nonzero(allowed & in_time)
    row, setting = column + rows.start, np.zeros_like(column)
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


def outdone(moves: Moves, delay_s: Floats, own_kg: Floats) -> Flags:
    """The moves for which other steps, of that flight behind that start, are no dearer or later."""
    found = np.zeros(len(own_kg), dtype=bool)
    figures = np.array([own_kg, moves.vector_s, moves.before_merge_s, delay_s])
    case = moves.parent * (moves.row.max(initial=0) + 1) + moves.row
    for apart in range(1, _MOST_RIVALS):
        if not (rivals := case[apart:] == case[:-apart]).any():
            break
        more = figures[:, apart:] - figures[:, :-apart]
        worse = rivals & (more > -TOLERANCE).all(axis=0)
        found[apart:] |= worse
        found[:-apart] |= rivals & ~worse & (more < TOLERANCE).all(axis=0)
    return found


def _long_enough(table: Table, row: Ints, vector_s: Floats) -> Floats:
    return np.where(vector_s > TOLERANCE, np.maximum(vector_s, table.least_vector_s[row]), 0.0)


def cost_of(table: Table, moves: Moves) -> Floats:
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
