"""What an operator sees of a sequencer."""

import json
import os
import time

import pytest

from mergepoint.bus.clients import Subscriber
from tests.bus.support import TICK, at_least, entry_json, frozen
from tests.processes import (
    consume,
    eventually,
    get,
    is_ready,
    mergepoint,
    metric,
    on,
    produce,
    sequencer,
)
from tests.support import at


@pytest.mark.slow
def test_a_sequencer_tells_of_a_backlog_and_an_outage_and_stops_within_10_s(broker, bus, tmp_path):
    ten_minutes_ago_ms = int(1000 * (time.time() - 600))
    produce(bus, [entry_json("LATE"), TICK], timestamp_ms=ten_minutes_ago_ms)
    environment = os.environ | {"MERGEPOINT_LOG_FORMAT": "json"}
    with (
        (tmp_path / "log").open("wb") as log,
        sequencer(bus, env=environment, output=log) as process,
    ):
        eventually(lambda: get(process.metrics_port, "/healthz") == (200, "ok\n"))
        assert not is_ready(process)
        assert get(process.metrics_port, "/other")[0] == 404
        eventually(lambda: is_ready(process))
        prompt = entry_json("PROMPT", entry_time=at(1200).isoformat())
        produce(bus, [b"one\nline", prompt, TICK | {"observed_at": at(20).isoformat()}])
        consume(bus, bus.advisories, at_least(2))
        with Subscriber(bus, [bus.advisories], from_start=True) as subscriber:
            assert eventually(subscriber.stamped)[0].timestamp_s == ten_minutes_ago_ms / 1000
        late, prompt = mergepoint(
            "watch", "--from-start", "--duration", 1, *on(bus)
        ).stdout.splitlines()
        assert late.startswith("STALE by 6")
        assert "STALE" not in prompt
        assert 600 < metric(process, "mergepoint_advisory_latency_seconds_sum") < 700
        with frozen(broker.process):
            eventually(lambda: not is_ready(process))
            assert get(process.metrics_port, "/healthz")[0] == 200
            process.terminate()
            assert process.wait(10) == 0
    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert all({"time", "level", "service", "logger", "message"} <= line.keys() for line in lines)
    (letter,) = (line for line in lines if line.get("code"))
    assert (letter["level"], letter["code"], letter["origin"]["offset"]) == (
        "WARNING",
        "not_json",
        2,
    )
