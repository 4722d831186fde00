"""How the commands print messages."""

import logging
from collections.abc import Iterable

from mergepoint.api.refusals import warn_of
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter, Output

log = logging.getLogger(__name__)


def print_events(events: Iterable[Event]) -> None:
    for event in events:
        print(event.model_dump_json(exclude_none=True, exclude={"run_id"}))


def print_outputs(outputs: Iterable[Output], *, as_json: bool) -> None:
    for output in outputs:
        if isinstance(output, DeadLetter):
            warn_of(output)
        elif isinstance(output, Alert):
            log.warning("alert (%s): %s", output.code, excerpt(output.text, most=500, quote=False))
        elif isinstance(output, Advisory) and as_json:
            print(output.model_dump_json(), flush=True)
        elif isinstance(output, Advisory):
            head = f"{output.issued_at:%H:%M:%S} {output.airport} rev {output.revision:<2}"
            print(head, advisory_line(output), flush=True)


def advisory_line(advisory: Advisory) -> str:
    figures = (
        f"#{advisory.sequence_number:<3} {advisory.delay_s:+5.0f} s {advisory.fuel_kg:5.0f} kg"
    )
    return f"{figures}  {excerpt(advisory.text, most=1000, quote=False)}"
