"""The interface behind which a source of aircraft performance sits."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol, Self

from mergepoint.core.units import Floats, Ints

JET_USUAL_FT = 41_000.0


class Configuration(IntEnum):
    """Of flaps and gear, from the threshold outward."""

    LANDING = 0
    APPROACH = 1
    CLEAN = 2


class Aircraft(Hashable, Protocol):
    """One aircraft type at a typical arrival mass, in the standard atmosphere."""

    @property
    def typecode(self) -> str: ...
    @property
    def descent_cas_kt(self) -> float: ...
    @property
    def max_mach(self) -> float: ...
    @property
    def approach_cas_kt(self) -> float: ...
    @property
    def usual_ft(self) -> float:
        """The highest level that is assumed for it where its entry gives none."""
        ...

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration | Ints = Configuration.CLEAN,
    ) -> Floats:
        """For one-dimensional arrays of one length. `fpa_deg` is positive downward."""
        ...


@dataclass(frozen=True)
class Limited:
    """A stand-in that is kept to the lower speeds of the types that it stands in for."""

    stand_in: Aircraft
    typecode: str
    descent_cas_kt: float
    max_mach: float
    approach_cas_kt: float
    usual_ft: float

    @classmethod
    def to(cls, aircraft: Aircraft, cas_kt: float, mach: float) -> Self:
        limits = min(aircraft.descent_cas_kt, cas_kt), min(aircraft.max_mach, mach)
        return cls(
            aircraft, aircraft.typecode, *limits, aircraft.approach_cas_kt, aircraft.usual_ft
        )

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration | Ints = Configuration.CLEAN,
    ) -> Floats:
        state = (tas_kt, altitude_ft, fpa_deg, acceleration_ms2)
        return self.stand_in.fuel_flow_kg_s(*state, configuration)
