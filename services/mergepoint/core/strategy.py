"""A user's own idea of how to sequence arrivals, and what it is shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.events import Entry


@dataclass(frozen=True, eq=False)
class Arrival:
    """One flight, as the planner sees it now."""

    entry: Entry
    wake: str
    """Its ICAO class: J, H, M or L."""
    earliest: Mapping[str, datetime]
    """Its soonest landing on each runway that it may be given."""
    runway: str | None = None
    landing_time: datetime | None = None
    """These two are its present slot. A new flight has none."""

    @property
    def flight_id(self) -> str:
        return self.entry.key

    @property
    def callsign(self) -> str:
        return self.entry.callsign


@dataclass(frozen=True, eq=False)
class Traffic:
    """What one plan has to sequence."""

    airport: Airport
    now: datetime
    flights: tuple[Arrival, ...]
    """Those that are open to change: in their present order, or first come, first served."""
    committed: tuple[Arrival, ...]
    """Those that keep their slots, in landing order."""
    _gap_s: Callable[[Arrival, Arrival, str], float] = field(repr=False)

    def gap_s(self, leader: Arrival, follower: Arrival, runway: str) -> float:
        """The least time between their landings on a runway that both may be given."""
        return self._gap_s(leader, follower, runway)


@dataclass(frozen=True, eq=False)
class Variables:
    """The Pyomo model of one queue. Flights whose routes never meet are in separate queues.

    Each value is a linear expression, or a plain number where it is already known.
    """

    model: Any
    flights: tuple[Arrival, ...]
    landing_s: Mapping[Arrival, Any]
    """In seconds after `Traffic.now`."""
    lands_on: Mapping[tuple[Arrival, str], Any]
    """1 if the flight takes that runway, and else 0."""
    ahead: Mapping[tuple[Arrival, Arrival], Any]
    """1 if the first lands before the second, and else 0."""


class Strategy:
    """Override any of the three methods. Mergepoint decides whatever they leave open.

    It turns the result into clearances, and checks them. If a method raises, runs late or asks for
    the impossible, the plan is Mergepoint's own, and its `strategy_failure` says why.
    """

    @property
    def name(self) -> str:
        """As reports and plans show it."""
        return type(self).__name__

    def order(self, traffic: Traffic) -> Sequence[Arrival | tuple[Arrival, str]] | None:
        """Each of `traffic.flights` once, in landing order: alone, or with its runway.

        Flights that are stable or frozen keep their order among themselves.
        """
        return None

    def delay_cost_kg_s(self, flight: Arrival) -> float:
        """What a second of this flight's delay costs on top of its fuel. It is not negative."""
        return 0.0

    def rows(self, traffic: Traffic, variables: Variables) -> Iterable[Any]:
        """Further linear constraints, such as `variables.landing_s[flight] <= 900`."""
        return ()
