import csv
import json
import re

import numpy as np
import pytest

from mergepoint import plan, read_entries
from mergepoint.cli.main import main
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import Cancel, Tick
from mergepoint.core.track import Track
from mergepoint.study.replay import baseline
from mergepoint.study.replay.compress import compressed
from mergepoint.study.replay.flown import flown
from tests.ingest.flying import RUNWAY, arrival, by_way_of, saved
from tests.support import LFPG, LTFJ, MODELS, at, entry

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
    rows = (re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.S) for row in table.split("<tr>")[1:])
    return {name: numbers_in(cells) for name, *cells in rows}


def test_the_report_compares_every_model_with_the_baseline_and_with_what_was_flown(tmp_path):
    rows, page = replay(tmp_path, saved(tmp_path, ROWS), "--model", "all")
    assert [row["model"] for row in rows] == [model for model in MODELS for _ in range(3)]
    totals = table_rows(page, "Totals")
    baseline_kg = sum(float(row["fcfs_fuel_kg"]) for row in rows[:3])
    for name, own in (("Path stretching", rows[:3]), ("Point merge", rows[3:6])):
        fuel, _, co2, *_, saved_kg, by_sequencing, by_route = totals[name]
        assert fuel == pytest.approx(sum(float(row["fuel_kg"]) for row in own), abs=0.5)
        assert co2 == pytest.approx(3.16 * fuel, abs=3)
        assert saved_kg == pytest.approx(baseline_kg - fuel, abs=1)
        assert saved_kg == pytest.approx(by_sequencing + by_route, abs=1)
    *_, by_sequencing, by_route = totals["Path stretching"]
    assert (by_sequencing > 0, by_route) == (True, 0)
    assert "the routes, not by sequencing" in " ".join(page.split())

    # C landed westward, so it does not share its end points with its plan.
    assert "Only the 2 of 3 flights that landed in the planned direction" in page
    east_kg = sum(float(row["flown_fuel_kg"]) for row in rows[:3] if row["flown_runway"] == "09R")
    assert table_rows(page, "Against")["As flown (estimate)"][0] == pytest.approx(east_kg, abs=1.5)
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


def test_the_baseline_keeps_the_order_and_only_vectors_in_this_process_or_another(monkeypatch):
    events = [entry("A", "NE40"), entry("B", "NE40", 5), entry("C", "NE40", 10)]
    here = baseline.first_come_first_served(events, LFPG)
    assert [(a.callsign, a.kind) for a in here] == [
        ("A", "nominal"),
        ("B", "vector"),
        ("C", "vector"),
    ]
    assert all(a.cas_kt == a.nominal_cas_kt for a in here)
    monkeypatch.setattr(baseline, "_WORTH_A_PROCESS_EVENTS", 1)
    with baseline.baseline_of(events, LFPG) as elsewhere:
        assert elsewhere() == here


def test_a_withdrawn_guess_is_advised_but_does_not_count(tmp_path):
    source = saved(
        tmp_path, arrival("dddddd", south_nm=1.3, callsign="OTHER") + arrival(start_s=200)
    )
    rows, page = replay(tmp_path, source, "--hindsight", "none")
    assert "OTHER" in (tmp_path / "out/advisories.jsonl").read_text(encoding="utf-8")
    assert [row["callsign"] for row in rows] == ["TEST1"]
    assert "OTHER" not in page


def test_a_log_of_events_is_an_entry_list(tmp_path):
    events = [entry("A"), entry("B", after_s=60), entry("A", after_s=30, observed_at=at(-300))]
    events.append(Cancel(airport="LTFJ", flight_id="B", observed_at=at(-200)))
    lines = [event.model_dump_json() for event in timeline(events, LTFJ, "old", "pms")]
    lines.insert(5, json.dumps({"type": "weather", "observed_at": "2026-01-01T11:51:00Z"}))
    (tmp_path / "log").write_text("\n".join(lines))
    assert [(e.callsign, e.entry_time) for e in read_entries(tmp_path / "log", LTFJ)] == [
        ("A", at(30))
    ]
    rows, _ = replay(tmp_path, tmp_path / "log", "--compress", "2", airport="LTFJ")
    assert [row["callsign"] for row in rows] == ["A"]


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
