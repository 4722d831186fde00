"""Airports and traffic that many tests use."""

from datetime import UTC, datetime, timedelta

from mergepoint import Airport, Entry, load_airport
from mergepoint.core.planning.formulate import formulate
from mergepoint.core.planning.request import expected_of, request_for
from mergepoint.ingest.synthetic import synthetic_entries

MODELS = ("ps", "pms", "pms-sr")
NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)
LTFJ = load_airport("LTFJ")
LFPG = load_airport("LFPG")


def at(seconds):
    return NOON + timedelta(seconds=seconds)


def seconds_between(earlier, later):
    return (later - earlier).total_seconds()


def entry(callsign, fix="IZMAL", after_s=0, **fields):
    fields = {"flight_id": callsign, "typecode": "A320", **fields}
    return Entry(callsign=callsign, entry_fix=fix, entry_time=at(after_s), **fields)


def traffic(airport, flights, rate, seed, heavy=0.2, light=0.05):
    entries = synthetic_entries(
        airport,
        start=NOON,
        rate_per_hour=rate,
        seed=seed,
        flights=flights,
        heavy=heavy,
        light=light,
    )
    return list(entries)


def with_separation(airport, **changes):
    document = airport.model_dump()
    document["separation"] |= changes
    return Airport.model_validate(document)


def with_free_runways(airport):
    document = airport.model_dump()
    for fix in document["entry_fixes"]:
        fix["runways"] = ()
    return Airport.model_validate(document)


def problem_for(airport, model, entries, committed=()):
    now = at(-3600)
    requests = [request_for(airport, model, e, now) for e in entries]
    around = [expected_of(airport, a) for a in committed]
    return formulate(airport, requests, around, now).problem
