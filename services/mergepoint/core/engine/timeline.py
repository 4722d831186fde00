"""The events of a whole run. Ingest sends these and the offline replay steps through them."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.windows import window_end
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import End, Entry, Event, Start, Tick, time_of

# Once the last flight has been in this long, ticks change nothing until the next is heard of.
_QUIET_AFTER = timedelta(hours=2)


def announced(entry: Entry, airport: Airport, run_id: str) -> Entry:
    """The entry with everything that a file may leave out filled in."""
    lead = timedelta(seconds=airport.planning.lead_s)
    return entry.model_copy(
        update={
            "airport": entry.airport or airport.icao,
            "run_id": run_id,
            "flight_id": entry.key,
            "observed_at": entry.observed_at or entry.entry_time - lead,
        }
    )


def timeline(
    entries: Iterable[Entry],
    airport: Airport,
    run_id: str,
    model: ModelName | None,
    *,
    send_airport: bool = True,
) -> Iterator[Event]:
    """Start, the entries with a tick at each window's end, and End once the last has entered.

    A list is sorted by when each entry was observed. Any other iterable must be in that order
    already, and may be endless.
    """
    stream: Iterable[Entry] = (announced(entry, airport, run_id) for entry in entries)
    if isinstance(entries, list):
        stream = sorted(stream, key=time_of)
    icao, cycle_s = airport.icao, airport.planning.cycle_s
    cycle = timedelta(seconds=cycle_s)
    tick = busy_until = None
    for entry in stream:
        now = time_of(entry)
        if tick is None or busy_until is None:
            definition = airport if send_airport else None
            yield Start(
                airport=icao,
                run_id=run_id,
                observed_at=now,
                model=model,
                airport_definition=definition,
            )
            tick, busy_until = window_end(now, cycle_s), now
        while tick <= min(now, busy_until + _QUIET_AFTER):
            yield Tick(airport=icao, run_id=run_id, observed_at=tick)
            tick += cycle
        tick, busy_until = window_end(now, cycle_s), max(busy_until, now, entry.entry_time)
        yield entry
    if tick is not None and busy_until is not None:
        while tick <= busy_until:
            yield Tick(airport=icao, run_id=run_id, observed_at=tick)
            tick += cycle
        yield End(airport=icao, run_id=run_id, observed_at=tick)
