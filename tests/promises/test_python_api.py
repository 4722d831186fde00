"""Programs that import the release's package keep working."""

import json
from datetime import UTC, datetime

import pytest

import mergepoint
from tests.promises import release
from tests.promises.python_api import signature_breaks

OLD = release.offered("python")
_TYPES = {
    "str": str,
    "bool": bool,
    "int": int,
    "float": int | float,
    "datetime": datetime,
    "dict": dict,
    "NoneType": type(None),
}
_FILES = [release.STORED / "airports" / f"{name}.toml" for name in ("LTFJ", "LFPG", "derived")]


def test_every_name_is_exported_and_every_function_takes_what_it_took():
    assert {*OLD["names"]} <= {*mergepoint.__all__}
    assert issubclass(mergepoint.MergepointError, Exception)
    for name, old in OLD["functions"].items():
        assert [*signature_breaks(old, getattr(mergepoint, name))] == [], name


def breaks_in(value, types, place, seen):
    """Goes by what a value offers, so a class may be renamed or a field become a property."""
    if "tuple" in types:
        assert isinstance(value, tuple), f"{place} is no longer a tuple"
        for item in value:
            yield from breaks_in(item, types - {"tuple"}, place, seen)
    elif value is not None and (classes := types & OLD["classes"].keys()):
        (name,) = classes
        seen.add(name)
        old = OLD["classes"][name]
        for member in (*old["attributes"], *old["methods"]):
            if not hasattr(value, member):
                yield f"{name}.{member} is gone"
            elif member in old["methods"]:
                found = signature_breaks(old["methods"][member], getattr(value, member))
                yield from (f"{name}.{member} {problem}" for problem in found)
            else:
                allowed = {*old["attributes"][member].split()}
                yield from breaks_in(getattr(value, member), allowed, f"{name}.{member}", seen)
    elif not isinstance(value, tuple(_TYPES[name] for name in types & _TYPES.keys())):
        yield f"{place} is a {type(value).__name__}, not one of {sorted(types)}"


def test_every_attribute_property_and_method_is_still_there():
    document = release.read(release.STORED / "airports" / "as-loaded.json.gz")["LFPG"]
    staggers = {"staggers": [{"runways": ["09R", "08R"], "gap_s": 35}]}
    staggered = document | {"separation": document["separation"] | staggers}
    airports = [*map(mergepoint.load_airport, ["LTFJ", "LFPG", *_FILES])]
    entries = mergepoint.read_entries(release.STORED / "events.jsonl", airports[0])
    advisories = [json.loads(record["value"]) for record in release.records("advisories")]
    samples = {
        "Airport": [*airports, mergepoint.Airport.model_validate(staggered)],
        "Entry": entries,
        "Plan": [mergepoint.plan(entries, airports[0], model) for model in ("ps", "pms")],
        "Advisory": [*map(mergepoint.Advisory.model_validate, advisories)],
    }
    seen, found = set(), set()
    for name, values in samples.items():
        assert all(isinstance(value, getattr(mergepoint, name)) for value in values)
        found |= {*breaks_in(tuple(values), {"tuple", name}, name, seen)}
    assert sorted(found) == []
    assert seen == OLD["classes"].keys()


@pytest.mark.parametrize("source", ["LTFJ", "lfpg", *_FILES], ids=lambda s: getattr(s, "name", s))
def test_a_program_that_walks_an_airport_and_plans_a_queue_still_runs(source):
    airport = mergepoint.load_airport(source).with_planning(deadline_s=20, max_vector_s=200)
    assert (airport.planning.deadline_s, airport.planning.max_vector_s) == (20, 200)
    assert {airport: "a key"}[airport.model_copy()] == "a key"
    assert mergepoint.Airport.model_validate(airport.model_dump()) == airport
    airport.require("pms-sr")
    for fix in airport.entry_fixes:
        assert airport.entry_fix(fix.name) == fix
        point, (merge, leg) = airport.merge_point(fix), airport.leg(fix)
        assert point.name == fix.merge_point
        assert point in airport.merge_points
        assert merge in airport.point_merges
        assert leg in merge.legs
        assert len({(p.latitude, p.longitude) for p in merge.turn_points(leg)}) > 1
        runway = next(r for r in airport.runways_for(fix) if r in airport.runways_in_use)
        path = airport.approach_path((point, *point.via), runway)
        assert [p.name for p in path[-2:]] == [runway.final_fix.name, f"RW{runway.name}"]
    assert airport.separation.wake.minimum("H", "L") or airport.separation.wake.minimum("B", "F")
    assert airport.separation.stagger_s(runway.name, runway.name) == 0

    noon = datetime(2026, 1, 1, 12, tzinfo=UTC)
    entries = [
        mergepoint.Entry(callsign=callsign, entry_fix=fix.name, entry_time=noon, typecode="A320")
        for callsign in "AB"
    ]
    assert entries[0].key == "A-20260101T120000"
    first, second = mergepoint.plan(iter(entries), airport=airport, model="pms").advisories
    assert (second.landing_time - first.landing_time).total_seconds() >= 60
    assert second.turn_point.direct_to == merge.name
    assert second.callsign in second.text


def test_a_mistake_still_raises_the_packages_error():
    airport = mergepoint.load_airport("LTFJ")
    for mistake in (
        lambda: mergepoint.load_airport("no-such-airport.toml"),
        lambda: mergepoint.read_entries("no-such-list.csv", airport),
        lambda: airport.entry_fix("NOWHERE"),
        lambda: airport.with_planning(deadline_s=-1),
        lambda: airport.require("no-such-model"),
    ):
        with pytest.raises(mergepoint.MergepointError):
            mistake()
