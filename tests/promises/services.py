"""Runs the services as their users do, and watches them with plain Kafka and HTTP clients.

The topics' names are spelt out here, since they are part of what is promised.
"""

import json
import os
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import httpx
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from tests.promises import release
from tests.promises.internals import child, free_port

OUTPUTS = ("advisories", "sequences", "answers", "alerts", "dead-letters")
TOPICS = ("events", *OUTPUTS, "sequencer-state")
_PATIENCE_S = 120


class Service:
    def __init__(self, process, port):
        self.process = process
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=30, trust_env=False)

    def wait_for(self, probe):
        give_up = time.monotonic() + _PATIENCE_S
        while time.monotonic() < give_up:
            assert self.process.poll() is None, f"{self.process.args[3]} has stopped"
            with suppress(httpx.ConnectError):
                if found := probe():
                    return found
            time.sleep(0.1)
        raise AssertionError(f"waited in vain for {self.process.args[3]}")

    def wait_until_ready(self):
        self.wait_for(lambda: self.http.get("/readyz").is_success)
        assert self.http.get("/healthz").is_success

    def metrics(self):
        """Each metric's type, with its samples' names, labels and buckets."""
        return {
            family.name: {
                "type": family.type,
                "samples": sorted({sample.name for sample in family.samples}),
                "labels": sorted({label for sample in family.samples for label in sample.labels}),
                "buckets": sorted({s.labels["le"] for s in family.samples if "le" in s.labels}),
            }
            for family in text_string_to_metric_families(self.http.get("/metrics").text)
            if family.name.startswith("mergepoint") and not family.name.endswith("_created")
        }


@dataclass
class Bus:
    broker: str
    prefix: str = "mergepoint"

    @contextmanager
    def service(self, name, *arguments, source=None):
        """`source` is a folder with another version of the package, to run in place of today's."""
        port = free_port()
        command = [sys.executable, "-m", "mergepoint", name, *map(str, arguments)]
        command += ["--broker", self.broker]
        command += ["--port" if name == "display" else "--metrics-port", str(port)]
        if self.prefix != Bus.prefix:
            command += ["--topic-prefix", self.prefix]
        env = {name: v for name, v in os.environ.items() if not name.startswith("MERGEPOINT_")}
        with child(command, env=env | ({"PYTHONPATH": str(source)} if source else {})) as process:
            service = Service(process, port)
            with service.http:
                yield service

    def sequencer(self, source=None):
        return self.service("sequencer", "--solvers", 1, source=source)

    def send(self, events):
        self._write(("events", e["airport"], json.dumps(e), None) for e in events)

    def create_topics(self):
        """With the settings that the release gave them."""
        layouts = {
            f"{self.prefix}.{name}": {
                "num_partitions": topic["partitions"],
                "replication_factor": 1,
                "configs": topic["configs"],
            }
            for name, topic in release.read(release.MID_RUN / "topics.json.gz").items()
        }
        with closing(KafkaAdminClient(bootstrap_servers=self.broker)) as admin:
            admin.create_topics(layouts, wait_for_metadata=True)

    def restore(self, airport):
        """Writes the release's records of an airport. As after a crash, no offset is committed."""
        self._write(
            (topic, airport, record["value"], record["partition"])
            for topic in ("events", *OUTPUTS)
            for record in release.records(topic)
            if record["key"] == airport
        )
        for record in release.records("sequencer-state"):
            if record["key"].startswith(airport):
                # A run that was stored over a day ago would be forgotten.
                run = json.loads(record["value"]) | {"stored_at": datetime.now(UTC).isoformat()}
                # One record a batch, as a sequencer writes them.
                state = ("sequencer-state", record["key"], json.dumps(run), record["partition"])
                self._write([state])

    def run_until_cut(self, events, source=None):
        """A sequencer takes the events and is stopped. Returns a reader with all that it wrote."""
        runs = {f"{event['airport']}/{event['run_id']}" for event in events}
        with self.sequencer(source) as sequencer:
            sequencer.wait_until_ready()
            self.send(events)
            with self.reader() as reader:
                reader.read_until(runs, events[-1]["observed_at"], sequencer)
        assert sequencer.process.returncode == 0
        return reader

    @contextmanager
    def reader(self):
        with closing(KafkaConsumer(bootstrap_servers=self.broker, fetch_max_wait_ms=20)) as client:
            yield Reader(client, self.prefix)

    def _write(self, records):
        options = {"bootstrap_servers": self.broker, "max_in_flight_requests_per_connection": 1}
        with closing(KafkaProducer(**options)) as producer:
            sent = [
                producer.send(f"{self.prefix}.{topic}", value.encode(), key.encode(), partition=at)
                for topic, key, value, at in records
            ]
            for confirmation in sent:
                confirmation.get(_PATIENCE_S)


class Reader:
    """Reads every topic from its start, and keeps the records."""

    def __init__(self, consumer, prefix):
        self._consumer, self._names = consumer, {f"{prefix}.{topic}": topic for topic in TOPICS}
        self.records = {topic: [] for topic in TOPICS}
        self._clocks = {}
        consumer.assign(
            [TopicPartition(t, n) for t in self._names for n in consumer.partitions_for_topic(t)]
        )
        consumer.seek_to_beginning()

    def read_until(self, runs, clock, sequencer):
        """Reads on until each run has published a sequence at that time, and all is quiet."""

        def is_there():
            arrived = all(self._clocks.get(run) == clock for run in runs)
            return not self._poll() and arrived

        sequencer.wait_for(is_there)

    def outputs(self):
        return [json.loads(record["value"]) for topic in OUTPUTS for record in self.records[topic]]

    def _poll(self):
        found = [record for batch in self._consumer.poll(300).values() for record in batch]
        for record in found:
            topic, value = self._names[record.topic], record.value.decode()
            key = record.key and record.key.decode()
            self.records[topic].append({"partition": record.partition, "key": key, "value": value})
            if topic == "sequences":
                sequence = json.loads(value)
                self._clocks[f"{sequence['airport']}/{sequence['run_id']}"] = sequence["issued_at"]
        return found
