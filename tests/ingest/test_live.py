import gzip
import json
import logging
import threading
import time
from contextlib import closing
from itertools import islice, pairwise
from urllib.parse import parse_qs, urlsplit

import pytest
from prometheus_client import REGISTRY

from mergepoint import MergepointError, read_entries
from mergepoint.core.engine.timeline import timeline
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_traffic
from mergepoint.ingest.live import follow as following
from mergepoint.ingest.live.address import live_source
from mergepoint.ingest.live.recorder import Recorder
from mergepoint.ingest.live.source import FeedError
from mergepoint.ingest.traffic import last_entries
from tests.ingest.flying import LANDING_S, RING_S, after_noon_s, arrival
from tests.ingest.formats import (
    jet1090_messages,
    opensky_replies,
    readsb_port,
    sbs_lines,
    snapshots,
)
from tests.ingest.servers import sbs_server, web_server
from tests.support import LFPG, NOON

RING = Ring(LFPG)
# A neighbour's flight, which is withdrawn while ours is still on its way.
ROWS = arrival("bbbbbb", south_nm=1.3, start_s=-200, callsign="OTHER") + arrival()
SECRET = "not-to-be-told"


@pytest.fixture(autouse=True)
def _only_loopback_and_no_waiting(monkeypatch):
    monkeypatch.setattr(following, "FIRST_WAIT_S", 0.01)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("OPENSKY_CLIENT_ID", "OPENSKY_CLIENT_SECRET", "MERGEPOINT_OPENSKY_CREDENTIALS"):
        monkeypatch.delenv(name, raising=False)


def source(name):
    return live_source(name, RING, None, 0.001)


def followed(name, recorder=None, until_s=LANDING_S - 10):
    """The events, but for ticks, up to that time of the feed's."""
    events, give_up = [], threading.Event()
    timer = threading.Timer(30, give_up.set)
    timer.start()
    try:
        with closing(following.follow(source(name), Detection(RING), recorder, give_up)) as live:
            for event in live:
                if event.type != "tick":
                    events.append(event)
                elif after_noon_s(event.observed_at) >= until_s:
                    return events
    finally:
        timer.cancel()
    pytest.fail("the feed's time did not move on")


def assert_ours_stands(events):
    (ours,) = last_entries(events)
    assert (ours.callsign, after_noon_s(ours.entry_time)) == ("TEST1", pytest.approx(RING_S, abs=5))
    assert [event.reason for event in events if event.type == "cancel"] == ["withdrawn"]
    return ours


def metric(name):
    return REGISTRY.get_sample_value(f"mergepoint_feed_{name}", {"airport": "LFPG"}) or 0


def test_sbs_is_followed_across_reconnections_and_its_recording_replays_the_same(tmp_path):
    lines = [line.encode() for line in sbs_lines(ROWS)]
    first = b"".join(lines[:400]) + b"\r\n\xff\xfe junk\r\nSTA,,1,1,ABC123\r\n" + lines[400][:40]
    failures, skipped = metric("failures_total"), metric("skipped_total")
    path = tmp_path / "day.sbs.gz"
    with sbs_server(first, b"", b"".join(lines[401:])) as address, Recorder(path) as recorder:
        events = followed(address, recorder)
    ours = assert_ours_stands(events)
    assert (metric("failures_total") - failures, metric("skipped_total") - skipped) == (2, 1)
    assert last_entries(read_traffic([path], Detection(RING), "none").events) == [ours]


@pytest.mark.parametrize("messages", [readsb_port, jet1090_messages])
def test_a_port_with_one_aircraft_on_each_line_is_followed_and_recorded(tmp_path, messages):
    data = "".join(f"{json.dumps(message)}\n" for message in messages(ROWS)).encode()
    with sbs_server(data[40:]) as address, Recorder(tmp_path / "day") as recorder:
        ours = assert_ours_stands(followed(address.replace("sbs:", "json:"), recorder))
    assert last_entries(read_traffic([tmp_path / "day"], Detection(RING), "none").events) == [ours]


def test_a_pipe_is_followed_until_it_ends(tmp_path, monkeypatch):
    path = tmp_path / "pipe"
    path.write_text("".join(f"{json.dumps(m)}\n" for m in jet1090_messages(arrival())))
    with path.open() as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        (ours,) = last_entries([*following.follow(source("stdin"), Detection(RING))])
    assert (ours.callsign, ours.emitter_category) == ("TEST1", "A5")


def test_a_feed_without_times_is_recorded_with_them_and_a_quiet_one_keeps_ticking(tmp_path):
    data = "".join(sbs_lines(ROWS[:5], timed=False)).encode()
    airport, path = LFPG.with_planning(cycle_s=1), tmp_path / "day.sbs"
    with sbs_server(data) as address, Recorder(path) as recorder:
        with closing(following.follow(source(address), Detection(RING), recorder)) as live:
            start, *ticks = islice(timeline(live, airport, "run", "ps"), 4)
        assert metric("age_seconds") >= 2
    assert start.observed_at.timestamp() == pytest.approx(time.time(), abs=20)
    assert [(b.observed_at - a.observed_at).seconds for a, b in pairwise([start, *ticks])] == [
        1
    ] * 3
    assert read_entries(path, LFPG) == []  # Without times, no report could be used.


def test_aircraft_json_is_polled_through_failures_and_one_absurd_time(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    replies = [(200, snapshot) for snapshot in snapshots(ROWS, 10)]
    absurd = {"now": NOON.timestamp() + 1e8, "aircraft": []}
    replies[30:30] = [(503, b""), (200, b'{"now": 1'), (200, []), (200, absurd), replies[29]]
    logins = set()

    def answer(request):
        logins.add(request.headers["Authorization"])
        return replies.pop(0) if len(replies) > 1 else replies[0]

    with web_server(answer) as url, Recorder(tmp_path / "day") as recorder:
        address = url.replace("//", f"//me:{SECRET}@") + "/data/aircraft.json"
        assert_ours_stands(followed(address, recorder))
    assert logins == {"Basic bWU6bm90LXRvLWJlLXRvbGQ="}
    assert "HTTP 503" in caplog.text
    assert SECRET not in caplog.text
    assert [entry.callsign for entry in read_entries(tmp_path / "day", LFPG)] == ["TEST1"]


def test_aircraft_json_is_read_from_a_path_whenever_it_is_new(tmp_path):
    path, (first, second) = tmp_path / "aircraft.json", islice(snapshots(ROWS), 2)
    polls, sizes = source(str(path)).receive(Skipped(), threading.Event()), []
    for snapshot in (first, first, second):
        path.write_text(json.dumps(snapshot, indent=1))
        sizes.append(len(next(polls)))
    assert sizes == [1, 0, 1]


def test_the_waits_between_attempts_grow_and_heed_the_server(monkeypatch, caplog):
    class Down:
        name, waits = "down", iter([0, 0, 0, 0, 0, 0, 0, 0, 500])

        def receive(self, skipped, stop):
            if (wait_s := next(self.waits, None)) is None:
                raise MergepointError("enough")
            monkeypatch.setattr(stop, "wait", pauses.append)
            raise FeedError("no", wait_s)

    pauses = []
    monkeypatch.setattr(following, "FIRST_WAIT_S", 1)
    with pytest.raises(MergepointError, match="enough"):
        next(following.follow(Down(), Detection(RING)))
    assert pauses == pytest.approx([1, 2, 4, 8, 16, 32, 60, 60, 500], rel=0.21)


class OpenSky:
    """Its tokens are good for 40 requests."""

    def __init__(self, replies):
        self.replies, self.tokens, self.uses, self.queries = replies, 0, 0, []

    def __call__(self, request):
        if request.path == "/token":
            form = {name: value for name, (value,) in parse_qs(request.body).items()}
            if form != {
                "grant_type": "client_credentials",
                "client_id": "me",
                "client_secret": SECRET,
            }:
                return 401, {"error": "invalid_client"}
            self.tokens, self.uses = self.tokens + 1, 0
            return 200, {"access_token": f"{SECRET}.{self.tokens}", "expires_in": 1800}
        self.uses += 1
        self.queries.append(urlsplit(request.path))
        bearer = f"Bearer {SECRET}.{self.tokens}" if self.tokens else None
        if request.headers["Authorization"] != bearer or self.uses > 40:
            return 401, b""
        return self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]


@pytest.fixture
def opensky(monkeypatch):
    api = OpenSky(
        [(200, reply, ("X-Rate-Limit-Remaining", 399)) for reply in opensky_replies(ROWS)]
    )
    with web_server(api) as url:
        monkeypatch.setenv("MERGEPOINT_OPENSKY_URL", f"{url}/api")
        monkeypatch.setenv("MERGEPOINT_OPENSKY_TOKEN_URL", f"{url}/token")
        yield api


def test_opensky_is_followed_with_renewed_tokens_that_are_never_told(
    opensky, tmp_path, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "credentials.json").write_text(
        json.dumps({"clientId": "me", "clientSecret": SECRET})
    )
    monkeypatch.setenv("MERGEPOINT_OPENSKY_CREDENTIALS", str(tmp_path / "credentials.json"))
    opensky.replies[:0] = [(200, {"time": NOON.timestamp() - 210, "states": None}), (200, b"")]
    with Recorder(tmp_path / "day.gz") as recorder:
        ours = assert_ours_stands(followed("opensky", recorder))
    assert (ours.emitter_category, ours.altitude_ft) == ("A5", pytest.approx(12_500, abs=1000))
    assert opensky.tokens == 3
    box = {name: float(value) for name, (value,) in parse_qs(opensky.queries[0].query).items()}
    assert opensky.queries[0].path == "/api/states/all"
    assert (box["lamin"] + box["lamax"]) / 2 == pytest.approx(LFPG.latitude, abs=0.01)
    assert 24 < (box["lamax"] - box["lamin"]) * (box["lomax"] - box["lomin"]) < 25  # One credit.
    assert SECRET not in caplog.text + gzip.decompress((tmp_path / "day.gz").read_bytes()).decode()


def test_opensky_serves_anonymously_and_says_how_long_to_wait(opensky):
    opensky.replies[1] = (429, b"", ("X-Rate-Limit-Retry-After-Seconds", 7200))
    polls = source("opensky").receive(Skipped(), threading.Event())
    assert len(next(polls)) == 1
    with pytest.raises(FeedError, match="429") as error:
        next(polls)
    assert error.value.wait_s == 7200


def test_refused_credentials_end_the_run_with_the_cure(opensky, monkeypatch):
    monkeypatch.setenv("OPENSKY_CLIENT_ID", "me")
    with pytest.raises(MergepointError, match="set both"):
        source("opensky")
    monkeypatch.setenv("OPENSKY_CLIENT_SECRET", "wrong")
    with pytest.raises(MergepointError, match="refused the client id"):
        followed("opensky")


@pytest.mark.parametrize(
    "name", ["sbs://", "json://127.0.0.1", "sbs://127.0.0.1:port", "ftp://127.0.0.1/x"]
)
def test_a_wrong_address_says_what_a_right_one_looks_like(name):
    with pytest.raises(MergepointError, match="a live feed is"):
        source(name)


def test_aircraft_that_are_gone_are_forgotten():
    watch = Watch(Detection(RING))
    with sbs_server("".join(sbs_lines(ROWS[:1])).encode()) as address:
        *_, message = next(source(address).receive(Skipped(), threading.Event()))
    assert [*watch.add(message.reports[0]), len(watch)] == [1]
    assert [*watch.pass_time(message.time_s + 1000), len(watch)] == [0]
