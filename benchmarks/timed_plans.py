"""Times `mergepoint.plan` on each line of standard input, in whichever version runs this.

It may use only the public API of release 0.1.0. benchmarks/against_release.py writes the lines.
"""

import json
import sys
import time
from functools import cache
from pathlib import Path

import mergepoint


@cache
def airport_in(path):
    if path.endswith(".json"):
        return mergepoint.Airport.model_validate_json(Path(path).read_bytes())
    return mergepoint.load_airport(path)


def main():
    for job in map(json.loads, sys.stdin):
        airport = airport_in(job["airport"])
        entries = [mergepoint.Entry.model_validate_json(entry) for entry in job["entries"]]
        started_s = time.process_time()
        plan = mergepoint.plan(entries, airport, job["model"])
        cpu_s = time.process_time() - started_s
        assert len(plan.advisories) == len(entries)
        print(json.dumps({"cpu_s": cpu_s, "gap": plan.gap}), flush=True)


if __name__ == "__main__":
    main()
