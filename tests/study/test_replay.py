import csv
import json
import re
from datetime import datetime, timedelta
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from mergepoint import plan, read_entries
from mergepoint.cli.main import main
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import Cancel, Tick
from mergepoint.core.messages.sequence import Landing, PastPrediction
from mergepoint.core.track import Track
from mergepoint.study.replay.compress import compressed
from mergepoint.study.replay.flown import flown
from mergepoint.study.replay.predictions import Predictions
from mergepoint.study.replay.run import outputs_from_bus, outputs_offline
from mergepoint.study.replay.transcript import Transcript
from tests.ingest.flying import RUNWAY, by_way_of, saved
from tests.support import LFPG, LTFJ, MODELS, at, entry, seconds_between

EAST = next(runway for runway in LFPG.runways if runway.name == "09R")
ROWS = [
    *by_way_of(57, "aaaaaa", runway=EAST, callsign="<I>A", every_s=5),
    *by_way_of(57, "bbbbbb", runway=EAST, callsign="B", start_s=75, every_s=5),
    *by_way_of(118, "cccccc", runway=RUNWAY, callsign="C", start_s=400, every_s=5),
]


def replay(folder, source, *options, airport="LFPG"):
    assert (
        main(["replay", str(source), "--airport", airport, "--out", str(folder / "out"), *options])
        == 0
    )
    rows = csv.DictReader((folder / "out/flights.csv").read_text(encoding="utf-8").splitlines())
    return list(rows), (folder / "out/report.html").read_text(encoding="utf-8")


def numbers_in(cells):
    text = re.sub(r"<[^>]*>|,", "", " ".join(cells)).replace("\N{MINUS SIGN}", "-")
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def table_rows(page, heading):
    table = page.partition(f"<h2>{heading}")[2].partition("</table>")[0].partition("</thead>")[2]
    rows = (re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.S) for row in table.split("<tr")[1:])
    return {name: numbers_in(cells) for name, *cells in rows}


def test_the_report_compares_every_model_with_its_yardstick_and_with_what_was_flown(tmp_path):
    rows, page = replay(tmp_path, saved(tmp_path, ROWS), "--model", "all")
    assert [row["model"] for row in rows] == [model for model in MODELS for _ in range(3)]
    totals = table_rows(page, "Totals")
    for name, own in (("Path stretching", rows[:3]), ("Point merge", rows[3:6])):
        fcfs_kg = totals[f"First come, first served, {own[0]['model']} routes"][0]
        fuel, _, co2, *_, saved_kg, _ = totals[name]
        assert fuel == pytest.approx(sum(float(row["fuel_kg"]) for row in own), abs=0.5)
        assert fcfs_kg == pytest.approx(sum(float(row["fcfs_fuel_kg"]) for row in own), abs=0.5)
        assert co2 == pytest.approx(3.16 * fuel, abs=3)
        assert saved_kg == pytest.approx(fcfs_kg - fuel, abs=1)
    assert "against those of path stretching" in page

    # C landed westward, and is planned that way too.
    assert {row["runway"][:2] for row in rows if row["callsign"] == "C"} <= {"26", "27"}
    assert "All 3 flights are counted" in page
    flown_kg = sum(float(row["flown_fuel_kg"]) for row in rows[:3])
    assert table_rows(page, "Against")["As flown (estimate)"][0] == pytest.approx(flown_kg, abs=2)
    assert page.count("<title>&lt;I&gt;A from NE40") == 5
    assert "<I>" not in page
    assert not re.search(r"https?:|src=|<link|<script", page)


def test_a_flight_that_flies_its_plan_is_estimated_to_burn_what_was_planned():
    (advisory,) = plan([entry("A", "NE40")], LFPG).advisories
    after_s, latitude, longitude, altitude_ft, *_ = np.array(advisory.track).T
    time_s = advisory.applies_from.timestamp() + after_s
    track = Track(time_s, latitude, longitude, altitude_ft, "09R")
    # The estimate's long steps smooth the thrust, which costs it about 5%.
    assert flown(track, advisory, LFPG).fuel_kg == pytest.approx(advisory.fuel_kg, rel=0.07)


def test_a_log_of_events_is_an_entry_list_and_a_cancelled_flight_does_not_count(tmp_path):
    events = [entry("A"), entry("B", after_s=60), entry("A", after_s=30, observed_at=at(-300))]
    events.append(Cancel(airport="LTFJ", flight_id="B", observed_at=at(-200)))
    lines = [event.model_dump_json() for event in timeline(events, LTFJ, "old", "pms")]
    lines.insert(5, json.dumps({"type": "weather", "observed_at": "2026-01-01T11:51:00Z"}))
    (tmp_path / "log").write_text("\n".join(lines))
    assert [(e.callsign, e.entry_time) for e in read_entries(tmp_path / "log", LTFJ)] == [
        ("A", at(30))
    ]
    rows, page = replay(tmp_path, tmp_path / "log", "--compress", "2", airport="LTFJ")
    assert [row["callsign"] for row in rows] == ["A"]
    assert '"callsign":"B"' in (tmp_path / "out/advisories.jsonl").read_text(encoding="utf-8")
    assert "<th>B</th>" not in page


def test_compressing_divides_the_gaps_and_moves_each_flight_as_a_whole():
    events = [
        entry("A"),
        entry("B", after_s=590, observed_at=at(200)),
        entry("B", after_s=600, observed_at=at(500)),
        Cancel(airport="LTFJ", flight_id="B", observed_at=at(700)),
    ]
    track = Track(np.array([600.0, 900.0]), *[np.zeros(2)] * 3, None)
    moved, tracks = compressed(events, {"B": track}, 3)
    assert [e.entry_time for e in moved[:3]] == [at(0), at(190), at(200)]
    assert [e.observed_at for e in moved] == [None, at(-200), at(100), at(300)]
    assert tracks["B"].time_s.tolist() == [200, 500]


def test_a_timeline_never_ticks_twice_for_an_event_that_comes_late():
    pulses = [Tick(airport="LTFJ", observed_at=at(second)) for second in (0, 25, 31)]
    stream = iter([*pulses[:2], entry("A", after_s=30, observed_at=at(18)), pulses[2]])
    run = [(e.type, e.observed_at) for e in timeline(stream, LTFJ, "run", "ps")]
    kinds = ("start", 0), ("tick", 10), ("tick", 20), ("entry", 18), ("tick", 30), ("end", 40)
    assert run == [(kind, at(second)) for kind, second in kinds]


def test_in_shadow_mode_the_report_scores_what_anyone_can_score_from_the_predictions(tmp_path):
    rows = [row for row in ROWS if row["icao24"] == "aaaaaa"]
    (flight,), page = replay(tmp_path, saved(tmp_path, rows), "--shadow")
    landed = datetime.fromisoformat(flight["flown_landing_time"])
    lines = (tmp_path / "out/predictions.csv").read_text(encoding="utf-8").splitlines()
    predictions = [*csv.DictReader(lines)]
    assert {(row["icao24"], row["callsign"]) for row in predictions} == {("aaaaaa", "<I>A")}
    said = [[row[name] for name in row if name.startswith("predicted_")] for row in predictions]
    assert all(earlier != later for earlier, later in pairwise(said))

    table = table_rows(page, "Prediction")
    for minutes in (10, 5, 2):
        by = landed - timedelta(minutes=minutes)
        last = [row for row in predictions if datetime.fromisoformat(row["issued_at"]) <= by][-1]
        error_s = abs(seconds_between(landed, datetime.fromisoformat(last["predicted_time"])))
        landings, median_s, *_ = table[str(minutes)]
        assert (landings, median_s) == (1, pytest.approx(error_s, abs=3))
    assert "<h2>Totals" not in page
    assert "<I>" not in page


def test_accuracy_is_of_errors_without_their_sign_and_of_runways_that_were_seen():
    def landing(error_s, predicted, real):
        past = PastPrediction(
            to_go_s=300, error_s=error_s, runway=predicted, interval_held=abs(error_s) < 35
        )
        return Landing(flight_id="A", callsign="A", time=at(0), runway=real, predictions=(past,))

    predictions = Predictions(LFPG)
    predictions.add([landing(-10, "08R", "08R"), landing(20, "08R", "09R")])
    predictions.add(
        [landing(-30, "08R", "26L"), landing(40, "26L", "26L"), landing(50, "26L", None)]
    )
    assert predictions.accuracy() == [(300, 5, 30, 46, None, None, 60, 75, 50)]


def test_a_long_report_lists_only_its_first_flights(tmp_path, monkeypatch):
    monkeypatch.setattr("mergepoint.study.replay.report.page._MOST_LISTED", 1)
    lines = (
        entry(name, after_s=600 * n).model_dump_json() for n, name in enumerate(["ONE", "TWO"])
    )
    (tmp_path / "in.jsonl").write_text("\n".join(lines))
    rows, page = replay(tmp_path, tmp_path / "in.jsonl", airport="LTFJ")
    assert (len(rows), "ONE" in page, "TWO" in page) == (2, True, False)
    assert "The first 1 of 2; flights.csv has them all" in page


def test_from_the_bus_each_output_comes_once_and_no_sequence_before_its_advisories():
    sent = list(outputs_offline(timeline([entry("A"), entry("B", after_s=90)], LTFJ, "run", "ps")))
    advisories = [output for output in sent if output.type == "advisory"]
    sequences = [output for output in sent if output.type == "sequence"]
    stranger = advisories[0].model_copy(update={"run_id": "other"})
    bus = SimpleNamespace(poll=lambda: [stranger, *sequences * 2], drain=lambda: advisories * 2)
    read = list(outputs_from_bus(bus, "run", 1))
    assert [output for output in read if output.type == "sequence"] == sequences
    assert Transcript(read).advisories == tuple(advisories)
    for sequence in sequences:
        before = {o.flight_id for o in read[: read.index(sequence)] if o.type == "advisory"}
        assert {slot.flight_id for slot in sequence.slots} <= before
