"""The release: its code, where git has it, and the fixtures that it wrote."""

import gzip
import io
import json
import subprocess
import tarfile
from functools import cache
from pathlib import Path

COMMIT = "3839c2c"
_TESTS = Path(__file__).parent.parent
INTERFACE = _TESTS / "promises" / "interface"
STORED = _TESTS / "formats" / "1"
MID_RUN = STORED / "mid-run"
RUNS = ("LTFJ/live", "LFPG/point-merge", "LTFJ/to-24", "LTFJ/to-06R")
"""The first and third are under ps, the others under pms-sr. The last two will change runway."""


def unpack_source(folder):
    """The folder that holds the release's package, or None if this checkout lacks the commit."""
    command = ["git", "-C", _TESTS.parent, "archive", COMMIT, "services"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(files.extractfile(member).read())
    return folder / "services"


@cache
def read(path):
    data = path.read_bytes()
    return json.loads(gzip.decompress(data) if path.suffix == ".gz" else data)


def offered(part):
    """What the release offered in one part of its interface, such as its metrics."""
    return read(next(INTERFACE.glob(f"{part}.json*")))


def stored_state(run):
    """The run's last record in the state topic, byte for byte."""
    return next(r["value"].encode() for r in records("sequencer-state") if r["key"] == run)


def records(topic):
    return read(MID_RUN / "topics.json.gz")[topic]["records"]


def messages(run, *topics):
    """What those topics held of the run when the release's sequencer was stopped."""
    return of_run(run, (json.loads(r["value"]) for topic in topics for r in records(topic)))


def later_events(run):
    return of_run(run, read(MID_RUN / "later-events.json.gz"))


def of_run(run, found):
    return [m for m in found if f"{m.get('airport')}/{m.get('run_id')}" == run]
