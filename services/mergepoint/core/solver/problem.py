"""A sequencing problem and its solutions, in seconds and kilograms.

An arrival has one or more ways to land: a route to each runway that it may use, and the
instruction that it already has. The three models differ only in which levers a way has: `ps` has
speed and flight path angle, `pms` has a leg, `pms-sr` has speed and a leg. Any can be vectored.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product
from typing import NamedTuple, Self

from mergepoint.core.units import Floats

UNRELATED = -math.inf
"""The gap between two ways at a time that does not bear on their separation."""
START, MERGE, LANDING = 0, 1, 2
"""The places of a flight's three times, in `Times` and in a problem's gaps."""
TOLERANCE_S = 1e-6


class Lever(NamedTuple):
    """A means to absorb delay: any amount up to `most_s`, or else one of `steps_s`."""

    most_s: float = 0.0
    kg_s: float = 0.0
    steps_s: tuple[float, ...] = ()
    """They rise, and leave out zero."""
    clearance_kg: float = 0.0
    """The price of using a lever in steps, or the vector, at all."""
    least_s: float = 0.0
    """The shortest vector."""
    free_s: float = 0.0
    """The step that needs no clearance, since the flight is flying it already."""

    @classmethod
    def in_steps(cls, steps_s: tuple[float, ...], kg_s: float, clearance_kg: float = 0.0) -> Self:
        return cls(max(steps_s, default=0.0), kg_s, steps_s, clearance_kg)

    @property
    def sliding_s(self) -> float:
        """The most that it absorbs by any amount."""
        return 0.0 if self.steps_s else self.most_s

    def cost_kg(self, seconds: float) -> float:
        return self.kg_s * seconds + self.clearance_kg * (abs(seconds - self.free_s) > TOLERANCE_S)


class Times(NamedTuple):
    """When a flight leaves its start, is at its merge fix, and lands; or a bound on each.

    Its start is the entry fix, or for a flight under way the origin of its next instruction.
    """

    start_s: float = -math.inf
    merge_s: float = -math.inf
    landing_s: float = -math.inf


class Choice(NamedTuple):
    """The decisions for one arrival: its way, and the seconds that each lever absorbs."""

    way: int = 0
    vector_s: float = 0.0
    speed_s: float = 0.0
    fpa_s: float = 0.0
    leg_s: float = 0.0


@dataclass(frozen=True)
class Way:
    """The vector delays all three times; speed and angle the last two; the leg only the landing.

    No sliding lever may cost more than the vector.
    """

    undelayed: Times
    kg: float = 0.0
    """What it costs undelayed, above the arrival's cheapest way."""
    vector: Lever = Lever()
    speed: Lever = Lever()
    fpa: Lever = Lever()
    leg: Lever = Lever()
    not_before: Times = Times()

    @classmethod
    def fixed_at(cls, landing_s: float, kg: float = 0.0) -> Self:
        """A committed flight, or an instruction that is kept. One time says all about it."""
        return cls(Times(landing_s, landing_s, landing_s), kg)

    @property
    def is_fixed(self) -> bool:
        return not self.vector.most_s

    @property
    def sliding_s(self) -> float:
        return self.speed.sliding_s + self.fpa.sliding_s

    @cached_property
    def settings(self) -> list[Choice]:
        """Each combination of the steps of speed and angle, by rising delay."""
        pairs = sorted(product((0.0, *self.speed.steps_s), (0.0, *self.fpa.steps_s)), key=sum)
        return [Choice(speed_s=speed_s, fpa_s=fpa_s) for speed_s, fpa_s in pairs]

    def times(self, choice: Choice) -> Times:
        before_merge_s = choice.vector_s + choice.speed_s + choice.fpa_s
        return Times(
            self.undelayed.start_s + choice.vector_s,
            self.undelayed.merge_s + before_merge_s,
            self.undelayed.landing_s + before_merge_s + choice.leg_s,
        )

    def cost_kg(self, choice: Choice) -> float:
        return (
            self.kg
            + self.vector.cost_kg(choice.vector_s)
            + self.speed.cost_kg(choice.speed_s)
            + self.fpa.cost_kg(choice.fpa_s)
            + self.leg.cost_kg(choice.leg_s)
        )


@dataclass(frozen=True)
class Arrival:
    ways: tuple[Way, ...]
    """At least one of them can be vectored, without limit."""
    nominal_fuel_kg: float = 0.0

    @cached_property
    def earliest_landing_s(self) -> float:
        return min(way.undelayed.landing_s for way in self.ways)

    def times(self, choice: Choice) -> Times:
        return self.ways[choice.way].times(choice)

    def cost_kg(self, choice: Choice) -> float:
        return self.ways[choice.way].cost_kg(choice)


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrivals to schedule around flights that are committed.

    Arrivals are listed first come, first served, in an order that `order_kg` allows. Two flights
    keep one order at every point that they share, and land in it.
    """

    arrivals: tuple[Arrival, ...]
    committed_s: tuple[float, ...]
    """Their landing times, which rise."""
    gaps_s: Floats
    """[START, MERGE or LANDING, leader's way, follower's way], with the ways as `rows` numbers
    them. A landing gap is at least zero, which it is across independent runways."""
    max_shift: int | None = None
    max_extra_delay_s: float = math.inf
    order_kg: Floats | None = None
    """Among arrivals: what it costs if the leader lands first. Infinite where it may not."""

    @cached_property
    def flights(self) -> tuple[Arrival, ...]:
        """The arrivals, then the committed flights as arrivals with no choice."""
        return self.arrivals + tuple(Arrival((Way.fixed_at(s),)) for s in self.committed_s)

    @cached_property
    def rows(self) -> list[range]:
        """The numbers of each flight's ways."""
        ends = accumulate(len(flight.ways) for flight in self.flights)
        return [range(end - len(f.ways), end) for f, end in zip(self.flights, ends, strict=True)]


class Schedule(NamedTuple):
    order: tuple[int, ...]
    """The arrivals' indices, in landing order."""
    choices: tuple[Choice, ...]
    """By arrival index."""
    cost_kg: float
    """Above the nominal profiles."""
