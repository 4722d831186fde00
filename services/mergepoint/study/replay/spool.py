"""A replay's events in a temporary file, so that they take no memory while the engine runs."""

from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile, gettempdir

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import announced
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import EVENTS, Event, time_of


class EventSpool:
    """It gives the events in the order that they were observed, as often as it is asked."""

    def __init__(self, events: Iterable[Event], airport: Airport) -> None:
        # An entry in a list may name no time at which it was observed, and then has a default.
        def filled(event: Event) -> Event:
            return event if event.observed_at else announced(event, airport, LIVE_RUN)

        ordered = sorted(events, key=lambda event: time_of(filled(event)))
        self.first_time, self.last_time = time_of(filled(ordered[0])), time_of(filled(ordered[-1]))
        try:
            self._file = TemporaryFile()  # noqa: SIM115
            self._file.writelines(event.model_dump_json().encode() + b"\n" for event in ordered)
            self._file.flush()
        except OSError as error:
            raise MergepointError(f"cannot write in {gettempdir()}: {error.strerror}") from None

    def __iter__(self) -> Iterator[Event]:
        self._file.seek(0)
        return map(EVENTS.validate_json, self._file)

    def close(self) -> None:
        self._file.close()
