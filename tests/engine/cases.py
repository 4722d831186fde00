"""Replays the made-up event logs in tests/cases/events."""

from pathlib import Path

from mergepoint import load_airport, read_entries
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import EVENTS
from tests.engine.run import Run

FOLDER = Path(__file__).parent.parent / "cases" / "events"


def replayed(name, airport="LTFJ", model="ps", more=()):
    """With the airport file of the same name, if there is one."""
    own = FOLDER / f"{name}.toml"
    run = Run(model, airport=load_airport(own if own.exists() else airport))
    if (log := FOLDER / f"{name}.jsonl").exists():
        events = [EVENTS.validate_json(line) for line in log.read_text().splitlines()]
    else:
        events = list(read_entries(FOLDER / f"{name}.csv", run.airport))
    for event in timeline([*events, *more], run.airport, run.run_id, model):
        run.send(event)
    assert [output for output in run.outputs if output.type == "dead_letter"] == []
    return run
