"""A flight that is to be planned, and the terms on which."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from mergepoint.core.advice.compose import Past
from mergepoint.core.airport.airport import Airport
from mergepoint.core.conditions import UNDISTURBED, Conditions
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.clearance import ClearanceKind
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL, Air
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of, flights_for
from mergepoint.core.trajectory.joining import onto
from mergepoint.core.trajectory.origins import origin_on
from mergepoint.core.trajectory.remainder import Remainder, instruction_of, remainder, trace
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Floats

_EDGE = timedelta(milliseconds=5)


class Terms(NamedTuple):
    change_kg: float = 0.0
    """What a new instruction must earn."""
    keep_kg: float = 0.0
    """What it costs to keep the present one, if it is early or has little buffer left."""
    runway_change_kg: float = 0.0
    time_kg_s: float = 0.0
    """What a second of delay costs, beyond what it costs any flight."""
    not_before: datetime | None = None
    """The earliest landing that a new instruction may give."""
    may_keep: bool = True
    on_time: bool = False
    """True if its present instruction counts as landing at `not_before`."""
    unable: frozenset[ClearanceKind] = frozenset()
    """It is given no such clearance to lose time."""
    kept_cas_kt: int | None = None
    """The only speed that it may be planned at."""
    in_vain: frozenset[str] = frozenset()
    """The flights from which it could not be parted a moment ago. That is not tried again yet."""


class Expected(NamedTuple):
    """A flight that has an advisory. That advisory's times and fuel are as now expected."""

    advisory: Advisory
    flight: Flight
    path: Trajectory
    """As the advisory would be flown on time, in the present air."""
    frozen: bool = False

    @property
    def landing_s(self) -> float:
        return self.advisory.landing_time.timestamp()


def expected_of(airport: Airport, advisory: Advisory, air: Air = STILL) -> Expected:
    flight = flight_of(airport, advisory, air)
    return Expected(
        advisory, flight, trace(remainder(flight, advisory.origin), instruction_of(advisory))
    )


def is_blocked(advisory: Advisory, conditions: Conditions) -> bool:
    """True if it lands while its runway is closed or reserved."""
    return any(
        runway == advisory.runway and start + _EDGE < advisory.landing_time < end - _EDGE
        for runway, start, end in conditions.closures
    )


def ids_of(flights: Sequence[Expected], pairs: Iterable[tuple[int, int]]) -> set[frozenset[str]]:
    """For pairs that are given by their places in `flights`."""
    return {frozenset(flights[k].advisory.flight_id for k in pair) for pair in pairs}


class Request(NamedTuple):
    entry: Entry
    options: tuple[Remainder, ...]
    """What is left of it, on its route to each runway that it may be given."""
    not_before: datetime
    """The first moment that an instruction can apply to."""
    past: Past
    terms: Terms = Terms()
    current: Expected | None = None
    """What it may go on with."""

    @property
    def runways(self) -> frozenset[str]:
        return frozenset(option.flight.route.runway for option in self.options)

    def clock_s(self, option: Remainder) -> float:
        """What turns a time of the option's undelayed trajectory into a POSIX time."""
        return 0.0 if option.origin else self.entry.entry_time.timestamp()

    def undelayed_landing(self, option: Remainder) -> datetime:
        return datetime.fromtimestamp(self.clock_s(option) + undelayed(option).path.landing_s, UTC)

    @property
    def earliest_landing(self) -> datetime:
        return min(map(self.undelayed_landing, self.options))


class Task(NamedTuple):
    """The flights that are open to change, and all that they must be planned around."""

    airport: Airport
    requests: Sequence[Request]
    committed: Sequence[Expected]
    now: datetime
    conditions: Conditions = UNDISTURBED
    order_kg: Floats | None = None
    """As in `Problem`, by request. Without it, they start from first come, first served."""


def usual_runways(airport: Airport, fix: str, in_use: Iterable[str]) -> list[str]:
    usual = (runway.name for runway in airport.runways_for(airport.entry_fix(fix)))
    return [name for name in usual if name in in_use]


def request_for(
    airport: Airport,
    model: ModelName,
    entry: Entry,
    now: datetime,
    air: Air = STILL,
    runways: Iterable[str] | None = None,
) -> Request:
    """For a flight with no advisory. One heard of late has flown the nominal profile so far.

    That was toward the first of `runways`, which default to its usual ones that are in use.
    Raises `TooLateError` if nothing can be asked of it any more.
    """
    not_before = now + timedelta(seconds=airport.planning.notice_s)
    routed = flights_for(airport, model, entry, air)
    if runways is None:
        in_use = [runway.name for runway in airport.runways_in_use]
        runways = [r for r in usual_runways(airport, entry.entry_fix, in_use) if r in routed]
        runways = runways or in_use
    flights = [routed[runway] for runway in runways if runway in routed]
    options, merge_time = [remainder(flight, None) for flight in flights], entry.entry_time
    if entry.entry_time < not_before:
        path = undelayed(options[0]).path.shifted(entry.entry_time.timestamp())
        origin = origin_on(flights[0], path, not_before)
        merge_time = datetime.fromtimestamp(round(path.time_at(path.merge_nm or 0), 3), UTC)
        options = [remainder(flight, onto(flight.route, origin)) for flight in flights]
    return Request(entry, tuple(options), not_before, Past(entry.entry_time, merge_time))
