import pytest

from mergepoint import MergepointError
from mergepoint.core import geo
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.lists.aircraft_table import read_aircraft_table
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.lists.lookup import Listed, Lookup
from mergepoint.ingest.traffic import last_entries
from tests.ingest.flying import (
    LANDING_S,
    RING_S,
    after_noon_s,
    arrival,
    at_bearing,
    by_way_of,
    events_in,
    fly,
    out,
)
from tests.support import LFPG, LTFJ

ORLY = geo.Point(48.7215, 2.3213)
NOT_ARRIVALS = {
    "next door": arrival(south_nm=1.3),
    "to a neighbour": fly("abc123", [(at_bearing(205, 70), 16_000), (ORLY, 340)]),
    "overflight": fly("abc123", [(at_bearing(57, 80), 35_000), (at_bearing(237, 80), 35_000)]),
    "low overflight": fly("abc123", [(at_bearing(57, 60), 12_000), (at_bearing(237, 70), 12_000)]),
    "departure": fly("abc123", [(out(0), 440), (out(50), 20_000)]),
    "climbing past": fly("abc123", [(at_bearing(57, 60), 3000), (at_bearing(57, 5), 22_000)]),
    "first heard over the approach lights": arrival(from_nm=1.5),
    "diverted": fly(
        "abc123", [(out(50), 16_300), (out(1), 760), (out(-2), 2500), (out(-60), 15_000)]
    ),
}


def summary(events):
    return [(e.callsign, round(after_noon_s(e.entry_time))) for e in last_entries(events)]


@pytest.mark.parametrize("hindsight", ["full", "none"])
@pytest.mark.parametrize("kind", NOT_ARRIVALS)
def test_other_traffic_is_no_arrival_in_the_end(tmp_path, kind, hindsight):
    assert summary(events_in(tmp_path, NOT_ARRIVALS[kind], hindsight)) == []


@pytest.mark.parametrize("kind", ["to a neighbour", "overflight", "departure", "climbing past"])
def test_what_is_plainly_bound_elsewhere_is_never_announced(tmp_path, kind):
    assert events_in(tmp_path, NOT_ARRIVALS[kind], "none") == []


@pytest.mark.parametrize("kind", ["next door", "low overflight", "diverted"])
def test_a_wrong_guess_is_withdrawn_once(tmp_path, kind):
    *entries, cancel = events_in(tmp_path, NOT_ARRIVALS[kind], "none")
    assert {(e.type, e.flight_id) for e in entries} == {("entry", cancel.flight_id)}
    assert cancel.reason == "withdrawn"


def spoil(rows, where, **values):
    return [row | values if n in where else row for n, row in enumerate(rows)]


CLEAN = arrival()
STALE = [
    CLEAN[-1] | {"timestamp": CLEAN[-1]["timestamp"] + 1000 * n, "altitude": 37_975}
    for n in range(1, 300)
]
TROUBLES = {
    "wild altitudes": spoil(
        spoil(CLEAN, {0, 90, 91, 374}, altitude=37_975), {88}, altitude=123_100
    ),
    "missing altitudes": spoil(CLEAN, range(0, 375, 3), altitude=None),
    "jump inside the ring": spoil(CLEAN, range(40, 44), **out(20)._asdict()),
    "first position wrong": spoil(CLEAN, {0}, **out(20)._asdict()),
    "last position wrong": spoil(CLEAN, {373, 374}, **out(20)._asdict()),
    "stale end": CLEAN + STALE,
    "gap over the ring": CLEAN[:60] + CLEAN[140:],
    "lost on final": CLEAN[:-30],
    "false ground flag": spoil(CLEAN, range(200, 230), onground=True),
    "callsign comes late": spoil(CLEAN, range(30), callsign=None),
    "callsign corrected": spoil(CLEAN, range(30), callsign="TSET1"),
    "wild speed": spoil(CLEAN, range(50, 70), groundspeed=900),
    "one report a minute": CLEAN[::30],
}


@pytest.mark.parametrize("hindsight", ["full", "none"])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_what_feeds_do_to_a_track_does_not_change_its_entry(tmp_path, trouble, hindsight):
    (found,) = last_entries(events_in(tmp_path, TROUBLES[trouble], hindsight))
    assert found.callsign == "TEST1"
    assert after_noon_s(found.entry_time) == pytest.approx(RING_S, abs=5)
    assert found.altitude_ft == pytest.approx(12_500, abs=200 if hindsight == "full" else 1000)


def test_an_airframe_can_arrive_twice_and_a_go_around_is_one_arrival(tmp_path):
    circuit = [
        (out(1), 760),
        (out(-4), 3000),
        (out(-4, 5), 3000),
        (out(9, 5), 3000),
        (out(9), 3300),
    ]
    again = fly("abc123", [(out(50), 16_300), *circuit, (out(0), 440)], start_s=7200, callsign="")
    for hindsight in ("full", "none"):
        (first, second) = last_entries(events_in(tmp_path, again + CLEAN, hindsight))
        assert (first.callsign, second.callsign) == ("TEST1", "ABC123")
        assert after_noon_s(second.entry_time) == pytest.approx(7200 + RING_S, abs=5)


def test_a_short_turnaround_ends_the_flight(tmp_path):
    taxi = [
        row | {"onground": True, "groundspeed": 15}
        for row in fly("abc123", [(out(0), 0), (out(0, 4), 0)], start_s=752)
    ]
    leaves = fly("abc123", [(out(0), 440), (out(-50), 20_000)], start_s=1200, callsign="TEST2")
    assert [name for name, _ in summary(events_in(tmp_path, CLEAN + taxi + leaves))] == ["TEST1"]


def test_a_landing_against_the_only_listed_direction_is_an_arrival(tmp_path):
    runway = LTFJ.runways_in_use[0]
    corners = [(geo.travel(runway, runway.course_deg, nm), 300 + 200 * nm) for nm in (170, 2)]
    assert len(events_in(tmp_path, fly("abc123", corners, every_s=10), airport=LTFJ)) == 1


def dawdling():
    """It turns away for 4 NM on its way in, so it enters later than first seemed."""
    corners = [(57, 70, 20_000), (57, 55, 17_000), (61, 55, 16_000), (57, 30, 10_000)]
    way = [(at_bearing(bearing, nm), ft) for bearing, nm, ft in corners]
    return fly("abc123", [*way, (out(12), 4250), (out(0), 440)])


@pytest.mark.parametrize("hindsight", ["destination", "none"])
def test_estimates_begin_with_what_was_known_and_close_in_on_the_truth(tmp_path, hindsight):
    (truth,) = events_in(tmp_path, dawdling())
    first, *_, last = estimates = events_in(tmp_path, dawdling(), hindsight)
    assert {e.flight_id for e in estimates} == {truth.flight_id}
    # 30 NM at 240 kt, and a little slower as it descends.
    assert after_noon_s(first.entry_time) == pytest.approx(460, abs=15)
    assert (truth.entry_time - first.entry_time).total_seconds() > 30
    assert abs((truth.entry_time - last.entry_time).total_seconds()) <= 5


def test_a_flight_that_leaves_and_returns_is_announced_once_it_has_turned_back(tmp_path):
    rows = fly("abc123", [(out(1), 800), (out(50), 16_300), (out(0), 440)])
    first, *_ = events_in(tmp_path, rows, "destination")
    assert after_noon_s(first.observed_at) > 49 * 15


def test_no_estimate_depends_on_a_later_report(tmp_path):
    rows = dawdling()
    whole = events_in(tmp_path, rows, "none")
    for cut in (20, 130, 200):
        now_s = 2 * (cut - 1)
        early, same = (
            [e for e in events if after_noon_s(e.observed_at) <= now_s]
            for events in (events_in(tmp_path, rows[:cut], "none"), whole)
        )
        assert early == same != []


def test_progress_and_landing_are_sent_only_when_asked_for(tmp_path):
    assert {e.type for e in events_in(tmp_path, CLEAN, "none")} == {"entry"}
    *before, landed = events_in(tmp_path, CLEAN, "none", follow=True)
    assert (landed.type, after_noon_s(landed.observed_at)) == (
        "landed",
        pytest.approx(LANDING_S, abs=2),
    )
    progress = [e for e in before if e.type == "progress"]
    assert len(progress) == pytest.approx((LANDING_S - RING_S) / 12, abs=2)
    assert all(geo.distance_nm(LFPG, e) < 40 and e.groundspeed_kt == 240 for e in progress)
    assert events_in(tmp_path, CLEAN[:150], "none", follow=True)[-1].type == "lost"


@pytest.mark.parametrize("hindsight", ["full", "destination", "none"])
def test_a_flight_list_decides_for_the_flights_that_it_names(tmp_path, hindsight):
    rows = (
        by_way_of(57, "aaaaaa", callsign="ELSEWHERE")
        + by_way_of(205, "bbbbbb", callsign="OURS")[:200]
        + by_way_of(118, "cccccc", callsign="UNLISTED")
    )
    lookup = Lookup({"ELSEWHERE": Listed(False), "OURS": Listed(True, "B77W")})
    found = last_entries(events_in(tmp_path, rows, hindsight, lookup=lookup))
    assert {e.callsign: e.typecode for e in found} == {"OURS": "B77W", "UNLISTED": None}


def test_a_flight_list_gives_destinations_or_is_a_list_of_arrivals(tmp_path):
    path = tmp_path / "flights.csv"
    path.write_text(
        "Callsign;Destination\na1 ;lfpg\nA2;CDG\nA3;LFPO\nA4;\nA5;LFPG\nA5;EGLL\n;LFPG\n"
    )
    arrives = {name: listed.arrives for name, listed in read_flight_list(path, "LFPG").items()}
    assert arrives == {"A1": True, "A2": True, "A3": False, "A4": None, "A5": None}
    path.write_text("callsign\nA1\n")
    assert read_flight_list(path, "LFPG") == {"A1": Listed(True)}
    path.write_text("callsign,destination\nA1,Paris (CDG)\n")
    with pytest.raises(MergepointError, match="line 2: destination"):
        read_flight_list(path, "LFPG")


@pytest.mark.parametrize(
    "table",
    [
        'icao24,model,typecode\n4e1234,"A 330, 300",A333\nabc123,,\n',
        "'icao24','model','typecode'\n'4e1234','A 330, 300','A333'\n",
        "4E1234;F-ABCD;A333;00;AIRBUS A-330-300;;;\n",
    ],
)
def test_aircraft_tables_are_read_as_they_are_published(tmp_path, table):
    (tmp_path / "table").write_text(table)
    assert read_aircraft_table(tmp_path / "table") == {"4e1234": "A333"}


def test_a_type_comes_from_the_feed_then_a_table_and_a_wake_class_only_from_a_list():
    lookup = Lookup({"LISTED": Listed(True, wake="J")}, types={"aaaaaa": "A333"})
    assert lookup.aircraft(Identity("aaaaaa", "", "A388", "A5")) == ("A388", None, "A5")
    assert lookup.aircraft(Identity("aaaaaa", "", "", "A3")) == ("A333", None, "A3")
    assert lookup.aircraft(Identity("bbbbbb", "", "", "A4")) == (None, None, "A4")
    assert lookup.aircraft(Identity("bbbbbb", "LISTED")) == (None, "J", None)
    assert lookup.arrives(Identity("bbbbbb", "", "", "A7")) is False


@pytest.mark.parametrize("hindsight", ["full", "none"])
def test_an_entry_carries_the_emitter_category_beside_the_type(tmp_path, hindsight):
    rows = spoil(spoil(CLEAN, range(400), typecode="B743"), range(50, 400), category="A5")
    (found,) = last_entries(events_in(tmp_path, rows, hindsight))
    assert (found.typecode, found.emitter_category, found.wake) == ("B743", "A5", None)
