import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from mergepoint.bus import health
from mergepoint.bus.clients import Publisher, Subscriber
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Tick
from mergepoint.ingest.feed import feed
from tests.bus.support import frozen, logged_events
from tests.processes import eventually
from tests.support import LTFJ, at, traffic

TICKS = [Tick(airport="LTFJ", observed_at=at(second)) for second in range(100)]


def test_the_feed_waits_for_each_events_time_divided_by_the_speed(bus, monkeypatch):
    waits = []

    class Never(threading.Event):
        def wait(self, seconds):
            waits.append(seconds)

    monkeypatch.setattr("mergepoint.ingest.feed.monotonic", lambda: 0.0)
    events = list(timeline(traffic(LTFJ, 1, 40, 1), LTFJ, "paced", "ps"))[:5]
    assert feed(bus, events, 20, Never()) == 1
    assert waits == [0, 0, 0.5, 1, 1.5]


def test_in_an_outage_the_feed_buffers_to_its_bound_says_so_and_loses_nothing(
    broker, bus, monkeypatch, caplog
):
    monkeypatch.setattr("mergepoint.ingest.feed.MOST_BUFFERED", 30)
    connected, down, taken = threading.Event(), threading.Event(), []

    def source():
        connected.set()
        down.wait()
        for tick in TICKS:
            taken.append(tick)
            yield tick

    with ThreadPoolExecutor(1) as threads:
        feeding = threads.submit(feed, bus, source(), math.inf)
        assert connected.wait(60)
        with frozen(broker.process):
            down.set()
            assert "the buffer is full at 30 events" in eventually(health.problems)[0]
            assert len(taken) == 30
        feeding.result()
    assert "up to 30 are kept" in caplog.text
    assert health.problems() == []
    assert logged_events(bus) == TICKS


def test_a_feed_that_is_stopped_in_an_outage_says_how_much_was_not_sent(broker, bus, monkeypatch):
    monkeypatch.setattr("mergepoint.ingest.feed._STOP_GRACE_S", 0.1)

    def source():
        outage.enter_context(frozen(broker.process))
        yield from TICKS[:7]
        raise KeyboardInterrupt

    # An interrupt that got through would otherwise end the whole test run.
    with ExitStack() as outage, pytest.raises((MergepointError, KeyboardInterrupt)) as stopped:
        feed(bus, source(), math.inf)
    assert "stopped with 7 events" in str(stopped.value)


def test_an_impatient_publisher_and_a_subscriber_both_report_an_outage(broker, bus):
    with (
        closing(Publisher(bus, patience_s=2)) as publisher,
        Subscriber(bus, [bus.events]) as subscriber,
    ):
        with frozen(broker.process):
            publisher.send(TICKS[0])
            with pytest.raises(MergepointError, match="did not take an event"):
                publisher.flush()
            with pytest.raises(MergepointError, match="cannot read from the broker"):
                subscriber.check()
        subscriber.check()


def test_a_subscriber_can_begin_some_records_before_the_end(bus):
    with Publisher(bus) as publisher:
        for tick in TICKS[:10]:
            publisher.send(tick)
            publisher.flush()
    with Subscriber(bus, [bus.events], backlog={bus.events: 3}) as subscriber:
        assert subscriber.behind
        read = eventually(subscriber.stamped)
        assert not subscriber.behind
    assert [(stamped.message, stamped.stale) for stamped in read] == [
        (tick, False) for tick in TICKS[7:10]
    ]
