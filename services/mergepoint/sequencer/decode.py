"""From a Kafka record to an event, or to the dead letter that says why not."""

from datetime import UTC, datetime

from pydantic import ValidationError

from mergepoint.bus.batches import Batch
from mergepoint.core.errors import describe
from mergepoint.core.messages.events import EVENTS, Entry, Event
from mergepoint.core.messages.results import DeadLetter, Origin, RejectionCode

MOST_EVENT_BYTES = 128 * 1024


def decode(key: bytes | None, value: bytes | None, timestamp_s: float) -> Event | DeadLetter:
    value = value or b""

    def refuse(code: RejectionCode, reason: str) -> DeadLetter:
        payload = value[:MOST_EVENT_BYTES].decode(errors="backslashreplace")
        return DeadLetter(code=code, reason=reason, payload=payload, truncated=code == "too_large")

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


def refuse_batch(batch: Batch, code: RejectionCode, reason: str) -> DeadLetter:
    """One dead letter stands for all of an unreadable batch, whose airports nobody can tell."""
    return DeadLetter(
        code=code,
        reason=reason,
        origin=Origin(topic=batch.topic, partition=batch.partition, offset=batch.first_offset),
        payload=batch.data[:MOST_EVENT_BYTES].decode(errors="backslashreplace"),
        truncated=len(batch.data) > MOST_EVENT_BYTES,
    )
