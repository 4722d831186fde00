"""Many damaged files: each must end in a result or a clear error, in bounded time and memory.

python -m benchmarks.fuzz [FILES]
"""

import logging
import resource
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from tests.ingest.fuzzing import read_damaged


def main(files="20000"):
    logging.disable()
    ends, slowest_s, crashes = Counter(), 0, {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(files)):
            started = time.process_time()
            try:
                ends["results" if read_damaged(seed, Path(folder) / "file") else "errors"] += 1
            except Exception as error:
                ends["crashes"] += 1
                place = traceback.extract_tb(error.__traceback__)[-1][:2]
                crashes.setdefault(place, f"seed {seed}: {traceback.format_exc(-3)}")
            slowest_s = max(slowest_s, time.process_time() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(*crashes.values(), dict(ends), sep="\n")
    print(f"The slowest took {slowest_s:.2f} s of CPU, and the peak was {peak_mb:.0f} MB")
    sys.exit(bool(crashes))


if __name__ == "__main__":
    main(*sys.argv[1:])
