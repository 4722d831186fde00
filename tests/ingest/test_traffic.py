"""The order in which the events of files are given, and what Python callers get of them."""

from datetime import timedelta, timezone

import pandas as pd
import pytest

import mergepoint
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import time_of
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_traffic
from tests.ingest.flying import arrival, at_bearing, fly, saved
from tests.support import LFPG


def run_from(path):
    traffic = read_traffic([path], Detection(Ring(LFPG), shadow=True), "destination")
    return [*timeline(traffic.in_order(), LFPG, "run", "ps", shadow=True)]


def logged(events, path):
    path.write_text("".join(f"{event.model_dump_json()}\n" for event in events))
    return path


def test_a_log_keeps_its_order_and_a_list_by_flight_is_sorted(tmp_path):
    rows = arrival(every_s=10) + arrival("def456", every_s=10, start_s=200, callsign="TEST2")
    sent = run_from(saved(tmp_path, rows))
    assert sent != sorted(sent, key=time_of)  # A landing is known only some time after it.
    assert run_from(logged(sent, tmp_path / "log")) == sent
    by_flight = sorted((e for e in sent if hasattr(e, "flight_id")), key=lambda e: e.flight_id)
    listed = run_from(logged(by_flight, tmp_path / "list"))
    assert listed == sorted(listed, key=time_of)


def test_a_replay_from_python_lists_what_it_left_out(tmp_path):
    way = [(at_bearing(0, 30), 35_000), (at_bearing(180, 30), 35_000)]
    rows = arrival(every_s=10) + fly("def456", way, every_s=10, callsign="=HIGH")
    mergepoint.replay(saved(tmp_path, rows), "LFPG", out=tmp_path / "out")
    left_out = pd.read_csv(tmp_path / "out" / "left-out.csv")
    assert left_out[["callsign", "reason"]].to_numpy().tolist() == [["'=HIGH", "passed"]]


def test_a_second_flight_list_is_refused_and_not_passed_over():
    with pytest.raises(mergepoint.MergepointError, match="give one file"):
        mergepoint.replay("day", "LFPG", flight_list=["monday", "tuesday"])


def test_local_times_may_be_in_a_zone_with_a_fixed_offset():
    frame, ahead = pd.DataFrame(arrival(every_s=10)), timedelta(hours=5, minutes=30)
    local = frame.assign(timestamp=pd.to_datetime(frame.timestamp, unit="ms") + ahead)
    (entry,) = mergepoint.read_entries(local, "LFPG", timezone=timezone(ahead))
    assert [entry] == mergepoint.read_entries(frame, "LFPG")
