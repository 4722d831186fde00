"""All that these tests take from inside the package. When a module moves, mend this file alone.

The recorder loads this file on the release's code, so what only the tests need is imported late.
"""

import json

from mergepoint import load_airport
from mergepoint.bus.embedded import embedded_broker
from mergepoint.bus.processes import child, free_port
from mergepoint.bus.schemas import documents
from mergepoint.cli.main import _parser as command_line_parser
from mergepoint.cli.main import main

__all__ = ["child", "command_line_parser", "embedded_broker", "free_port", "main"]


def schemas():
    """Today's JSON Schemas and AsyncAPI document, by their names in schemas/."""
    return {name.removesuffix(".json"): json.loads(text) for name, text in documents().items()}


def read_event(event):
    """The event as the sequencer understands it."""
    from mergepoint.core.messages.events import EVENTS

    return EVENTS.validate_json(json.dumps(event))


def open_run(stored):
    from mergepoint.sequencer.store import StoredRun

    return StoredRun.model_validate_json(stored)


def carry_on(stored, events):
    """Takes a stored run through the events as a sequencer with default settings does.

    The state is stored and opened again after each event that has outputs. Returns the outputs
    as JSON.
    """
    from mergepoint.core.engine.step import step

    run, published = open_run(stored), []
    state, bundled = run.state, load_airport(run.state.airport.icao)
    for event in events:
        state, outputs = step(state, read_event(event), bundled, "ps")
        if outputs:
            stored = type(run)(offset=run.offset, state=state, outbox=outputs).model_dump_json()
            state = open_run(stored).state
            published += [output.model_dump(mode="json") for output in outputs]
    return published
