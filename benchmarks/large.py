"""One plan for 100 and for 300 aircraft, each in a process of its own so that its memory shows."""

import multiprocessing
import resource
import sys
from itertools import product

from benchmarks.traffic import AIRPORTS, capacity_per_hour, entries_at
from mergepoint import plan
from mergepoint.core.checker import check
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.paper.tables import markdown_table

HEADINGS = ["runways", "aircraft", "demand", "status", "longest, s", "worst gap, %"]
HEADINGS += ["least saved on FCFS, %", "peak, MB"]
CASES = ((100, 1), (300, 1), (300, 3))
"""Aircraft, and demand as a multiple of capacity."""


def measure(name, flights, rate, model):
    airport = AIRPORTS[name]
    result = plan(entries_at(airport, flights, rate, seed=1), airport, model)
    assert len(result.advisories) == flights
    alerted = [frozenset(alert.flight_ids) for alert in result.alerts]
    assert check(airport, result.advisories, alerted=alerted) == []
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    rows = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, (flights, demand) in product(("one runway", "two, free"), CASES):
            rate = demand * capacity_per_hour(AIRPORTS[name], "ps")
            plans, peaks = zip(
                *(pool.apply(measure, (name, flights, rate, m)) for m in MODEL_NAMES), strict=True
            )
            saved = min(1 - p.fuel_per_aircraft_kg / p.fcfs_fuel_per_aircraft_kg for p in plans)
            rows.append(
                [
                    *(name, flights, f"{demand}x", ", ".join(p.status for p in plans)),
                    f"{max(p.solve_s for p in plans):.2f}",
                    f"{100 * max(p.gap for p in plans):.1f}",
                    f"{100 * saved:.1f}",
                    f"{max(peaks):.0f}",
                ]
            )
    print(markdown_table(HEADINGS, rows))


if __name__ == "__main__":
    main()
