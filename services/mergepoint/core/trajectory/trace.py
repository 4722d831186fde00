"""Flies a clearance through the full performance model."""

import math
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.messages.advisory import Advisory, Dogleg, Stage, Whereabouts
from mergepoint.core.performance.approach import procedure_cas_kt
from mergepoint.core.performance.descent import Descent, level_flight
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.trajectory.trajectory import HOLD_NM, Corner, Hold, Trajectory


class Clearance(NamedTuple):
    """The part of an advisory that decides where the flight goes, and when."""

    entry_time: datetime
    origin: Whereabouts | None
    runway: str
    cas_kt: int
    fpa_deg: float
    turn_index: int = 0
    vector_nm: float = 0.0
    dogleg: Dogleg | None = None
    stretch_dogleg: Dogleg | None = None
    hold_until: datetime | None = None


def clearance_of(a: Advisory) -> Clearance:
    turn_index = a.turn_point.index if a.turn_point else 0
    vectors = (a.vector_nm, a.dogleg, a.stretch_dogleg, a.hold_until)
    return Clearance(a.entry_time, a.origin, a.runway, a.cas_kt, a.fpa_deg, turn_index, *vectors)


def nominal_clearance(flight: Flight, entry_time: datetime, runway: str) -> Clearance:
    return Clearance(
        entry_time, None, runway, flight.nominal_cas_kt, flight.descent.nominal_fpa_deg
    )


def inbound_dogleg_s(
    flight: Flight, start: geo.Located, side: int, vector_nm: float
) -> list[float]:
    """The time on each leg of a dog-leg that ends at the entry fix."""
    fix = flight.route.fix
    base_nm, course_deg = geo.distance_nm(start, fix), geo.mean_course_deg(start, fix)
    turn_deg = side * math.degrees(math.acos(base_nm / (base_nm + vector_nm)))
    return [
        flight.level_s((base_nm + vector_nm) / 2, course_deg + t) for t in (turn_deg, -turn_deg)
    ]


@lru_cache(maxsize=4096)
def trace(flight: Flight, clearance: Clearance) -> Trajectory:
    return _Tracer(flight, clearance).trajectory()


class _Tracer:
    """Adds one stage after another. A node is distance, time, altitude, CAS and fuel."""

    def __init__(self, flight: Flight, clearance: Clearance) -> None:
        self._flight, self._given = flight, clearance
        self._rest = remainder(flight, clearance.origin)
        self._hold: Hold | None = None
        origin, dogleg, fix = clearance.origin, clearance.dogleg, flight.route.fix
        if origin:
            turn_index = origin.turn_index if origin.stage == "leg" else None
            name = origin.next_fix if origin.stage == "leg" else None
            self._corners = [Corner(origin, 0.0, origin.stage, name, turn_index)]
            first = (origin.time.timestamp(), origin.altitude_ft, origin.cas_kt, origin.fuel_kg)
        else:
            start = dogleg.start if dogleg else fix
            early_s = flight.level_s(geo.distance_nm(start, fix), geo.mean_course_deg(start, fix))
            self._corners = [Corner(start, 0.0, "inbound", None if dogleg else fix.name)]
            first = (
                clearance.entry_time.timestamp() - early_s,
                flight.descent.top_ft,
                flight.nominal_cas_kt,
                -early_s * flight.vector.fuel_kg_s,
            )
        self._nodes = [np.array([[0.0, *first]])]

    def trajectory(self) -> Trajectory:
        fix_nm = merge_nm = top_nm = None
        if self._rest.stage == "inbound":
            self._fly_inbound()
        self._fly_hold()
        if self._rest.stage == "inbound":
            fix_nm = self._nm
        if descent := self._rest.descent:
            top_nm = self._fly_descent(descent)
            merge_nm = self._nm
        self._fly_leg()
        turn_nm = self._nm
        self._fly_approach()
        nm, time_s, altitude_ft, cas_kt, fuel_kg = np.concatenate(self._nodes).T
        curves = (nm, time_s, altitude_ft, cas_kt, fuel_kg)
        return Trajectory(
            tuple(self._corners), *curves, self._hold, fix_nm, merge_nm, turn_nm, top_nm
        )

    @property
    def _nm(self) -> float:
        return float(self._nodes[-1][-1, 0])

    def _add(
        self, nm: ArrayLike, seconds: ArrayLike, feet: ArrayLike, cas: ArrayLike, kg: ArrayLike
    ) -> None:
        """Distance, time and fuel count from the last node."""
        nodes = np.column_stack(
            np.broadcast_arrays(*map(np.atleast_1d, (nm, seconds, feet, cas, kg)))
        )
        self._nodes.append(nodes + self._nodes[-1][-1] * (1, 1, 0, 0, 1))

    def _corner(self, place: geo.Located, nm: float, stage: Stage, name: str | None = None) -> None:
        self._corners.append(Corner(place, nm, stage, name))

    def _fly_inbound(self) -> None:
        flight, dogleg = self._flight, self._given.dogleg
        start, fix = self._corners[0].place, flight.route.fix
        if start is fix:
            return
        nm = geo.distance_nm(start, fix) + self._given.vector_nm
        seconds = np.array([0.5, 1.0]) * self._rest.to_fix_s
        if dogleg:
            side = 1 if dogleg.turn == "right" else -1
            seconds = np.cumsum(inbound_dogleg_s(flight, start, side, self._given.vector_nm))
            self._corner(dogleg.turn_back, nm / 2, "inbound")
        fuel_kg = seconds * flight.vector.fuel_kg_s
        self._add([nm / 2, nm], seconds, flight.descent.top_ft, flight.nominal_cas_kt, fuel_kg)
        self._corner(fix, nm, "inbound", fix.name)

    def _fly_hold(self) -> None:
        if until := self._given.hold_until:
            _, time_s, altitude_ft, cas_kt, _ = self._nodes[-1][-1]
            hold_s = max(0.0, until.timestamp() - time_s)
            level = level_flight(self._flight.airframe.aircraft, cas_kt, altitude_ft)
            self._add(HOLD_NM, hold_s, altitude_ft, cas_kt, hold_s * level.fuel_kg_s)
            self._hold = Hold(self._nm, hold_s)

    def _fly_descent(self, descent: Descent) -> float | None:
        """Returns where the top of descent is, if there is one."""
        given, merge, start_nm = self._given, self._flight.route.merge, self._nm
        vectored = given.dogleg if self._rest.stage == "descent" else None
        flown = descent.fly(given.cas_kt, given.fpa_deg, given.vector_nm if vectored else 0.0)
        nm, seconds, kg = (
            np.append(0, part.cumsum()) for part in (flown.distance_nm, flown.time_s, flown.fuel_kg)
        )
        top_nm, path_nm, feet = nm.item(1), nm.item(-1), descent.levels_ft()
        if dogleg := vectored or given.stretch_dogleg:
            self._corner(dogleg.turn_back, start_nm + path_nm / 2, "descent")
            at, halfway_s = np.searchsorted(nm, path_nm / 2), flown.halfway_s.item()
            feet = np.insert(feet, at, np.interp(path_nm / 2, nm, feet))
            kg = np.insert(kg, at, np.interp(halfway_s, seconds, kg))
            nm, seconds = np.insert(nm, at, path_nm / 2), np.insert(seconds, at, halfway_s)
        cas = np.where(feet < SPEED_LIMIT_BELOW_FT, min(given.cas_kt, SPEED_LIMIT_KT), given.cas_kt)
        self._add(nm, seconds, feet, cas, kg)
        turn_index = 0 if self._flight.route.turn_points else None
        self._corners.append(Corner(merge, self._nm, "descent", merge.name, turn_index))
        return start_nm + top_nm if descent.top_ft > descent.bottom_ft else None

    def _fly_leg(self) -> None:
        flight, route, first = self._flight, self._flight.route, self._rest.turns[0]
        turns = range(first, self._given.turn_index + 1)
        if len(turns) < 2:
            return
        start_nm, nm = self._nm, route.step_nm * np.arange(len(turns))
        for turn in turns[1:]:
            at_nm, name = start_nm + nm.item(turn - first), route.turn_point_name(turn)
            self._corners.append(Corner(route.turn_points[turn], at_nm, "leg", name, turn))
        seconds = np.array([self._rest.on_leg_s(turn) for turn in turns])
        cas_kt = procedure_cas_kt(flight.airframe.aircraft, route.merge)
        self._add(nm, seconds, route.merge.altitude_ft, cas_kt, seconds * flight.leg.fuel_kg_s)

    def _fly_approach(self) -> None:
        given, start_nm = self._given, self._nm
        via = given.dogleg.turn_back if given.dogleg and not self._rest.descent else None
        flown = self._rest.approach(given.runway, given.turn_index, via)
        nm, seconds, kg = (x[-1] - x[::-1] for x in (flown.to_go_nm, flown.to_go_s, flown.to_go_kg))
        self._add(nm, seconds, flown.altitude_ft[::-1], flown.cas_kt[::-1], kg)
        end_nm = start_nm + nm.item(-1)
        if via:
            self._corner(via, end_nm - flown.waypoints_nm["corner"], "approach")
        for point in self._rest.approach_path(given.runway, given.turn_index)[1:]:
            self._corner(point, end_nm - flown.waypoints_nm[point.name], "approach", point.name)
