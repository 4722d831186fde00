"""From `make demo` in a fresh clone to its first advisory, for the release and the working tree.

    python -m benchmarks.first_advisory [--python PYTHON] [--only release | tree]

Each starts with empty pip and uv caches, so both download all that they install. CPU time is of
all processes. Disk is what the clone and the caches take together, with hard links counted once.
"""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks import release
from benchmarks.release import ROOT
from mergepoint.study.paper.tables import markdown_table

TARGET_RATIO = 0.25
ADVISORY = re.compile(r"\d\d:\d\d:\d\d LTFJ rev ")
HEADINGS = ["", "wall, s", "CPU, s", "disk, MB", "load"]


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    disk_mb: float


def copy_tree(clone):
    """What a clone would hold if everything in the working tree were committed."""
    listing = ["git", "-C", ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, text=True).split("\0"):
        if (ROOT / name).is_file():
            (clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, clone / name)


def cpu_s(pid):
    """Of a process and its descendants, both those that run and those that have ended."""
    total = 0.0
    for process in [root := psutil.Process(pid), *root.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total


def measure(check_out, python):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        check_out(folder / "clone")
        caches = ("XDG_CACHE_HOME", "PIP_CACHE_DIR", "UV_CACHE_DIR")
        environment = os.environ | {cache: str(folder / cache) for cache in caches}
        started = time.perf_counter()
        with subprocess.Popen(
            ["make", "demo", f"PYTHON={python}", "ARGS=--port 0"],
            cwd=folder / "clone",
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as make:
            try:
                for line in make.stdout:
                    wall_s = time.perf_counter() - started
                    print(f"{wall_s:6.1f} s  {line.rstrip()[:150]}", file=sys.stderr)
                    if ADVISORY.match(line):
                        used_s = cpu_s(make.pid)
                        break
                else:
                    sys.exit("`make demo` ended without an advisory.")
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(make.pid, signal.SIGINT)
                make.communicate()
        kibibytes = int(subprocess.check_output(["du", "-sk", folder]).split()[0])
        return Cost(wall_s, used_s, kibibytes * 1024 / 1e6)


def main():
    check_outs = {"release": release.check_out, "tree": copy_tree}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", default=sys._base_executable)
    parser.add_argument("--only", choices=check_outs)
    args = parser.parse_args()
    costs, rows = {}, []
    for name in [args.only] if args.only else check_outs:
        costs[name] = measure(check_outs[name], args.python)
        rows.append([name, *(f"{x:.1f}" for x in (*costs[name], os.getloadavg()[0]))])
    if not args.only:
        ratio = Cost(*(a / b for a, b in zip(costs["tree"], costs["release"], strict=True)))
        rows.append(["ratio", *(f"{x:.2f}" for x in ratio), ""])
    print(markdown_table(HEADINGS, rows))
    if not args.only:
        verdict = "within" if ratio.wall_s <= TARGET_RATIO else "over"
        print(f"The wall time is {verdict} the target of {TARGET_RATIO} of the release's.")


if __name__ == "__main__":
    main()
