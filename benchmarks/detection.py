"""Live arrival detection, scored against hindsight on a recording.

    python -m benchmarks.detection RECORDING AIRPORT... [--halves] [--every S]

The reports go in order of time through the code that follows a live feed. An airport that is
neither bundled nor a file is derived from the recording, as `airport init` does. A flight that
is in doubt counts as not announced.

With --halves, each airport's file is derived from the flights of one half of the recording, and
scored on those of the other half alone. --every S keeps one report of an aircraft in S seconds.
"""

import argparse
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from mergepoint import MergepointError, load_airport
from mergepoint.core.airport.load import bundled_airports
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.detection.arrivals import inbound_of
from mergepoint.ingest.detection.destination import Destinations, Outcome
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_batches, read_flights
from mergepoint.study.paper.tables import markdown_table

AHEAD_S = (180, 120, 60, 15)


def reports_in(path):
    reports = (report for batch in read_batches([path]) for report in batch.reports())
    return sorted(reports, key=lambda report: report.time_s)


def watched(reports, airport):
    """Each flight's events."""
    watch, events, second = Watch(Detection(Ring(airport), shadow=True)), [], 0
    for report in reports:
        if report.time_s >= second + 1:
            second = report.time_s
            events += watch.pass_time(second)
        events += watch.add(report)
    events += watch.pass_time(second + 600)
    by_flight = defaultdict(list)
    for event in events:
        by_flight[getattr(event, "flight_id", None)].append(event)
    return by_flight


def standing(events, time_s):
    """The firm estimate in force at that time, if there is one."""
    guesses = (event for event in events if event.type in ("entry", "cancel"))
    known = [event for event in guesses if event.observed_at.timestamp() <= time_s]
    return known[-1] if known and known[-1].type == "entry" and not known[-1].doubt else None


def score(flights, reports, airport):
    ring, events = Ring(airport), watched(reports, airport)
    counts, errors = defaultdict(int), defaultdict(list)
    destinations = Destinations(airport)
    by_aircraft = defaultdict(list)
    for key, own in events.items():
        by_aircraft[key and key.rpartition("-")[0]] += own
        counts["alerts"] += sum(e.type in ("lost", "go_around", "emergency") for e in own)
    for flight in flights:
        # A thinned track begins at another time, and so has another id.
        since_s, until_s = flight.points[0].time_s, flight.points[-1].time_s + 600
        own = by_aircraft[flight.points[0].identity.key]
        own = [event for event in own if since_s <= event.observed_at.timestamp() <= until_s]
        crossing = inbound_of(flight, ring).crossing
        outcome, landing, _ = destinations.ending_of(flight)
        if outcome is Outcome.HERE and not crossing:
            continue  # It is no wrong guess, and was not heard in time to be a right one.
        kind = "arrival" if outcome is Outcome.HERE else "other"
        # Another airport's flight is judged at the same points of its own track.
        end_s = landing.time_s if landing else flight.points[-1].time_s
        counts[kind] += 1
        counts[kind, "ring"] += bool(crossing and standing(own, crossing.time_s))
        counts[kind, "ten minutes"] += bool(standing(own, end_s - 600))
        counts[kind, "five minutes"] += bool(standing(own, end_s - 300))
        counts[kind, "in the end"] += bool(standing(own, np.inf))
        for ahead_s in AHEAD_S if kind == "arrival" else ():
            if entry := standing(own, crossing.time_s - ahead_s):
                errors[ahead_s].append(entry.entry_time.timestamp() - crossing.time_s)
    return counts, errors


def derived(name, path, chosen=lambda flight: True):
    aerodrome = aerodromes()[name]
    flights = filter(chosen, read_flights([path], aerodrome, 60))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "airport.toml"
        file.write_text(airport_file(flights, aerodrome, None), "utf-8")
        return load_airport(file)


def airport_for(name, path):
    if name in bundled_airports() or Path(name).exists():
        return load_airport(name)
    return derived(name, path)


def thinned(reports, every_s):
    first = {}
    for report in reports:
        first.setdefault((report.identity.key, report.time_s // every_s), report)
    return [*first.values()]


def trials(path, names, reports, halves):
    """Each has its name, its airport, and the flights and reports that it is scored on."""
    middle_s = (reports[0].time_s + reports[-1].time_s) / 2

    def half_of(flight):
        return 1 + (flight.points[-1].time_s > middle_s)

    for name, half in product(names, (1, 2) if halves else (None,)):
        if half is None:
            airport = airport_for(name, path)
            yield (
                airport.icao,
                airport,
                read_flights([path], airport, Ring(airport).range_nm),
                reports,
            )
            continue
        try:
            airport = derived(name, path, lambda flight, half=half: half_of(flight) != half)
        except MergepointError as error:
            print(f"{name}, half {half}: no file from the other half: {error}")
            continue
        flights = read_flights([path], airport, Ring(airport).range_nm)
        flights, spans = [f for f in flights if half_of(f) == half], defaultdict(list)
        for first, *_, last in (flight.points for flight in flights):
            spans[first.identity.key].append((first.time_s, last.time_s + 60))
        heard = [r for r in reports if any(a <= r.time_s <= b for a, b in spans[r.identity.key])]
        yield f"{name}, half {half}", airport, flights, heard


def main(path, *names, halves=False, every_s=None):
    reports, rows, errors = reports_in(path), [], defaultdict(list)
    reports = thinned(reports, every_s) if every_s else reports
    for name, airport, flights, heard in trials(path, names, reports, halves):
        counts, own_errors = score(flights, heard, airport)
        rows.append([name, counts["arrival"]])
        for when in ("ring", "ten minutes", "five minutes"):
            right, wrong = counts["arrival", when], counts["other", when]
            precision = f"{right / (right + wrong):.0%}" if right + wrong else "none firm"
            rows[-1].append(f"{right / max(counts['arrival'], 1):.0%}, {precision} ({wrong})")
        rows[-1] += [counts["other", "in the end"], counts["alerts"]]
        for ahead_s, values in own_errors.items():
            errors[ahead_s] += values
    headings = ["airport", "arrivals", "at the ring", "10 min out", "5 min out"]
    print("Recall, precision, and in brackets the wrong guesses.\n")
    print(markdown_table([*headings, "wrong in the end", "alerts"], rows), end="\n\n")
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
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("recording")
    parser.add_argument("airports", nargs="+")
    parser.add_argument("--halves", action="store_true")
    parser.add_argument("--every", type=float)
    args = parser.parse_args()
    main(args.recording, *args.airports, halves=args.halves, every_s=args.every)
