"""librdkafka's and Java's producers, on each of the brokers that come with Mergepoint."""

import json
import subprocess
from pathlib import Path

import pytest

from deploy.kafka.broker import JARS, ApacheKafka
from mergepoint.bus.embedded import embedded_broker
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from tests.bus.raw import CODECS
from tests.bus.support import TICK, at_least, callsigns, entry_json, in_last_sequence, logged_events
from tests.deploy.compose import Host, services
from tests.processes import consume, mergepoint, on, produce, sequencer

BROKERS = {
    "embedded": lambda _: embedded_broker(relayed=True),
    "make-kafka": ApacheKafka,
    "compose": lambda folder: Host(folder).kafka(services()["kafka"]),
}


def padded(message):
    """librdkafka compresses only what gets smaller. This also fills several of snappy's blocks."""
    return json.dumps(message) + " " * 70_000


def kcat(bus, topic, *options, lines=()):
    command = ["kcat", "-q", "-b", bus.broker, "-t", topic, *options]
    return subprocess.check_output(command, input="\n".join(lines), text=True, timeout=60)


def send_with_kcat(bus, topic, message, *options):
    keyed = ["-k", "LTFJ", "-X", "partitioner=murmur2"]
    kcat(bus, topic, "-P", *keyed, *options, lines=[padded(message)])


@pytest.mark.parametrize("name", BROKERS)
def test_every_codec_and_every_committed_transaction_is_applied_and_no_aborted_one(name, tmp_path):
    with BROKERS[name](tmp_path) as broker:
        ensure_topics(bus := BusSettings(broker.address))
        lines = [
            f"{codec} {end} {padded(entry_json(f'{end[0]}{codec}'.upper()))}"
            for codec in CODECS
            for end in ("abort", "commit")
        ]
        java = ["java", "-cp", f"{JARS}/*", Path(__file__).with_name("Produce.java")]
        with sequencer(bus):
            subprocess.run(
                [*java, bus.broker, bus.events],
                input="\n".join(lines),
                text=True,
                check=True,
                timeout=180,
            )
            for codec in CODECS:
                send_with_kcat(bus, bus.events, entry_json(f"K{codec.upper()}"), "-z", codec)
            send_with_kcat(bus, bus.events, TICK, "-X", "transactional.id=kcat")
            wanted = [f"{sender}{codec.upper()}" for sender in "CK" for codec in CODECS]
            assert in_last_sequence(bus, 10) == set(wanted)
        assert callsigns(logged_events(bus)) == wanted
        if name != "embedded":  # kcat asks the broker for committed records only.
            logged = map(json.loads, kcat(bus, bus.events, "-C", "-e").splitlines())
            assert [event["callsign"] for event in logged if event["type"] == "entry"] == wanted

        advisory = consume(bus, bus.advisories, at_least(1))[0] | {"run_id": "copied"}
        for codec in CODECS:
            send_with_kcat(bus, bus.advisories, advisory | {"text": codec}, "-z", codec)
        watched = mergepoint(
            "watch", "--from-start", "--json", "--run-id", "copied", "--duration", 3, *on(bus)
        )
        assert [json.loads(line)["text"] for line in watched.stdout.splitlines()] == [*CODECS]


def test_a_batch_damaged_on_the_brokers_disk_is_a_dead_letter_and_the_next_is_read(kafka, tmp_path):
    ensure_topics(bus := BusSettings(kafka.address))
    for message in (entry_json("DAMAGED"), entry_json("WHOLE"), TICK):
        produce(bus, [message])
    (segment,) = [f for f in tmp_path.rglob(f"{bus.events}-*/*.log") if f.stat().st_size]
    with segment.open("r+b") as file:
        file.seek(segment.read_bytes().index(b"DAMAGED"))
        file.write(b"X")
    with sequencer(bus):
        assert in_last_sequence(bus, 1) == {"WHOLE"}
        (letter,) = consume(bus, bus.dead_letters, at_least(1))
    assert "checksum does not match" in letter["reason"]
    assert letter["origin"]["offset"] == 0
    assert "XAMAGED" in letter["payload"]
