"""Flights that hear no advice are followed to the ground, on dense feeds and on sparse ones."""

from argparse import ArgumentParser
from itertools import pairwise

import pytest

from mergepoint import MergepointError
from mergepoint.cli import recordings
from mergepoint.cli.commands import ingest
from mergepoint.core import geo
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_traffic
from mergepoint.ingest.lists.lookup import Listed, Lookup
from mergepoint.ingest.traffic import last_entries
from tests.ingest.flying import (
    LANDING_S,
    after_noon_s,
    arrival,
    at_bearing,
    by_way_of,
    events_in,
    fly,
    of_type,
    out,
    racetracks,
    saved,
    watched,
)
from tests.support import LFPG

EAST = LFPG.runway("09R")
LE_BOURGET = geo.Point(48.9668, 2.4424)
CLEAN = arrival(every_s=4)
SPACINGS = pytest.mark.parametrize("every_s", [5, 30, 60])


def shadowed(folder, rows, hindsight="none"):
    return events_in(folder, rows, hindsight, shadow=True)


def unusual(events):
    return [e.type for e in events if e.type not in ("entry", "progress")]


def test_a_flight_is_followed_from_its_announcement_at_the_true_times_of_its_positions(tmp_path):
    rows = [row | {"timestamp": row["timestamp"] + 250} for row in CLEAN]
    entry, *events = shadowed(tmp_path, rows)
    progress = of_type("progress", events)
    assert progress[0].observed_at == entry.observed_at
    assert geo.distance_nm(LFPG, progress[0]) > 50
    assert len(progress) == pytest.approx(LANDING_S / 10, abs=2)
    for report in progress:
        to_go_s = 15 * geo.distance_nm(out(0), report)
        assert after_noon_s(report.observed_at) == pytest.approx(
            LANDING_S + 0.25 - to_go_s, abs=0.1
        )


def test_a_repeated_position_is_not_taken_for_a_new_one(tmp_path):
    fresh = arrival(every_s=3)
    rows = [row | {"timestamp": row["timestamp"] + ms} for row in fresh for ms in (0, 1000, 2000)]
    progress = of_type("progress", shadowed(tmp_path, rows))
    assert {after_noon_s(report.observed_at) % 3 for report in progress} == {0}


@pytest.mark.parametrize("altitude", [None, 37_975])
def test_a_missing_or_wild_altitude_is_carried_on_and_is_no_go_around(tmp_path, altitude):
    rows = [r | {"altitude": altitude} if 155 < n < 182 else r for n, r in enumerate(CLEAN)]
    events = shadowed(tmp_path, rows)
    assert unusual(events) == ["landed"]
    for report in of_type("progress", events):
        to_go_nm = geo.distance_nm(out(0), report)
        assert report.altitude_ft == pytest.approx(440 + 318 * to_go_nm, abs=700)


@SPACINGS
def test_a_landing_is_sent_when_it_is_plain_and_states_the_threshold_time(tmp_path, every_s):
    rows = arrival(every_s=every_s) + arrival("bbbbbb", start_s=300, every_s=10, callsign="B")
    traffic = read_traffic([saved(tmp_path, rows)], Detection(Ring(LFPG), shadow=True), "none")
    for events in ([*traffic.in_order()], watched(tmp_path, rows, shadow=True)):
        landed = of_type("landed", events)[0]
        assert landed.runway == "26L"
        assert after_noon_s(landed.observed_at) == pytest.approx(LANDING_S, abs=1)
        assert (
            10
            <= after_noon_s(events[events.index(landed) - 1].observed_at) - LANDING_S
            < 50 + 2.5 * every_s
        )
        assert unusual(events) == ["landed", "landed"]


def test_a_roll_out_makes_a_landing_plain_at_once(tmp_path):
    roll = [
        row | {"timestamp": CLEAN[-1]["timestamp"] + 4000 * n, "groundspeed": 100}
        for n, row in enumerate(fly("abc123", [(out(0), 400), (out(-1.5), 400)]), 1)
    ]
    landed = watched(tmp_path, CLEAN + roll, shadow=True, quiet_s=0)[-1]
    assert after_noon_s(landed.observed_at) == pytest.approx(LANDING_S, abs=2)
    assert landed.type == "landed"


def going_around(**options):
    circuit = [(out(-4), 3000), (out(-4, 5), 3000), (out(11, 5), 3000), (out(11), 3500)]
    return fly("abc123", [(out(50), 16_300), (out(1), 760), *circuit, (out(0), 440)], **options)


@SPACINGS
def test_a_go_around_is_sent_once_and_is_no_departure(tmp_path, every_s):
    events = shadowed(tmp_path, going_around(every_s=every_s))
    assert unusual(events) == ["go_around", "landed"]
    assert (
        0 < after_noon_s(of_type("go_around", events)[0].observed_at) - 49 * 15 < 25 + 2 * every_s
    )


def test_a_go_around_that_is_heard_only_after_its_landing_was_sent_is_a_new_flight(tmp_path):
    rows = going_around(every_s=5)
    first, second = of_type("landed", shadowed(tmp_path, rows[:140] + rows[185:]))
    assert first.flight_id != second.flight_id


@pytest.mark.parametrize("last_nm", [8, 15])
def test_a_track_that_fades_low_on_its_approach_is_not_lost(tmp_path, last_nm):
    rows = [row for row in CLEAN if geo.distance_nm(out(0), geo.Point(*_place(row))) > last_nm]
    assert unusual(shadowed(tmp_path, rows)) == []


def _place(row):
    return row["latitude"], row["longitude"]


def test_a_lost_flight_that_is_heard_again_sends_its_entry_again(tmp_path):
    events = shadowed(tmp_path, CLEAN[:60] + CLEAN[110:])
    assert unusual(events) == ["lost", "landed"]
    again = events[events.index(of_type("lost", events)[0]) + 1]
    assert (again.type, again.flight_id) == ("entry", events[0].flight_id)
    assert (again.position.latitude, again.position.longitude) == _place(CLEAN[110])


@SPACINGS
def test_a_climb_out_that_is_first_heard_beyond_the_runway_is_no_go_around(tmp_path, every_s):
    rows = fly("abc123", [(out(-3), 1200), (out(-30), 12_000)], every_s=every_s)
    assert {event.type for event in shadowed(tmp_path, rows)} == {"departure"}


@SPACINGS
def test_a_take_off_here_gives_its_course_and_a_neighbours_gives_nothing(tmp_path, every_s):
    def leaving(address, start, course_deg):
        way = [(geo.travel(start, course_deg, nm), 400 * nm) for nm in (1, 30)]
        return fly(address, way, every_s=every_s, callsign=address)

    rows = leaving("aaaaaa", EAST, 85) + leaving("bbbbbb", LE_BOURGET, 265)
    rows += leaving("cccccc", LE_BOURGET, 67) + CLEAN
    for hindsight in ("destination", "none"):
        (departure,) = of_type("departure", shadowed(tmp_path, rows, hindsight))
        assert departure.course_deg == pytest.approx(85, abs=1)
    assert not of_type("departure", events_in(tmp_path, rows, "none", follow=True))


@SPACINGS
@pytest.mark.parametrize(("leg_nm", "inbound_deg"), [(5, 298), (18, 298), (6, 210)])
def test_a_flight_that_holds_outside_the_ring_keeps_its_slot(
    tmp_path, every_s, leg_nm, inbound_deg
):
    hold = racetracks(at_bearing(118, 44), inbound_deg, leg_nm, 14_000)
    way = [(at_bearing(118, 70), 20_000), *hold, (at_bearing(118, 36), 12_000), (out(12), 4250)]
    events = shadowed(tmp_path, fly("abc123", [*way, (out(0), 440)], every_s=every_s))
    assert unusual(events) == ["landed"]
    entries = of_type("entry", events)
    assert not any(entry.doubt for entry in entries if after_noon_s(entry.observed_at) > 390)
    times = [report.observed_at for report in of_type("progress", events)]
    assert max((b - a).total_seconds() for a, b in pairwise(times)) <= max(every_s, 15)


@SPACINGS
@pytest.mark.parametrize("hindsight", ["full", "destination", "none"])
def test_a_flight_first_heard_inside_the_ring_enters_where_it_is(tmp_path, hindsight, every_s):
    rows = arrival(from_nm=25, every_s=every_s)
    traffic = read_traffic([saved(tmp_path, rows)], Detection(Ring(LFPG)), hindsight)
    (entry,) = last_entries(traffic.events)
    to_go_s = 15 * geo.distance_nm(out(0), entry.position)
    assert to_go_s > 15 * 15
    assert after_noon_s(entry.observed_at) == pytest.approx(25 * 15 - to_go_s, abs=1)
    assert entry.entry_time < entry.observed_at
    assert traffic.account.summary() == "1 track: 1 arrival, 0 left out"


def test_a_plain_replay_knows_each_direction_and_borrows_it_where_a_track_ends_early(tmp_path):
    def early(rows, ft):
        return [row for row in rows if row["altitude"] > ft]

    options = {"every_s": 10, "runway": EAST, "start_s": 3000}
    rows = arrival("aaaaaa", every_s=10, callsign="WEST")
    rows += early(arrival("bbbbbb", every_s=10, start_s=2900, callsign="FADED"), 3000)
    rows += by_way_of(290, "cccccc", callsign="EAST", **options)
    rows += early(by_way_of(300, "dddddd", callsign="EARLY", **options | {"start_s": 3400}), 6000)
    lookup = Lookup({"EARLY": Listed(True)})
    for hindsight in ("full", "destination"):
        entries = of_type("entry", events_in(tmp_path, rows, hindsight, lookup=lookup))
        directions = {("WEST", "26L"), ("FADED", "26L"), ("EAST", "09R"), ("EARLY", "09R")}
        assert {(entry.callsign, entry.direction) for entry in entries} == directions
    unknowing = events_in(tmp_path, rows, "none") + shadowed(tmp_path, rows, "full")
    assert {entry.direction for entry in of_type("entry", unknowing)} == {None}


@pytest.mark.parametrize(
    ("flags", "live", "shadow"),
    [("", True, True), ("--follow", True, False), ("--no-shadow", True, False), ("", False, False)],
)
def test_shadow_mode_is_the_default_of_a_live_feed_alone(flags, live, shadow):
    ingest.configure(parser := ArgumentParser())
    args = parser.parse_args(["x", "--airport", "LFPG", *flags.split()])
    detection = recordings.detection(args, LFPG, follow=args.follow, live=live)
    assert (detection.shadow, detection.sends_wind) == (shadow, live)
    args.shadow = True
    with pytest.raises(MergepointError, match="give one of them"):
        recordings.detection(args, LFPG, follow=True)
