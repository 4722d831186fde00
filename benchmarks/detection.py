"""Live arrival detection, scored against hindsight on a recording.

    python -m benchmarks.detection RECORDING AIRPORT...

The reports go in order of time through the code that follows a live feed. An airport that is
neither bundled nor a file is derived from the recording, as `airport init` does.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from mergepoint import load_airport
from mergepoint.core.airport.load import bundled_airports
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.detection.announcer import Detection, flight_id
from mergepoint.ingest.detection.landing import landing_of
from mergepoint.ingest.detection.recorded import inbound_of
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_batches, read_flights
from mergepoint.study.paper.tables import markdown_table

AHEAD_S = (180, 120, 60, 15)


def reports_in(path):
    reports = (report for batch in read_batches([path]) for report in batch.reports())
    return sorted(reports, key=lambda report: report.time_s)


def watched(reports, airport):
    """Each flight's events."""
    watch, events, second = Watch(Detection(Ring(airport))), [], 0
    for report in reports:
        if report.time_s >= second + 1:
            second = report.time_s
            events += watch.pass_time(second)
        events += watch.add(report)
    events += watch.pass_time(second + 600)
    by_flight = defaultdict(list)
    for event in events:
        by_flight[event.flight_id].append(event)
    return by_flight


def standing(events, time_s):
    """The estimate in force at that time, if there is one."""
    known = [event for event in events if event.observed_at.timestamp() <= time_s]
    return known[-1] if known and known[-1].type == "entry" else None


def score(path, reports, airport):
    ring, events = Ring(airport), watched(reports, airport)
    counts, errors = defaultdict(int), defaultdict(list)
    for flight in read_flights([path], airport, ring.range_nm):
        own = events[flight_id(flight)]
        crossing, landing = inbound_of(flight, ring).crossing, landing_of(flight, airport)
        kind = "arrival" if crossing and landing else "other"
        # Another airport's flight is judged at the same points of its own track.
        end_s = landing.time_s if landing else flight.points[-1].time_s
        counts[kind] += 1
        counts[kind, "ring"] += bool(crossing and standing(own, crossing.time_s))
        counts[kind, "ten minutes"] += bool(standing(own, end_s - 600))
        counts[kind, "ever"] += bool(own)
        counts[kind, "in the end"] += bool(standing(own, np.inf))
        for ahead_s in AHEAD_S if kind == "arrival" else ():
            if entry := standing(own, crossing.time_s - ahead_s):
                errors[ahead_s].append(entry.entry_time.timestamp() - crossing.time_s)
    return counts, errors


def airport_for(name, path):
    if name in bundled_airports() or Path(name).exists():
        return load_airport(name)
    aerodrome = aerodromes()[name]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "airport.toml"
        file.write_text(airport_file(read_flights([path], aerodrome, 60), aerodrome, None), "utf-8")
        return load_airport(file)


def main(path, *names):
    reports, rows, errors = reports_in(path), [], defaultdict(list)
    for name in names:
        airport = airport_for(name, path)
        counts, own_errors = score(path, reports, airport)
        rows.append([airport.icao, counts["arrival"]])
        for when in ("ring", "ten minutes"):
            right, wrong = counts["arrival", when], counts["other", when]
            rows[-1].append(f"{right / max(counts['arrival'], 1):.0%} ({right})")
            rows[-1].append(f"{right / max(right + wrong, 1):.0%} ({wrong} wrong)")
        wrong = counts["other", "ever"]
        rows[-1].append(f"{wrong - counts['other', 'in the end']} of {wrong}")
        for ahead_s, values in own_errors.items():
            errors[ahead_s] += values
    headings = ["airport", "arrivals", "recall at the ring", "precision"]
    headings += ["recall 10 min before landing", "precision", "wrong guesses withdrawn"]
    print(markdown_table(headings, rows), end="\n\n")
    rows = [
        [
            ahead_s,
            len(e),
            f"{np.mean(e):+.1f}",
            *(f"{q:.1f}" for q in np.percentile(np.abs(e), (50, 95, 100))),
        ]
        for ahead_s in AHEAD_S
        if (e := errors[ahead_s])
    ]
    headings = ["before entry, s", "estimates", "bias, s", "median error, s", "p95, s", "worst, s"]
    print(markdown_table(headings, rows))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 2 else sys.exit(__doc__)
