"""Faults at random moments of a replay. CHAOS_KILLS sets its length, and CHAOS_SEED the moments."""

import os
import random
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import takewhile

from mergepoint.bus.settings import BusSettings
from mergepoint.core.checker import check
from mergepoint.ingest.feed import feed
from mergepoint.sequencer.assignment import SESSION_TIMEOUT_S
from mergepoint.study.replay.run import replay_offline
from tests.bus.support import (
    arrivals,
    code_on_partition,
    copy_of_ltfj,
    frozen,
    logged_events,
    merged_runs,
    outputs_of,
)
from tests.processes import eventually, is_ready, metric, partitions_of, sequencer

KILLS = int(os.environ.get("CHAOS_KILLS", "2"))
SEED = int(os.environ.get("CHAOS_SEED", "1"))
# Wherever the group splits the six partitions, each half has an airport.
AIRPORTS = [copy_of_ltfj(code_on_partition(partition)) for partition in range(4)]
SPEED = 60


def wait_for_work(process):
    eventually(lambda: is_ready(process))
    before = metric(process, "mergepoint_advisories_total")
    eventually(lambda: metric(process, "mergepoint_advisories_total") > before)


def kill_sequencers(bus, dice):
    for kill in range(KILLS):
        with sequencer(bus) as process:
            if kill % 4 == 3:
                time.sleep(dice.uniform(1, SESSION_TIMEOUT_S + 2))  # Joining, or recovering.
            else:
                wait_for_work(process)
                time.sleep(dice.uniform(0, 2))
            assert process.poll() is None
            process.kill()


def wait_for_a_split(first, second):
    eventually(lambda: is_ready(first) and is_ready(second))
    eventually(lambda: len(partitions_of(first)) == len(partitions_of(second)) == 3)
    wait_for_work(first)
    wait_for_work(second)


def read_until_all_have_ended(bus):
    outputs = []
    with outputs_of(bus) as subscriber:

        def all_ended():
            outputs.extend(subscriber.poll())
            ended = {o.airport for o in outputs if o.type == "sequence" and o.ended}
            return len(ended) == len(AIRPORTS)

        eventually(all_ended, patience_s=180)
        return outputs + subscriber.drain()


def test_kills_rebalances_and_a_broker_restart_change_no_advice(kafka):
    bus, dice = BusSettings(kafka.address), random.Random(SEED)
    calm, abandoned, sent = threading.Event(), threading.Event(), []

    def replay():
        traffic = [
            (airport, takewhile(lambda _: not calm.is_set(), arrivals(airport, seed, rate=30)))
            for seed, airport in enumerate(AIRPORTS)
        ]
        for event in merged_runs(traffic, "chaos"):
            sent.append(event)
            yield event

    with ThreadPoolExecutor(1) as threads, ExitStack() as stack:
        stack.callback(abandoned.set)
        feeding = threads.submit(feed, bus, replay(), SPEED, abandoned)
        kill_sequencers(bus, dice)
        first = stack.enter_context(sequencer(bus))
        wait_for_work(first)
        second = stack.enter_context(sequencer(bus))
        wait_for_a_split(first, second)
        kafka.restart(after_s=dice.uniform(2, 5))
        wait_for_a_split(first, second)
        with frozen(first):  # It wakes up believing that it still has its airports.
            eventually(lambda: len(partitions_of(second)) == 6)
            wait_for_work(second)
        wait_for_a_split(first, second)
        calm.set()
        second.terminate()
        assert second.wait(10) == 0
        feeding.result()
        outputs = read_until_all_have_ended(bus)

    assert [output for output in outputs if output.type == "dead_letter"] == []
    logged = logged_events(bus)
    for airport in AIRPORTS:
        given, log, said = (
            [message for message in messages if message.airport == airport.icao]
            for messages in (sent, logged, outputs)
        )
        # The log may also hold the ticks with which a sequencer closes an idle window.
        assert [e for e in log if e.type != "tick"] == [e for e in given if e.type != "tick"]
        assert len(log) >= len(given)
        assert_sound(airport, log, said)
    advisories = [output for output in outputs if output.type == "advisory"]
    flights = sum(event.type == "entry" for event in sent)
    repeats = len(advisories) - len(set(advisories))
    print(
        f"{KILLS} kills: {flights} flights, {len(advisories)} advisories, {repeats} of them twice"
    )


def assert_sound(airport, events, outputs):
    contents, frozen_times = defaultdict(set), defaultdict(set)
    for output in outputs:
        if output.type == "advisory":
            contents[output.flight_id, output.revision].add(output)
        elif output.type == "sequence":
            for slot in output.slots:
                if slot.stability == "frozen":
                    frozen_times[slot.flight_id].add((slot.frozen_time, slot.landing_time))
    assert all(len(versions) == 1 for versions in contents.values())
    assert frozen_times
    assert all(len(times) == 1 for times in frozen_times.values())

    last = {flight: advisory for (flight, _), (advisory,) in sorted(contents.items())}
    assert set(last) == {event.key for event in events if event.type == "entry"}
    assert check(airport, list(last.values())) == []
    undisturbed = replay_offline(events, airport, "ps").advisories
    assert set().union(*contents.values()) == set(undisturbed)
