"""Run the experiment of Cecen (2022), and print its results beside the published ones."""

import argparse
import json
import logging
from dataclasses import asdict
from pathlib import Path

from mergepoint.cli import options
from mergepoint.core.errors import MergepointError

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    count = options.ranged(int, 1, 10_000)
    parser.add_argument("--scenarios", type=count, default=20, metavar="N", help="(default: 20)")
    parser.add_argument("--seed", type=int, default=1, metavar="S", help="(default: 1)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--sensitivity", action="store_true", help="also vary each assumption")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the tables and plots here")


def run(args: argparse.Namespace) -> None:
    from mergepoint.study.paper import experiment, tables
    from mergepoint.study.paper.parameters import Assumptions, derive
    from mergepoint.study.paper.scenarios import AIRCRAFT, draw_scenarios

    if args.out and args.out.exists() and not args.out.is_dir():
        raise MergepointError(f"--out must be a folder, and {args.out} is a file")
    parameters, grid = derive(Assumptions())
    scenarios = draw_scenarios(args.scenarios, args.seed)
    results = experiment.run_experiment(scenarios, parameters)
    summary = experiment.summarise(results, AIRCRAFT)
    if args.sensitivity:
        log.info("varying each assumption; this takes ten times as long again")
    changed = experiment.sensitivity(scenarios) if args.sensitivity else {}
    text = tables.render(parameters, grid, results, summary, changed)
    document = {
        "schema_version": 1,
        "parameters": asdict(parameters),
        "planes": {"time": asdict(grid.time), "fuel": asdict(grid.fuel)},
        "scenarios": [
            scenario._asdict() | {variant: asdict(result) for variant, result in row.items()}
            for scenario, row in zip(scenarios, results, strict=True)
        ],
        "summary": summary,
        "sensitivity": changed,
    }
    print(json.dumps(document, indent=2) if args.json else text)
    if args.out:
        from mergepoint.study.paper.figures import draw_figures

        try:
            args.out.mkdir(parents=True, exist_ok=True)
            (args.out / "tables.md").write_text(text + "\n", encoding="utf-8")
            draw_figures(parameters, grid, args.out)
        except OSError as error:
            raise MergepointError(f"cannot write to {args.out}: {error.strerror}") from None
        log.info("wrote the tables and four plots to %s", args.out)
