"""Reads the traffic events in the body of a request. Either all are good, or none is taken."""

import codecs

from pydantic import ValidationError
from pydantic_core import from_json

from mergepoint.bus.settings import MOST_EVENT_BYTES
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.messages.commands import Command
from mergepoint.core.messages.events import EVENTS, TimedEvent

MOST_EVENTS = 1000
_MOST_PROBLEMS = 5


def read_events(body: bytes, airport: str, run_id: str) -> list[TimedEvent]:
    """The body is one event or a list of them. An event need not name its airport and run."""
    try:
        document = from_json(body.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise MergepointError(f"the body is not JSON in UTF-8: {error}") from None
    if not isinstance(document, list):
        return [_event(document, airport, run_id)]
    if len(document) > MOST_EVENTS:
        raise MergepointError(f"{len(document)} events, where {MOST_EVENTS} are allowed")
    events, problems = [], []
    for number, item in enumerate(document, 1):
        try:
            events.append(_event(item, airport, run_id))
        except MergepointError as error:
            problems.append(f"event {number} of {len(document)}: {error}")
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more events"]
    if problems:
        raise MergepointError("; ".join(problems))
    return events


def _event(item: object, airport: str, run_id: str) -> TimedEvent:
    if not isinstance(item, dict):
        raise MergepointError(f"an event is a JSON object, not {excerpt(item)}")
    run = {"airport": airport, "run_id": run_id}
    stated = {name: value for name, value in item.items() if not (name in run and value is None)}
    try:
        # Unknown members are refused, since a misspelt one would otherwise be dropped in silence.
        event = EVENTS.validate_python(run | stated, extra="forbid")
    except ValidationError as error:
        raise MergepointError(describe(error)) from None
    if isinstance(event, Command):
        raise MergepointError("a command goes to the run's /commands, which gives its answer")
    for name, wanted in run.items():
        if (given := getattr(event, name)) != wanted:
            raise MergepointError(f"{name}: {excerpt(given)}, but the path has {excerpt(wanted)}")
    if (size := len(event.model_dump_json(exclude_none=True).encode())) > MOST_EVENT_BYTES:
        raise MergepointError(f"{size} bytes, where one event may have {MOST_EVENT_BYTES}")
    return event
