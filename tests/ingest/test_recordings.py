import csv
import json
from datetime import datetime

import pytest

from mergepoint import MergepointError, read_entries
from mergepoint.core import geo
from tests.support import LFPG, NOON, at, seconds_between

RUNWAY = next(runway for runway in LFPG.runways if runway.name == "26L")


def straight_in(icao24, *, start_s=0, from_nm=50, offset_nm=0.0, height_ft=0, outbound=False):
    """Reports along 26L's centre line at 360 kt, one every 2 s, on a 3 degree slope."""
    end = geo.travel(RUNWAY, 175, offset_nm)
    miles = [from_nm - 0.2 * n for n in range(int(from_nm / 0.2))]
    return [
        {
            "timestamp": 1000 * (NOON.timestamp() + start_s + 2 * n),
            "icao24": icao24,
            "callsign": "TEST1   ",
            **geo.travel(end, 85, nm)._asdict(),
            "altitude": 400 + height_ft + 318 * nm,
            "groundspeed": 360,
            "track": 85 if outbound else 265,
            "onground": False,
        }
        for n, nm in enumerate(reversed(miles) if outbound else miles)
    ]


def arrivals_in(tmp_path, reports, encoding="utf-8"):
    path = tmp_path / "tracks.json"
    path.write_text(json.dumps(reports), encoding=encoding)
    return read_entries(path, LFPG)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_arrival_enters_where_it_crosses_the_ring(tmp_path, encoding):
    (found,) = arrivals_in(tmp_path, straight_in("abc123"), encoding)
    # The threshold is 2.1 NM east of the ring's centre, so the ring is 12.1 NM into the track.
    assert seconds_between(NOON, found.entry_time) == pytest.approx(121, abs=3)
    assert (found.callsign, found.entry_fix, found.observed_at) == ("TEST1", "NE40", at(0))
    assert found.altitude_ft == pytest.approx(400 + 318 * 37.9, abs=600)


@pytest.mark.parametrize(
    "other", [{"offset_nm": 1.3}, {"height_ft": 9000}, {"outbound": True}, {"from_nm": 30}], ids=str
)
def test_neighbours_overflights_departures_and_flights_already_inside_give_no_entry(
    tmp_path, other
):
    assert arrivals_in(tmp_path, straight_in("abc123", **other)) == []


def test_wild_missing_and_stale_values_do_not_hide_an_arrival(tmp_path):
    reports = straight_in("abc123")
    expected = arrivals_in(tmp_path, reports)
    reports[58]["altitude"], reports[200]["altitude"] = 123_100, None
    last = reports[-1]
    reports += [
        last | {"timestamp": last["timestamp"] + 1000 * n, "altitude": 37_975} for n in range(1, 60)
    ]
    (found,) = arrivals_in(tmp_path, reports)
    assert found.entry_time == expected[0].entry_time
    assert found.altitude_ft == pytest.approx(expected[0].altitude_ft, abs=100)


def test_an_airframe_can_arrive_twice_and_rows_can_be_in_time_order(tmp_path):
    reports = (
        straight_in("abc123")
        + straight_in("def456", start_s=91)
        + straight_in("abc123", start_s=7200)
    )
    found = arrivals_in(tmp_path, sorted(reports, key=lambda report: report["timestamp"]))
    assert [e.icao24 for e in found] == ["abc123", "def456", "abc123"]
    assert len({e.flight_id for e in found}) == 3


def test_unusable_reports_are_counted_and_a_broken_file_is_an_error(tmp_path, caplog):
    reports = straight_in("abc123")
    reports[9]["latitude"] = None
    assert len(arrivals_in(tmp_path, reports)) == 1
    assert "skipped 1 of 250 reports; first, report 10" in caplog.text
    (tmp_path / "cut.json").write_text(json.dumps(reports)[:-50])
    with pytest.raises(MergepointError, match=r"cut\.json: not valid JSON after report"):
        read_entries(tmp_path / "cut.json", LFPG)


def test_the_paris_recording_gives_the_48_arrivals_and_no_other_flight(paris):
    found = {(e.icao24, e.callsign): e for e in read_entries(paris / "quickstart.json.gz", LFPG)}
    rows = list(csv.DictReader((paris / "lfpg-arrivals.csv").read_text().splitlines()))
    assert sorted(found) == sorted((row["icao24"], row["callsign"]) for row in rows)
    for row in rows:
        crossing = datetime.fromisoformat(row["crosses_40nm"])
        assert (
            abs(seconds_between(crossing, found[row["icao24"], row["callsign"]].entry_time)) <= 10
        )
