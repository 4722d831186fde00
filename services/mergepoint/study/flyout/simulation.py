"""The traffic as a whole: it hears the sequencer's outputs, and gives rise to its events."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import announced
from mergepoint.core.engine.windows import window_end
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.commands import CloseRunway, Command
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import (
    End,
    Entry,
    Event,
    GoAround,
    Landed,
    Progress,
    Start,
    Tick,
    Weather,
    time_of,
)
from mergepoint.core.messages.results import Output
from mergepoint.core.messages.sequence import Sequence
from mergepoint.study.flyout.airplane import Airplanes
from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.autopilot import Fleet
from mergepoint.study.flyout.cues import Habits
from mergepoint.study.flyout.flight import SimulatedFlight
from mergepoint.study.flyout.monitor import Monitor
from mergepoint.study.flyout.score import Record

_STEP_S, _STEPS_PER_SCAN = 1.0, 2
_ESTIMATE_EVERY_S = 60
_GO_AROUND_NM = 1.5


class Upsets(NamedTuple):
    """What goes wrong in a run."""

    closure: tuple[float, float] | None = None
    """The runways in use close with no warning: so many seconds into the run, and for how long."""
    go_arounds: frozenset[int] = frozenset()
    """The flights that go around once, by their place in the traffic, from 0."""
    runways_closed: int | None = None
    """The closure is of only the first so many runways in use."""


@dataclass
class _Flying:
    flight: SimulatedFlight
    record: Record
    draw: random.Random
    error_s: float
    """The error of its last entry estimate, which was made at `estimated_s`."""
    estimated_s: float
    goes_around: bool
    reported_s: float = -math.inf


class Simulation:
    def __init__(
        self,
        entries: Iterable[Entry],
        airport: Airport,
        model: ModelName,
        run_id: str,
        air: Atmosphere,
        noise: Noise,
        *,
        seed: int,
        report_s: float,
        fleet: Fleet | None = None,
        upsets: Upsets | None = None,
    ) -> None:
        """`entries` are the truth, in the order that they are heard of, and may be endless.

        Each aircraft reports its position every `report_s`; never, if that is infinite.
        """
        self.airport, self.model, self.run_id = airport, model, run_id
        self.monitor, self.landed = Monitor(airport), list[Record]()
        self._entries = (announced(entry, airport, run_id) for entry in entries)
        self._air, self._noise, self._seed, self._report_s = air, noise, seed, report_s
        self._flying: dict[str, _Flying] = {}
        self._fleet, self._upsets, self._appeared = fleet or Airplanes(air), upsets or Upsets(), 0

    def cycles(self) -> Iterator[list[Event]]:
        """The events of each planning window. What is heard in between takes effect in the next."""
        coming = next(self._entries, None)
        if coming is None:
            return
        cycle_s, now = self.airport.planning.cycle_s, time_of(coming)
        run = {"airport": self.airport.icao, "run_id": self.run_id}
        winds = {"winds": self._air.forecast(), "temperature_deviation_k": self._air.warmer_k}
        settings = {"model": self.model, "airport_definition": self.airport}
        events: list[Event] = [
            Start.model_validate(run | settings | {"observed_at": now}),
            Weather.model_validate(run | winds | {"observed_at": now}),
        ]
        closes_after_s, closed_s = self._upsets.closure or (0, 0)
        closes = now + timedelta(seconds=closes_after_s)
        while coming or self._flying:
            end = window_end(now, cycle_s)
            while coming and time_of(coming) < end:
                events.append(self._appear(coming, now.timestamp()))
                coming = next(self._entries, None)
            events += self._fly(now.timestamp(), end.timestamp())
            events += [event for f in self._flying.values() for event in self._reports(f, end)]
            events.append(Tick.model_validate(run | {"observed_at": end}))
            if closed_s and now < closes <= end:
                events += self._closing(end, closed_s)
            yield events
            events, now = [], end
        yield [End.model_validate(run | {"observed_at": now})]

    def hear(self, outputs: Iterable[Output]) -> None:
        for output in (output for output in outputs if output.run_id == self.run_id):
            if isinstance(output, Advisory) and (flying := self._flying.get(output.flight_id)):
                if flying.record.take(output):
                    flying.flight.hear(output)
            elif isinstance(output, Alert) and output.code == "separation":
                self.monitor.alerted.add(frozenset(output.flight_ids))
            elif isinstance(output, Sequence):
                for slot in output.slots:
                    if flying := self._flying.get(slot.flight_id):
                        flying.record.see(slot)
                for waiting in output.waiting:
                    flying = self._flying.get(waiting.flight_id)
                    if flying and waiting.reason == "removed" and flying.flight.complies:
                        flying.flight.pilot.circle()

    def forget_past(self) -> None:
        """For a run without end, which nobody will score."""
        self.landed.clear()
        self.monitor.forget_past()

    def _closing(self, now: datetime, duration_s: float) -> Iterator[Command]:
        for runway in self.airport.runways_in_use[: self._upsets.runways_closed]:
            action = CloseRunway(runway=runway.name, duration_s=duration_s)
            run = {"airport": self.airport.icao, "run_id": self.run_id, "observed_at": now}
            yield Command.model_validate(
                run | {"command_id": f"close-{runway.name}", "action": action}
            )

    def _appear(self, entry: Entry, now_s: float) -> Entry:
        draw, noise = random.Random(f"{self._seed} {entry.key}"), self._noise
        error_s, speed_error_kt = draw.gauss(0, noise.entry_s), draw.gauss(0, noise.speed_kt)
        complies = draw.random() >= noise.ignoring
        answer_s = noise.answer_s
        habits = Habits(speed_error_kt, lambda: draw.uniform(*answer_s) if answer_s else None)
        flight = SimulatedFlight(
            self.airport,
            self.model,
            entry,
            self._fleet,
            self._air,
            now_s,
            habits,
            complies=complies,
        )
        goes_around = self._appeared in self._upsets.go_arounds
        self._appeared += 1
        heard_s = time_of(entry).timestamp()
        self._flying[entry.key] = _Flying(
            flight, Record(complies), draw, error_s, heard_s, goes_around
        )
        return entry.model_copy(update={"entry_time": entry.entry_time + _duration(error_s)})

    def _fly(self, start_s: float, end_s: float) -> Iterator[Landed]:
        steps = math.ceil((end_s - start_s) / _STEP_S)
        step_s = (end_s - start_s) / steps
        for n in range(steps if self._flying else 0):
            self._fleet.advance(start_s + n * step_s, step_s)
            everyone = [each.flight for each in self._flying.values()]
            time_s = start_s + (n + 1) * step_s
            passings = [
                (p, flight) for flight in everyone for p in flight.after_step(time_s, step_s)
            ]
            for passing, flight in sorted(passings, key=lambda each: each[0].time_s):
                self.monitor.passed(flight, passing)
                if flight.pilot.has_landed and passing.name == flight.pilot.last_name:
                    yield from self._land(flight, passing.time_s)
            if n % _STEPS_PER_SCAN == 0:
                self.monitor.scan([each.flight for each in self._flying.values()])

    def _land(self, flight: SimulatedFlight, time_s: float) -> Iterator[Landed]:
        self._fleet.remove(flight.aircraft)
        record = self._flying.pop(flight.entry.key).record
        record.landed_at = datetime.fromtimestamp(round(time_s, 3), UTC)
        record.given = flight.pilot.given
        record.fuel_kg = flight.fuel_kg(time_s)
        self.landed.append(record)
        if math.isfinite(self._report_s):
            yield Landed.model_validate(self._about(flight, record.landed_at))

    def _reports(self, flying: _Flying, now: datetime) -> Iterator[Event]:
        flight, entry, now_s = flying.flight, flying.flight.entry, now.timestamp()
        to_go_s = entry.entry_time.timestamp() - now_s
        due = now_s >= flying.estimated_s + _ESTIMATE_EVERY_S and to_go_s > 0
        if self._noise.entry_s and due and not flight.pilot.begun:
            # A random walk that ends at the truth, so that no estimate could have been foreseen.
            share = to_go_s / (entry.entry_time.timestamp() - flying.estimated_s)
            lead_s = (entry.entry_time - time_of(entry)).total_seconds()
            spread_s = self._noise.entry_s * math.sqrt(to_go_s * (1 - share) / lead_s)
            flying.error_s = flying.draw.gauss(flying.error_s * share, spread_s)
            flying.estimated_s = now_s
            entry_time = entry.entry_time + _duration(flying.error_s)
            yield entry.model_copy(update={"entry_time": entry_time, "observed_at": now})
        if flying.goes_around and len(flight.pilot.names_ahead) == 1:
            threshold = flight.plan.route.points[-1]
            if geo.distance_nm(flight.aircraft.state, threshold) < _GO_AROUND_NM:
                flying.goes_around = False
                flight.go_around(now_s)
                yield GoAround.model_validate(self._about(flight, now))
        if now_s - flying.reported_s >= self._report_s and math.isfinite(self._report_s):
            flying.reported_s = now_s
            state = flight.aircraft.state
            position = {
                "latitude": round(state.latitude, 5),
                "longitude": round(state.longitude, 5),
                "altitude_ft": 25 * round(state.altitude_ft / 25),
                "groundspeed_kt": round(state.ground_kt),
                "track_deg": round(state.track_deg, 1),
            }
            yield Progress.model_validate(self._about(flight, now) | position)

    def _about(self, flight: SimulatedFlight, time: datetime) -> dict[str, object]:
        run = {"airport": self.airport.icao, "run_id": self.run_id}
        return {**run, "flight_id": flight.entry.key, "observed_at": time}


def _duration(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds, 1))
