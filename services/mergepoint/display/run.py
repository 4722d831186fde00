"""What the display remembers of one run. Each topic is in order, but any may be ahead."""

import math
from datetime import datetime
from typing import TypeVar

from mergepoint.core import geo
from mergepoint.core.engine.clock import LONGEST_STEP
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Progress, Start, Tick
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.sequence import Doubtful, Sequence, Slot
from mergepoint.display.api import (
    ClockReading,
    Layout,
    Picture,
    RefusedFlight,
    RunSummary,
    Staleness,
)
from mergepoint.display.clock import RunClock
from mergepoint.display.refusals import RefusedFlights
from mergepoint.display.trails import Trail

News = Start | Tick | Progress | Advisory | Sequence

MOST_FLIGHTS = 1000
_POSITION_LIFE_S = 60
_PLAN_LIFE_S = 150
"""A sequence is due once a minute, so one that is this old has had none after it twice."""
_SOLVE_S = 5
"""The real time that is allowed for a solve, on top of that."""
_Kept = TypeVar("_Kept")


class Run:
    def __init__(self, layout: Layout | None) -> None:
        self.layout = layout
        self.sequence: Sequence | None = None
        self._clock = RunClock()
        self._last_tick: datetime | None = None
        self._late_s = 0.0
        self._outcome: Outcome | None = None
        self._advisories: dict[str, Advisory] = {}
        self._positions: dict[str, Progress] = {}
        self._trails: dict[str, Trail] = {}
        self._refused = RefusedFlights()

    @property
    def active_s(self) -> float:
        """When its clock last moved, by the wall clock."""
        return self._clock.moved_s

    def take(self, news: News, wall_s: float, late_s: float) -> None:
        """`wall_s` is when the message was sent, and `late_s` how long a backlog held it up."""
        match news:
            case Start(airport_definition=airport) if airport:
                self.layout = Layout.of(airport)
            case Tick(observed_at=time):
                # A tick far from the last may have a wrong date, so it waits for the next to agree.
                before, self._last_tick = self._last_tick, time
                if before and abs(time - before) <= LONGEST_STEP:
                    self._clock.advance(time, wall_s)
            case Progress():
                self._locate(news)
            case Advisory():
                _keep(self._advisories, news.flight_id, news)
            case Sequence():
                self._late_s = late_s
                self._follow(news, wall_s)

    def refuse(self, flight: RefusedFlight, wall_s: float) -> None:
        """A flight that has a slot is not listed: only an update of it was refused."""
        self._refused.add(flight, wall_s)
        if self.sequence:
            self._refused.forget({slot.callsign for slot in self.sequence.slots})

    def _locate(self, report: Progress) -> None:
        known = self._positions.get(report.flight_id)
        # A report that is a little older than the last came late. One far older corrects a date.
        if not (known and 0 < _age_s(report, known.observed_at) <= _POSITION_LIFE_S):
            _keep(self._positions, report.flight_id, report)
            self._extend_trail(report.flight_id, report.observed_at, report)

    def _extend_trail(self, flight_id: str, time: datetime, place: geo.Located) -> None:
        trail = self._trails.get(flight_id) or Trail()
        trail.extend(time, place)
        _keep(self._trails, flight_id, trail)

    def _follow(self, sequence: Sequence, wall_s: float) -> None:
        # The run has begun anew on an emptied broker, or the engine has corrected a wrong date.
        if self.sequence and self.sequence.issued_at - sequence.issued_at > LONGEST_STEP:
            self._clock = RunClock()
        self.sequence, self._outcome = sequence, sequence.outcome or self._outcome
        self._clock.advance(sequence.issued_at, wall_s)
        self._refused.forget({slot.callsign for slot in sequence.slots})
        for flight in _flights_in(sequence):
            if flight.seen:
                self._extend_trail(flight.flight_id, flight.seen.time, flight.seen)
        self._forget_gone(sequence)

    def _forget_gone(self, sequence: Sequence) -> None:
        """What is newer than the sequence stays, since its topic may have been read ahead."""
        listed = {flight.flight_id for flight in _flights_in(sequence)}
        self._advisories = {
            flight_id: advisory
            for flight_id, advisory in self._advisories.items()
            if flight_id in listed or advisory.issued_at >= sequence.issued_at
        }
        self._positions = {
            flight_id: position
            for flight_id, position in self._positions.items()
            if flight_id in listed or _age_s(position, sequence.issued_at) <= _POSITION_LIFE_S
        }
        self._trails = {
            flight_id: trail
            for flight_id, trail in self._trails.items()
            if flight_id in listed or flight_id in self._positions
        }

    def summary(self, wall_s: float) -> RunSummary:
        assert self.sequence
        silent = self._clock.is_silent(wall_s)
        return RunSummary(
            airport=self.sequence.airport,
            run_id=self.sequence.run_id,
            model=self.sequence.model,
            flights=sum(slot.stability != "landed" for slot in self.sequence.slots),
            state="ended" if self.sequence.ended else "silent" if silent else "active",
        )

    def picture(self, wall_s: float, outage: Staleness | None) -> Picture:
        assert self.sequence
        sequence = self.sequence
        clock = ClockReading(time=sequence.issued_at, speed=0)
        if not sequence.ended:
            clock = self._clock.read(wall_s)
        advisories = (self._advisories.get(slot.flight_id) for slot in sequence.slots)
        warning = outage or self._staleness(clock, wall_s)
        return Picture(
            clock=clock,
            warnings=(warning,) if warning else (),
            layout=self.layout,
            sequence=sequence,
            outcome=self._outcome,
            advisories=tuple(filter(None, advisories)),
            positions=tuple(self._fresh_positions(clock)),
            trails={key: trail.line for key, trail in self._trails.items() if sequence.shadow},
            refused=self._refused.recent(wall_s),
        )

    def _fresh_positions(self, clock: ClockReading) -> list[Progress]:
        life_s = _POSITION_LIFE_S + clock.speed
        return [p for p in self._positions.values() if abs(_age_s(p, clock.time)) <= life_s]

    def _staleness(self, clock: ClockReading, wall_s: float) -> Staleness | None:
        """The first fault along the way from the feed, since it explains those after it."""
        assert self.sequence
        if self.sequence.ended:
            return None
        if self._clock.is_silent(wall_s):
            silence = _duration(wall_s - self.active_s)
            text = f"No data from the feed for {silence}. The picture stands still."
            return Staleness(code="feed", text=text)
        if self._late_s:
            text = f"The advice is {_duration(self._late_s)} behind. A backlog is being worked off."
            return Staleness(code="plan", text=text)
        plan_age_s = (clock.time - self.sequence.issued_at).total_seconds()
        if plan_age_s > _PLAN_LIFE_S + _SOLVE_S * clock.speed:
            text = f"The plan is {_duration(plan_age_s)} old. The sequencer is down or behind."
            return Staleness(code="plan", text=text)
        airborne = {s.flight_id for s in self.sequence.slots if s.stability != "landed"}
        if airborne & self._positions.keys() and not self._fresh_positions(clock):
            shown = "as last seen" if self.sequence.shadow else "estimates"
            text = f"Position reports have stopped. All positions are {shown}."
            return Staleness(code="positions", text=text)
        return None


def _flights_in(sequence: Sequence) -> tuple[Slot | Doubtful, ...]:
    return (*sequence.slots, *sequence.doubtful)


def _keep(kept: dict[str, _Kept], flight_id: str, value: _Kept) -> None:
    """Sequences clear out old flights. The cap is for when none comes."""
    kept.pop(flight_id, None)
    kept[flight_id] = value
    if len(kept) > MOST_FLIGHTS:
        del kept[next(iter(kept))]


def _age_s(position: Progress, time: datetime) -> float:
    return (time - position.observed_at).total_seconds()


def _duration(seconds: float) -> str:
    """To the nearest second, minute or hour. A half goes up, as it does on the page."""
    unit, unit_s = ("s", 1) if seconds < 120 else ("min", 60) if seconds < 7200 else ("h", 3600)
    return f"{math.floor(seconds / unit_s + 0.5)} {unit}"
