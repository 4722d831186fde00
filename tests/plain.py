"""The plain layouts of format 1: one landing direction, and straight lines to each merge point.

Tests that count seconds use these, so that redrawing a bundled airport does not disturb them.
"""

from pathlib import Path

from mergepoint import load_airport
from tests.support import with_free_runways, with_separation

FOLDER = Path(__file__).parent / "formats" / "1" / "airports"
LTFJ = load_airport(FOLDER / "LTFJ.toml")
LFPG = load_airport(FOLDER / "LFPG.toml")
TWO_RUNWAYS = with_free_runways(LFPG)
STAGGERED = with_separation(TWO_RUNWAYS, staggers=[{"runways": ["09R", "08R"], "gap_s": 35}])
