"""Creates and checks the topics. Every service does so on start, so they can start in any order."""

from collections.abc import Iterator, Mapping
from contextlib import closing, suppress

from kafka import KafkaAdminClient
from kafka.admin import ConfigResource
from kafka.errors import KafkaError, TopicAlreadyExistsError
from kafka.partitioner import murmur2

from mergepoint.bus import health
from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError

PARTITIONS = 6
MOST_RECORD_BYTES = 8 * 2**20
"""The size of a compressed record. It is the most that Confluent Cloud's smaller clusters allow."""
_STATE_SEGMENT_BYTES = 50 * 2**20
"""The least that Confluent Cloud allows."""
_LEAST_RECORD_BYTES = 10**6
_HOUR_MS = 3_600_000


def partition_of(airport: str, partitions: int) -> int:
    """Where Kafka's default partitioner puts the airport's key."""
    return int(murmur2(airport.encode()) & 0x7FFFFFFF) % partitions


def ensure_topics(bus: BusSettings) -> int:
    """Returns the events topic's partition count. An existing topic is never changed."""
    wanted = _wanted(bus)
    with closing(_connect(bus)) as admin:
        try:
            existing = set(admin.list_topics())
            partitions = PARTITIONS
            if bus.events in existing:
                partitions = _partitions(admin, bus.events)
            if missing := {topic: wanted[topic] for topic in wanted.keys() - existing}:
                _create(admin, missing, partitions)
            state_partitions = _partitions(admin, bus.state)
            resources = [ConfigResource("TOPIC", topic) for topic in wanted]
            described = admin.describe_configs(resources, config_filter="all")["topic"]
        except KafkaError as error:
            raise MergepointError(f"cannot set up the topics at {bus.broker}: {error}") from None
    misfits = [
        f"{topic} has {misfit}"
        for topic, configs in described.items()
        for misfit in _misfits({name: c["value"] for name, c in configs.items()}, wanted[topic])
    ]
    if state_partitions != partitions:
        misfits.append(
            f"{bus.state} has {state_partitions} partitions, "
            f"but needs the {partitions} of {bus.events}"
        )
    if misfits:
        raise MergepointError(f"{'; '.join(misfits)}. Change that, or use another --topic-prefix")
    health.CHECKS["broker"] = lambda: health.unreachable(bus)
    return partitions


def _wanted(bus: BusSettings) -> dict[str, dict[str, str]]:
    common = {
        "max.message.bytes": str(MOST_RECORD_BYTES),
        "message.timestamp.type": "CreateTime",
        "segment.ms": str(6 * _HOUR_MS),
    }
    days = dict.fromkeys([bus.events, *bus.outputs], 7) | {bus.sequences: 1, bus.dead_letters: 30}
    kept = {
        topic: {"cleanup.policy": "delete", "retention.ms": str(count * 24 * _HOUR_MS)}
        for topic, count in days.items()
    }
    # A takeover reads all of this topic, and Kafka compacts only the segments that it has closed.
    kept[bus.state] = {"cleanup.policy": "compact", "segment.bytes": str(_STATE_SEGMENT_BYTES)}
    return {topic: common | configs for topic, configs in kept.items()}


def _misfits(configs: Mapping[str, str], wanted: Mapping[str, str]) -> Iterator[str]:
    """The settings of a topic that would lose data or mislead. The rest are the operator's."""
    found, policy = {**wanted, **configs}, wanted["cleanup.policy"]
    if found["cleanup.policy"] != policy:
        yield f"cleanup.policy={found['cleanup.policy']}, but needs {policy}: " + (
            "compaction would keep only each airport's last message"
            if policy == "delete"
            else "stored runs must not expire"
        )
    elif policy == "delete" and 0 <= int(found["retention.ms"]) < _HOUR_MS:
        yield (
            f"retention.ms={found['retention.ms']}, but needs at least {_HOUR_MS}: "
            "messages must outlast an outage"
        )
    if int(found["max.message.bytes"]) < _LEAST_RECORD_BYTES:
        yield (
            f"max.message.bytes={found['max.message.bytes']}, "
            f"but needs at least {_LEAST_RECORD_BYTES}"
        )
    if found["message.timestamp.type"] != "CreateTime":
        yield "message.timestamp.type=LogAppendTime, which would pass stale advice off as current"


def _connect(bus: BusSettings) -> KafkaAdminClient:
    try:
        return KafkaAdminClient(**bus.client_options)
    except (KafkaError, OSError):
        raise MergepointError(health.why_refused(bus)) from None


def _create(admin: KafkaAdminClient, topics: Mapping[str, object], partitions: int) -> None:
    layout = {"num_partitions": partitions, "replication_factor": -1}  # The broker's default.
    with suppress(TopicAlreadyExistsError):  # Another service was quicker.
        admin.create_topics({name: {**layout, "configs": topics[name]} for name in topics})
    admin.wait_for_topics(list(topics), timeout_ms=30_000)


def _partitions(admin: KafkaAdminClient, topic: str) -> int:
    return len(admin.describe_topics([topic])[0]["partitions"])
