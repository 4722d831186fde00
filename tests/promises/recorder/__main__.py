"""Writes each fixture that is missing, and never changes one that is there.

From the root of the checkout, with the Python of an environment that has the release installed:

    python -m tests.promises.recorder
"""

import gzip
import json
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from kafka import KafkaAdminClient

import mergepoint
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import PARTITIONS, _wanted
from mergepoint.core.messages.events import EVENTS
from tests.promises import command_line, internals, release, services
from tests.promises.recorder import scenario
from tests.promises.recorder.api import python_api
from tests.promises.recorder.tracks import made_up_tracks
from tests.promises.release import INTERFACE, MID_RUN, STORED
from tests.promises.takeover import take_over

_PACKAGE = Path(mergepoint.__file__).parent


def require_the_release(folder):
    if not (source := release.unpack_source(folder)):
        sys.exit(f"this checkout lacks commit {release.COMMIT}: fetch the whole history")
    for path in filter(Path.is_file, source.rglob("*")):
        installed = _PACKAGE.parent / path.relative_to(source)
        if not installed.exists() or installed.read_bytes() != path.read_bytes():
            sys.exit(f"{installed} is not as in {release.COMMIT}: use the release's Python")


def write(path, content):
    if path.exists():
        return
    if not isinstance(content, str):
        content = (json.dumps(content) if path.suffix == ".gz" else _in_lines(content)) + "\n"
    data = content.encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)
    print(f"wrote {path}")


def _in_lines(value, indent=""):
    """JSON with a line for each small part, such as one flag."""
    text = json.dumps(value)
    if len(text) < 400 or not isinstance(value, dict):
        return text
    lines = (f"{indent} {json.dumps(k)}: {_in_lines(v, indent + ' ')}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def write_airports():
    folder, data, tracks = STORED / "airports", _PACKAGE / "core/data", "made-up-tracks.json.gz"
    for path in (*data.glob("airports/*.toml"), data / "wake/recat-eu.toml"):
        name = path.name if path.parent.name == "airports" else f"wake/{path.name}"
        write(folder / name, path.read_text(encoding="utf-8"))
    write(STORED / tracks, made_up_tracks())
    derived = command_line.run("airport", "init", "LFPO", "--tracks", STORED / tracks)
    write(folder / "derived.toml", derived)
    loaded = {path.stem: mergepoint.load_airport(path) for path in sorted(folder.glob("*.toml"))}
    write(folder / "as-loaded.json.gz", {n: a.model_dump(mode="json") for n, a in loaded.items()})


def write_mid_run():
    if MID_RUN.exists():
        return
    ltfj, lfpg = map(mergepoint.load_airport, ("LTFJ", "LFPG"))
    halves = [
        scenario.first_fit(ltfj, "live", "ps"),
        scenario.first_fit(lfpg, "point-merge", "pms-sr"),
        scenario.first_fit(scenario.with_more_runways(), "to-24", "ps", "24"),
        scenario.first_fit(scenario.with_more_runways(), "to-06R", "pms-sr", "06R"),
    ]
    before, after = (
        [EVENTS.validate_python(e).model_dump(mode="json") for events in half for e in events]
        for half in zip(*halves, strict=True)
    )
    with internals.embedded_broker() as broker:
        reader = services.Bus(broker.address).run_until_cut(before)
        with closing(KafkaAdminClient(bootstrap_servers=broker.address)) as admin:
            assert {*admin.list_topics()} == {f"mergepoint.{name}" for name in services.TOPICS}
    # Only each run's last state and last sequence are kept, as compaction and retention allow.
    records = reader.records
    records["sequencer-state"] = [*{r["key"]: r for r in records["sequencer-state"]}.values()]
    last = {json.loads(record["value"])["run_id"]: record for record in records["sequences"]}
    records["sequences"] = [*last.values()]
    configs = _wanted(BusSettings())
    topics = {
        name: {"partitions": PARTITIONS, "configs": configs[f"mergepoint.{name}"], "records": kept}
        for name, kept in records.items()
    }
    write(MID_RUN / "topics.json.gz", topics)
    write(MID_RUN / "later-events.json.gz", after)


def write_interface(folder):
    write(INTERFACE / "commands.json.gz", command_line.commands())
    write(INTERFACE / "python.json", python_api())
    write(INTERFACE / "schemas.json.gz", internals.schemas())
    write(INTERFACE / "printed.json", command_line.printed_json())
    write(INTERFACE / "replay.json", command_line.replay_files(folder / "replay"))
    ltfj = mergepoint.load_airport("LTFJ")
    plan = mergepoint.plan(mergepoint.read_entries(STORED / "events.jsonl", ltfj), ltfj, "pms")
    write(STORED / "plan.json.gz", plan.model_dump_json())
    with internals.embedded_broker() as broker:
        bus = services.Bus(broker.address)
        bus.create_topics()
        for airport in ("LTFJ", "LFPG"):
            bus.restore(airport)
        seen = take_over(bus, folder)
    write(INTERFACE / "http.json.gz", seen.http)
    write(INTERFACE / "metrics.json", seen.metrics)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        require_the_release(Path(scratch))
        write_airports()
        write_mid_run()
        write_interface(Path(scratch))
