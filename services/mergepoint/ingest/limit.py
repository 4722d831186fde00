"""Stops the reading of more flights than a command takes."""

from collections.abc import Iterable, Iterator

from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Cancel, Entry, Event


class FlightLimit:
    def __init__(self, most: int | None) -> None:
        self.most = most
        self._flights: set[str] = set()

    def watch(self, events: Iterable[Event], source: str) -> Iterator[Event]:
        """Passes the events on. A new estimate is no new flight, and a cancelled one makes room."""
        for event in events:
            if self.most is not None:
                if isinstance(event, Entry):
                    self._flights.add(event.key)
                elif isinstance(event, Cancel):
                    self._flights.discard(event.flight_id)
                if len(self._flights) > self.most:
                    raise MergepointError(
                        f"{source}: over {self.most} flights are too many for one plan; "
                        "`mergepoint replay` takes any number"
                    )
            yield event
