"""One plan for 100 and for 300 aircraft, each in a process of its own so that its memory shows."""

import argparse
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
RUNWAYS = ("one runway", "two, free")
OVERLOAD = 3
"""The most aircraft are also planned at this multiple of capacity."""


def measure(name, flights, rate, model):
    airport = AIRPORTS[name]
    result = plan(entries_at(airport, flights, rate, seed=1), airport, model)
    assert len(result.advisories) == flights
    alerted = [frozenset(alert.flight_ids) for alert in result.alerts]
    assert check(airport, result.advisories, alerted=alerted) == []
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # The next process starts with its parent's peak, so the parent is sent no advisories.
    return result.model_copy(update={"advisories": ()}), peak / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--aircraft", type=int, nargs="+", default=[100, 300])
    parser.add_argument("--runways", nargs="+", choices=AIRPORTS, default=RUNWAYS)
    parser.add_argument("--models", nargs="+", choices=MODEL_NAMES, default=MODEL_NAMES)
    args, rows = parser.parse_args(), []
    cases = [*((flights, 1) for flights in args.aircraft), (max(args.aircraft), OVERLOAD)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, (flights, demand) in product(args.runways, cases):
            rate = demand * capacity_per_hour(AIRPORTS[name], "ps")
            plans, peaks = zip(
                *(pool.apply(measure, (name, flights, rate, m)) for m in args.models), strict=True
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
