import csv
import json
import signal

import pytest

from mergepoint.cli.main import main
from tests.ingest.cases import CASES, GOOD


@pytest.fixture
def entries(capsys, caplog, monkeypatch):
    """Runs the command in the folder of cases, and gives its status, entries, errors and log."""
    caplog.set_level("INFO")
    monkeypatch.chdir(CASES)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*arguments):
        status = main(["entries", *map(str, arguments), "--airport", "LFPG"])
        out, err = capsys.readouterr()
        fields = ("callsign", "entry_fix", "entry_time", "altitude_ft")
        return (
            status,
            [[*map(json.loads(line).get, fields)] for line in out.splitlines()],
            err + caplog.text,
        )

    return run


@pytest.mark.parametrize(
    "arguments",
    [
        "good.csv",
        "lost-at-3000ft.csv",
        "gap-then-on-ground.csv",
        "flightradar24.csv",
        "opensky-rest-table.csv",
        "readsb-json-port.jsonl",
        "altitude-in-metres.csv",
        "stray-callsign.sbs",
        "good.csv --flight-list cp1252-flight-list.csv",
    ],
)
def test_each_case_gives_the_control(entries, arguments):
    control = [["TST101", "NW40", "2026-01-15T12:02:37Z", 10_600]]
    assert entries(*arguments.split())[:2] == (0, control)


def test_pyopenskys_arrival_is_a_destination(entries):
    status, found, err = entries(
        "lands-elsewhere.csv", "--flight-list", "pyopensky-flight-list.csv"
    )
    assert (status, found) == (0, [])
    assert "left out 1: bound elsewhere, by the flight list" in err


def test_a_flight_that_its_track_cannot_decide_is_named(entries):
    status, found, err = entries("lands-elsewhere.csv")
    assert (status, found) == (0, [])
    assert "not plainly bound here (TST101). Give --flight-list" in err


def test_raw_frames_are_told_what_decodes_them(entries):
    status, _, err = entries("raw-frames.avr")
    assert status == 2
    assert "seems to be raw Mode S frames. Decode them first, with readsb" in err


def test_the_command_names_its_columns_and_lists_what_it_left_out(entries, tmp_path):
    late = GOOD[-3:].assign(icao24="abc002", callsign="=LATE").rename(columns={"altitude": "Höhe"})
    late.to_csv(tmp_path / "late.csv", encoding="cp1251", errors="replace")
    options = ["--column", "altitude=7", "--encoding", "cp1251", "--left-out", tmp_path / "out"]
    status, found, err = entries(tmp_path / "late.csv", *options)
    assert (status, found) == (0, [])
    assert "altitude=H?he (ft)" in err
    assert "1 track: 0 arrivals, 1 left out" in err
    assert "too near the runway to be planned (=LATE). Record from further out" in err
    (row,) = csv.DictReader((tmp_path / "out").read_text().splitlines())
    assert (row["callsign"], row["reason"]) == ("'=LATE", "first_heard_inside")
    assert (row["last_heard"], row["altitude_ft"]) == ("2026-01-15T12:13:40Z", "600")
