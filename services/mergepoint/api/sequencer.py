"""The rolling engine in the caller's process."""

import secrets
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, ValidationError

from mergepoint.api.arguments import AirportLike, StrategyLike, airport_from, strategy_from
from mergepoint.core.engine.clock import LONGEST_STEP
from mergepoint.core.engine.snapshot import snapshot
from mergepoint.core.engine.state import RunState
from mergepoint.core.engine.step import step
from mergepoint.core.engine.timeline import announced
from mergepoint.core.engine.windows import window_end
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.commands import AirportAction, FlightAction
from mergepoint.core.messages.events import EVENTS, Event, Start, Tick, time_of
from mergepoint.core.messages.frames import frame_of
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import Sequence, Slot
from mergepoint.sequencer.store import StoredRun

if TYPE_CHECKING:
    from pandas import DataFrame

Input = Event | FlightAction | AirportAction | Mapping[str, object]

_NO_OFFSET = -1
_FRAME_COLUMNS = [name for name in Slot.model_fields if name != "seen"]


class Sequencer:
    """One airport's rolling sequence: the engine of `mergepoint sequencer`, with no bus.

    It runs on the times of its events, and never looks at the wall clock. With `shadow`, the
    aircraft are taken to hear no advice, and their landings are predicted from their reports.
    """

    def __init__(
        self,
        airport: AirportLike,
        model: ModelName = "ps",
        *,
        strategy: StrategyLike | None = None,
        shadow: bool = False,
    ) -> None:
        airport = airport_from(airport)
        airport.require(model)
        self._strategy = strategy_from(strategy)
        # Until the first event sets its clock, the state only holds the settings.
        self._state = RunState(run_id="python", airport=airport, model=model, shadow=shadow)
        self._sequence: Sequence | None = None

    @property
    def now(self) -> datetime | None:
        """The run's clock: the latest time of any event so far."""
        return self._state.clock

    @property
    def sequence(self) -> Sequence | None:
        """The last sequence that was given out."""
        return self._sequence

    def send(self, *events: Input) -> list[Output]:
        """Takes events and commands in turn, and returns all that they give rise to.

        Each is a model of `mergepoint.messages`, or a dict of its fields. A command may be given
        as its action alone. The airport, the run and the time may be left out. Time passes up to
        each event first. If any is malformed, this raises and takes none of them. One that the
        engine refuses comes back as a `DeadLetter`, or as an `Answer` that says why.
        """
        checked, now = [], self.now
        for given in events:
            checked.append(event := self._checked(given, now))
            now = max(filter(None, (now, event.observed_at)), default=None)
        before = self._state, self._sequence
        try:
            return [output for event in checked for output in self._take(event)]
        except BaseException:
            # After Ctrl-C the caller has not seen these outputs, so they must not have happened.
            self._state, self._sequence = before
            raise

    def advance(self, until: datetime | timedelta) -> list[Output]:
        """Lets time pass, to a time or by a duration. What waits is planned as its window ends."""
        if isinstance(until, timedelta):
            if self.now is None:
                raise MergepointError("the clock is not set yet: give a time, or send an event")
            until = self.now + until
        return self.send({"type": "tick", "observed_at": until})

    def finish(self) -> list[Output]:
        """Lets every known flight reach its entry fix, and then ends the run, as a replay does."""
        if self.now is None:
            return []
        entry_times = (flight.entry.entry_time for flight in self._state.flights.values())
        last = window_end(max([self.now, *entry_times]), self._state.airport.planning.cycle_s)
        return self.send({"type": "end", "observed_at": last})

    def to_frame(self) -> "DataFrame":
        """A row for each slot of `sequence`, in landing order. It needs pandas."""
        return frame_of(map(dict, self._sequence.slots if self._sequence else ()), _FRAME_COLUMNS)

    def save(self) -> str:
        """The whole run as JSON, with its airport but without its strategy."""
        outbox = (self._sequence,) if self._sequence else ()
        return StoredRun(offset=_NO_OFFSET, state=self._state, outbox=outbox).model_dump_json()

    @classmethod
    def restore(cls, saved: str | bytes, *, strategy: StrategyLike | None = None) -> Self:
        """Carries on from what `save` gave, or from a record of the sequencer's state topic."""
        try:
            run = StoredRun.model_validate_json(saved)
        except ValidationError as error:
            raise MergepointError(f"cannot restore the run: {describe(error)}") from None
        restored = cls(run.state.airport, run.state.model, strategy=strategy)
        restored._state = run.state
        if sequences := [output for output in run.outbox if isinstance(output, Sequence)]:
            restored._sequence = sequences[-1]
        elif run.state.clock:
            restored._sequence = snapshot(run.state.draft())
        return restored

    def _checked(self, given: Input, now: datetime | None) -> Event:
        """The event in this run, with all that may be left out filled in."""
        airport = self._state.airport
        if isinstance(given, Event):
            event = given
        elif isinstance(given, BaseModel | Mapping):
            event = self._parsed(dict(given), now)
        else:
            raise MergepointError(
                f"send takes events, commands and dicts, not {excerpt(given)}; "
                "for a list of them, write send(*events)"
            )
        if event.airport not in (None, airport.icao):
            raise MergepointError(f"the {event.type} is for {event.airport}, not {airport.icao}")
        filled = announced(event, airport, self._state.run_id)
        if now and event.type == "entry" and not event.observed_at and time_of(filled) < now:
            # Dated back, a new estimate would pass for older than the one that it replaces.
            return filled.model_copy(update={"observed_at": now})
        return filled

    def _parsed(self, fields: dict[str, object], now: datetime | None) -> Event:
        if "kind" in fields and "type" not in fields:
            fields = {"action": fields}
        kind = fields.get("type", "command" if "action" in fields else "entry")
        defaults: dict[str, object] = {"type": kind, "airport": self._state.airport.icao}
        if kind == "command":
            defaults["command_id"] = secrets.token_hex(4)
        elif kind != "entry" and now:
            defaults["observed_at"] = now
        try:
            return EVENTS.validate_python(defaults | fields)
        except ValidationError as error:
            raise MergepointError(describe(error)) from None

    def _take(self, event: Event) -> Iterator[Output]:
        if event.observed_at and self.now is None:
            yield from self._open(event)
        elif event.observed_at:
            yield from self._pass_time(event)
        yield from self._step(event)

    def _open(self, first: Event) -> Iterator[Output]:
        """A start event of the caller's own, as at the head of a log, opens the run itself."""
        if not isinstance(first, Start):
            state = self._state
            run = {"airport": state.airport.icao, "run_id": state.run_id, "shadow": state.shadow}
            yield from self._step(Start.model_validate(run | {"observed_at": time_of(first)}))

    def _pass_time(self, event: Event) -> Iterator[Output]:
        """Ticks at the end of each planning window before the event."""
        airport, until = self._state.airport, time_of(event)
        cycle = timedelta(seconds=airport.planning.cycle_s)
        tick = window_end(self._state.now, airport.planning.cycle_s)
        while (tick < until or (tick == until and event.type != "tick")) and not self._state.ended:
            if not self._state.flights and until - tick > 2 * LONGEST_STEP:
                # Nothing happens in an empty sky. The engine believes a jump at its second tick.
                tick = window_end(until, airport.planning.cycle_s) - 3 * cycle
            run = {"airport": airport.icao, "run_id": self._state.run_id}
            yield from self._step(Tick.model_validate(run | {"observed_at": tick}))
            tick += cycle

    def _step(self, event: Event) -> list[Output]:
        state = self._state
        if isinstance(event, Start) and state.shadow:
            event = event.model_copy(update={"shadow": True})
        opened = state if state.clock else None
        after, outputs = step(opened, event, state.airport, state.model, self._strategy)
        self._state = after or state
        for output in outputs:
            if isinstance(output, Sequence):
                self._sequence = output
        return outputs
