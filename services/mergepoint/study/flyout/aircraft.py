"""One aircraft, flown in small steps. Turns and speed changes take no time, and a hold no room."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.airport.route import route_for
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.performance.aircraft import Configuration
from mergepoint.core.performance.approach import STABILISED_NM, procedure_cas_kt
from mergepoint.core.trajectory.flight import flight_for
from mergepoint.core.units import FT_PER_NM, MS_PER_KT
from mergepoint.study.flyout.routing import Target, advised_targets, nominal_targets
from mergepoint.study.flyout.world import Atmosphere

_CONFIGURATIONS: tuple[Configuration, ...] = get_args(Configuration)
_AT_ORIGIN_NM = 0.15


class Crossing(NamedTuple):
    aircraft: "Aircraft"
    target: Target
    time_s: float


class Aircraft:
    def __init__(
        self,
        airport: Airport,
        model: ModelName,
        entry: Entry,
        air: Atmosphere,
        now_s: float,
        speed_error_kt: float,
        *,
        complies: bool,
    ) -> None:
        """`entry` is the truth. It starts on the fix's radial, where that entry time puts it."""
        self.entry, self.complies, self._airport, self._air = entry, complies, airport, air
        self._speed_error_kt, self.time_s = speed_error_kt, now_s
        flight = flight_for(airport, model, entry, STILL)
        self.category, self._type = flight.category, flight.airframe.aircraft
        self._nominal_kt = self._advised_kt = self.cas_kt = float(flight.nominal_cas_kt)
        self._fpa_deg, self.altitude_ft = flight.descent.nominal_fpa_deg, flight.descent.top_ft
        fix = flight.route.fix
        self.track_deg = geo.bearing_deg(fix, airport)
        tas_kt = air.airspeeds_kt(self.cas_kt + speed_error_kt, self.altitude_ft)[0]
        self.ground_kt = air.ground_kt(tas_kt, self.altitude_ft, self.track_deg, now_s)
        self._lead_s = max(0.0, entry.entry_time.timestamp() - now_s)
        out_nm = self._lead_s * self.ground_kt / 3600
        self.place: geo.Located = geo.travel(fix, self.track_deg + 180, out_nm)
        runway = next(r.name for r in airport.runways_for(fix) if r.in_use)
        self.targets = deque(nominal_targets(flight.route, runway))
        self.begun = self.holding = self.parked = False
        """Past its first point; waiting at one; taken out of the sequence."""
        self.last_point = fix.name
        """The last controlled point of its route that it has left, or cut past."""
        self._pending: deque[Advisory] = deque()
        self._states: list[tuple[float, float, float, float, float, int]] = []

    def hear(self, advisory: Advisory) -> None:
        if not self.complies:
            if not self.begun:
                route = route_for(self._airport, advisory.model, advisory.entry_fix)
                self.targets = deque(nominal_targets(route, advisory.runway))
        elif advisory.origin:
            while self._pending and self._pending[-1].applies_from >= advisory.applies_from:
                self._pending.pop()
            self._pending.append(advisory)
        else:
            self._adopt(advisory)

    def park(self) -> None:
        """It holds: at its fix if it is on its way there, and else where it is."""
        if self.complies and not self.parked:
            self.parked = True
            self._pending.clear()
            if not self.begun:
                self.targets = deque(t for t in self.targets if t.name or t.stage != "inbound")

    def fly_until(self, end_s: float) -> Iterator[Crossing]:
        while self.targets and self.time_s < end_s - 1e-9:
            until_s = end_s
            if self._pending and (origin := self._pending[0].origin):
                # A turn point is a place. Any other origin is a time.
                there = (
                    origin.stage == "leg" and geo.distance_nm(self.place, origin) < _AT_ORIGIN_NM
                )
                if self.time_s >= origin.time.timestamp() - 1e-6 or (there and not self.holding):
                    self._adopt(self._pending.popleft())
                    continue
                until_s = min(end_s, origin.time.timestamp())
            if crossed := self._step(until_s):
                self.begun = True
                if crossed.name:
                    self.last_point = crossed.name
                    yield Crossing(self, crossed, self.time_s)

    def to_go_nm(self, name: str) -> float | None:
        """Along its path to a named point, if that is ahead."""
        names = [target.name for target in self.targets]
        if name not in names:
            return None
        places = [self.place, *(target.place for target in self.targets)][: names.index(name) + 2]
        return sum(geo.distance_nm(*pair) for pair in pairwise(places))

    def fuel_kg(self) -> float:
        """Until now, less what it would have burnt on its way to the fix if left alone."""
        seconds, tas_kt, feet, fpa_deg, gain, configuration = np.array(self._states).T
        flows = [self._type.fuel_flow_kg_s(tas_kt, feet, fpa_deg, gain, c) for c in _CONFIGURATIONS]
        flow = np.choose(configuration.astype(int), flows)
        return float(flow @ seconds - flow[0] * self._lead_s)

    def _adopt(self, advisory: Advisory) -> None:
        self.targets = deque(advised_targets(self._airport, advisory, self.place))
        self._advised_kt, self._fpa_deg, self.parked = advisory.cas_kt, advisory.fpa_deg, False
        self.begun |= advisory.origin is not None

    def _step(self, until_s: float) -> Target | None:
        """Flies toward the next target, and returns it if it is reached and left."""
        target, seconds = self.targets[0], until_s - self.time_s
        track_deg, to_go_nm = geo.bearing_and_distance(self.place, target.place)
        there = to_go_nm < 1e-6
        leave_s = target.hold_until.timestamp() if target.hold_until and there else -math.inf
        if self.parked and (self.begun or there):
            leave_s = math.inf
        self.holding = leave_s > self.time_s + 1e-9
        if self.holding:
            self._record(min(seconds, leave_s - self.time_s), self.altitude_ft, self.cas_kt, 0)
            return None
        if there:
            return self._leave()

        # The step is sized at the speed that it begins with, and flown at that of its middle.
        self.track_deg, self.cas_kt = track_deg, self._profile(target, to_go_nm, 0.0)[1]
        ahead_nm = min(to_go_nm, self.ground_kt * seconds / 3600)
        feet, cas_kt, configuration = self._profile(target, to_go_nm, ahead_nm / 2)
        tas_kt = self._air.airspeeds_kt(cas_kt + self._speed_error_kt, feet)[0]
        slope = math.atan2(2 * (self.altitude_ft - feet), ahead_nm * FT_PER_NM)
        self.ground_kt = self._air.ground_kt(tas_kt * math.cos(slope), feet, track_deg, self.time_s)
        nm = min(to_go_nm, self.ground_kt * seconds / 3600)
        end_ft, end_kt, _ = self._profile(target, to_go_nm, nm)
        self._record(3600 * nm / self.ground_kt, end_ft, end_kt, configuration)
        self.place = target.place if nm == to_go_nm else geo.travel(self.place, track_deg, nm)
        return self._leave() if nm == to_go_nm and not (target.hold_until or self.parked) else None

    def _leave(self) -> Target:
        target = self.targets.popleft()
        if target.stage == "descent" and target.name and target.waypoint:
            self.cas_kt = procedure_cas_kt(self._type, target.waypoint)
        return target

    def _profile(self, target: Target, to_go_nm: float, nm: float) -> tuple[float, float, int]:
        """The altitude, CAS and configuration `nm` further on."""
        waypoint, feet, configuration = target.waypoint, self.altitude_ft, 0
        span_nm = to_go_nm + target.beyond_nm
        if waypoint is None:
            return feet, self._nominal_kt if target.stage == "inbound" else self.cas_kt, 0
        cas_kt = procedure_cas_kt(self._type, waypoint)
        if target.stage == "descent":
            above_ft = (span_nm - nm) * FT_PER_NM * math.tan(math.radians(self._fpa_deg))
            evenly_ft = (feet - waypoint.altitude_ft) * (1 - nm / span_nm)
            feet = min(feet, waypoint.altitude_ft + max(above_ft, evenly_ft))
            cas_kt = self._advised_kt
        elif target.stage == "approach":
            feet += (waypoint.altitude_ft - feet) * nm / span_nm
            if len(self.targets) == 1:
                final_nm = geo.distance_nm(self._final_fix(waypoint.name), waypoint)
                span_nm -= min(STABILISED_NM, final_nm / 2)
                cas_kt, configuration = self._type.approach_cas_kt, 1 + (nm >= span_nm)
            if nm < span_nm:
                cas_kt = self.cas_kt + (cas_kt - self.cas_kt) * nm / span_nm
        return (
            feet,
            min(cas_kt, SPEED_LIMIT_KT) if feet < SPEED_LIMIT_BELOW_FT else cas_kt,
            configuration,
        )

    def _final_fix(self, threshold: str) -> geo.Located:
        return next(
            r.final_fix for r in self._airport.runways if r.final_fix and f"RW{r.name}" == threshold
        )

    def _record(self, seconds: float, end_ft: float, end_kt: float, configuration: int) -> None:
        """Moves the clock, altitude and speed on, and keeps what the fuel flow depends on."""
        if seconds > 1e-6:
            # The step down to 250 kt is one of the speed changes that take no time.
            start_kt = (
                end_kt
                if self.cas_kt > SPEED_LIMIT_KT >= end_kt and self.cas_kt > end_kt + 5
                else self.cas_kt
            )
            before_kt = self._air.airspeeds_kt(start_kt + self._speed_error_kt, self.altitude_ft)[1]
            after_kt = self._air.airspeeds_kt(end_kt + self._speed_error_kt, end_ft)[1]
            tas_kt, drop_ft = (before_kt + after_kt) / 2, self.altitude_ft - end_ft
            true_kt = self._air.airspeeds_kt(end_kt + self._speed_error_kt, end_ft)[0]
            sine = min(0.5, 3600 * drop_ft / FT_PER_NM / seconds / true_kt)
            acceleration = (after_kt - before_kt) * MS_PER_KT / seconds
            state = (tas_kt, end_ft + drop_ft / 2, math.degrees(math.asin(sine)), acceleration)
            self._states.append((seconds, *state, configuration))
        self.time_s += seconds
        self.altitude_ft, self.cas_kt = end_ft, end_kt
