"""What other people's producers write: compressed, in transactions, or beyond reading."""

import json
import socket
import struct
import subprocess
import sys
from contextlib import closing

import pytest
from kafka import KafkaProducer

from mergepoint.bus.clients import Subscriber
from mergepoint.bus.embedded import embedded_broker
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import PARTITIONS, ensure_topics, partition_of
from tests.bus.conftest import ON_APACHE_KAFKA
from tests.bus.raw import CODECS, built, garbled, send_batch
from tests.bus.support import (
    TICK,
    assert_valid,
    at_least,
    callsigns,
    code_on_partition,
    copy_of_ltfj,
    entry_json,
    in_last_sequence,
    logged_events,
)
from tests.processes import consume, eventually, metric, on, produce, sequencer
from tests.support import at

PARTITION = partition_of("LTFJ", PARTITIONS)


@pytest.mark.skipif(ON_APACHE_KAFKA, reason="Apache Kafka does not take an unreadable batch")
def test_every_codec_is_read_and_an_unreadable_batch_costs_only_itself(bus, caplog):
    send_batch(bus, bus.state, PARTITION, garbled(built([b"{}" * 99], "gzip", b"LTFJ/live")))
    send_batch(bus, bus.events, PARTITION, garbled(built([entry_json("LOST")] * 2, "lz4")))
    names = [codec.upper() for codec in CODECS]
    for codec, name in zip(CODECS, names, strict=True):
        send_batch(bus, bus.events, PARTITION, built([entry_json(name)] * 2, codec))
    produce(bus, [TICK])
    with sequencer(bus) as process:
        assert in_last_sequence(bus, 5) == set(names)
        letters = {x["origin"]["topic"]: x for x in consume(bus, bus.dead_letters, at_least(2))}
        eventually(lambda: metric(process, "mergepoint_rejected_events_total") == 2)
    reason = f"offsets 0 to 1 of {bus.events}[{PARTITION}]: its lz4 data is damaged"
    assert reason in letters[bus.events]["reason"]
    assert letters[bus.events]["origin"] == {
        "topic": bus.events,
        "partition": PARTITION,
        "offset": 0,
    }
    assert "its gzip data is damaged" in letters[bus.state]["reason"]
    assert_valid("dead-letter", letters[bus.events])

    assert callsigns(logged_events(bus))[::2] == names
    assert reason in caplog.text


class Transactional:
    def __init__(self, bus):
        self.bus = bus
        self.producer = KafkaProducer(bootstrap_servers=bus.broker, transactional_id=bus.prefix)
        self.producer.init_transactions()
        self.commit, self.abort = self.producer.commit_transaction, self.producer.abort_transaction
        self.close = self.producer.close

    def begin(self, message):
        self.producer.begin_transaction()
        self.producer.send(self.bus.events, json.dumps(message).encode(), b"LTFJ").get()


@pytest.mark.slow
def test_a_transaction_counts_only_once_committed_and_holds_up_no_other_airport(bus, tmp_path):
    neighbour = copy_of_ltfj(code_on_partition(PARTITION))
    run = {"airport": neighbour.icao, "run_id": "next-door"}
    start = {"type": "start", "observed_at": at(0).isoformat(), "model": "ps", **run}
    start["airport_definition"] = neighbour.model_dump(mode="json")
    log = tmp_path / "log"
    with closing(Transactional(bus)) as transaction, log.open("wb") as output:
        transaction.begin(entry_json("ABORTED"))
        produce(bus, [entry_json("BESIDE")])
        transaction.abort()
        transaction.begin(entry_json("SLOW"))
        produce(bus, [entry_json("BEHIND"), TICK])
        # It sends no tick, so the sequencer has to see that this run is idle.
        produce(bus, [start, entry_json("FREE", **run)], key=neighbour.icao.encode())
        with sequencer(bus, output=output) as first:
            assert in_last_sequence(bus, 1, neighbour.icao) == {"FREE"}
            eventually(lambda: "has left a transaction open at offset 3" in log.read_text())
            assert metric(first, "mergepoint_plans_total", airport="LTFJ") == 0
            assert metric(first, "mergepoint_consumer_lag_events") >= 3
        assert callsigns(logged_events(bus)) == ["BESIDE", "FREE"]
        with sequencer(bus) as second:  # What the first was holding is not lost with it.
            transaction.commit()
            assert in_last_sequence(bus, 3) == {"BESIDE", "SLOW", "BEHIND"}
            eventually(lambda: metric(second, "mergepoint_consumer_lag_events") == 0)
    assert callsigns(logged_events(bus)) == ["BESIDE", "FREE", "SLOW", "BEHIND"]


def test_a_subscriber_can_begin_inside_a_compressed_batch(bus):
    produce(bus, [TICK])  # This waits until the partition has a leader, as `send_batch` does not.
    send_batch(bus, bus.events, PARTITION, built([entry_json(f"A{n}") for n in range(3)], "zstd"))
    produce(bus, [entry_json("B")])
    with Subscriber(bus, [bus.events], backlog={bus.events: 2}) as subscriber:
        assert callsigns(message for message, _ in eventually(subscriber.stamped)) == ["A2", "B"]


def test_a_sequencer_that_crashes_inside_faust_says_why(bus):
    script = """
from mergepoint.cli.main import main
from mergepoint.sequencer.transport import _Consumer

async def fail(*_, **__):
    raise RuntimeError("the true cause")

_Consumer._getmany = fail
raise SystemExit(main())
"""
    arguments = ["sequencer", *on(bus), "--metrics-port", "0", "--solvers", "1"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=90
    )
    assert done.returncode == 2
    assert "RuntimeError('the true cause')" in done.stderr.splitlines()[-1]


def test_the_relay_answers_api_versions_with_no_tagged_field_and_passes_all_else_on():
    request = struct.pack(">hhih", 18, 3, 1, 0) + b"\0\2a\0021\0"
    with embedded_broker(relayed=True) as broker:
        link = socket.create_connection(broker.address.split(":"), 10)
        with link, link.makefile("rb") as answers:
            link.sendall(len(request).to_bytes(4) + request)
            answer = answers.read(int.from_bytes(answers.read(4)))
        ensure_topics(bus := BusSettings(broker.address))
        produce(bus, [entry_json("THROUGH")])
        assert callsigns(logged_events(bus)) == ["THROUGH"]
    # After the list, at seven bytes for each API, come a throttle time and the count of tags.
    assert answer[7 * answer[6] :] == bytes(5)
