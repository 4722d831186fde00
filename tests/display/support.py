"""The display as a process, and made-up messages for it."""

import os
import time
from contextlib import contextmanager
from functools import cache

import httpx
from kafka import KafkaProducer

from mergepoint import plan
from mergepoint.bus.processes import child, free_port
from mergepoint.core.messages.events import Progress, Tick
from mergepoint.core.messages.sequence import Sequence, Slot
from tests.processes import COMMAND, eventually, on
from tests.support import LTFJ, at, entry

TOKEN = "a-token-for-these-tests"
TICK = {"type": "tick", "observed_at": "2026-01-01T12:00:00Z"}
ENTRY = {"type": "entry", "callsign": "A", "entry_fix": "IZMAL", "entry_time": "2026-01-01T12:10Z"}


@contextmanager
def display(bus, *arguments, port=None, token=""):
    """Yields a client of a display that is ready."""
    port = port or free_port()
    command = [*COMMAND, "display", *on(bus), "--port", str(port), *arguments]
    with (
        child(command, env={**os.environ, "MERGEPOINT_DISPLAY_TOKEN": token}) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=30, trust_env=False) as client,
    ):

        def ready():
            assert process.poll() is None, "the display has stopped"
            try:
                return client.get("/readyz").is_success
            except httpx.ConnectError:
                return False

        eventually(ready)
        client.process = process
        yield client


def publish(bus, *messages, age_s=0):
    producer = KafkaProducer(bootstrap_servers=bus.broker)
    for message in messages:
        topic, value = bus.topic_for(message.type), message.model_dump_json().encode()
        stamp_ms = int(1000 * (time.time() - age_s))
        producer.send(topic, value, key=message.airport.encode(), timestamp_ms=stamp_ms).get(30)
    producer.close()


@cache
def _planned():
    return plan([entry("A")], LTFJ, "ps").advisories[0]


def advisory(flight_id, after_s=0, **fields):
    own = {"flight_id": flight_id, "callsign": flight_id, "issued_at": at(after_s)}
    return _planned().model_copy(update=own | fields)


def slot(flight_id, **fields):
    usual = Slot(
        flight_id=flight_id,
        callsign=flight_id,
        revision=1,
        sequence_number=1,
        runway="06",
        entry_fix="IZMAL",
        typecode="A320",
        wake="M",
        stability="free",
        landing_time=at(1500),
        delay_s=0,
        time_to_lose_s=0,
        fuel_kg=400,
        fcfs_fuel_kg=400,
    )
    return usual.model_copy(update=fields)


def sequence(after_s, *flight_ids, **fields):
    fields = {"airport": "LTFJ", "model": "ps", "runways": ["06"], **fields}
    return Sequence(issued_at=at(after_s), slots=[*map(slot, flight_ids)], **fields)


def tick(after_s, **fields):
    return Tick(airport="LTFJ", observed_at=at(after_s), **fields)


def progress(flight_id, after_s):
    place = {"latitude": 40.5, "longitude": 28.3, "altitude_ft": 15_000}
    return Progress(airport="LTFJ", flight_id=flight_id, observed_at=at(after_s), **place)
