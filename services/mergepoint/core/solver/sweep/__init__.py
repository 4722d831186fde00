"""Presolve: a sweep over landing orders, one place at a time, that discards the dominated ones.

It gives the MILP a first schedule and a lower bound. Where the two meet, every other order is
proven no better, and the MILP's order variables can be fixed. docs/explanation/solver.md says why.
"""

from time import perf_counter
from typing import Literal, NamedTuple

import numpy as np

from mergepoint.core.solver.constructive import time_in_order
from mergepoint.core.solver.problem import Choice, Problem, Schedule
from mergepoint.core.solver.sweep.merging import merge_alike
from mergepoint.core.solver.sweep.moves import Moves
from mergepoint.core.solver.sweep.partials import TooManyError, affordable_width, empty, extend
from mergepoint.core.solver.sweep.spreading import outlook_kg, spread
from mergepoint.core.solver.sweep.table import TOLERANCE, Table
from mergepoint.core.solver.sweep.thinning import bound_kg, undominated


class Swept(NamedTuple):
    schedule: Schedule | None
    """After a merging sweep it may cost more than `beat_kg`, and still have a good order."""
    bound_kg: float
    """No schedule costs less."""
    guide: Schedule | None = None
    """The best that it came to, even if a flight lands later in it than it may."""


Surplus = Literal["drop", "merge", "spread"]
"""What becomes of too many partial schedules. To `drop` the dearest finds good schedules for a
short queue, to `merge` finds good bounds, and to `spread` finds good schedules for a long queue."""


def sweep(
    problem: Problem, table: Table, beat_kg: float, width: int, end: float, surplus: Surplus
) -> Swept:
    """Keeps at most `width` partial schedules per place, and gives up at the time `end`."""
    partials = empty(table)
    trail: list[Moves] = []
    dropped_kg = beat_kg
    least_kg, widest = np.zeros(1), width
    for place in range(table.flights):
        started = perf_counter()
        try:
            partials = undominated(extend(table, partials))
        except TooManyError:
            return Swept(None, min(dropped_kg, least_kg.min()))
        width = min(widest, affordable_width(partials))
        least_kg = bound_kg(table, partials)
        ranked = np.argsort(least_kg, kind="stable")
        ranked = ranked[: np.count_nonzero(least_kg < beat_kg - TOLERANCE)]
        if not len(ranked):
            return Swept(None, dropped_kg)
        # A stage cannot be interrupted, and the next may take twice as long as this one.
        if perf_counter() + 2 * (perf_counter() - started) > end:
            return Swept(None, min(dropped_kg, least_kg[ranked[0]]))
        if surplus == "merge" and len(ranked) > width:
            likely_kg = outlook_kg(table, partials, least_kg, place)
            ranked = ranked[np.argsort(likely_kg[ranked], kind="stable")]
            ranked = merge_alike(partials, ranked, likely_kg[ranked] - likely_kg[ranked[0]], width)
            least_kg = bound_kg(table, partials)
            ranked = ranked[np.argsort(least_kg[ranked], kind="stable")]
        if surplus == "spread" and len(ranked) > width:
            ranked = spread(partials, ranked, outlook_kg(table, partials, least_kg, place))
        if len(ranked) > width:
            dropped_kg = min(dropped_kg, least_kg[ranked[width:]].min())
        partials = partials.take(np.sort(ranked[:width]))
        trail.append(partials.moves)
    best = int(partials.cost_kg.argmin())
    # A stand-in's times are too good to be true, but its order and turn points are often the best.
    found = time_in_order(problem, *_trace(table, trail, best))
    landing_s = [a.times(c).landing_s for a, c in zip(problem.arrivals, found.choices, strict=True)]
    in_time = np.array(landing_s) <= table.latest_s[: table.arrivals] + 2 * TOLERANCE
    return Swept(found if in_time.all() else None, min(dropped_kg, partials.cost_kg[best]), found)


def _trace(table: Table, trail: list[Moves], last: int) -> tuple[list[int], list[Choice]]:
    """The arrivals' order, and each one's way and steps."""
    choices = {}
    for moves in reversed(trail):
        last, row, setting, turn_point = (int(column[last]) for column in moves[:4])
        if table.is_arrival[row]:
            steps = {"way": table.way.item(row), "leg_s": table.turn_s.item(row, turn_point)}
            choices[table.index.item(row)] = table.ways[row].settings[setting]._replace(**steps)
    return list(reversed(choices)), [choices[index] for index in sorted(choices)]
