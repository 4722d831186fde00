"""The display's side of the bus: it follows the topics, and sends commands and events."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Sequence

from mergepoint.bus.clients import Publisher, Stamped, Subscriber
from mergepoint.bus.settings import BusSettings
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.commands import Command
from mergepoint.core.messages.control import Answer
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import DeadLetter
from mergepoint.display.api import Staleness
from mergepoint.display.board import Board
from mergepoint.display.run import News

log = logging.getLogger(__name__)

_ANSWER_S = 15
_SEND_S = 5
_CHECK_EVERY_S = 3
_CATCHING_UP = Staleness(code="bus", text="Reading the latest messages from the bus.")
_NO_BROKER = Staleness(code="bus", text="The display has lost the broker. Reconnecting…")
_CommandKey = tuple[str, str, str]


class Link:
    def __init__(self, bus: BusSettings, board: Board) -> None:
        self.board = board
        self.outage: Staleness | None = _CATCHING_UP
        self._bus = bus
        self._stopped = False
        self._waiting: dict[_CommandKey, list[asyncio.Future[Answer]]] = defaultdict(list)
        self._sending_events = asyncio.Lock()

    def subscribe(self) -> Subscriber:
        """Begins far enough back in each partition for the present picture, and no further."""
        bus = self._bus
        backlog = {
            bus.sequences: 200,
            bus.advisories: 5000,
            bus.events: 20_000,
            bus.dead_letters: 200,
            bus.answers: 0,
        }
        return Subscriber(bus, list(backlog), backlog=backlog)

    async def follow(self, subscriber: Subscriber | None) -> None:
        """Keeps the board current until `stop`, through any outage."""
        while not self._stopped:
            try:
                if subscriber is None:
                    subscriber = await asyncio.to_thread(self.subscribe)
                with subscriber:
                    await self._read(subscriber)
            except MergepointError as error:
                if self.outage is not _NO_BROKER:
                    log.warning("%s. Trying again until it is back", error)
                self.outage, subscriber = _NO_BROKER, None
                await asyncio.sleep(1)

    def stop(self) -> None:
        self._stopped = True

    async def _read(self, reader: Subscriber) -> None:
        self.outage, checked_s = _CATCHING_UP, time.monotonic()
        while not self._stopped:
            for stamped in await asyncio.to_thread(reader.stamped):
                self._take(stamped)
            if self.outage and not await asyncio.to_thread(lambda: reader.behind):
                self.outage = None
            if time.monotonic() > checked_s + _CHECK_EVERY_S:
                await asyncio.to_thread(reader.check)
                checked_s = time.monotonic()

    def _take(self, stamped: Stamped) -> None:
        message = stamped.message
        if isinstance(message, Answer):
            for answer in self._waiting.get(_key(message), ()):
                if not answer.done():
                    answer.set_result(message)
        elif isinstance(message, News | DeadLetter):
            # A prompt message counts as sent just now, since the sender's clock may differ.
            age_s = max(stamped.age_s, 0) if self.outage or stamped.stale else 0
            self.board.take(message, time.time() - age_s, late_s=0 if self.outage else age_s)

    async def ask(self, command: Command) -> Answer:
        """Raises TimeoutError if the command was sent, but not answered."""
        self._require_bus()
        key, answer = _key(command), asyncio.get_running_loop().create_future()
        self._waiting[key].append(answer)
        try:
            await asyncio.to_thread(self._publish, [command])
            return await asyncio.wait_for(answer, _ANSWER_S)
        finally:
            self._waiting[key].remove(answer)
            if not self._waiting[key]:
                del self._waiting[key]

    async def send(self, events: Sequence[Event]) -> None:
        """Returns once the broker has them all. Those of two calls are never interleaved."""
        async with self._sending_events:
            self._require_bus()
            await asyncio.to_thread(self._publish, events)

    def _require_bus(self) -> None:
        if self.outage:
            raise MergepointError(f"nothing was sent. {self.outage.text}")

    def _publish(self, events: Sequence[Event]) -> None:
        # Each call connects anew, so that what fails is not left in a buffer to be applied later.
        with Publisher(self._bus, _SEND_S) as publisher:
            for event in events:
                publisher.send(event)


def _key(message: Command | Answer) -> _CommandKey:
    return message.airport, message.run_id, message.command_id
