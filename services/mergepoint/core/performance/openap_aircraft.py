"""Performance from OpenAP (Sun, Hoekstra and Ellerbroek, 2020): fuel for the thrust needed."""

import warnings

import numpy as np

from mergepoint.core.performance.aircraft import JET_USUAL_FT, Configuration
from mergepoint.core.performance.deferred import defer
from mergepoint.core.units import FT_PER_NM, GRAVITY_MS2, MS_PER_KT, Floats

STAND_INS = {"J": "A388", "H": "A333", "M": "A320", "E": "E170", "L": "C550"}
"""By ICAO wake class, with E for the smaller mediums."""

_SHARE_OF_MAX_LANDING_MASS = 0.9
_MARGIN_TO_VMO_KT = 10
_MARGIN_TO_MMO = 0.02
_FLAPS_DEG = {"approach": 15, "landing": 30}


def load(typecode: str) -> "OpenapAircraft | None":
    # These two bring in most of SciPy, which takes longer to load than all the rest of a plan.
    defer("openap.extra.filters")
    defer("openap.extra.statistics")
    from openap import prop

    # OpenAP's synonyms for whole aircraft cross wake classes (A310 to A318), so they are not used.
    return OpenapAircraft(typecode) if typecode.lower() in prop.available_aircraft() else None


class OpenapAircraft:
    def __init__(self, typecode: str) -> None:
        from openap import FuelFlow

        with warnings.catch_warnings():
            # Some types borrow a relative's drag polar or speeds, and OpenAP warns of each.
            warnings.simplefilter("ignore", UserWarning)
            self._model = FuelFlow(typecode, use_synonym=True)
        limits, usual = self._model.aircraft, self._model.wrap
        self._mass_kg = _SHARE_OF_MAX_LANDING_MASS * limits["mlw"]
        self.typecode = typecode
        self.descent_cas_kt = float(usual.descent_const_vcas()["default"] / MS_PER_KT)
        if limits["vmo"]:
            self.descent_cas_kt = min(self.descent_cas_kt, limits["vmo"] - _MARGIN_TO_VMO_KT)
        self.max_mach = float(limits["mmo"] - _MARGIN_TO_MMO)
        self.approach_cas_kt = float(usual.finalapp_vcas()["default"] / MS_PER_KT)
        self.usual_ft = JET_USUAL_FT

    def fuel_flow_kg_s(
        self,
        tas_kt: Floats,
        altitude_ft: Floats,
        fpa_deg: Floats,
        acceleration_ms2: Floats,
        configuration: Configuration = "clean",
    ) -> Floats:
        sine = np.sin(np.radians(fpa_deg))
        state = {
            "mass": self._mass_kg,
            "tas": tas_kt,
            "alt": altitude_ft,
            "vs": -tas_kt * sine * FT_PER_NM / 60,
        }
        if configuration == "clean":
            drag_n = self._model.drag.clean(**state)
        else:
            drag_n = self._model.drag.nonclean(
                **state,
                flap_angle=_FLAPS_DEG[configuration],
                landing_gear=configuration == "landing",
            )
        thrust_n = drag_n + self._mass_kg * (acceleration_ms2 - GRAVITY_MS2 * sine)
        return np.asarray(self._model.at_thrust(thrust_n), dtype=np.float64).reshape(tas_kt.shape)
