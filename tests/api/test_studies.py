"""`plan`, `replay` and `flyout` from Python, on what Python users hold."""

import json
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import mergepoint
from mergepoint import MergepointError
from mergepoint.cli.main import main
from tests.ingest.flying import arrival, saved
from tests.support import at, entry

ENTRIES = pd.DataFrame(
    {
        "callsign": ["A", 7],
        "entry_fix": pd.Categorical(["IZMAL", "IZMAL"]),
        "entry_time": [at(0), at(30)],
        "typecode": ["B77W", None],
        "altitude_ft": [None, 15_000],
    }
)


def test_a_frame_of_entries_is_planned_into_a_frame():
    plan = mergepoint.plan(ENTRIES.set_index("entry_time"), "LTFJ", "pms")
    frame = plan.to_frame()
    assert dict(zip(frame.callsign, frame.wake, strict=True)) == {"A": "H", "7": "M"}
    assert [*frame.landing_time] == [advisory.landing_time for advisory in plan.advisories]
    assert str(frame.landing_time.dt.tz) == "UTC"
    assert frame.fuel_kg.mean() == pytest.approx(plan.fuel_per_aircraft_kg, abs=0.1)


def test_without_pandas_only_to_frame_is_refused(monkeypatch):
    plan = mergepoint.plan([entry("A")], "LTFJ")
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert mergepoint.read_entries([entry("A")], "LTFJ")[0].callsign == "A"
    with pytest.raises(MergepointError, match="needs pandas: pip install pandas"):
        plan.to_frame()


def test_a_recording_gives_the_same_flights_as_a_file_a_frame_or_a_traffic_object(tmp_path):
    rows = arrival(every_s=5)
    frame = pd.DataFrame(rows)
    frame["timestamp"] = pd.to_datetime(frame.timestamp, unit="ms", utc=True)
    from_file = mergepoint.replay(saved(tmp_path, rows), "LFPG")
    assert [row["callsign"] for row in from_file.flights] == ["TEST1"]
    assert from_file.flights[0]["flown_fuel_kg"] > 0
    for source in (frame, SimpleNamespace(data=frame)):
        assert mergepoint.replay(source, "LFPG").flights == from_file.flights


def test_a_replay_gives_the_table_and_the_saving_that_its_sequences_give():
    entries = [entry(callsign, "IZMAL", 20 * n) for n, callsign in enumerate("ABC")]
    sequencer = mergepoint.Sequencer("LTFJ")
    sequencer.send(*entries)
    sequencer.finish()
    result = mergepoint.replay(entries, "LTFJ")
    frame, totals, (run,) = result.to_frame(), sequencer.sequence.totals, result.runs
    assert frame.fuel_kg.sum() == pytest.approx(totals.fuel_kg)
    assert frame.fcfs_fuel_kg.sum() == pytest.approx(totals.fcfs_fuel_kg)
    assert run["fcfs_fuel_per_aircraft_kg"] == pytest.approx(totals.fcfs_fuel_kg / 3, abs=0.01)
    # Like aircraft 20 s apart at one fix land at least a radar minimum of 60 s apart.
    assert frame.fcfs_delay_s[0] == pytest.approx(0, abs=0.2)
    assert (frame.fcfs_delay_s.diff()[1:] >= 40).all()
    assert "Flights:             3" in str(result)


def test_a_flyout_gives_the_figures_that_the_command_prints(capsys):
    main(["flyout", "--airport", "LTFJ", "--flights", "1", "--wind", "60/30", "--json"])
    printed = json.loads(capsys.readouterr().out)
    entries = mergepoint.synth("LTFJ", 1, rate_per_hour=30, heavy=0.2)
    result = mergepoint.flyout(entries, "LTFJ", wind=(60, 30))
    assert {"schema_version": 1} | result.figures == printed
    (row,) = result.to_frame().itertuples()
    assert abs(row.error_s) == pytest.approx(printed["worst_error_against_advised_s"], abs=0.1)


def test_a_replay_that_fails_leaves_the_files_of_the_one_before(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    (tmp_path / "flights.csv").write_text("earlier")
    monkeypatch.setattr("mergepoint.study.replay.tally.Tally.finish", interrupted)
    with pytest.raises(KeyboardInterrupt):
        mergepoint.replay([entry("A")], "LTFJ", out=tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "flights.csv": "earlier"
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mergepoint.plan(ENTRIES.assign(entry_fix="NO"), "LTFJ"), "^the DataFrame: 2 of"),
        (lambda: mergepoint.replay(pd.DataFrame({"a": [1], "b": [2]}), "LTFJ"), "columns a, b"),
        (lambda: mergepoint.replay([], "LTFJ"), "^the list holds no arrivals for LTFJ"),
        (lambda: mergepoint.replay([entry("A"), 3], "LTFJ"), "item 2 of the list"),
        (lambda: mergepoint.replay(entry("A"), "LTFJ"), "traffic must be a path"),
        (lambda: mergepoint.replay([entry("A")], "LTFJ", "best"), "'best' is not one of"),
        (lambda: mergepoint.replay("x", "LTFJ", shadow=True, compress=2), "cannot be compressed"),
        (lambda: mergepoint.replay("x", "LTFJ", hindsight="some"), "hindsight 'some'"),
        (lambda: mergepoint.flyout([entry("A")], "LTFJ", ignoring=2), "ignoring: "),
        (lambda: mergepoint.flyout([entry("A", "NO")], "LTFJ"), "'NO'"),
        (lambda: mergepoint.plan([entry("A")], "LTFJ", strategy=sorted), "neither a subclass"),
        (lambda: mergepoint.plan([entry("A")], None), "airport must be"),
        (lambda: mergepoint.synth("LTFJ", heavy=2), "at most 1 in all"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(MergepointError, match=message):
        call()
