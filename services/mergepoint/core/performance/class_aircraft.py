"""Turboprops, pistons and light jets, by class: a drag polar, and fuel for the thrust needed."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mergepoint.core.performance.aircraft import Configuration
from mergepoint.core.performance.atmosphere import density_kg_m3
from mergepoint.core.performance.designators import Designator
from mergepoint.core.units import GRAVITY_MS2, MS_PER_KT, Floats, Ints

_PROPELLER_EFFICIENCY = 0.83
_DRAG_OF_FLAPS_AND_GEAR = np.array([0.06, 0.02, 0.0])
"""By `Configuration`."""
_LEAST_TRANSPORT_ENGINES = 4
LIGHT_JET = "C550"


@dataclass(frozen=True)
class ClassAircraft:
    """The fields are described in data/stand-ins.toml."""

    typecode: str
    descent_cas_kt: float
    approach_cas_kt: float
    usual_ft: float
    mass_kg: float
    wing_m2: float
    zero_lift_drag: float
    induced_drag: float
    idle_kg_h: float
    fuel_kg_kwh: float = 0.0
    fuel_kg_knh: float = 0.0
    max_mach: float = 0.46

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration | Ints = Configuration.CLEAN,
    ) -> Floats:
        speed_ms, weight_n = tas_kt * MS_PER_KT, self.mass_kg * GRAVITY_MS2
        pressure_area = 0.5 * density_kg_m3(altitude_ft) * speed_ms**2 * self.wing_m2
        parasitic = self.zero_lift_drag + _DRAG_OF_FLAPS_AND_GEAR[configuration]
        drag_n = pressure_area * parasitic + self.induced_drag * weight_n**2 / pressure_area
        thrust_n = drag_n + self.mass_kg * acceleration_ms2 - weight_n * np.sin(np.radians(fpa_deg))
        shaft_kw = thrust_n * speed_ms / _PROPELLER_EFFICIENCY / 1000
        needed_kg_h = self.fuel_kg_kwh * shaft_kw + self.fuel_kg_knh * thrust_n / 1000
        flow_kg_h: Floats = np.maximum(needed_kg_h, self.idle_kg_h)
        return flow_kg_h / 3600


def load(typecode: str, designator: Designator) -> ClassAircraft:
    """The stand-in of the type's class, at the type's own speeds where those are listed."""
    name = _class_of(designator)
    figures = dict(_stand_ins()["classes"][name])
    if speeds := _stand_ins()["speeds"].get(typecode):
        figures["descent_cas_kt"], figures["approach_cas_kt"] = speeds
    return ClassAircraft(name, **figures)


def _class_of(designator: Designator) -> str:
    light, single = designator.wake.startswith("L"), designator.engines == 1
    if designator.has_rotor:
        return "PISTON1"  # No other class is as slow.
    if designator.engine == "jet":
        return LIGHT_JET
    if designator.engine == "piston":
        return "PISTONM" if not light else "PISTON1" if single else "PISTON2"
    if light:
        return "PROP1" if single else "PROP2"
    return "PROP4" if designator.engines >= _LEAST_TRANSPORT_ENGINES else "PROPM"


@cache
def _stand_ins() -> dict[str, Any]:
    path = Path(__file__).parent.parent / "data" / "stand-ins.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))
