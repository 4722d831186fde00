"""The rolling engine's fuel against the same period solved at once, on the paper's traffic.

That is 20 aircraft of one type in half an hour. Each takes one of its side's fixes at LTFJ.
"""

import argparse
import random
from datetime import timedelta
from statistics import fmean

from benchmarks.traffic import START
from mergepoint import Entry, load_airport, plan
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.paper.scenarios import draw_scenarios
from mergepoint.study.replay.run import replay_offline

LTFJ = load_airport("LTFJ")
SIDES = [
    [fix.name for fix in LTFJ.entry_fixes if fix.merge_point == point.name]
    for point in LTFJ.merge_points
]


def entries_of(scenario, draw):
    return [
        Entry(
            callsign=f"F{n}",
            entry_fix=draw.choice(SIDES[side]),
            entry_time=START + timedelta(seconds=entry_s),
            typecode="A320",
        )
        for n, (entry_s, side) in enumerate(zip(scenario.entry_s, scenario.side, strict=True))
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=20)
    count, draw = parser.parse_args().scenarios, random.Random(1)
    scenarios = [entries_of(scenario, draw) for scenario in draw_scenarios(count, seed=1)]
    print("| model | hindsight, kg | rolling, kg | excess | worst scenario | revisions a flight |")
    print("|---|---|---|---|---|---|")
    for model in MODEL_NAMES:
        whole = [plan(entries, LTFJ, model).fuel_per_aircraft_kg for entries in scenarios]
        runs = [
            replay_offline(timeline(entries, LTFJ, "run", model), LTFJ, model).flights
            for entries in scenarios
        ]
        rolling = [fmean(flight.fuel_kg for flight in flights) for flights in runs]
        worst = max(r / w for r, w in zip(rolling, whole, strict=True))
        revisions = fmean(flight.revision - 1 for flights in runs for flight in flights)
        print(
            f"| `{model}` | {fmean(whole):.1f} | {fmean(rolling):.1f} "
            f"| {fmean(rolling) / fmean(whole) - 1:+.2%} | {worst - 1:+.2%} | {revisions:.2f} |"
        )


if __name__ == "__main__":
    main()
