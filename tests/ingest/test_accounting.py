"""Arrivals that are not heard to the runway, copies of flights, and the account of every track."""

from types import SimpleNamespace

import pytest

from mergepoint.core import geo
from mergepoint.ingest.adsb.report import Identity, Report
from mergepoint.ingest.detection.account import Reason
from mergepoint.ingest.detection.ring import Inbound, Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_batches, read_traffic
from mergepoint.ingest.traffic import last_entries
from tests.ingest.flying import (
    RING_S,
    after_noon_s,
    arrival,
    at_bearing,
    by_way_of,
    fly,
    out,
    saved,
)
from tests.support import LFPG

CLEAN = arrival(every_s=4)
LE_BOURGET_27 = geo.Point(48.9668, 2.4424)


def traffic(folder, rows, hindsight="full", airport=LFPG):
    return read_traffic([saved(folder, rows)], Detection(Ring(airport)), hindsight)


def above(rows, ft):
    return [row for row in rows if row["altitude"] >= ft]


def edited(rows, **values):
    return [row | values for row in rows]


def taxiing(place, start_s):
    rows = fly("abc123", [(place, 0), (geo.travel(place, 90, 0.5), 0)], start_s=start_s)
    return edited(rows, onground=True, groundspeed=15)


FADING = {
    "on final": above(CLEAN, 3000),
    "on base": fly(
        "abc123", [(at_bearing(30, 60), 18_000), (out(11, -9), 6000), (out(11, -2), 4000)]
    ),
    "with a wild altitude after the gap": above(CLEAN, 3000) + edited(CLEAN[-1:], altitude=14_575),
    "and reappears on the ground": above(CLEAN, 9000) + taxiing(LFPG, 1800),
}


@pytest.mark.parametrize("error_ft", [-1000, 1000])
@pytest.mark.parametrize("kind", FADING)
def test_a_track_that_fades_on_its_way_down_has_arrived(tmp_path, kind, error_ft):
    rows = [row | {"altitude": row["altitude"] + error_ft} for row in FADING[kind]]
    for hindsight in ("full", "none"):
        found = traffic(tmp_path, rows, hindsight)
        assert (len(last_entries(found.events)), found.account.arrivals) == (1, 1)


def test_without_a_neighbour_a_descent_toward_the_airport_is_enough(tmp_path, monkeypatch):
    rows = above(by_way_of(118, every_s=10), 7000)
    monkeypatch.setattr("mergepoint.ingest.detection.destination.aerodromes_near", lambda *_: [])
    assert traffic(tmp_path, rows).account.faded == 1


def test_every_track_is_an_arrival_or_has_its_reason(tmp_path):
    next_door = [(geo.travel(LE_BOURGET_27, 85, nm), 270 + 318 * nm) for nm in (55, 8)]
    tracks = {
        Reason.FIRST_HEARD_INSIDE: arrival(from_nm=1.5),
        Reason.STILL_INBOUND: CLEAN[:60],
        Reason.ELSEWHERE: fly("abc123", next_door, every_s=10),
        Reason.PASSED: fly("abc123", [(out(0), 440), (out(50), 20_000)], every_s=10),
        Reason.NOT_AN_AEROPLANE: edited(CLEAN, category="A7"),
        Reason.NOT_IN_FLIGHT: taxiing(LFPG, 0),
        Reason.OUT_OF_RANGE: edited(CLEAN, latitude=10),
    }
    rows = [row | {"icao24": f"{n:06}"} for n, some in enumerate(tracks.values()) for row in some]
    account = traffic(tmp_path, rows + CLEAN).account
    assert [t.reason for t in sorted(account.left_out, key=lambda t: t.identity)] == [*tracks]
    assert account.summary() == "8 tracks: 1 arrival, 7 left out"


def copy_of(rows, address):
    """Late and a little aside, as a radar has it, and with no callsign."""
    return [
        row | {"icao24": address, "callsign": None, "timestamp": row["timestamp"] + 2500}
        | {"latitude": row["latitude"] + 0.002}
        for row in rows
    ]  # fmt: skip


COPIED = {
    "throughout": CLEAN + copy_of(CLEAN, "~2a0001"),
    "unmarked": CLEAN + copy_of(CLEAN, "2a0001"),
    "heard first": CLEAN[10:] + copy_of(CLEAN, "~2a0001"),
    "that alone lands": CLEAN[:70] + copy_of(CLEAN[50:], "~2a0001"),
    "that takes over": CLEAN[:70] + copy_of(CLEAN[70:], "~abc123"),
}


@pytest.mark.parametrize("kind", COPIED)
def test_a_copy_of_a_flight_is_the_same_flight(tmp_path, kind):
    found, watch = traffic(tmp_path, COPIED[kind]), Watch(Detection(Ring(LFPG)))
    assert [track.reason for track in found.account.left_out] == [Reason.COPY]
    reports = [r for batch in read_batches([tmp_path / "tracks.json"]) for r in batch.reports()]
    live = [e for r in sorted(reports, key=lambda r: r.time_s) for e in watch.add(r)]
    for (entry,) in (found.events, last_entries(live)):
        assert (entry.icao24, entry.callsign) == ("abc123", "TEST1")
        assert after_noon_s(entry.entry_time) == pytest.approx(RING_S, abs=5)


def test_an_aircraft_a_thousand_feet_above_another_is_no_copy(tmp_path):
    upper = [row | {"altitude": row["altitude"] + 1000} for row in copy_of(CLEAN, "~2a0001")]
    assert traffic(tmp_path, CLEAN + upper).account.arrivals == 2


FIXES = {"FAR": (90, 150), "BEHIND": (92, 40), "NEAR": (130, 15), "WEST": (270, 60)}


@pytest.mark.parametrize(
    ("way", "fix"),
    [
        ([(90, 200), (90, 5)], "FAR"),
        ([(90, 200), (90, 100), (130, 60), (130, 5)], "FAR"),
        ([(100, 200), (100, 5)], "BEHIND"),
        ([(90, 100), (90, 5)], "BEHIND"),
        ([(140, 200), (140, 5)], "NEAR"),
        ([(180, 50), (230, 40), (260, 30), (260, 5)], "NEAR"),
        ([(270, 50), (270, 5)], None),
    ],
)
def test_among_fixes_at_very_different_distances_a_flight_enters_at_the_one_on_its_way(way, fix):
    fixes = [SimpleNamespace(name=n, **at_bearing(*at)._asdict()) for n, at in FIXES.items()]
    here = {name: getattr(LFPG, name) for name in ("latitude", "longitude", "planning")}
    inbound = Inbound(Ring(SimpleNamespace(entry_fixes=fixes, **here)))
    for row in fly("abc123", [(at_bearing(*at), 9000) for at in way], every_s=20):
        place = row["latitude"], row["longitude"]
        inbound.advance(Report(Identity(""), row["timestamp"] / 1000, *place, 9000, 240, 0, False))
    assert (inbound.crossing and inbound.crossing.fix.name) == fix
    if fix:
        assert geo.distance_nm(LFPG, inbound.crossing) == pytest.approx(FIXES[fix][1], abs=0.1)
