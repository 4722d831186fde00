"""The interface behind which a source of aircraft performance sits."""

from collections.abc import Hashable
from typing import Literal, Protocol

from mergepoint.core.units import Floats

Configuration = Literal["clean", "approach", "landing"]


class Aircraft(Hashable, Protocol):
    """One aircraft type at a typical arrival mass, in the standard atmosphere."""

    typecode: str
    descent_cas_kt: float
    max_mach: float
    approach_cas_kt: float

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration = "clean",
    ) -> Floats:
        """For one-dimensional arrays of one length. `fpa_deg` is positive downward."""
        ...
