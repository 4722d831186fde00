"""Whole commands on a made-up day of ADS-B, and on a tenth or ten times as much.

CPU time and the peak are of all processes together.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.cost import cost_of
from benchmarks.made_up_day import PER_DAY, write_parquet
from mergepoint.study.paper.tables import markdown_table

CASES = (
    ("entries", 1),
    ("entries", 10),
    ("replay", 0.1),
    ("replay", 1),
    ("replay --hindsight full", 1),
)
"""Each command, and the number of days that it is given."""
HEADINGS = ["command", "arrivals", "reports", "wall, s", "CPU, s", "peak, MB", "load"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=("entries", "replay"))
    parser.add_argument("--flights", type=int, default=PER_DAY, help="in a day")
    args, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.parquet"
        for command, days in CASES:
            if not command.startswith(args.only or ""):
                continue
            arrivals = max(1, round(days * args.flights))
            reports = write_parquet(arrivals, path)
            words = [*command.split(), path, "--airport", "LFPG"]
            words += ["--out", folder] if command != "entries" else []
            cost = cost_of([sys.executable, "-m", "mergepoint", *words])
            figures = [f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}", f"{cost.peak_mb:.0f}"]
            load = f"{os.getloadavg()[0]:.1f}"
            rows.append([f"`{command}`", f"{arrivals:,}", f"{reports:,}", *figures, load])
            print(*rows[-1], file=sys.stderr)
    print(markdown_table(HEADINGS, rows))


if __name__ == "__main__":
    main()
