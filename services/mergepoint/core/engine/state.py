"""A run's state. It is stored, so a change to it needs a new format version and a migration."""

from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.migration import from_format_1
from mergepoint.core.engine.windows import window_end
from mergepoint.core.fields import ModelName, RunId, Time
from mergepoint.core.memo import by_identity
from mergepoint.core.messages.advisory import Advisory, Whereabouts
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.clearance import ClearanceKind
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Entry, Progress, TimedEvent, Weather
from mergepoint.core.messages.sequence import (
    Block,
    ConfigurationChange,
    Flag,
    FlowSource,
    Landing,
    Spacing,
    Stability,
    Totals,
)
from mergepoint.core.prediction.experience import Experience
from mergepoint.core.prediction.history import Record
from mergepoint.core.prediction.holding import Orbit


class Estimate(Part):
    """What is now expected of a flight, if it goes on with its advisory."""

    late_s: float = 0
    """How far behind its advisory's trajectory it was when last known."""
    start_time: Time
    fix_time: Time
    merge_time: Time
    landing_time: Time
    fuel_kg: float
    undelayed_time: Time
    """Of its landing. It gives the flight's seniority, and its delay."""
    reviewed_time: Time
    """`landing_time` when the planner last looked at the flight."""


class Baseline(Part):
    """The flight under first come, first served, with vectors and holds."""

    runway: str
    landing_time: Time
    fuel_kg: float
    delay_s: float = 0
    """The part of its delay that a vector would absorb."""
    held_up: bool = False
    """True once a closure has delayed it, or a flight ahead of it."""
    saved_kg: float = 0
    """What its advice saved against this, the last time that it was not held up."""


class Prediction(Part):
    """When a flight that hears no advice will land."""

    runway: str
    established: bool
    alone_time: Time
    """If there were no queue ahead of it."""
    time: Time
    spread_s: float
    interval_s: float
    """How far the 90% interval reaches on either side."""


class Watched(Part):
    """What is known of a flight in shadow mode."""

    records: tuple[Record, ...] = ()
    prediction: Prediction | None = None
    orbit: Orbit | None = None
    held_s: float = 0
    """In the holds that it has left."""
    left_hold_s: float = 0
    """When it left the last of those."""


class Tracked(Part):
    entry: Entry
    revision: int = 0
    other_ids: tuple[str, ...] = ()
    """The default ids of later estimates that came with no `flight_id`. Events may use them."""
    advisory: Advisory | None = None
    """Without its `track`, which can be flown again from the rest."""
    estimate: Estimate | None = None
    """Null while the flight has no slot."""
    baseline: Baseline | None = None
    unplanned: bool = True
    """True while it needs a new instruction."""
    resume: Whereabouts | None = None
    """Where it is to be planned from, if that is not on its advisory's path."""
    cleared_direct: bool = False
    """True from a `direct` command until that is planned."""
    removed_at: Time | None = None
    """When a controller took it out of the sequence, if it is still out."""
    stability: Stability = "free"
    frozen_time: Time | None = None
    flags: tuple[Flag, ...] = ()
    runway: str | None = None
    """As assigned by a controller."""
    report: Progress | None = None
    off_path_reports: int = 0
    """In a row."""
    last_times: dict[str, Time] = Field(default_factory=dict)
    """By type of event, so that one which is no newer changes nothing."""
    located: bool = False
    """True once a report has shown where on its way it is."""
    off_plan_at: Time | None = None
    """When it was last seen not to follow its advice."""
    given: int = 0
    """How many of its advisory's clearances a controller has marked as given."""
    unable: tuple[ClearanceKind, ...] = ()
    """The kinds of clearance that its pilot has turned down."""
    kept_cas_kt: int | None = None
    """The speed that it keeps to its merge fix, since it could not fly another."""
    not_before: Time | None = None
    """Its soonest landing, since it could not turn, descend or leave a hold when it was to."""

    watched: Watched | None = None

    @property
    def prediction(self) -> Prediction | None:
        return self.watched.prediction if self.watched else None

    @property
    def needs_a_plan(self) -> bool:
        return self.unplanned and not (self.removed or self.entry.doubt)

    @property
    def fcfs_fuel_kg(self) -> float:
        """Only for a flight that has a slot."""
        assert self.estimate is not None
        if self.baseline and self.baseline.held_up:
            return round(self.estimate.fuel_kg + self.baseline.saved_kg, 1)
        return (self.baseline or self.estimate).fuel_kg

    @property
    def removed(self) -> bool:
        return self.removed_at is not None

    def changed(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def flagged(self, flag: Flag, on: bool = True) -> Self:
        return self.changed(
            flags=tuple(sorted({*self.flags, flag} if on else {*self.flags} - {flag}))
        )

    def loosened(self) -> Self:
        """With no time or place left to keep."""
        flight = self.flagged("pinned", on=False).flagged("moved", on=False)
        return flight.changed(stability="free", frozen_time=None)

    def is_under_way(self, by: datetime) -> bool:
        """True if it has a slot, and will have begun its instruction by then."""
        if not (self.advisory and self.estimate):
            return False
        return self.advisory.origin is not None or self.estimate.start_time < by

    @property
    def landing_time(self) -> datetime | None:
        return self.estimate.landing_time if self.estimate else None

    def noting(self, kind: str, time: datetime) -> Self:
        return self.changed(last_times={**self.last_times, kind: time})


class Gone(Part):
    """A flight that has left the state, so that a repeated entry does not bring it back."""

    time: Time
    landed: bool
    revision: int = 0


class WindError(Part):
    """A Kalman filter's estimate of how far the forecast is out: east, then north, per layer.

    After those it has how much each grows in an hour, and how much faster than it is told each
    flight of `flight_ids` flies.
    """

    time: Time
    flight_ids: tuple[str, ...] = ()
    mean_kt: tuple[float, ...]
    covariance: tuple[float, ...]
    applied_kt: tuple[float, ...]
    """The wind that is planned with. It follows the mean in steps."""


class Slowing(Part):
    """How much time recent flights have lost against the model, where they slowed down."""

    lost_s: float = 0.0
    slowed: float = 0.0
    """By how much they slowed in all, as the logarithm of the ratio of speeds."""
    applied_s: float = 0.0
    """The `slowing_lag_s` that is planned with. It follows the ratio of the two in steps."""


@by_identity
def _in_use_at_first(airport: Airport) -> tuple[str, ...]:
    return tuple(runway.name for runway in airport.runways_in_use)


class RunState(Part):
    """A step changes a `draft` of it, and never the state that it was given."""

    model_config = ConfigDict(frozen=False)

    format_version: Literal[2] = 2
    straight_line_times: bool = False
    """True for a state of format 1, until its estimates have been flown again with turns."""
    run_id: RunId
    airport: Airport
    model: ModelName
    started: bool = False
    """True if a start event opened the run, which fixes its airport and model."""
    shadow: bool = False
    model_commanded: bool = False
    clock: Time | None = None
    """The latest event time so far."""
    held: Annotated[TimedEvent, Field(discriminator="type")] | None = None
    """An event too far from the clock to be believed until the next one agrees."""
    window_end: Time | None = None
    """When the open window closes. Null while there is nothing new to plan."""
    review_from: Time | None = None
    """The earliest landing time at which room may have come free since the last plan."""
    published_at: Time | None = None
    flights: dict[str, Tracked] = Field(default_factory=dict)
    gone: dict[str, Gone] = Field(default_factory=dict)
    totals: Totals = Totals()
    """Of the flights that have landed and left `flights`."""
    weather: Weather | None = None
    surface: Weather | None = None
    """From the last METAR."""
    wind_error: WindError | None = None
    slowing: Slowing = Slowing()
    experience: Experience = Experience()
    landings: tuple[Landing, ...] = ()
    """Those that were seen, and are not in a sequence message yet."""
    runways: tuple[str, ...] = ()
    """In use. Empty stands for those of the airport file."""
    flow_source: FlowSource = "airport"
    flow_seen_at: Time | None = None
    """When traffic last showed that these runways are in use."""
    configuration_change: ConfigurationChange | None = None
    blocks: tuple[Block, ...] = ()
    spacings: tuple[Spacing, ...] = ()
    capacity_per_hour: float = 0
    alerts: tuple[Alert, ...] = ()
    command_ids: tuple[str, ...] = ()
    """Of the last commands applied."""
    ended: bool = False

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, stored: object) -> object:
        is_format_1 = isinstance(stored, dict) and stored.get("format_version") == 1
        return from_format_1(stored) if is_format_1 else stored

    def draft(self) -> Self:
        return self.model_copy(update={"flights": dict(self.flights), "gone": dict(self.gone)})

    @property
    def now(self) -> datetime:
        assert self.clock is not None
        return self.clock

    @property
    def soon(self) -> datetime:
        """The first moment that a new instruction can apply to."""
        return self.now + timedelta(seconds=self.airport.planning.notice_s)

    @property
    def horizon(self) -> datetime:
        return self.now + timedelta(seconds=self.airport.planning.horizon_s)

    @property
    def runways_in_use(self) -> tuple[str, ...]:
        return self.runways or _in_use_at_first(self.airport)

    def slotted(self) -> list[tuple[Tracked, Advisory, Estimate]]:
        """The flights that have a slot, in landing order."""
        slots = [
            (f, a, e) for f in self.flights.values() if (a := f.advisory) and (e := f.estimate)
        ]
        return sorted(slots, key=lambda slot: (slot[2].landing_time, slot[1].flight_id))

    def flight(self, flight_id: str) -> Tracked | None:
        by_other_id = (flight for flight in self.flights.values() if flight_id in flight.other_ids)
        return self.flights.get(flight_id) or next(by_other_id, None)

    def put(self, flight: Tracked) -> None:
        self.flights[flight.entry.key] = flight

    def open_window(self, review_from: datetime | None = None, *, urgent: bool = False) -> None:
        """Asks for a planning cycle: at the end of the present window, or at once."""
        usual = self.window_end or window_end(self.now, self.airport.planning.cycle_s)
        self.window_end = self.now if urgent else usual
        if review_from:
            self.review_from = min(review_from, self.review_from or review_from)
