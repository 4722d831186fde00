"""Messages and traffic for the tests and benchmarks of the bus."""

import heapq
import json
import os
import signal
from contextlib import contextmanager
from itertools import count

import jsonschema

from mergepoint.bus.clients import Subscriber
from mergepoint.bus.topics import PARTITIONS, partition_of
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import time_of
from mergepoint.ingest.synthetic import synthetic_entries
from tests.conftest import ROOT
from tests.processes import consume
from tests.support import LTFJ, NOON, at

TICK = {"type": "tick", "airport": "LTFJ", "observed_at": at(10).isoformat()}


def entry_json(callsign, **fields):
    times = {"entry_time": at(600).isoformat(), "observed_at": at(1).isoformat()}
    entry = {"type": "entry", "airport": "LTFJ", "callsign": callsign, "entry_fix": "IZMAL"}
    return entry | times | fields


def at_least(count):
    return lambda messages: len(messages) >= count


def assert_valid(name, message):
    jsonschema.validate(message, json.loads((ROOT / "schemas" / f"{name}.json").read_text()))


def outputs_of(bus):
    return Subscriber(bus, bus.outputs, from_start=True)


def logged_events(bus):
    events = []
    with Subscriber(bus, [bus.events], from_start=True) as subscriber:
        while subscriber.behind:
            events += [message for message, _ in subscriber.stamped()]
    return events


def callsigns(messages):
    return [message.callsign for message in messages if message.type == "entry"]


def in_last_sequence(bus, count, airport="LTFJ"):
    """The callsigns in the airport's sequence, once that has `count` flights."""

    def slots(sequences):
        ours = [sequence["slots"] for sequence in sequences if sequence["airport"] == airport]
        return {slot["callsign"] for slot in ours[-1]} if ours else set()

    return slots(consume(bus, bus.sequences, lambda sequences: len(slots(sequences)) >= count))


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        # On a busy machine its threads go on answering for a while after the signal is sent.
        os.waitpid(process.pid, os.WUNTRACED)
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def copy_of_ltfj(icao):
    return LTFJ.model_copy(update={"icao": icao})


def code_on_partition(partition):
    return next(c for n in count() if partition_of(c := f"X{n:03}", PARTITIONS) == partition)


def arrivals(airport, seed, flights=None, rate=40):
    return synthetic_entries(
        airport, start=NOON, rate_per_hour=rate, seed=seed, flights=flights, heavy=0.1
    )


def merged_runs(entries_by_airport, run_id, model="ps"):
    """One run for each airport, as one stream in the order of event time."""
    runs = [timeline(entries, airport, run_id, model) for airport, entries in entries_by_airport]
    return heapq.merge(*runs, key=time_of)
