"""Imports each openScope file in a folder, and flies out each of its flows.

`python -m benchmarks.imports FOLDER [--only ICAO...] [--models MODEL...] [--flights N]`

Mixed traffic, 20% heavy and 5% light, at 30 an hour, with no noise. It exits with 1 if a file is
refused, a flight does not land, or a pair is short.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.flying import fly
from benchmarks.traffic import entries_at
from mergepoint import load_airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.ingest.procedures.airport_file import import_airport

COLUMNS = (
    *(
        "flights",
        "pairs_short_by_over_0_1_nm",
        "pairs_short_at_controlled_points",
        "pairs_too_close_on_shared_routes",
    ),
    *(
        "pairs_too_close_on_crossing_routes",
        "p95_error_against_advised_s",
        "worst_error_against_advised_s",
        "mean_delay_s",
    ),
    *("pairs_handed_over_too_close", "alerts", "cpu_s"),
)


def imported(path):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "airport.toml")
        file.write_text(import_airport(path).text, encoding="utf-8")
        return load_airport(file)


def landing_on(airport, flow):
    document = airport.model_dump(exclude={"merge_points", "point_merges"})
    for runway in document["runways"]:
        runway["in_use"] = runway["name"] in flow.runways
    return type(airport).model_validate(document)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", type=str.upper, metavar="ICAO")
    parser.add_argument("--models", nargs="+", choices=MODEL_NAMES, default=MODEL_NAMES)
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--seed", type=int, default=11)
    args = parser.parse_args()
    paths = sorted(args.folder.glob("*.json"))
    if not (paths := [path for path in paths if not args.only or path.stem.upper() in args.only]):
        parser.error(f"{args.folder} has no such .json file")
    failed = False
    print("| airport | flow | model |", " | ".join(COLUMNS), "|")
    for path in paths:
        try:
            airport = imported(path)
            for flow in airport.flows:
                for model in args.models:
                    in_flow = landing_on(airport, flow)
                    entries = entries_at(in_flow, args.flights, 30, args.seed)
                    figures = fly(in_flow, model, entries, args.seed)
                    cells = (airport.icao, flow.name, model, *(str(figures[c]) for c in COLUMNS))
                    print("|", " | ".join(cells), "|", flush=True)
                    failed |= figures["flights"] < args.flights
                    failed |= figures["pairs_short_at_controlled_points"] > 0
        except MergepointError as error:
            print(f"| {path.name} | {error} |", flush=True)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
