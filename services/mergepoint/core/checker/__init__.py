"""Checks a plan from its published advisories alone.

It shares the airport and the aircraft physics with the planner, and nothing else: no fitted plane,
no gap table, no solver code. Import-linter holds that.
"""

from collections.abc import Sequence
from itertools import combinations, product

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.limits import limit_faults
from mergepoint.core.checker.refly import published_faults, refly
from mergepoint.core.checker.separation import separation_faults
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.advisory import Advisory


def check(
    airport: Airport, advisories: Sequence[Advisory], committed: Sequence[Advisory] = ()
) -> list[str]:
    """Every fault in `advisories`, and between them and `committed`. Empty if there is none."""
    faults, flown = [], []
    for advisory in advisories:
        try:
            problems = list(limit_faults(airport, advisory))
        except MergepointError as error:
            problems = [str(error)]
        if not problems:
            flown.append(refly(airport, advisory))
            problems = list(published_faults(flown[-1]))
        faults += [f"{advisory.callsign}: {problem}" for problem in problems]
    earlier = [refly(airport, advisory) for advisory in committed]
    for pair in (*combinations(flown, 2), *product(flown, earlier)):
        faults += separation_faults(airport.separation, *pair)
    return faults
