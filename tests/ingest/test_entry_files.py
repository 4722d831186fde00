import gzip
import json
from itertools import pairwise
from statistics import fmean, stdev

import pytest

from mergepoint import MergepointError, read_entries
from tests.support import LTFJ, at, seconds_between, traffic

HEADER = "callsign,entry_fix,entry_time,icao24,altitude_ft\n"
CLEAN = HEADER + "PGT1,IZMAL,2026-01-01T12:00:00Z,4e1234,24000\nTHY2,TOKER,2026-01-01T12:01:30Z,,\n"
OBJECTS = [
    {"callsign": "PGT1", "entry_fix": "IZMAL", "entry_time": "2026-01-01T12:00:00Z",
     "icao24": "4e1234", "altitude_ft": 24000, "a_later_field": 1},
    {"type": "entry", "callsign": "THY2", "entry_fix": "TOKER", "entry_time": 1767268890},
]  # fmt: skip
SAME = {
    "csv": CLEAN.encode(),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace("24000", "24000,0").encode(),
    "title and blanks": f"Arrivals,,\n\n{CLEAN},,,,\n\n".encode(),
    "loose header": CLEAN.replace(
        HEADER, "Callsign, Entry Fix, ENTRY_TIME, ICAO24, altitude ft\n"
    ).encode(),
    "lower-case fix": CLEAN.replace("IZMAL", " izmal ").encode(),
    "times": CLEAN.replace("T12:00:00Z", " 12:00").replace("12:01:30Z", "15:01:30+03:00").encode(),
    "dotted dates": CLEAN.replace("2026-01-01T", "01.01.2026 ").replace("Z,", ",").encode(),
    "excel's us times": CLEAN.replace("2026-01-01T", "1/1/2026 ").replace("Z,", " PM,").encode(),
    "month names": CLEAN.replace("2026-01-01T", "1 Jan 2026 ").replace("Z,", " UTC,").encode(),
    "compact times": CLEAN.replace("2026-01-01T12:01:30", "20260101T120130").encode(),
    "twelve digits": CLEAN.replace("2026-01-01T12:00:00Z", "202601011200").encode(),
    "grouped digits": CLEAN.replace("24000", "24 000").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "json lines": "\n\n".join(map(json.dumps, OBJECTS)).encode(),
    "json array": json.dumps(OBJECTS, indent=2).encode(),
}


def read(tmp_path, content):
    path = tmp_path / "arrivals"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_entries(path, LTFJ)


@pytest.mark.parametrize("form", SAME)
def test_each_way_of_saving_a_list_reads_the_same(tmp_path, form):
    assert [
        (e.callsign, e.entry_fix, e.entry_time, e.icao24, e.altitude_ft)
        for e in read(tmp_path, SAME[form])
    ] == [("PGT1", "IZMAL", at(0), "4e1234", 24_000), ("THY2", "TOKER", at(90), None, None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("TOKER", "TOKR"), "line 3: LTFJ has no entry fix 'TOKR'"),
        (CLEAN.replace("2026-01-01T12:00:00Z", "01/02/2026 12:00"), "line 2: entry_time: '01/02"),
        (CLEAN.replace("2026-01-01T12:00:00Z", "2026-01-01"), "line 2: entry_time"),
        (CLEAN.replace("24000", "24.000"), "line 2: altitude_ft: '24.000' is ambiguous"),
        (CLEAN.replace("24000", "24,000"), "line 2: it has 6 cells"),
        (CLEAN.replace("24000", "high"), "line 2: altitude_ft"),
        (CLEAN.replace("PGT1", "PGT\x1b[2J"), "control characters"),
        (CLEAN.replace("entry_time", "eta"), "no column is named entry_time"),
        (CLEAN.replace("icao24", "callsign"), "two columns are callsign"),
        (CLEAN.replace("THY2", "THÝ2").encode("cp1252"), "line 3: not UTF-8"),
        (gzip.compress(CLEAN.encode())[:-12], "cannot read"),
        (json.dumps(OBJECTS[0]) + "\n{oops\n7\n", "2 of 3 rows cannot be used"),
        (json.dumps(OBJECTS[0] | {"airport": "LFPG"}), "is for LFPG, but --airport is LTFJ"),
        (json.dumps(OBJECTS[0] | {"schema_version": 2}), "reads schema versions up to 1"),
        (CLEAN.replace("icao24", "type").replace("4e1234", "A320"), "goes in `typecode`"),
        (CLEAN.replace("2026-01-01T12:00", "1/1/26 12:00"), "year of four digits"),
        ("[" * 100_000, "line 1: not valid JSON"),
    ],
    ids=range(17),
)
def test_a_bad_list_names_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(MergepointError, match="arrivals") as error:
        read(tmp_path, content)
    assert message in str(error.value)
    assert "\x1b" not in str(error.value)


@pytest.mark.parametrize(("telling", "month"), [("13/02/2026", 2), ("02/13/2026", 1)])
def test_one_date_that_shows_its_order_settles_the_others(tmp_path, telling, month):
    text = CLEAN.replace("2026-01-01T12:00", "01/02/2026 12:00").replace(
        "2026-01-01T", f"{telling} "
    )
    assert read(tmp_path, text)[0].entry_time.month == month


def test_synthetic_traffic_has_exponential_gaps_and_uniform_fixes():
    entries = traffic(LTFJ, 5000, 40, 1)
    gaps = [seconds_between(a.entry_time, b.entry_time) for a, b in pairwise(entries)]
    assert (fmean(gaps), stdev(gaps)) == pytest.approx((90, 90), rel=0.06)
    for fix in LTFJ.entry_fixes:
        assert fmean(e.entry_fix == fix.name for e in entries) == pytest.approx(1 / 7, abs=0.02)
    assert fmean(e.typecode == "C550" for e in entries) == pytest.approx(0.05, abs=0.01)
    assert entries[:5] == traffic(LTFJ, 5, 40, 1) != traffic(LTFJ, 5, 40, 2)


@pytest.mark.parametrize(
    ("name", "cell", "category"),
    [("Emitter category", "a5", "A5"), ("category", "A2", "A2"), ("category", "cargo", None)],
)
def test_a_list_may_give_the_emitter_category(tmp_path, name, cell, category):
    text = CLEAN.replace("icao24", name).replace("4e1234", cell)
    assert read(tmp_path, text)[0].emitter_category == category


def test_a_list_is_refused_at_the_row_that_passes_the_limit(tmp_path):
    path, row = tmp_path / "arrivals", "{0},IZMAL,2026-01-01T12:00:00Z,{0}\n".format
    header = "callsign,entry_fix,entry_time,flight_id\n"
    path.write_text(header + "".join(map(row, "ABCABC")))
    assert len(read_entries(path, LTFJ, most_flights=3)) == 3
    path.write_text(header + "".join(map(row, "ABCD")) + "a bad row, which is never reached\n")
    with pytest.raises(MergepointError, match="over 3 flights are too many for one plan"):
        read_entries(path, LTFJ, most_flights=3)
