"""The parts of an airport while they are being put together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from mergepoint.core import geo
from mergepoint.ingest.procedures.plane import Plane
from mergepoint.ingest.procedures.published import Fixes, RouteFix
from mergepoint.ingest.procedures.runways import RunwayEnd


@dataclass(frozen=True)
class Final:
    """The last part of every route to one runway."""

    runway: RunwayEnd
    fixes: Fixes
    """From where vectored traffic joins, up to and with the final fix."""

    @property
    def join(self) -> RouteFix:
        return self.fixes[0]

    @property
    def fix(self) -> RouteFix:
        return self.fixes[-1]

    @property
    def join_ft(self) -> float:
        return max(self.join.min_ft, self.fix.min_ft)

    def has(self, fix: RouteFix) -> bool:
        return any(fix.name == own.name for own in self.fixes)

    @cached_property
    def plane(self) -> Plane:
        return Plane(self.runway, geo.bearing_deg(self.runway, self.fix) + 180)


@dataclass(frozen=True)
class Leg:
    kind: Literal["arc", "trombone"]
    fixes: Fixes
    to: RouteFix
    altitude_ft: float
    cas_kt: float
    radius_nm: float | None = None

    @property
    def is_generic(self) -> bool:
        return all(fix.generic for fix in self.fixes)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(fix.name for fix in (*self.fixes, self.to))


@dataclass
class Route:
    name: str
    final: Final
    fixes: list[RouteFix]
    """From the entry fix. A finished route ends with the final fix."""
    leg: Leg | None = None
    is_published: bool = True
    """False where the source has no arrival from this entry fix to this runway."""

    @property
    def entry(self) -> RouteFix:
        return self.fixes[0]

    def index(self, name: str) -> int:
        return [fix.name for fix in self.fixes].index(name)

    def shortest(self) -> list[RouteFix]:
        """The fixes of a flight that leaves the leg where it joins it, at the leg's level."""
        if not self.leg:
            return list(self.fixes)
        first, feet = self.index(self.leg.fixes[0].name), self.leg.altitude_ft
        joined = replace(self.fixes[first], min_ft=feet, max_ft=feet)
        return [*self.fixes[:first], joined, *self.fixes[self.index(self.leg.to.name) :]]


class Names:
    """Gives generic parts names that no published fix has."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def new(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted[:13]}-{number}"
        self._taken.add(name)
        return name
