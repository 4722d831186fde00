"""Starts the services on topics that the release has left, and notes what they do."""

import json
import time
from typing import NamedTuple

from tests.promises import release
from tests.promises.services import Bus, Reader

FINISHED_RUNS = ("LTFJ/live", "LFPG/point-merge")


class Takeover(NamedTuple):
    http: dict
    metrics: dict
    reader: Reader


def take_over(bus, folder):
    """Calls every route in mid-run, and then sends the rest of two runs' events."""
    events = [event for run in FINISHED_RUNS for event in release.later_events(run)]
    with bus.sequencer() as sequencer, bus.reader() as reader:
        metrics = {"ingest": _metrics_of_ingest(bus.broker, folder / "aircraft.json")}
        with bus.service("display") as display:
            display.wait_until_ready()
            sequencer.wait_until_ready()
            http = _call_every_route(display.http)
        bus.send(events)
        reader.read_until(FINISHED_RUNS, events[-1]["observed_at"], sequencer)
        return Takeover(http, metrics | {"sequencer": sequencer.metrics()}, reader)


def _metrics_of_ingest(broker, receiver):
    """It follows a receiver that hears no aircraft, and sends to topics of its own."""

    def tell_the_time():
        draft = receiver.with_suffix(".new")
        draft.write_text(json.dumps({"now": time.time(), "aircraft": []}), encoding="utf-8")
        draft.replace(receiver)

    def has_sent():
        tell_the_time()
        return ingest.metrics().get("mergepoint_ingest_events", {}).get("samples")

    tell_the_time()
    arguments = (receiver, "--airport", "LFPG", "--poll", 0.1)
    with Bus(broker, "feed").service("ingest", *arguments) as ingest:
        ingest.wait_for(has_sent)
        return ingest.metrics()


def _call_every_route(client):
    run, action = "/api/runs/LTFJ/to-06R", {"kind": "remove", "flight": "LATE1"}
    what_if = {"action": action, "what_if": True, "command_id": "asked"}
    replies = {
        "page": client.get("/"),
        "runs": client.get("/api/runs"),
        "picture": client.get(run),
        "picture at a bundled airport": client.get("/api/runs/lfpg/point-merge"),
        "what-if": client.post(f"{run}/commands", json=what_if),
        "no such run": client.get("/api/runs/LTFJ/nothing"),
        "misspelt command": client.post(f"{run}/commands", json=what_if | {"whatif": True}),
        "command that is not JSON": client.post(f"{run}/commands", data={"action": "remove"}),
    }
    seen = {
        name: _described(reply, reply.json() if "json" in reply.headers["Content-Type"] else None)
        for name, reply in replies.items()
    }
    with client.stream("GET", f"{run}/stream") as reply:
        data = next(line for line in reply.iter_lines() if line.startswith("data:"))
        return seen | {"stream": _described(reply, json.loads(data.removeprefix("data:")))}


def _described(reply, body):
    media_type = reply.headers["Content-Type"].partition(";")[0]
    return {"status": reply.status_code, "media_type": media_type, "body": body}
