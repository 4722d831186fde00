"""What a release stored must open in every later one. Add to formats/; never edit it."""

import json
import shutil
from datetime import datetime
from itertools import pairwise

import pytest

from mergepoint import Advisory, Entry, Plan, load_airport, plan, read_entries
from tests.promises import internals, release
from tests.promises.command_line import json_lines, run
from tests.promises.compare import losses

AIRPORTS = release.STORED / "airports"
each_format = pytest.mark.parametrize(
    "folder", sorted(release.STORED.parent.iterdir()), ids=lambda folder: folder.name
)


def entry(callsign, fix, **fields):
    return Entry(callsign=callsign, entry_fix=fix, entry_time="2026-01-01T12:00:10Z", **fields)


@each_format
def test_a_stored_run_opens_and_carries_on(folder):
    stored = (folder / "run.json").read_bytes()
    new = entry("NEW", "IZMAL", flight_id="NEW", typecode="A320", airport="LTFJ", run_id="stored")
    events = [
        new.model_dump(mode="json") | {"observed_at": f"2026-01-01T11:51:{seconds}Z"}
        for seconds in (15, 40)
    ]
    slots = internals.carry_on(stored, events)[-1]["slots"]
    assert internals.open_run(stored).offset == 3
    assert {slot["callsign"] for slot in slots} == {"PGT1", "THY2", "NEW"}
    landings = [datetime.fromisoformat(slot["landing_time"]) for slot in slots]
    assert all((later - earlier).total_seconds() >= 60 for earlier, later in pairwise(landings))


@each_format
def test_an_event_log_opens_on_the_bus_and_as_an_entry_list(folder):
    events = json_lines((folder / "events.jsonl").read_text(encoding="utf-8"))
    types = [internals.read_event(event).type for event in events]
    assert types == ["start", "entry", "entry", "tick", "end"]
    entries = read_entries(folder / "events.jsonl", load_airport("LTFJ"))
    assert [entry.callsign for entry in entries] == ["PGT1", "THY2"]


@each_format
def test_an_airport_file_opens_and_plans(folder):
    planned = plan([entry("A", "NE40")], load_airport(folder / "airport.toml"), "pms")
    assert planned.advisories[0].runway == "09R"


@pytest.mark.parametrize("name", ["LTFJ", "LFPG", "derived"])
def test_an_airport_file_keeps_every_value_and_default_and_serves_every_fix(name):
    old = release.read(AIRPORTS / "as-loaded.json.gz")[name]
    airport = load_airport(AIRPORTS / f"{name}.toml")
    assert [*losses(old, airport)] == []
    entries = [entry(fix["name"], fix["name"]) for fix in old["entry_fixes"]]
    runways = {runway["name"] for runway in old["runways"] if runway["final_fix"]}
    for model in ("ps", "pms", "pms-sr"):
        advisories = plan(entries, airport, model).advisories
        assert sorted(a.entry_fix for a in advisories) == sorted(e.entry_fix for e in entries)
        assert {advisory.runway for advisory in advisories} == runways


def test_a_derived_airport_file_still_passes_its_check():
    assert "SE123" in run("airport", "check", AIRPORTS / "derived.toml")


@pytest.mark.parametrize("code", ["LTFJ", "LFPG"])
def test_a_bundled_airport_keeps_the_names_that_entries_and_commands_use(code):
    old, airport = release.read(AIRPORTS / "as-loaded.json.gz")[code], load_airport(code)
    for part in ("entry_fixes", "runways"):
        assert {each["name"] for each in old[part]} <= {e.name for e in getattr(airport, part)}


def test_a_users_own_wake_table_opens(tmp_path):
    text = (AIRPORTS / "LFPG.toml").read_text(encoding="utf-8")
    (tmp_path / "own.toml").write_text(text.replace('"recat-eu"', '"wake.toml"'), encoding="utf-8")
    shutil.copy(AIRPORTS / "wake" / "recat-eu.toml", tmp_path / "wake.toml")
    old = release.read(AIRPORTS / "as-loaded.json.gz")["LFPG"]["separation"]
    assert [*losses(old, load_airport(tmp_path / "own.toml").separation)] == []


def test_saved_plans_and_advisories_open_whole():
    saved = [(Plan, release.read(release.STORED / "plan.json.gz"))]
    saved += [(Advisory, json.loads(record["value"])) for record in release.records("advisories")]
    for model, old in saved:
        assert [*losses(old, model.model_validate(old).model_dump(mode="json"))] == []
