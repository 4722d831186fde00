"""The airports and the mixed traffic that the planning benchmarks share."""

from datetime import UTC, datetime
from functools import cache
from itertools import pairwise
from statistics import fmean

from mergepoint import Airport, load_airport
from mergepoint.core.performance.air import STILL
from mergepoint.core.planning.gaps import landing_gap_s
from mergepoint.core.trajectory.flight import flights_for
from mergepoint.ingest.synthetic import synthetic_entries

START = datetime(2026, 1, 1, 12, tzinfo=UTC)


def _either_runway(airport):
    document = airport.model_dump(exclude={"merge_points", "point_merges"})
    for fix in document["entry_fixes"]:
        fix["runways"] = ()
    return Airport.model_validate(document)


AIRPORTS = {
    "one runway": load_airport("LTFJ"),
    "two, by fix": load_airport("LFPG"),
    "two, free": _either_runway(load_airport("LFPG")),
}


def entries_at(airport, flights, rate_per_hour, seed, **mix):
    """20% heavy and 5% light, unless another mix is given."""
    mix = mix or {"heavy": 0.2, "light": 0.05}
    return list(
        synthetic_entries(
            airport, start=START, rate_per_hour=rate_per_hour, seed=seed, flights=flights, **mix
        )
    )


@cache
def capacity_per_hour(airport, model, **mix):
    """Landings in random order, at the minima and the buffer, on every runway at once."""
    landings = {}
    for entry in entries_at(airport, 300, 60, seed=0, **mix):
        usual = airport.runways_for(airport.entry_fix(entry.entry_fix))
        routed = flights_for(airport, model, entry, STILL)
        for runway in (each.name for each in usual if each in airport.runways_in_use):
            landings.setdefault(runway, []).append(routed[runway])
    return sum(
        3600 / (fmean(landing_gap_s(*pair) for pair in pairwise(on_it)) + airport.planning.buffer_s)
        for on_it in landings.values()
    )
