"""Performance from OpenAP (Sun, Hoekstra and Ellerbroek, 2020): fuel for the thrust needed."""

import warnings
from typing import Any

import numpy as np

from mergepoint.core.performance.aircraft import JET_USUAL_FT, Configuration
from mergepoint.core.performance.atmosphere import density_kg_m3
from mergepoint.core.performance.deferred import defer
from mergepoint.core.units import GRAVITY_MS2, MS_PER_KT, Floats, Ints

STAND_INS = {"J": "A388", "H": "A333", "M": "A320", "E": "E170", "L": "C550"}
"""By ICAO wake class, with E for the smaller mediums."""

_SHARE_OF_MAX_LANDING_MASS = 0.9
_MARGIN_TO_VMO_KT = 10
_MARGIN_TO_MMO = 0.02
_APPROACH_FLAPS_DEG, _LANDING_FLAPS_DEG = 15, 30
_PROBE_KT = (150.0, 300.0)
_THRUST_SHARES = np.linspace(-0.2, 1.4, 1601)
"""Of full thrust. Beyond these OpenAP's fuel flow is constant."""


def load(typecode: str) -> "OpenapAircraft | None":
    # These two bring in most of SciPy, which takes longer to load than all the rest of a plan.
    defer("openap.extra.filters")
    defer("openap.extra.statistics")
    from openap import prop

    # OpenAP's synonyms for whole aircraft cross wake classes (A310 to A318), so they are not used.
    return OpenapAircraft(typecode) if typecode.lower() in prop.available_aircraft() else None


class OpenapAircraft:
    """A call of OpenAP costs as much as a whole trajectory, so its curves are read out once."""

    def __init__(self, typecode: str) -> None:
        from openap import FuelFlow

        with warnings.catch_warnings():
            # Some types borrow a relative's drag polar or speeds, and OpenAP warns of each.
            warnings.simplefilter("ignore", UserWarning)
            model = FuelFlow(typecode, use_synonym=True)
        limits, usual = model.aircraft, model.wrap
        self._mass_kg = _SHARE_OF_MAX_LANDING_MASS * limits["mlw"]
        self.typecode = typecode
        self.descent_cas_kt = float(usual.descent_const_vcas()["default"] / MS_PER_KT)
        if limits["vmo"]:
            self.descent_cas_kt = min(self.descent_cas_kt, limits["vmo"] - _MARGIN_TO_VMO_KT)
        self.max_mach = float(limits["mmo"] - _MARGIN_TO_MMO)
        self.approach_cas_kt = float(usual.finalapp_vcas()["default"] / MS_PER_KT)
        self.usual_ft = JET_USUAL_FT
        self._parasitic, self._induced = _polars(model.drag, self._mass_kg)
        self._thrust_n = _THRUST_SHARES * model.engine["max_thrust"] * limits["engine"]["number"]
        self._flow_kg_s = np.ravel(model.at_thrust(self._thrust_n))

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration | Ints = Configuration.CLEAN,
    ) -> Floats:
        sine = np.sin(np.radians(fpa_deg))
        pressure = density_kg_m3(altitude_ft) * tas_kt**2
        drag_n = self._parasitic[configuration] * pressure
        drag_n += self._induced[configuration] * (1 - sine**2) / pressure
        thrust_n = drag_n + self._mass_kg * (acceleration_ms2 - GRAVITY_MS2 * sine)
        flow_kg_s: Floats = np.interp(thrust_n, self._thrust_n, self._flow_kg_s)
        return flow_kg_s


def _polars(drag: Any, mass_kg: float) -> tuple[Floats, Floats]:
    """By `Configuration`, the a and b of a level drag of a q + b / q. q is density times TAS²."""
    tas_kt, sea_level = np.array(_PROBE_KT), np.zeros(2)
    state = {"mass": mass_kg, "tas": tas_kt, "alt": sea_level}
    drags_n = [
        drag.nonclean(**state, flap_angle=_LANDING_FLAPS_DEG, landing_gear=True),
        drag.nonclean(**state, flap_angle=_APPROACH_FLAPS_DEG),
        drag.clean(**state),
    ]
    pressure = density_kg_m3(sea_level) * tas_kt**2
    parasitic, induced = np.linalg.solve(np.array([pressure, 1 / pressure]).T, np.array(drags_n).T)
    return parasitic, induced
