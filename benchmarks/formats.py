"""One recording, rewritten into every format: how fast each is read, and whether they agree.

    python -m benchmarks.formats [RECORDING AIRPORT]

RECORDING is a gzipped JSON export of the traffic library. Without one, a made-up one serves.
"""

import gc
import gzip
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.made_up_day import flights
from mergepoint import load_airport, read_entries
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.live.address import live_source
from mergepoint.ingest.live.follow import follow
from mergepoint.study.paper.tables import markdown_table
from tests.ingest.formats import WRITERS, jet1090_messages, opensky_replies, sbs_lines, snapshots
from tests.ingest.servers import sbs_server

HEADINGS = ["format", "reports", "per CPU second", "arrivals", "same flights", "worst time, s"]


def count(form, rows):
    """Snapshots hold fewer reports than the recording, and messages are counted in lines."""
    if form == "SBS-1":
        return sum(1 for _ in sbs_lines(rows))
    if form == "jet1090":
        return sum(1 for _ in jet1090_messages(rows))
    if form == "aircraft.json":
        return sum(len(snapshot["aircraft"]) for snapshot in snapshots(rows))
    if form == "OpenSky replies":
        return sum(len(reply["states"]) for reply in opensky_replies(rows))
    return len(rows)


def live_lines_per_s(rows, airport):
    """From a loopback socket to events, guessing as it goes. The server's time is counted too."""
    lines, last_s = list(sbs_lines(rows)), max(row["timestamp"] for row in rows) // 1000
    ring = Ring(airport)
    with sbs_server("".join(lines).encode()) as address:
        started = time.process_time()
        for event in follow(live_source(address, ring, None, None), Detection(ring)):
            if event.observed_at.timestamp() >= last_s:
                return len(lines) / (time.process_time() - started)
    raise AssertionError("the feed ended")


def main(recording=None, code="LFPG"):
    airport, table, truth = load_airport(code), [], None
    if recording:
        rows = json.loads(gzip.decompress(Path(recording).read_bytes()))
    else:
        rows = [row for flight in flights(200) for row in flight.to_dict("records")]
    with tempfile.TemporaryDirectory() as folder:
        for form, write in WRITERS.items():
            write(rows, path := Path(folder) / form)
            gc.freeze()  # Or the collector would go through `rows` on the reader's time.
            started = time.process_time()
            found = {(e.icao24, e.callsign): e.entry_time for e in read_entries(path, airport)}
            seconds, reports, truth = (
                time.process_time() - started,
                count(form, rows),
                truth or found,
            )
            worst = max(abs(found[key] - truth[key]) for key in found.keys() & truth.keys())
            same = "yes" if found.keys() == truth.keys() else "NO"
            rate = f"{round(reports / seconds, -3):,.0f}"
            table.append([form, f"{reports:,}", rate, len(found), same, worst.seconds])
    print(markdown_table(HEADINGS, table))
    print(f"\nLive SBS-1: {round(live_lines_per_s(rows, airport), -3):,.0f} lines per CPU second")
    print(f"Load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
