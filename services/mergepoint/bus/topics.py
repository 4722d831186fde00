"""Creates the topics. Every service does so on start, so they can start in any order."""

from contextlib import closing

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, TopicAlreadyExistsError
from kafka.partitioner import murmur2

from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError

PARTITIONS = 6
_CONNECT_TIMEOUT_MS = 5000


def partition_of(airport: str, partitions: int) -> int:
    """Where Kafka's default partitioner puts the airport's key."""
    return int(murmur2(airport.encode()) & 0x7FFFFFFF) % partitions


def ensure_topics(bus: BusSettings) -> int:
    """Returns the events topic's partition count. Existing topics are left as they are."""
    try:
        admin = KafkaAdminClient(
            bootstrap_servers=bus.servers, bootstrap_timeout_ms=_CONNECT_TIMEOUT_MS
        )
    except KafkaError:
        raise MergepointError(
            f"no Kafka broker answers at {bus.broker}. Start one with `mergepoint broker`, "
            "or name yours with --broker or MERGEPOINT_BROKER"
        ) from None
    with closing(admin):
        try:
            partitions = _ensure(admin, bus.events, PARTITIONS, {})
            for topic in bus.outputs:
                _ensure(admin, topic, partitions, {})
            # A changelog needs its source's partition count, and must never expire.
            stored = _ensure(admin, bus.state, partitions, {"cleanup.policy": "compact"})
        except KafkaError as error:
            raise MergepointError(f"cannot create the topics at {bus.broker}: {error}") from None
    if stored != partitions:
        raise MergepointError(
            f"{bus.state} has {stored} partitions; it needs the {partitions} of {bus.events}"
        )
    return partitions


def _ensure(admin: KafkaAdminClient, topic: str, partitions: int, configs: dict[str, str]) -> int:
    if topic not in admin.list_topics():
        # A replication factor of -1 is the broker's default.
        wanted = {"num_partitions": partitions, "replication_factor": -1, "configs": configs}
        try:
            admin.create_topics({topic: wanted})
        except TopicAlreadyExistsError:
            pass  # Another service was quicker.
        else:
            return partitions
    return len(admin.describe_topics([topic])[0]["partitions"])
