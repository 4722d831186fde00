"""The tuned solver against the formulation as printed, on the paper's 60 solves."""

import argparse
import sys
from statistics import geometric_mean

import numpy as np

from benchmarks.as_printed import solve_as_printed
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.paper.experiment import solve_scenario
from mergepoint.study.paper.parameters import Assumptions, derive
from mergepoint.study.paper.scenarios import draw_scenarios
from mergepoint.study.paper.tables import markdown_table

SAME_KG = 1e-3
HEADINGS = ["model", "proven", "worse", "better", "median, ms", "p95, ms"]
HEADINGS += ["baseline proven", "baseline median, s", "speed-up"]


def measure(model, scenarios, parameters, cap_s):
    ours, theirs = [], []
    for number, scenario in enumerate(scenarios, 1):
        ours.append(solve_scenario(scenario, parameters, model))
        theirs.append(solve_as_printed(scenario, parameters, model, cap_s))
        print(
            model,
            number,
            f"{ours[-1].fuel_kg:.3f} kg in {ours[-1].solve_s:.3f} s;",
            theirs[-1],
            file=sys.stderr,
        )
    pairs = list(zip(ours, theirs, strict=True))
    return [
        model,
        f"{sum(a.status == 'optimal' for a in ours)}/{len(ours)}",
        sum(a.fuel_kg > b.fuel_kg + SAME_KG for a, b in pairs),
        sum(a.fuel_kg < b.fuel_kg - SAME_KG for a, b in pairs),
        *(f"{1000 * np.percentile([a.solve_s for a in ours], q):.0f}" for q in (50, 95)),
        f"{sum(b.proven for b in theirs)}/{len(theirs)}",
        f"{np.median([b.solve_s for b in theirs]):.1f}",
        f"{geometric_mean(b.solve_s / a.solve_s for a, b in pairs):.0f}x",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=20)
    parser.add_argument("--cap", type=float, default=60, help="seconds per baseline solve")
    args = parser.parse_args()
    parameters, _ = derive(Assumptions())
    warm_up = draw_scenarios(1, seed=0)[0]  # Pyomo loads parts of itself on first use.
    solve_scenario(warm_up, parameters, "ps")
    solve_as_printed(warm_up, parameters, "ps", 1)
    scenarios = draw_scenarios(args.scenarios, seed=1)
    print(
        markdown_table(HEADINGS, [measure(m, scenarios, parameters, args.cap) for m in MODEL_NAMES])
    )


if __name__ == "__main__":
    main()
