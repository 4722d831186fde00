"""BlueSky as the fly-out's simulator."""

import cmath
import logging
import math
from itertools import count
from typing import Any

import numpy as np

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.performance.fleet import identify
from mergepoint.core.units import M_PER_FT, MS_PER_KT
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import Autopilot, State
from mergepoint.study.flyout.bluesky.aircraft import BlueSkyAircraft, lift_envelope
from mergepoint.study.flyout.bluesky.startup import started

log = logging.getLogger(__name__)

_LIGHTEST_TYPE = "C550"


class _Wind:
    """The simulation's true wind, in place of BlueSky's wind field, which is fixed in time."""

    def __init__(self, air: Atmosphere) -> None:
        self._air, self.time_s = air, 0.0
        self.winddim = 3 if air.wind_kt(0, 0) or air.wind_kt(30_000, 0) else 0
        """BlueSky's code for a wind that depends on the altitude, or for none."""
        self._asked: tuple[float, list[float]] | None = None
        self._winds_ms = np.zeros(0, dtype=complex)

    def getdata(self, _latitude: Any, _longitude: Any, altitude_m: Any) -> tuple[Any, Any]:
        """BlueSky asks for the same winds three times in each step."""
        if (asked := (self.time_s, altitude_m.tolist())) != self._asked:
            winds_kt = [self._air.wind_kt(metres / M_PER_FT, self.time_s) for metres in asked[1]]
            self._asked, self._winds_ms = asked, np.array(winds_kt, dtype=complex) * MS_PER_KT
        return self._winds_ms.real, self._winds_ms.imag

    def clear(self) -> None:
        """BlueSky calls this when its traffic is reset."""


class BlueSkyFleet:
    """A `Fleet`. A process has one BlueSky, so a new fleet puts an end to the one before."""

    def __init__(self, air: Atmosphere, longest_step_s: float = 1.0) -> None:
        if air.warmer_k:
            raise MergepointError(
                "BlueSky has only the standard atmosphere: leave out --temperature"
            )
        self._bluesky, self._air, self._longest_step_s = started(), air, longest_step_s
        self._flying: dict[str, BlueSkyAircraft] = {}
        self._types: dict[str | None, str] = {}
        self._callsigns = (f"MP{n}" for n in count(1))
        self._step_s = 0.0
        self._bluesky.traf.reset()
        self._bluesky.traf.wind = self._wind = _Wind(air)
        lift_envelope(self._bluesky, self._flying)

    def add(self, typecode: str | None, state: State, time_s: float) -> Autopilot:
        traffic, callsign = self._traffic_at(time_s), next(self._callsigns)
        over_ground = cmath.rect(state.ground_kt, math.radians(state.track_deg))
        heading = cmath.phase(over_ground - self._air.wind_kt(state.altitude_ft, time_s))
        traffic.cre(
            callsign,
            self._flown_as(typecode),
            aclat=float(state.latitude),
            aclon=float(state.longitude),
            achdg=math.degrees(heading) % 360,
            acalt=state.altitude_ft * M_PER_FT,
            acspd=state.cas_kt * MS_PER_KT,
        )
        traffic.trk[-1] %= 360
        self._flying[callsign] = BlueSkyAircraft(self._bluesky, callsign)
        return self._flying[callsign]

    def remove(self, aircraft: Autopilot) -> None:
        assert isinstance(aircraft, BlueSkyAircraft)
        traffic = self._traffic_at(self._wind.time_s)
        traffic.delete(traffic.id2idx(aircraft.callsign))
        del self._flying[aircraft.callsign]

    def advance(self, time_s: float, seconds: float) -> None:
        self._traffic_at(time_s)
        steps = math.ceil(seconds / self._longest_step_s)
        if seconds / steps != self._step_s:
            self._step_s = float(seconds / steps)
            self._bluesky.core.simtime.setdt(self._step_s)
        for _ in range(steps if self._flying else 0):
            for aircraft in self._flying.values():
                aircraft.renew_selections()
            self._bluesky.sim.step()

    def _traffic_at(self, time_s: float) -> Any:
        if self._bluesky.traf.wind is not self._wind:
            raise MergepointError("a process can fly only one simulation in BlueSky at a time")
        self._wind.time_s = time_s
        return self._bluesky.traf

    def _flown_as(self, typecode: str | None) -> str:
        """BlueSky would make a B744 of any type that it does not know, and say nothing."""
        if typecode not in self._types:
            known = self._bluesky.traf.perf.coeff.acs_fixwing
            choices = (typecode, identify("openap", typecode).aircraft.typecode)
            flown_as = next((code for code in choices if code and code in known), _LIGHTEST_TYPE)
            if typecode and flown_as != typecode:
                log.warning(
                    "BlueSky has no type %s, and flies it as %s", excerpt(typecode), flown_as
                )
            self._types[typecode] = flown_as
        return self._types[typecode]
