"""Shadow mode on a recording: the published predictions, scored against the real landings.

    python -m benchmarks.prediction RECORDING AIRPORT... [--landings CSV] [--drawn] [--halves]

An airport that is neither bundled nor a file is drawn from the recording, as `airport init` does.
The landings are those that the recording shows, or else those of a table with the columns icao24,
runway and threshold_time.
"""

import argparse
import csv
import tempfile
from collections import Counter, defaultdict
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mergepoint import load_airport
from mergepoint.core.airport.load import bundled_airports
from mergepoint.core.engine.step import step
from mergepoint.core.engine.timeline import timeline
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.detection.landing import landing_of
from mergepoint.ingest.detection.recorded import find_traffic
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_flights
from mergepoint.study.paper.tables import markdown_table

MINUTES = (10, 5, 2)
RANGE_NM = 120


class Landing(NamedTuple):
    icao24: str
    runway: str
    time_s: float


class Watched(NamedTuple):
    slots: dict
    """By address: each slot that was published, with its time."""
    counts: Counter
    savings_kg: list
    """Of each flight's first advisory."""


def watched(events, airport, model="ps"):
    address = {event.key: event.icao24 for event in events if event.type == "entry"}
    state, slots, counts, savings_kg = None, defaultdict(list), Counter(), []
    for event in timeline(iter(events), airport, "shadow", model, shadow=True):
        state, outputs = step(state, event, airport, model)
        for output in outputs:
            counts[output.type] += 1
            counts["advised", getattr(output, "flight_id", None)] += output.type == "advisory"
            if output.type == "advisory" and output.revision == 1:
                savings_kg.append(output.saving_kg or 0)
            for slot in getattr(output, "slots", ()):
                slots[address[slot.flight_id]].append((output.issued_at.timestamp(), slot))
    return Watched(slots, counts, savings_kg)


def in_force(run, landing, minutes):
    """The flight's slot that long before it landed, if it had one in the last two minutes."""
    then_s = landing.time_s - 60 * minutes
    known = [slot for time_s, slot in run.slots[landing.icao24] if then_s - 120 < time_s <= then_s]
    return known[-1] if known else None


def is_same_direction(runway, other):
    return abs((int(runway[:2]) - int(other[:2]) + 18) % 36 - 18) < 5


def figures(run, landings, before_minutes=MINUTES):
    row = {"landings": len(landings)}
    for minutes in before_minutes:
        pairs = [(each, slot) for each in landings if (slot := in_force(run, each, minutes))]
        errors_s = [abs(slot.predicted_time.timestamp() - each.time_s) for each, slot in pairs]
        held = [
            slot.predicted_earliest.timestamp() <= each.time_s <= slot.predicted_latest.timestamp()
            for each, slot in pairs
        ]
        median_s, p90_s = np.percentile(errors_s or [np.nan], (50, 90))
        row[f"{minutes} min: median, p90"] = f"{median_s:.1f}, {p90_s:.1f} s ({len(pairs)})"
        row[f"{minutes} min: held"] = f"{np.mean(held or [0]):.0%}"
        if minutes == 5:
            right = [is_same_direction(slot.predicted_runway, each.runway) for each, slot in pairs]
            row["direction"] = f"{sum(right)}"
            row["runway"] = f"{sum(slot.predicted_runway == each.runway for each, slot in pairs)}"
    advised = [n for key, n in run.counts.items() if key[0] == "advised" and n]
    row["advisories: mean, most"] = f"{np.mean(advised):.1f}, {max(advised)}"
    row["saving, kg"] = f"{np.mean(run.savings_kg):.0f}"
    return row | {"alerts": run.counts["alert"], "dead letters": run.counts["dead_letter"]}


def listed_landings(path):
    with path.open(encoding="utf-8") as file:
        return [
            Landing(
                r["icao24"], r["runway"], datetime.fromisoformat(r["threshold_time"]).timestamp()
            )
            for r in csv.DictReader(file)
        ]


def recorded_landings(flights, airport):
    found = ((flight, landing_of(flight, airport)) for flight in flights)
    return [
        Landing(flight.identity.icao24, landing.runway.name, landing.time_s)
        for flight, landing in found
        if landing and landing.runway and landing.time_s - flight.points[0].time_s > 120
    ]


def drawn(flights, aerodrome):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "airport.toml"
        file.write_text(airport_file(flights, aerodrome, None), "utf-8")
        return load_airport(file)


def rows_for(name, args):
    given = (name in bundled_airports() or Path(name).exists()) and not args.drawn
    place = load_airport(name) if given else aerodromes()[name]
    flights = list(read_flights([args.recording], place, RANGE_NM))
    airport = place if given else drawn(flights, place)
    landings = (
        listed_landings(args.landings) if args.landings else recorded_landings(flights, airport)
    )

    def run_with(file):
        traffic = find_traffic(flights, Detection(Ring(file), shadow=True), args.hindsight)
        return watched(list(traffic.in_order()), file)

    if not args.halves:
        yield {"airport": airport.icao, "file": "given" if given else "whole"} | figures(
            run_with(airport), landings
        )
        return
    middle_s = np.median([landing.time_s for landing in landings])
    for label, early in (("first half", True), ("second half", False)):
        file = drawn(
            [f for f in flights if (f.points[-1].time_s < middle_s) == early], aerodromes()[name]
        )
        others = [landing for landing in landings if (landing.time_s < middle_s) != early]
        yield {"airport": airport.icao, "file": label} | figures(run_with(file), others)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("recording")
    parser.add_argument("airports", nargs="+")
    parser.add_argument("--landings", type=Path)
    parser.add_argument("--hindsight", choices=("destination", "none"), default="none")
    parser.add_argument("--drawn", action="store_true", help="draw a bundled airport too")
    parser.add_argument("--halves", action="store_true", help="draw from one half, score the other")
    args = parser.parse_args()
    rows = [row for name in args.airports for row in rows_for(name, args)]
    print(markdown_table(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    main()
