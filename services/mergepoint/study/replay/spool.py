"""A replay's events in a temporary file, so that they take no memory while the engine runs."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain
from tempfile import TemporaryFile, gettempdir

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import announced
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import EVENTS, Event, time_of


class EventSpool:
    """It gives the events in order, as often as it is asked."""

    def __init__(self, events: Iterable[Event], airport: Airport) -> None:
        """As `timeline` does, it sorts a list by time, and takes any other iterable as it comes."""

        def observed(event: Event) -> datetime:
            return event.observed_at or time_of(announced(event, airport, LIVE_RUN))

        ordered = iter(sorted(events, key=observed) if isinstance(events, list) else events)
        first = next(ordered)
        self.first_time = self.last_time = observed(first)
        try:
            self._file = TemporaryFile()  # noqa: SIM115
            for event in chain([first], ordered):
                self._file.write(event.model_dump_json().encode() + b"\n")
                self.last_time = observed(event)
            self._file.flush()
        except OSError as error:
            raise MergepointError(f"cannot write in {gettempdir()}: {error.strerror}") from None

    def __iter__(self) -> Iterator[Event]:
        self._file.seek(0)
        return map(EVENTS.validate_json, self._file)

    def close(self) -> None:
        self._file.close()
