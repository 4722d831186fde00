"""Stops the reading of more flights than a command takes."""

from collections.abc import Iterable, Iterator

from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Cancel, Entry, Event


class FlightLimit:
    def __init__(self, most: int | None) -> None:
        self.most = most
        self._flights: set[str] = set()

    def watch(self, events: Iterable[Event], source: str) -> Iterator[Event]:
        """Counts the events, and passes them on."""
        for event in events:
            self.count(event, source)
            yield event

    def count(self, event: Event, source: str) -> None:
        """A new estimate is no new flight, and a cancelled one makes room."""
        if self.most is None:
            return
        if isinstance(event, Entry):
            self._flights.add(event.key)
        elif isinstance(event, Cancel):
            self._flights.discard(event.flight_id)
        if len(self._flights) > self.most:
            raise MergepointError(
                f"{source}: over {self.most} flights are too many for one plan; "
                "`mergepoint replay` takes any number"
            )
