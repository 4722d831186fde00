"""How fast each format is read against another version, and how the time grows with the input.

    python -m benchmarks.reading RECORDING AIRPORT [PYTHON]

RECORDING is a gzipped JSON export of the traffic library. PYTHON is the interpreter of an
environment that has another version. Each figure is the least CPU time of `read_entries` in three
fresh processes, which take turns.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.made_up_day import flights
from mergepoint.study.paper.tables import markdown_table
from tests.ingest.formats import WRITERS

TIMER = """
import sys, time, mergepoint
airport = mergepoint.load_airport(sys.argv[2])
started = time.process_time()
found = mergepoint.read_entries(sys.argv[1], airport)
print(time.process_time() - started if found else "nan")
"""
SIZES = (60, 600)


def cpu_s(python, path, airport):
    """NaN if that version finds no arrival in it."""
    # Both versions get compiled modules, as an installed program has, and neither is written to.
    cache = {"PYTHONPYCACHEPREFIX": str(path.with_name("cache")), "PYTHONDONTWRITEBYTECODE": ""}
    command = [python, "-P", "-c", TIMER, path, airport]
    done = subprocess.run(command, capture_output=True, check=False, env=os.environ | cache)
    return float(done.stdout or "nan")


def against(other, recording, airport, folder):
    rows, table = json.loads(gzip.decompress(Path(recording).read_bytes())), []
    for form, write in WRITERS.items():
        write(rows, path := folder / form)
        turns = [[cpu_s(p, path, airport) for p in (sys.executable, other)] for _ in range(3)]
        ours, theirs = map(min, zip(*turns, strict=True))
        table.append([form, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    return markdown_table(["format", "this version, s", "the other, s", "ratio"], table)


def growth(folder):
    days = [[row for flight in flights(n) for row in flight.to_dict("records")] for n in SIZES]
    table = []
    for form in ("Parquet", "CSV", "JSON Lines"):
        times = []
        for rows in days:
            WRITERS[form](rows, path := folder / "day")
            times.append(min(cpu_s(sys.executable, path, "LFPG") for _ in range(3)))
        table.append([form, *(f"{s:.2f}" for s in times), f"{times[1] / times[0]:.1f}"])
    return markdown_table(["format", *(f"{len(d):,} reports, s" for d in days), "ratio"], table)


def main(recording, airport, other=None):
    with tempfile.TemporaryDirectory() as folder:
        if other:
            print(against(other, recording, airport, Path(folder)), end="\n\n", flush=True)
        print(growth(Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 2 else sys.exit(__doc__)
