"""Tells whether an entry with no `flight_id` is a new estimate of a flight that is known."""

from collections.abc import Iterable
from datetime import timedelta

from mergepoint.core.messages.events import Entry

_SAME_FLIGHT_WITHIN = timedelta(minutes=15)
"""Between two estimates at one fix. No aircraft flies two arrivals so soon after each other."""


def updated_by(entry: Entry, known: Iterable[Entry]) -> Entry | None:
    """The one flight that `entry` is plainly about, if there is one."""
    if entry.flight_id not in (None, entry.model_copy(update={"flight_id": None}).key):
        return None
    found = [other for other in known if _is_plainly_one(entry, other)]
    return found[0] if len(found) == 1 else None


def _is_plainly_one(new: Entry, old: Entry) -> bool:
    if new.callsign != old.callsign or abs(new.entry_time - old.entry_time) > _SAME_FLIGHT_WITHIN:
        return False
    if new.icao24 and old.icao24:
        return new.icao24 == old.icao24
    # Two different estimates that were made at once are of two flights.
    at_once = new.observed_at == old.observed_at and new.entry_time != old.entry_time
    other_type = bool(new.typecode and old.typecode) and new.typecode != old.typecode
    return new.entry_fix == old.entry_fix and not (at_once or other_type)
