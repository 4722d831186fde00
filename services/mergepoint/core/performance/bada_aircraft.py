"""Performance from BADA 3, by equations (1) to (11) of Cecen (2022).

pyBADA only reads the coefficients. It ships demo aircraft; MERGEPOINT_BADA_DIR names a folder of
licensed files instead. The paper's equations are for jets, and no other type is loaded.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np

from mergepoint.core.errors import MergepointError
from mergepoint.core.performance.aircraft import JET_USUAL_FT, Configuration
from mergepoint.core.performance.atmosphere import density_kg_m3
from mergepoint.core.units import GRAVITY_MS2, MS_PER_KT, Floats, Ints

_DEMO_STAND_INS = {"J": "J4H", "H": "J2H", "M": "J2M", "E": "J2M", "L": "BZJT"}
# BADA's landing speed is 1.3 times the stall speed, plus 5 kt below 1,000 ft.
_STALL_MARGIN, _LANDING_INCREMENT_KT = 1.3, 5.0


def stand_ins() -> dict[str, str]:
    licensed = {"J": "A388", "H": "A333", "M": "A320", "E": "E170", "L": "C550"}
    return licensed if os.environ.get("MERGEPOINT_BADA_DIR") else _DEMO_STAND_INS


def load(typecode: str) -> "BadaAircraft | None":
    try:
        from pyBADA import bada3, configuration
    except ImportError:
        raise MergepointError(
            "BADA performance needs pyBADA: install Mergepoint with its `bada` extra"
        ) from None
    folder = os.environ.get("MERGEPOINT_BADA_DIR") or configuration.getBadaVersionPath(
        badaFamily="BADA3", badaVersion="DUMMY"
    )
    if not (Path(folder) / "BADA.GPF").is_file():
        raise MergepointError(f"MERGEPOINT_BADA_DIR: {folder} holds no BADA 3 files (no BADA.GPF)")
    file_name = bada3.Parser.parseSynonym(folder, typecode) or typecode.ljust(6, "_")
    if not (Path(folder) / f"{file_name}.OPF").is_file():
        return None
    coefficients = bada3.Bada3Aircraft(badaVersion="3", acName=typecode, filePath=folder)
    if coefficients.engineType != "JET":
        return None
    return BadaAircraft(file_name.rstrip("_"), coefficients)


class BadaAircraft:
    """A jet at BADA's reference mass. Thrust is in N."""

    def __init__(self, typecode: str, coefficients: Any) -> None:
        self._c = coefficients
        self.typecode = typecode
        self.descent_cas_kt = float(coefficients.V2["des"] / MS_PER_KT)
        self.max_mach = float(coefficients.M["des"])
        self.approach_cas_kt = _STALL_MARGIN * coefficients.Vstall["LD"] + _LANDING_INCREMENT_KT
        self.usual_ft = JET_USUAL_FT

    def max_climb_thrust_n(self, altitude_ft: Floats, delta_t_k: float = 0.0) -> Floats:
        """(1) to (3), with BADA's limit of 0 to 40% on the loss to temperature."""
        c1, c2, c3, c4, c5 = map(float, self._c.Ct)
        standard = c1 * (1 - altitude_ft / c2 + c3 * altitude_ft**2)
        return standard * (1 - min(max(max(c5, 0) * (delta_t_k - c4), 0), 0.4))

    def descent_thrust_n(self, altitude_ft: Floats, configuration: Configuration | Ints) -> Floats:
        """(4) to (7)."""
        c = self._c
        low = np.array([c.CTdesld, c.CTdesapp, c.CTdeslow])[configuration]
        high = (altitude_ft > c.HpDes) & (configuration == Configuration.CLEAN)
        share: Floats = np.where(high, c.CTdeshigh, low)
        return share * self.max_climb_thrust_n(altitude_ft)

    def minimum_fuel_kg_s(self, altitude_ft: Floats) -> Floats:
        """(8)."""
        c3, c4 = map(float, self._c.CfDes)
        return c3 * (1 - altitude_ft / c4) / 60

    def nominal_fuel_kg_s(self, tas_kt: Floats, thrust_n: Floats) -> Floats:
        """(9) and (10). BADA gives the specific consumption in kg per minute and kN."""
        c1, c2 = map(float, self._c.Cf)
        return c1 * (1 + tas_kt / c2) * thrust_n / 60_000

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration | Ints = Configuration.CLEAN,
    ) -> Floats:
        """A clean descent is at idle (8) whatever its slope, as in the paper; with flaps, (11)."""
        idle = self.minimum_fuel_kg_s(altitude_ft)
        thrust_n = self.descent_thrust_n(altitude_ft, configuration)
        with_flaps = np.maximum(self.nominal_fuel_kg_s(tas_kt, thrust_n), idle)
        clean = np.where(fpa_deg > 0, idle, self._cruise_fuel_kg_s(tas_kt, altitude_ft))
        return np.where(configuration == Configuration.CLEAN, clean, with_flaps)

    def _cruise_fuel_kg_s(self, tas_kt: Floats, altitude_ft: Floats) -> Floats:
        """Level flight, which the paper does not derive: (10) with thrust equal to drag."""
        c = self._c
        pressure_area = 0.5 * density_kg_m3(altitude_ft) * (tas_kt * MS_PER_KT) ** 2 * float(c.S)
        lift_coefficient = float(c.MREF) * GRAVITY_MS2 / pressure_area
        drag_n = pressure_area * (float(c.CD0["CR"]) + float(c.CD2["CR"]) * lift_coefficient**2)
        return self.nominal_fuel_kg_s(tas_kt, drag_n) * float(c.CfCrz)
