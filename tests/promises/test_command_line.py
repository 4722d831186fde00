"""Scripts that call the release's commands keep working."""

import json

import pytest

from tests.promises import command_line, release
from tests.promises.command_line import json_lines, run
from tests.promises.compare import losses
from tests.promises.schemas import assert_readable

OLD = release.offered("commands")
_WIDER = {1: (1, "?", "+", "*"), "?": ("?", "*"), "+": ("+", "*")}
"""How many values an argument took, and what may stand in its place."""


@pytest.fixture(scope="module")
def today():
    return command_line.commands()


def assert_still_serves(old, new, name):
    assert new["values"] in _WIDER.get(old["values"], [old["values"]]), name
    assert new["default"] == old["default"], f"{name} has another default"
    assert new["repeats"] >= old["repeats"], f"{name} can no longer be repeated"
    assert new["required"] <= old["required"], f"{name} is now required"
    assert {*new["refuses"]} <= {*old["refuses"]}, f"{name} refuses values that it took"
    if new["choices"]:
        assert old["choices"], f"{name} took any value"
        assert {*old["choices"]} <= {*new["choices"]}, f"{name} has lost a choice"


@pytest.mark.parametrize("command", OLD)
def test_a_command_takes_all_that_it_took_and_needs_no_more(today, command):
    old, new = OLD[command], today[command]
    for flag, argument in old["flags"].items():
        assert flag in new["flags"]
        assert_still_serves(argument, new["flags"][flag], flag)
    assert len(new["positionals"]) >= len(old["positionals"])
    for before, after in zip(old["positionals"], new["positionals"], strict=False):
        assert_still_serves(before, after, before["name"])
    added = [argument for flag, argument in new["flags"].items() if flag not in old["flags"]]
    added += new["positionals"][len(old["positionals"]) :]
    assert [argument for argument in added if argument["required"]] == []


def test_the_environment_still_names_the_broker_and_the_topics():
    commands = command_line.commands(MERGEPOINT_BROKER="kafka:1", MERGEPOINT_TOPIC_PREFIX="mine")
    flags = commands["mergepoint sequencer"]["flags"]
    assert (flags["--broker"]["default"], flags["--topic-prefix"]["default"]) == ("kafka:1", "mine")


def test_printed_json_keeps_its_members():
    assert [
        *losses(release.offered("printed"), command_line.printed_json(), same_values=False)
    ] == []


def test_plan_prints_a_plan_and_a_mistake_exits_with_2():
    entries = release.STORED / "events.jsonl"
    plan = json.loads(run("plan", entries, "--airport", "LTFJ", "--model", "pms", "--json"))
    assert_readable(plan)
    assert {advisory["callsign"] for advisory in plan["advisories"]} == {"PGT1", "THY2"}
    assert run("plan", entries, "--airport", "no-such-airport.toml", status=2) == ""


def test_replay_writes_its_files_and_keeps_each_column_in_its_place(tmp_path):
    old, new = release.offered("replay"), command_line.replay_files(tmp_path)
    assert {*old["files"]} <= {*new["files"]}
    assert [*new["rows"][0]][: len(old["rows"][0])] == [*old["rows"][0]]
    rows = {row["flight_id"]: row for row in new["rows"]}
    for before in old["rows"]:
        after = rows[before["flight_id"]]
        assert [column for column, cell in before.items() if cell and not after[column]] == []
        for column in ("model", "callsign", "icao24", "entry_fix", "runway", "flown_runway"):
            assert after[column] == before[column]
    advisories = json_lines((tmp_path / "advisories.jsonl").read_text(encoding="utf-8"))
    assert {advisory["flight_id"] for advisory in advisories} == {*rows}
    for advisory in advisories:
        assert "run_id" not in advisory
        assert_readable(advisory | {"run_id": "left-out"})
