"""The small recordings in tests/cases/tracks, whose control is one arrival at LFPG."""

from pathlib import Path

import pandas as pd

from mergepoint import read_entries
from tests.support import LFPG

CASES = Path(__file__).parent.parent / "cases" / "tracks"
CONTROL = [("TST101", "NW40", "12:02:37", 10_600)]
GOOD = pd.read_csv(CASES / "good.csv")
EPOCH_S = pd.Series(range(1_768_478_400, 1_768_478_400 + 20 * len(GOOD), 20))
"""The times of `GOOD`."""


def summary(entries):
    return [(e.callsign, e.entry_fix, f"{e.entry_time:%H:%M:%S}", e.altitude_ft) for e in entries]


def read(folder, content, **options):
    """`content` is bytes, text or a data frame."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    path = folder / "file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return summary(read_entries(path, LFPG, **options))
