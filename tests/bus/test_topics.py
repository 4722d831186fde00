from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from kafka import KafkaAdminClient
from kafka.admin import ConfigResource

from mergepoint.bus.topics import ensure_topics
from mergepoint.core.errors import MergepointError


@pytest.fixture
def admin(broker):
    with closing(KafkaAdminClient(bootstrap_servers=broker.address)) as client:
        yield client


def create(admin, topic, partitions=6, configs=None):
    layout = {"num_partitions": partitions, "replication_factor": 1, "configs": configs or {}}
    admin.create_topics({topic: layout}, wait_for_metadata=True)


def setting(admin, topic, name):
    described = admin.describe_configs([ConfigResource("TOPIC", topic)], config_filter="all")
    return described["topic"][topic][name]["value"]


def test_services_that_start_together_create_the_topics_once(admin, unused_bus):
    bus = unused_bus
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(ensure_topics, [bus] * 3)) == [6, 6, 6]
    assert setting(admin, bus.state, "cleanup.policy") == "compact"
    assert setting(admin, bus.events, "cleanup.policy") == "delete"
    assert setting(admin, bus.advisories, "retention.ms") == "604800000"


def test_new_topics_are_within_confluent_clouds_limits(admin, bus):
    for topic in (bus.events, *bus.outputs, bus.state):
        assert int(setting(admin, topic, "max.message.bytes")) <= 8_388_608
    assert int(setting(admin, bus.state, "segment.bytes")) >= 52_428_800


def test_the_state_topic_of_the_first_release_is_taken_as_it_is(admin, unused_bus):
    sizes = dict.fromkeys(["max.message.bytes", "segment.bytes"], "16777216")
    create(admin, unused_bus.state, 6, {"cleanup.policy": "compact", **sizes})
    assert ensure_topics(unused_bus) == 6
    assert {name: setting(admin, unused_bus.state, name) for name in sizes} == sizes


def test_an_events_topic_of_the_operators_sets_the_partitions_and_is_left_as_it_is(
    admin, unused_bus
):
    create(admin, unused_bus.events, 2, {"retention.ms": "-1"})
    assert ensure_topics(unused_bus) == 2
    assert len(admin.describe_topics([unused_bus.state])[0]["partitions"]) == 2
    assert setting(admin, unused_bus.events, "retention.ms") == "-1"


@pytest.mark.parametrize(
    ("name", "partitions", "configs", "reason"),
    [
        ("events", 6, {"cleanup.policy": "compact"}, "only each airport's last message"),
        ("state", 6, {"cleanup.policy": "compact,delete"}, "must not expire"),
        ("state", 3, {"cleanup.policy": "compact"}, "has 3 partitions, but needs the 6"),
        ("events", 6, {"retention.ms": "60000"}, "must outlast an outage"),
        ("sequences", 6, {"max.message.bytes": "1000"}, "needs at least 1000000"),
        ("advisories", 6, {"message.timestamp.type": "LogAppendTime"}, "stale advice"),
    ],
)
def test_a_topic_that_does_not_fit_is_refused_with_the_reason(
    admin, unused_bus, name, partitions, configs, reason
):
    topic = getattr(unused_bus, name)
    create(admin, topic, partitions, configs)
    with pytest.raises(MergepointError, match=reason) as refusal:
        ensure_topics(unused_bus)
    assert str(refusal.value).startswith(topic)
