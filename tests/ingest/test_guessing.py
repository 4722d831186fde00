"""Doubt about a destination, what earlier flights teach, and route tables."""

import gzip
import zipfile

import numpy as np
import pytest

from mergepoint import MergepointError
from mergepoint.core import geo
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.detection.experience import MOST_LESSONS, Experience, Lesson, Traits
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.lists.lookup import Listed, Lookup
from mergepoint.ingest.traffic import last_entries
from tests.ingest.flying import after_noon_s, at_bearing, events_in, fly, of_type, out, watched

LE_BOURGET = geo.Point(48.9668, 2.4424)
OURS, THEIRS = (
    [(out(12), 4250), (out(0), 440)],
    [(geo.travel(LE_BOURGET, 85, nm), 270 + 318 * nm) for nm in (12, 0)],
)
ROUTES = (
    "Callsign,Code,Number,AirlineCode,AirportCodes\n"
    "AAA1,AAA,1,AAA,EGLL-LFPG\nAAA0AB,AAA,0AB,AAA,KJFK-LFPG-OMDB\nAAA3,AAA,3,AAA,LFPG-EGLL\n"
)


def shared_stream(number, callsign, final, start_s):
    way = [(at_bearing(118, 60), 16_000), (at_bearing(118, 30), 8000), *final]
    return fly(f"{number:06}", way, every_s=15, start_s=start_s, callsign=callsign)


def doubts(events, callsign):
    return [entry.doubt for entry in of_type("entry", events) if entry.callsign == callsign]


def test_earlier_flights_cast_doubt_on_later_ones_until_they_are_on_final_here(tmp_path):
    rows = [row for n in range(3) for row in shared_stream(n, f"BIZ{n}", THEIRS, 1200 * n)]
    rows += shared_stream(9, "BIZ9", OURS, 3600)
    live = watched(tmp_path, rows, shadow=True)
    for events in (events_in(tmp_path, rows, "none", shadow=True), live):
        assert doubts(events, "BIZ0")[0] is None  # Nothing was known yet.
        assert set(doubts(events, "BIZ2")) == {"may be bound for LFPB"}
        first, *_, last = [e for e in of_type("entry", events) if e.callsign == "BIZ9"]
        assert (first.doubt, last.doubt) == ("may be bound for LFPB", None)
        assert geo.distance_nm(out(0), last.position) > 6
        assert [entry.callsign for entry in last_entries(events)] == ["BIZ9"]
        followed = [e for e in of_type("progress", events) if e.flight_id == first.flight_id]
        assert after_noon_s(followed[0].observed_at) < after_noon_s(last.observed_at) - 300


def test_an_operator_is_expected_where_it_has_landed(tmp_path):
    flights = [("BIZ1", THEIRS), ("AIR1", OURS), ("BIZ2", THEIRS), ("AIR2", OURS)]
    rows = [r for n, flight in enumerate(flights) for r in shared_stream(n, *flight, 1200 * n)]
    events = events_in(tmp_path, rows, "none")
    assert set(doubts(events, "AIR2")) == {None}
    assert None not in doubts(events, "BIZ2")


def test_only_the_newest_lessons_that_were_known_by_then_count():
    experience = Experience()
    for n in reversed(range(2 * MOST_LESSONS)):
        experience.add(Lesson(n, "OLD" if n < 10 else "NEW", Traits("", ""), np.empty((0, 4))))
    assert experience.as_of(4).movements == {"OLD": 5}
    assert experience.as_of(1e9).movements == {"NEW": MOST_LESSONS}
    experience.forget_oldest()
    assert len(experience) == MOST_LESSONS


@pytest.fixture
def routes(tmp_path):
    (tmp_path / "data/routes/A").mkdir(parents=True)
    (tmp_path / "data/routes/A/AAA-all.csv").write_text(ROUTES, "utf-8-sig")
    (tmp_path / "data/airlines.csv").write_text("Code,Name,ICAO,IATA\nAAA,Air,AAA,\n")
    (tmp_path / "routes.csv.gz").write_bytes(gzip.compress(ROUTES.encode()))
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("README.md", "# Routes\n")
        archive.writestr("routes/A/AAA-all.csv", ROUTES)
    return lambda name="data": Lookup(read_flight_list(tmp_path / name, "LFPG"))


@pytest.mark.parametrize("name", ["data", "data/routes/A/AAA-all.csv", "routes.csv.gz", "data.zip"])
def test_a_route_table_is_read_however_it_is_packed(routes, name):
    said = {"AAA0001": True, "AAA00AB": True, "AAA3": False, "AAA10": None, "": None}
    lookup = routes(name)
    assert {c: lookup.routed_here(Identity("abc123", c)) for c in said} == said


def test_a_bad_route_names_its_line(routes, tmp_path):
    (tmp_path / "bad").write_text(ROUTES + "AAA4,AAA,4,AAA,London/Paris\n")
    with pytest.raises(MergepointError, match="line 5: AirportCodes"):
        routes("bad")


@pytest.mark.parametrize("hindsight", ["full", "none"])
def test_a_plainly_contrary_track_overrules_a_route_table(routes, tmp_path, hindsight):
    rows = shared_stream(1, "AAA1", THEIRS, 0) + shared_stream(3, "AAA3", OURS, 200)
    events = events_in(tmp_path, rows, hindsight, lookup=routes())
    assert [entry.callsign for entry in last_entries(events)] == ["AAA3"]
    if hindsight == "none":
        assert doubts(events, "AAA1")[0] is None
        assert doubts(events, "AAA3")[0]


def test_a_route_table_decides_for_a_track_that_ends_early(routes, tmp_path):
    rows = shared_stream(1, "AAA1", OURS, 0)[:28] + shared_stream(3, "AAA3", OURS, 200)[:28]
    assert events_in(tmp_path, rows) == []
    assert [entry.callsign for entry in events_in(tmp_path, rows, lookup=routes())] == ["AAA1"]


def test_a_listed_airframes_departure_is_not_announced_when_it_levels_off_overhead(tmp_path):
    way = [(out(-2), 600), (out(-14), 6000), (out(-14, -4), 6000), (out(30, -4), 6000)]
    rows = fly("abc123", way, every_s=10)
    assert watched(tmp_path, rows, lookup=Lookup({"address abc123": Listed(True)})) == []
