"""From a Kafka record to an event, or to the dead letter that says why not."""

from datetime import UTC, datetime

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from mergepoint.bus.batches import Batch
from mergepoint.bus.settings import MOST_EVENT_BYTES
from mergepoint.core.errors import describe
from mergepoint.core.fields import AirportCode, RunId
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import EVENTS, Entry, Event
from mergepoint.core.messages.results import DeadLetter, Origin, RejectionCode

_AIRPORT, _RUN = TypeAdapter[str](AirportCode), TypeAdapter[str](RunId)


def decode(key: bytes | None, value: bytes | None, timestamp_s: float) -> Event | DeadLetter:
    value = value or b""

    def refuse(code: RejectionCode, reason: str) -> DeadLetter:
        payload = value[:MOST_EVENT_BYTES].decode(errors="backslashreplace")
        truncated = code == "too_large"
        stated = _members(payload, truncated=truncated)
        keyed = (key or b"").decode(errors="replace")
        return DeadLetter(
            code=code,
            reason=reason,
            airport=_valid(_AIRPORT, stated.get("airport")) or _valid(_AIRPORT, keyed),
            run_id=_valid(
                _RUN, stated.get("run_id", LIVE_RUN if stated and not truncated else None)
            ),
            payload=payload,
            truncated=truncated,
        )

    if len(value) > MOST_EVENT_BYTES:
        return refuse("too_large", f"{len(value)} bytes, where {MOST_EVENT_BYTES} are allowed")
    try:
        event = EVENTS.validate_json(value)
        if isinstance(event, Entry):
            if not (event.airport or key):
                return refuse("invalid", "airport: give it in the entry or as the record's key")
            defaults = {
                "airport": event.airport or (key or b"").decode(errors="replace"),
                "flight_id": event.key,
                "observed_at": event.observed_at or datetime.fromtimestamp(timestamp_s, UTC),
            }
            event = Entry.model_validate(event.model_dump() | defaults)
    except ValidationError as error:
        is_json = error.errors()[0]["type"] != "json_invalid"
        return refuse("invalid" if is_json else "not_json", describe(error))
    except (ValueError, OverflowError, OSError, TypeError) as error:
        return refuse("invalid", f"the record cannot be read: {error}")
    return event


def _members(payload: str, *, truncated: bool) -> dict[str, object]:
    """What a refused record states, if it is a JSON object or the start of one."""
    try:
        document = from_json(payload, allow_partial=truncated)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _valid(kind: TypeAdapter[str], value: object) -> str | None:
    try:
        return kind.validate_python(value)
    except ValidationError:
        return None


def refuse_batch(batch: Batch, code: RejectionCode, reason: str) -> DeadLetter:
    """One dead letter stands for all of an unreadable batch, whose airports nobody can tell."""
    return DeadLetter(
        code=code,
        reason=reason,
        origin=Origin(topic=batch.topic, partition=batch.partition, offset=batch.first_offset),
        payload=batch.data[:MOST_EVENT_BYTES].decode(errors="backslashreplace"),
        truncated=len(batch.data) > MOST_EVENT_BYTES,
    )
