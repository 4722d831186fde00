import csv
import gzip
import json
import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from mergepoint import MergepointError, read_entries
from mergepoint.ingest.adsb import sorting
from mergepoint.ingest.adsb.documents import read_document
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.adsb.sbs import SbsDecoder
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_traffic
from tests.ingest.flying import RING_S, after_noon_s, arrival, saved
from tests.ingest.formats import WRITERS, sbs_lines
from tests.support import LFPG, NOON

# The second crosses midnight, and every address could be taken for something else.
STARTS = {"4e1234": 0, "012345": 43_100, "~abc123": 90}
ROWS = [row for address, start_s in STARTS.items() for row in arrival(address, start_s=start_s)]


def assert_the_three_arrivals(entries):
    assert {e.icao24: after_noon_s(e.entry_time) for e in entries} == pytest.approx(
        {address: start_s + RING_S for address, start_s in STARTS.items()}, abs=2
    )
    assert [(e.callsign, e.entry_fix) for e in entries] == [("TEST1", "NE40")] * 3
    assert [e.altitude_ft for e in entries] == pytest.approx([440 + 318 * 37.9] * 3, abs=100)


def test_altitudes_with_thousands_separators_are_refused(tmp_path):
    frame = pd.DataFrame(ROWS)
    frame.assign(altitude=frame.altitude.map("{:,.0f}".format)).to_csv(tmp_path / "day.csv")
    with pytest.raises(MergepointError, match="line 2: an altitude such as 12,500 is ambiguous"):
        read_entries(tmp_path / "day.csv", LFPG)


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_same_arrivals_gzipped_or_not(tmp_path, form):
    path = tmp_path / "recording"
    WRITERS[form](ROWS, path)
    assert_the_three_arrivals(read_entries(path, LFPG))
    if path.is_file():
        path.write_bytes(gzip.compress(path.read_bytes()))
        assert_the_three_arrivals(read_entries(path, LFPG))


FRAME = pd.DataFrame(ROWS)
TIMES = pd.to_datetime(FRAME.timestamp, unit="ms")
SAVED = {
    "by column": lambda path: FRAME.to_json(path),
    "iso times": lambda path: FRAME.assign(timestamp=TIMES).to_json(
        path, orient="records", date_format="iso"
    ),
    "nanoseconds": lambda path: FRAME.assign(timestamp=FRAME.timestamp * 10**6).to_csv(path),
    "naive parquet": lambda path: FRAME.assign(timestamp=TIMES).to_parquet(path),
    "categories": lambda path: FRAME.astype({"icao24": "category"}).to_parquet(path),
    "decimal commas": lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"),
    "utf-16": lambda path: FRAME.rename(columns=str.upper).to_csv(
        path, sep="\t", encoding="utf-16"
    ),
    "quoted": lambda path: FRAME.to_csv(path, quoting=csv.QUOTE_ALL),
    "title": lambda path: path.write_text("A day\n\n" + FRAME.to_csv() + "\n"),
    "no speeds": lambda path: FRAME.drop(columns=["groundspeed", "track", "onground"]).to_csv(path),
    "bare NaN": lambda path: path.write_text(
        json.dumps([row | {"track": float("nan")} for row in ROWS])
    ),
    "utf-16 json": lambda path: path.write_text(json.dumps(ROWS, indent=1), encoding="utf-16"),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_a_table_reads_the_same(tmp_path, form):
    SAVED[form](tmp_path / "recording")
    assert_the_three_arrivals(read_entries(tmp_path / "recording", LFPG))


def test_rows_may_be_shuffled_repeated_and_spread_over_files_larger_than_memory(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sorting, "_HELD_ROWS", 100)
    monkeypatch.setattr(sorting, "_PILES", 2)
    monkeypatch.setattr(sorting, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr("mergepoint.ingest.json_stream._CHUNK_CHARS", 101)
    rows = random.Random(1).sample(ROWS * 2, 2 * len(ROWS))
    for n, form in enumerate(("CSV", "JSON", "Parquet", "JSON Lines")):
        WRITERS[form](rows[n::4], tmp_path / str(n))
    assert_the_three_arrivals(read_entries(tmp_path, LFPG))


def test_an_sbs_log_in_local_time_is_read_in_its_zone(tmp_path):
    zone, path = ZoneInfo("Asia/Kathmandu"), tmp_path / "log"
    path.write_text("".join(sbs_lines(ROWS, zone)))
    assert_the_three_arrivals(read_traffic([path], Detection(Ring(LFPG)), "full", zone).events)


def sbs(when):
    return f"MSG,3,1,1,ABC123,1,{when},,,,5000H,,,49.1,2.5,,,0,0,0,0"


def test_an_sbs_log_goes_on_through_the_hour_that_comes_twice():
    decoder = SbsDecoder(ZoneInfo("Europe/London"))
    times = [decoder.decode(sbs(f"2025/10/26,{t}")).time_s for t in ("01:59:59.0", "01:00:01.0")]
    assert times[1] - times[0] == 2


@pytest.mark.parametrize("when", ["2026/01/01,17:45:00.000", "2026/01/01,04:00:00.000", ","])
def test_a_live_sbs_line_in_any_zone_or_without_a_time_is_of_now(when):
    report = SbsDecoder(None).decode(sbs(when), NOON.timestamp() + 0.4)
    assert (report.time_s, report.altitude_ft) == pytest.approx((NOON.timestamp(), 5000), abs=0.5)


def test_a_snapshot_dates_old_positions_and_passes_over_aircraft_without_any():
    aircraft = [
        {"hex": "aaaaaa", "alt_baro": 9000, "lastPosition": {"lat": 1, "lon": 2, "seen_pos": 70}},
        {"hex": "bbbbbb", "alt_baro": "ground", "lat": 1, "lon": 2, "t": "B738", "category": "A3"},
        {"hex": "cccccc", "alt_baro": 9000},
        {"hex": "dddddd", "lat": 91, "lon": 2},
        7,
    ]
    skipped = Skipped()
    old, parked = read_document({"now": 1000, "aircraft": aircraft}, skipped, "here").reports
    assert (old.time_s, str(old.altitude_ft)) == (930, "nan")
    assert (parked.on_ground, parked.identity[:4]) == (True, ("bbbbbb", "", "B738", "A3"))
    assert skipped.total == 2


def test_unusable_rows_are_counted_with_their_line_and_cost_only_themselves(tmp_path, caplog):
    lines = FRAME.to_csv(index=False).splitlines()
    lines[9] = lines[9].replace("4e1234", "4.00E+1234")
    lines[11] += ",one too many"
    lines[13] = lines[13].replace("TEST1", '"TEST1')
    lines[15] = "soon" + lines[15]
    lines[17] = lines[17].replace("240.0", "fast")
    (tmp_path / "day.csv").write_text("\n".join(lines))
    assert_the_three_arrivals(read_entries(tmp_path / "day.csv", LFPG))
    for count, reason, line in (
        (1, "no valid address (six hex digits)", 10),
        (2, "more or fewer cells than the header has", 12),
        (1, "no valid time", 16),
        (1, "only the groundspeed, which is not a number", 18),
    ):
        assert f"skipped {count}: {reason}; first at {tmp_path}/day.csv, line {line}" in caplog.text


def test_a_damaged_line_of_a_log_is_skipped(tmp_path, caplog):
    for form in ("JSON Lines", "SBS-1"):
        WRITERS[form](ROWS, tmp_path / form)
        lines = (tmp_path / form).read_bytes().splitlines(keepends=True)
        lines[6] = lines[6][:30] + b"\xff\n"
        (tmp_path / form).write_bytes(b"".join(lines)[:-40])
        assert_the_three_arrivals(read_entries(tmp_path / form, LFPG))
        assert f"{form}, line 7" in caplog.text


ROW = json.dumps(ROWS[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"[{ROW},\n{ROW[:-9]}", "line 2: not valid JSON"),
        (f"[{ROW},\n{ROW}", "it is cut short"),
        (f"[{ROW}," + "[" * 100_000, "nested too deeply"),
        ("icao24,lat,lon\nabc123,1,2\n", "no column is named timestamp or time"),
        ("".join(sbs_lines(ROWS[:3], timed=False)), "no date and time"),
        ("PAR1 and no more", "cannot read"),
        ("PK\x03\x04", "zip archive"),
    ],
    ids=range(7),
)
def test_a_recording_that_cannot_be_read_says_why(tmp_path, content, message):
    (tmp_path / "day").write_text(content)
    with pytest.raises(MergepointError, match=message):
        read_entries(tmp_path / "day", LFPG)


def test_one_json_value_may_not_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("mergepoint.ingest.json_stream._MOST_VALUE_CHARS", 1000)
    with pytest.raises(MergepointError, match="one value of over"):
        read_entries(saved(tmp_path, [ROWS[0], ROWS[0] | {"callsign": "A" * 3_000_000}]), LFPG)


def test_a_folder_without_a_recording_is_an_error(tmp_path):
    (tmp_path / "notes.txt").write_text("nothing")
    with pytest.raises(MergepointError, match="holds no recording"):
        read_entries(tmp_path, LFPG)


def test_the_paris_recording_gives_the_48_arrivals_and_no_other_flight(paris):
    found = {(e.icao24, e.callsign): e for e in read_entries(paris / "quickstart.json.gz", LFPG)}
    rows = list(csv.DictReader((paris / "lfpg-arrivals.csv").read_text().splitlines()))
    assert sorted(found) == sorted((row["icao24"], row["callsign"]) for row in rows)
    for row in rows:
        error = found[row["icao24"], row["callsign"]].entry_time - datetime.fromisoformat(
            row["crosses_40nm"]
        )
        assert abs(error.total_seconds()) <= 10
