"""What a source publishes about an airport, in terms that no longer depend on its format."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from mergepoint.ingest.procedures.runways import RunwayEnd


@dataclass(frozen=True)
class RouteFix:
    """A fix, with the limits that one route has there."""

    name: str
    latitude: float
    longitude: float
    min_ft: float = -math.inf
    max_ft: float = math.inf
    max_kt: float = math.inf
    fly_over: bool = False
    generic: bool = False
    """True for a fix that the import adds, which no source publishes."""

    def with_limits_of(self, other: Self) -> Self:
        """For two parts of a procedure that meet at this fix. The later part's window wins."""
        min_ft, max_ft = max(self.min_ft, other.min_ft), min(self.max_ft, other.max_ft)
        if min_ft > max_ft:
            min_ft, max_ft = other.min_ft, other.max_ft
        return replace(
            self,
            min_ft=min_ft,
            max_ft=max_ft,
            max_kt=min(self.max_kt, other.max_kt),
            fly_over=self.fly_over or other.fly_over,
        )


Fixes = tuple[RouteFix, ...]


@dataclass(frozen=True)
class Arrival:
    """One way through a STAR: an en-route transition, the common part and a runway transition."""

    name: str
    fixes: Fixes
    runways: frozenset[str] = frozenset()
    """The runways that it leads to. It is empty for an arrival that serves any."""
    has_traffic: bool = False
    """True where the source says that it is in everyday use."""

    def serves(self, runway: str) -> bool:
        return not self.runways or runway in self.runways


@dataclass(frozen=True)
class Approach:
    name: str
    final_fix: RouteFix
    intermediate: Fixes = ()
    """From the intermediate fix up to the final fix, without it."""
    transitions: tuple[Fixes, ...] = ()
    missed: Fixes = ()
    missed_ft: float = 0


@dataclass(frozen=True)
class PublishedHold:
    """A holding pattern. A figure that the source does not give is None."""

    inbound_course_deg: float | None = None
    """From true north."""
    turn: Literal["left", "right"] = "right"
    min_ft: float | None = None
    max_ft: float | None = None
    cas_kt: float | None = None


class Notes:
    """What an import left out, changed or added, and why. Subjects with one reason share a line."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, reason: str, *subjects: str) -> None:
        self._subjects.setdefault(reason, {}).update(dict.fromkeys(subjects))

    def lines(self) -> list[str]:
        return [
            f"{reason}: {', '.join(subjects)}" if subjects else reason
            for reason, subjects in self._subjects.items()
        ]


@dataclass
class Published:
    icao: str
    name: str
    latitude: float
    longitude: float
    elevation_ft: float
    magnetic_variation_deg: float
    credit: str
    """A sentence that names the source."""
    transition_altitude_ft: float | None = None
    runways: list[RunwayEnd] = field(default_factory=list)
    main_runway: str | None = None
    arrivals: list[Arrival] = field(default_factory=list)
    approaches: dict[str, Approach] = field(default_factory=dict)
    """By runway."""
    holds: dict[str, PublishedHold] = field(default_factory=dict)
    """By fix."""


LACKING_FIXES = "the file lacks these fixes, so what names them goes without them"
