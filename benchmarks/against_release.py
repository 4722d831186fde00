"""The same inputs through release 0.1.0 and through the working tree, in turns, in CPU time.

  start   `--help`, and `plan` of one aircraft in a new process
  day     `replay` of a made-up day of ADS-B at LFPG
  growth  that replay and one of ten times as many arrivals, in the working tree alone
  mixed   whole plans for mixed aircraft, for each row of benchmarks/mixed.py

Without PART it runs them all. Both versions have compiled modules, as an installed program has.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks import release
from benchmarks.cost import cost_of
from benchmarks.traffic import AIRPORTS, capacity_per_hour, entries_at
from mergepoint import load_airport
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.paper.tables import markdown_table

ENVIRONMENT = os.environ | {
    "PYTHONPYCACHEPREFIX": str(release.ROOT.resolve() / "out" / "pycache"),
    "PYTHONDONTWRITEBYTECODE": "",
    "PYTHONPATH": "",  # Or the release could import the working tree.
}
GROWTH = 10


class Version(NamedTuple):
    python: Path

    def run(self, *arguments, **variables):
        command = [self.python, "-P", "-m", "mergepoint", *arguments]
        return cost_of(command, ENVIRONMENT | variables)


TODAY = Version(Path(sys.executable))


def released(args):
    args.release = args.release or release.installed()
    return Version(args.release.absolute() / ".venv" / "bin" / "python")


def start(args, folder):
    """A version may keep fitted performance on disk, so `plan` is also timed with none kept."""
    entries, versions = folder / "one.jsonl", (released(args), TODAY)
    (entry,) = entries_at(load_airport(released_file(args, "LTFJ")), 1, 30, seed=1, heavy=0)
    entries.write_text(entry.model_dump_json(exclude_none=True), encoding="utf-8")
    plan = ("plan", entries, "--airport", "LTFJ")
    cases = {
        "`--help`": lambda version: version.run("--help"),
        "`plan` of one aircraft": lambda version: version.run(*plan),
        "the same, with an empty cache folder": lambda version: version.run(
            *plan, XDG_CACHE_HOME=tempfile.mkdtemp(dir=folder)
        ),
    }
    for version in versions:
        version.run(*plan)  # This compiles the modules.
    rows = []
    for name, run in cases.items():
        turns = [[run(version).cpu_s for version in versions] for _ in range(args.turns)]
        rows.append([name, *compared(*map(median, zip(*turns, strict=True)))])
    return [f"CPU s, median of {args.turns}", "release", "today", "ratio"], rows


def day(args, folder):
    old, new = replays(folder, args.flights, released(args), TODAY)
    rows = [
        ["CPU, s", *compared(old.cpu_s, new.cpu_s)],
        ["wall, s", *compared(old.wall_s, new.wall_s)],
        ["peak of all processes, MB", *compared(old.peak_mb, new.peak_mb, digits=0)],
    ]
    return [f"`replay` of {args.flights:,} arrivals", "release", "today", "ratio"], rows


def growth(args, folder):
    sizes = (args.flights, GROWTH * args.flights)
    (few,), (many,) = (replays(folder, flights, TODAY) for flights in sizes)
    rows = [
        ["CPU, s", *compared(few.cpu_s, many.cpu_s)],
        ["peak of all processes, MB", *compared(few.peak_mb, many.peak_mb, digits=0)],
    ]
    return ["today's `replay`", *(f"{flights:,} arrivals" for flights in sizes), "ratio"], rows


def replays(folder, flights, *versions):
    """The cost of the same recording in each version, after a short one that compiles it."""
    from benchmarks.made_up_day import write_parquet

    for count in (2, flights):
        write_parquet(count, recording := folder / "day.parquet")
        replay = ("replay", recording, "--airport", "LFPG", "--out", folder / "replay")
        costs = [version.run(*replay) for version in versions]
    for cost in costs:
        assert re.search(rf"^Flights: +({flights}|{flights:,})\b", cost.printed, re.M), cost.printed
    return costs


def mixed(args, folder):
    """Demand is at the capacity of today's bundled airport, and all three get the same entries."""
    rows = []
    with ExitStack() as stack:
        old, new = (stack.enter_context(planner(version)) for version in (released(args), TODAY))
        for name, model in product(args.runways, args.models):
            old_file, new_file = airport_files(args, name, folder)
            planners = ((old, old_file), (new, new_file), (new, old_file))
            rate, common = capacity_per_hour(AIRPORTS[name], model), load_airport(old_file)
            # The first scenario loads the performance of its types, and is not counted.
            _, *turns = (
                [timed_plan(*each, model, entries) for each in planners]
                for seed in range(999, 1000 + args.scenarios)
                for entries in [entries_at(common, args.aircraft, rate, seed)]
            )
            columns = list(zip(*turns, strict=True))
            old_s, *new_s = (np.percentile([p["cpu_s"] for p in plans], 95) for plans in columns)
            times = [f"{old_s:.2f}", *(f"{s:.2f} ({s / old_s:.2f})" for s in new_s)]
            gaps = [f"{100 * max(p['gap'] for p in plans):.2f}" for plans in columns]
            rows.append([name, model, f"{rate:.0f}", *times, *gaps])
            print(*rows[-1], sep=" | ", file=sys.stderr)
    headings = [f"{args.aircraft} aircraft, runways", "model", "per hour"]
    headings += ["p95, CPU s: release", "today (ratio)", "today on the release's file (ratio)"]
    return [*headings, "worst gap, %: release", "today", "today on the release's file"], rows


def released_file(args, icao):
    return args.release / "services" / "mergepoint" / "core" / "data" / "airports" / f"{icao}.toml"


def airport_files(args, name, folder):
    """The airport of one row, as the release has it and as the working tree has it."""
    airport, old, new = AIRPORTS[name], folder / f"{name}.toml", folder / f"{name}.json"
    tables = re.split(r"(?m)^(?=\[)", released_file(args, airport.icao).read_text("utf-8"))
    if name == "two, free":
        tables = [
            re.sub(r"(?m)^runways = .*$", "", table) if "[[entry_fixes]]" in table else table
            for table in tables
        ]
    old.write_text("".join(tables), "utf-8")
    new.write_text(airport.model_dump_json(), "utf-8")
    return old, new


def planner(version):
    command = [version.python, "-P", Path(__file__).with_name("timed_plans.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=ENVIRONMENT, text=True, **pipes)


def timed_plan(process, airport_file, model, entries):
    texts = [entry.model_dump_json(exclude_none=True) for entry in entries]
    job = {"airport": str(airport_file), "model": model, "entries": texts}
    print(json.dumps(job), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline() or sys.exit(f"{process.args[0]} could not plan"))


def compared(old, new, digits=2):
    return f"{old:.{digits}f}", f"{new:.{digits}f}", f"{new / old:.2f}"


PARTS = {part.__name__: part for part in (start, day, growth, mixed)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument(
        "--release",
        type=Path,
        metavar="FOLDER",
        help=f"a checkout of {release.COMMIT} with its .venv (default: one made in out/release)",
    )
    parser.add_argument("--turns", type=int, default=5, help="of start (default: 5)")
    parser.add_argument("--flights", type=int, default=1000, help="in the day (default: 1000)")
    parser.add_argument("--aircraft", type=int, default=30, help="in a mixed plan (default: 30)")
    parser.add_argument("--scenarios", type=int, default=20, help="in a mixed row (default: 20)")
    parser.add_argument("--runways", nargs="+", choices=AIRPORTS, default=list(AIRPORTS))
    parser.add_argument("--models", nargs="+", choices=MODEL_NAMES, default=MODEL_NAMES)
    args = parser.parse_args()
    if unknown := set(args.parts) - PARTS.keys():
        parser.error(f"{min(unknown)} is not one of {', '.join(PARTS)}")
    if args.release and not released(args).python.exists():
        parser.error(f"{args.release} has no .venv/bin/python")
    for name in args.parts or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            print(markdown_table(*PARTS[name](args, Path(folder))), end="\n\n", flush=True)
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
