"""The advisories as flown: `python -m benchmarks.flyout [PART...] [--flights N] [--seed S]`.

Traffic comes at 85% of capacity with 20% heavy, unless a part says otherwise.
"""

import argparse
from itertools import product

from benchmarks.flying import fly, print_table
from benchmarks.traffic import capacity_per_hour, entries_at
from mergepoint import load_airport
from mergepoint.core.fields import MODEL_NAMES
from mergepoint.study.flyout.atmosphere import Noise
from mergepoint.study.flyout.simulation import Upsets

NOISY = Noise(entry_s=30, wind_kt=10, speed_kt=3, answer_s=(3, 12))
COLUMNS = (
    *("flights", "landings_per_hour", "p95_error_against_advised_s"),
    *("worst_error_against_advised_s", "within_10_s_of_frozen_percent"),
    *("pairs_short_by_over_0_1_nm", "of_those_not_alerted", "pairs_short_at_controlled_points"),
    *(
        "pairs_handed_over_too_close",
        "clearances_per_flight",
        "clearances_withdrawn_within_a_minute",
        "mean_delay_s",
    ),
    *("fuel_per_aircraft_kg", "alerts", "cpu_s"),
)


def at_load(airport, model, flights, seed, mix=None, **how):
    mix = mix or {"heavy": 0.2}
    rate = 0.85 * capacity_per_hour(load_airport(airport.icao), model, **mix)
    return fly(airport, model, entries_at(airport, flights, rate, seed, **mix), seed, **how)


def exact(airport, model, flights, seed):
    """With no reports, so that nothing corrects an error."""
    return at_load(airport, model, flights or 1000, seed)


def datalink(airport, model, flights, seed):
    """The same traffic, in fine steps."""
    return exact(airport.with_planning(advice="datalink"), model, flights, seed)


def slow_types(airport, model, flights, seed):
    return at_load(airport, model, flights or 200, seed, {"turboprop": 0.2, "piston": 0.05})


def upsets(airport, model, flights, seed, runways_closed=1):
    """A runway closes for half an hour with no warning, and five flights go around."""
    flights = flights or 1000
    going_around = frozenset(round(flights * share) for share in (0.1, 0.5, 0.6, 0.7, 0.9))
    what = Upsets((3600, 1800), going_around, runways_closed)
    return at_load(airport, model, flights, seed, upsets=what, report_s=30)


def shutdown(airport, model, flights, seed):
    """The same, but every runway closes."""
    return upsets(airport, model, flights or 100, seed, runways_closed=None)


def bluesky(airport, model, flights, seed):
    return at_load(airport, model, flights or 100, seed, bluesky=True)


def bluesky_noisy(airport, model, flights, seed):
    return at_load(airport, model, flights or 100, seed, bluesky=True, noise=NOISY, report_s=10)


PARTS = {
    f.__name__: f for f in (exact, datalink, slow_types, upsets, shutdown, bluesky, bluesky_noisy)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--airports", nargs="+", default=("LTFJ", "LFPG", "EIDW"))
    parser.add_argument("--models", nargs="+", choices=MODEL_NAMES, default=MODEL_NAMES)
    parser.add_argument("--flights", type=int)
    parser.add_argument("--seed", type=int, default=101)
    args = parser.parse_args()
    for part in args.parts or PARTS:
        rows = (
            (f"{name} {model}", PARTS[part](load_airport(name), model, args.flights, args.seed))
            for name, model in product(args.airports, args.models)
        )
        print_table(part, COLUMNS, rows)


if __name__ == "__main__":
    main()
