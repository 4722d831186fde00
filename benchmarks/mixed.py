"""Whole plans for 30 mixed aircraft, with demand at runway capacity."""

import argparse

import numpy as np

from benchmarks.traffic import AIRPORTS, capacity_per_hour, entries_at
from mergepoint import plan
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.paper.tables import markdown_table

HEADINGS = ["runways", "model", "per hour", "proven", "median, s", "p95, s", "worst gap, %"]
HEADINGS += ["of delay fuel, %", "saved on FCFS, %"]


def measure(name, model, flights, seeds):
    airport = AIRPORTS[name]
    rate = capacity_per_hour(airport, model)  # This also loads every type's performance.
    traffic = [entries_at(airport, flights, rate, seed) for seed in seeds]
    plans = [plan(entries, airport, model) for entries in traffic]
    fuel = np.array([p.fuel_per_aircraft_kg for p in plans])
    delay_fuel = fuel - [np.mean([a.nominal_fuel_kg for a in p.advisories]) for p in plans]
    gaps = np.array([p.gap for p in plans])
    return [
        name,
        model,
        f"{rate:.0f}",
        f"{sum(p.status == 'optimal' for p in plans)}/{len(plans)}",
        *(f"{np.percentile([p.solve_s for p in plans], q):.2f}" for q in (50, 95)),
        f"{100 * gaps.max():.3f}",
        f"{100 * (gaps * fuel / delay_fuel).max():.2f}",
        f"{100 * (1 - fuel.sum() / sum(p.fcfs_fuel_per_aircraft_kg for p in plans)):.1f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=60)
    parser.add_argument("--aircraft", type=int, default=30)
    args = parser.parse_args()
    seeds = range(1000, 1000 + args.scenarios)
    rows = [measure(name, m, args.aircraft, seeds) for name in AIRPORTS for m in MODEL_NAMES]
    print(markdown_table(HEADINGS, rows))


if __name__ == "__main__":
    main()
