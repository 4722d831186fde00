"""Arrivals found in a recording that is made worse, scored against those of the whole recording.

    python -m benchmarks.coverage RECORDING AIRPORT...

RECORDING is a gzipped JSON export of the traffic library. A receiver can lose what is under some
altitude in three ways: it keeps the reports that have no altitude, or drops those too, or never
hears a flight again once it has come down through that altitude.
"""

import gzip
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd

from benchmarks.detection import airport_for
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_traffic
from mergepoint.study.paper.tables import markdown_table

HEADINGS = ["recording", "found", "of other airports", "missed, and named", "missed, and counted"]
FLIGHT = ["icao24", "callsign"]


def lost_for_good(frame, ft):
    steady = frame.groupby(FLIGHT).altitude.transform(lambda a: a.rolling(9, 1, True).median())
    flights = [frame[name] for name in FLIGHT]
    was_above = (steady > ft + 1000).groupby(flights).cummax()
    return frame[~((steady < ft) & was_above).groupby(flights).cummax() & ~(steady < ft)]


def worsened(frame):
    for ft in (1500, 2000, 3000, 4000):
        yield f"cut below {ft:,} ft, keeping unknown altitudes", frame[~(frame.altitude < ft)]
        yield f"cut below {ft:,} ft, dropping them", frame[frame.altitude >= ft]
        yield f"cut below {ft:,} ft, for good", lost_for_good(frame, ft)
    for ft in (900, -900):
        shifted = frame.assign(altitude=frame.altitude + ft)
        yield f"shifted by {ft:+} ft", shifted
        yield f"shifted by {ft:+} ft, cut below 3,000 ft", shifted[frame.altitude >= 3000]
    period = frame.assign(period=frame.timestamp // 30_000)
    thinned = frame[~period.duplicated([*FLIGHT, "period"])]
    yield "a report every 30 s", thinned
    yield "a report every 30 s, cut below 3,000 ft", thinned[thinned.altitude >= 3000]
    yield "no altitudes", frame.drop(columns="altitude")


def judged(path, airport):
    traffic = read_traffic([path], Detection(Ring(airport)), "full")
    left_out = {track.identity[:2]: track.reason for track in traffic.account.left_out}
    return {(entry.icao24, entry.callsign) for entry in traffic.events}, left_out


def main(recording, *names):
    frame = pd.DataFrame(json.loads(gzip.decompress(Path(recording).read_bytes())))
    frame = frame.sort_values("timestamp", kind="stable")
    airports = [airport_for(name, recording) for name in names]
    tables = {airport.icao: [] for airport in airports}
    with tempfile.TemporaryDirectory() as folder:
        frame.to_parquet(path := Path(folder) / "tracks.parquet")
        truths = {airport.icao: judged(path, airport)[0] for airport in airports}
        for name, worse in worsened(frame):
            worse.to_parquet(path)
            for airport in airports:
                (found, left_out), truth = judged(path, airport), truths[airport.icao]
                named = Counter(bool(f in left_out and left_out[f].cure) for f in truth - found)
                right = f"{len(found & truth)} of {len(truth)}"
                tables[airport.icao].append([name, right, len(found - truth), named[1], named[0]])
    for icao, rows in tables.items():
        print(f"{icao}\n\n{markdown_table(HEADINGS, rows)}\n")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 2 else sys.exit(__doc__)
