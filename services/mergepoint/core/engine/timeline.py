"""The events of a whole run. Ingest sends these and the offline replay steps through them."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import TypeVar, cast

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.windows import window_end
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import End, Entry, Event, Start, Tick, time_of

# Once the last flight has been in this long, ticks change nothing until the next is heard of.
_QUIET_AFTER = timedelta(hours=2)
_Event = TypeVar("_Event", bound=Event)


def announced(event: _Event, airport: Airport, run_id: str) -> _Event:
    """The event in this run, with everything that an entry in a file may leave out filled in."""
    filled: dict[str, object] = {"run_id": run_id, "airport": event.airport or airport.icao}
    if isinstance(event, Entry):
        lead = timedelta(seconds=airport.planning.lead_s)
        filled["flight_id"] = event.key
        filled["observed_at"] = event.observed_at or event.entry_time - lead
    return cast(_Event, event.model_copy(update=filled))


def timeline(
    events: Iterable[Event],
    airport: Airport,
    run_id: str,
    model: ModelName | None,
    *,
    send_airport: bool = True,
    shadow: bool = False,
    experience: str | None = None,
) -> Iterator[Event]:
    """Start, the events with a tick at each window's end, and End once the last has entered.

    A list is sorted by when each event was observed. Any other iterable must be about in that
    order already, and may be endless. A tick in it is not passed on: it only says that time has
    passed, which keeps the windows closing while a live feed is quiet.
    """
    stream: Iterable[Event] = (announced(event, airport, run_id) for event in events)
    if isinstance(events, list):
        stream = sorted(stream, key=time_of)
    icao, cycle_s = airport.icao, airport.planning.cycle_s
    cycle = timedelta(seconds=cycle_s)
    tick = busy_until = None
    for event in stream:
        now = time_of(event)
        if tick is None or busy_until is None:
            definition = airport if send_airport else None
            yield Start(
                airport=icao,
                run_id=run_id,
                observed_at=now,
                model=model,
                airport_definition=definition,
                shadow=shadow,
                experience=experience,
            )
            tick, busy_until = window_end(now, cycle_s), now
        while tick <= min(now, busy_until + _QUIET_AFTER):
            yield Tick(airport=icao, run_id=run_id, observed_at=tick)
            tick += cycle
        tick = max(tick, window_end(now, cycle_s))
        busy_until = max(busy_until, now, event.entry_time if isinstance(event, Entry) else now)
        if not isinstance(event, Tick):
            yield event
    if tick is not None and busy_until is not None:
        while tick <= busy_until:
            yield Tick(airport=icao, run_id=run_id, observed_at=tick)
            tick += cycle
        yield End(airport=icao, run_id=run_id, observed_at=tick)
