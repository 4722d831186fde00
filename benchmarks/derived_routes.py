"""Compares the routes that `airport init` draws with the tracks that it drew them from.

    python -m benchmarks.derived_routes RECORDING ICAO...

Both are measured from the ring to the threshold. A route is flown by a medium jet, undelayed.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from mergepoint import load_airport
from mergepoint.core import geo
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.derive.fixes import inbound_track
from mergepoint.ingest.derive.landings import landings_at, runway_of
from mergepoint.ingest.detection.landing import offsets_nm
from mergepoint.ingest.files import read_flights
from mergepoint.ingest.procedures.plane import length_nm
from mergepoint.ingest.procedures.runways import runway_ends
from mergepoint.study.layout.routes import arrival, shortest_way


def lengths_nm(recording: Path, icao: str) -> Iterator[tuple[str, float, list[float]]]:
    """Of each usual route that was flown: its name, its length, and those of its tracks."""
    aerodrome, ends = aerodromes()[icao], runway_ends(icao)
    flights = list(read_flights([recording], aerodrome, 60))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "airport.toml")
        file.write_text(airport_file(flights, aerodrome, None), "utf-8")
        airport = load_airport(file)
    radius_nm = geo.distance_nm(airport, airport.entry_fixes[0])
    flown = defaultdict(list)
    for landing in landings_at(flights, aerodrome, ends):
        end, way = runway_of(landing, ends), inbound_track(landing.flight, aerodrome, radius_nm, 0)
        if end and way:
            fix = min(airport.entry_fixes, key=lambda fix: geo.distance_nm(fix, way.points[0]))
            usual = airport.runways_for(fix)
            runway = min(usual, key=lambda r: abs(geo.turn_deg(r.course_deg, end.course_deg)))
            beyond_nm = offsets_nm(end, end.course_deg, way.points[-1])[0]
            route = airport.routes["ps", fix.name, runway.name]
            flown[route].append(length_nm(way.points) - beyond_nm)
    for route, tracks_nm in flown.items():
        yield route.name, shortest_way(arrival(airport, "ps", route)).length_nm, tracks_nm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("icao", nargs="+")
    args = parser.parse_args()
    for icao in args.icao:
        errors_nm = []
        for name, drawn_nm, tracks_nm in sorted(lengths_nm(args.recording, icao)):
            errors_nm += [drawn_nm - nm for nm in tracks_nm]
            print(
                f"{icao} {name:<10} drawn {drawn_nm:5.1f} NM; {len(tracks_nm):2} flown, median "
                f"{median(tracks_nm):5.1f}, from {min(tracks_nm):5.1f} to {max(tracks_nm):5.1f}"
            )
        print(
            f"{icao}, {len(errors_nm)} tracks, drawn less flown: median {median(errors_nm):+.1f} "
            f"NM; unsigned, median {median(map(abs, errors_nm)):.1f} and most "
            f"{max(map(abs, errors_nm)):.1f}"
        )


if __name__ == "__main__":
    main()
