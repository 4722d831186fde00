"""Puts a ground track, a descent and a speed schedule together, and times them."""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.performance.air import Air
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import TAS_GAIN_PER_FT, true_airspeed_kt
from mergepoint.core.performance.envelope import (
    SPEED_CHANGE_KT_S,
    configurations,
    stabilised_nm,
    turn_radius_nm,
)
from mergepoint.core.trajectory.flight_plan import FlightPlan, Start
from mergepoint.core.trajectory.lateral import SHARPEST_FLY_BY, Corner, GroundTrack, Turn
from mergepoint.core.trajectory.levels import altitudes
from mergepoint.core.trajectory.profiles import (
    Descent,
    Line,
    SpeedChange,
    speeds_squared,
)
from mergepoint.core.trajectory.trajectory import Hold, Trajectory
from mergepoint.core.trajectory.turns import Turning, wrapped
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Floats

_MOST_SETTLING_NM = 2.0
_SHARP_TURN_NM = 4.5
"""A turn that is longer than this is one of about 90 degrees or more."""
NODE_EVERY_NM = 4.0
_NODES_PER_SPEED_CHANGE = 3
_LEAST_STEP_NM = 1e-4


class _Profiles(NamedTuple):
    descent: Descent
    cas_squared: Line
    fastest_start_kt: float


def fly(
    aircraft: Aircraft, air: Air, chart: geo.Chart, start: Start, plan: FlightPlan
) -> Trajectory:
    return _Flyer(aircraft, air, chart, start, plan).trajectory()


class _Flyer:
    def __init__(
        self, aircraft: Aircraft, air: Air, chart: geo.Chart, start: Start, plan: FlightPlan
    ) -> None:
        self._aircraft, self._air, self._chart = aircraft, air, chart
        self._start, self._plan = start, plan
        self._xy = [chart.xy(corner) for corner in plan.corners]
        self._courses = [cmath.phase(b - a) for a, b in pairwise(self._xy)]
        self._final_nm, self._is_calm = abs(self._xy[-1] - self._xy[-2]), air.is_calm
        self._track = None
        if start.track_deg is not None:
            self._track = cmath.phase(chart.direction(start.track_deg, self._xy[0]))

    def trajectory(self) -> Trajectory:
        """Turns need speeds, and speeds need distances. So the speeds are first sketched."""
        sketch = self._sketched_turns()
        profiles = self._profiles(sketch)
        if any(turn.abeam_nm - turn.start_nm > _SHARP_TURN_NM for turn in sketch):
            sketch = self._sketched_turns(profiles, sketch)
            profiles = self._profiles(sketch)
        ground = GroundTrack(self._corners(sketch, profiles), self._track)
        return self._timed(ground, self._profiles(ground.turns))

    def _sketched_turns(
        self, known: _Profiles | None = None, rough: Sequence[Turn] = ()
    ) -> list[Turn]:
        """Along the straight lines between the corners, at the speed that is allowed at each.

        With the profiles of a `rough` sketch, at the speed and the altitude that those have there.
        """
        at_nm = accumulate((abs(b - a) for a, b in pairwise(self._xy)), initial=0.0)
        arriving = [self._courses[0] if self._track is None else self._track, *self._courses]
        turns, cas_kt, feet = [], self._start.cas_kt, self._start.altitude_ft
        for k, (corner, nm) in enumerate(zip(self._plan.corners, at_nm, strict=True)):
            cas_kt, feet = min(cas_kt, corner.max_kt), min(feet, corner.max_ft)
            if known:
                cas_kt = math.sqrt(known.cas_squared.at(rough[k].start_nm))
                feet = known.descent.altitude_ft.at(rough[k].start_nm)
            angle = abs(wrapped(arriving[min(k + 1, len(arriving) - 1)] - arriving[k]))
            radius_nm = turn_radius_nm(cas_kt * (1 + TAS_GAIN_PER_FT * feet))
            fly_over = corner.fly_over or k == 0 or angle > SHARPEST_FLY_BY
            lead_nm = 0.0 if fly_over else radius_nm * math.tan(angle / 2)
            turns.append(Turn(nm - lead_nm, nm, nm + (lead_nm or angle * radius_nm), fly_over))
        return turns

    def _corners(self, turns: Sequence[Turn], profiles: _Profiles) -> list[Corner]:
        """Each turn is flown at the speed, and in the wind, of its middle."""
        # A sketched half circle, as in a hold, may reach past the next corner. The real one cannot.
        next_nm = [*(turn.abeam_nm for turn in turns[1:]), math.inf]
        middles = (
            min((t.start_nm + t.end_nm) / 2, nm) for t, nm in zip(turns, next_nm, strict=True)
        )
        at_nm = np.array([*middles, *(turn.start_nm for turn in turns)])
        feet = np.interp(at_nm, *profiles.descent.altitude_ft)
        cas_kt = np.sqrt(np.interp(at_nm, *profiles.cas_squared))
        tas_kt = self._air.true_kt(true_airspeed_kt(cas_kt, feet), feet).tolist()
        winds = [0j] * len(turns)
        if not self._is_calm:
            east, north = self._air.wind_kt(feet[: len(turns)])
            tilt = np.exp(-1j * self._chart.convergence_per_nm * np.imag(self._xy))
            winds = ((north + 1j * east) * tilt).tolist()
        return [
            Corner(xy, corner.fly_over, Turning(tas, wind), Turning(before, wind))
            for xy, corner, wind, tas, before in zip(
                self._xy, self._plan.corners, winds, tas_kt, tas_kt[len(turns) :], strict=False
            )
        ]

    def _profiles(self, turns: Sequence[Turn]) -> _Profiles:
        plan, first, at_nm = self._plan, self._plan.fix or 0, [turn.abeam_nm for turn in turns]
        descent = altitudes(plan, at_nm, self._start.altitude_ft)
        changes = [SpeedChange(at_nm[first], plan.cas_kt)]
        if plan.merge is not None:
            changes.append(SpeedChange(turns[plan.merge].end_nm, plan.approach_cas_kt))
        pace = partial(self._pace, at_nm, descent.altitude_ft)
        limits = self._speed_limits(turns, descent.altitude_ft)
        return _Profiles(descent, *speeds_squared(self._start.cas_kt, changes, limits, pace))

    def _speed_limits(self, turns: Sequence[Turn], altitude_ft: Line) -> list[SpeedChange]:
        """A waypoint's limit is met before its turn begins, so that the turn is steady."""
        approach_kt = self._aircraft.approach_cas_kt
        limits = [
            SpeedChange(
                max(0.0, turn.start_nm - _settling_nm(turn)), max(corner.max_kt, approach_kt)
            )
            for corner, turn in zip(self._plan.corners, turns, strict=True)
            if math.isfinite(corner.max_kt)
        ]
        if laps := self._plan.laps:
            span_nm = (max(0.0, turns[laps.first].start_nm), turns[laps.last].abeam_nm)
            limits.append(SpeedChange(span_nm[0], max(laps.cas_kt, approach_kt), span_nm[1]))
        if missed := self._plan.missed:
            limits.append(
                SpeedChange(0.0, max(missed.cas_kt, approach_kt), turns[missed.last].end_nm)
            )
        knots = list(zip(*altitude_ft, strict=True))
        if knots[0][1] < SPEED_LIMIT_BELOW_FT:
            limits.append(SpeedChange(0.0, SPEED_LIMIT_KT))
        for (nm, feet), (later_nm, lower_ft) in pairwise(knots):
            if feet >= SPEED_LIMIT_BELOW_FT > lower_ft:
                share = (feet - SPEED_LIMIT_BELOW_FT) / (feet - lower_ft)
                at_nm = _clear_of_sharp_turns(nm + share * (later_nm - nm), turns)
                limits.append(SpeedChange(at_nm, SPEED_LIMIT_KT))
        if self._plan.lands:
            limits.append(
                SpeedChange(turns[-1].abeam_nm - stabilised_nm(self._final_nm), approach_kt)
            )
        return limits

    def _pace(self, at_nm: Sequence[float], altitude_ft: Line, nm: float, cas_kt: float) -> float:
        feet = altitude_ft.at(nm)
        ground_kt = cas_kt * (1 + TAS_GAIN_PER_FT * feet)
        if not self._is_calm:
            segment = min(sum(corner_nm < nm for corner_nm in at_nm[1:]), len(self._courses) - 1)
            course_deg = math.degrees(self._courses[segment])
            ground_kt = self._air.ground_kt(ground_kt, feet, course_deg).item()
        return 2 * 3600 * SPEED_CHANGE_KT_S * cas_kt / ground_kt

    def _timed(self, ground: GroundTrack, profiles: _Profiles) -> Trajectory:
        plan, turns, length_nm = self._plan, ground.turns, ground.nm[-1]
        altitude, squared = profiles.descent.altitude_ft, profiles.cas_squared
        changes = tuple(sorted(nm for nm in {*altitude.nm, *squared.nm} if 0 < nm < length_nm))
        nm = _nodes(ground, changes, squared)
        xy = np.interp(nm, ground.nm, ground.xy)
        feet, cas_kt = np.interp(nm, *altitude), np.sqrt(np.interp(nm, *squared))
        standard_kt = true_airspeed_kt(cas_kt, feet)
        step_nm, drop_ft = nm[1:] - nm[:-1], feet[:-1] - feet[1:]
        middle_ft, middle_kt = _middles(feet), _middles(standard_kt)
        ground_kt = self._air.true_kt(middle_kt, middle_ft) / np.hypot(
            1, drop_ft / step_nm / FT_PER_NM
        )
        if not self._is_calm:
            track = np.angle(xy[1:] - xy[:-1]) + self._chart.convergence_per_nm * xy[1:].imag
            ground_kt = self._air.ground_kt(ground_kt, middle_ft, np.degrees(track))
        seconds = 3600 * step_nm / ground_kt
        if self._air.slowing_lag_s:
            seconds += self._air.lag_s(cas_kt)
        time_s = np.concatenate(([self._start.time_s], seconds)).cumsum()
        hold = plan.laps and Hold(turns[plan.laps.first].abeam_nm, turns[plan.laps.last].abeam_nm)
        fix_nm = None if plan.fix is None else turns[plan.fix].abeam_nm
        rejoin_nm = turns[plan.missed.last].abeam_nm if plan.missed else 0.0

        burn = partial(
            _fuel_kg,
            self._aircraft,
            self._start.fuel_kg,
            self._final_nm * plan.lands,
            nm,
            seconds,
            feet,
            standard_kt,
        )
        return Trajectory(
            self._chart,
            plan.corners,
            tuple(turns),
            cmath.rect(1, self._courses[0] if self._track is None else self._track),
            *(nm, xy, time_s, feet, cas_kt),
            burn=burn,
            changes_nm=changes,
            descent=profiles.descent,
            fastest_start_kt=profiles.fastest_start_kt,
            hold=hold,
            fix_nm=fix_nm,
            route_nm=max(fix_nm or 0.0, hold.end_nm if hold else 0.0, rejoin_nm),
            merge_nm=None if plan.merge is None else turns[plan.merge].abeam_nm,
            turn_nm=turns[plan.turn].abeam_nm,
        )


def _fuel_kg(
    aircraft: Aircraft,
    start_kg: float,
    final_nm: float,
    nm: Floats,
    seconds: Floats,
    feet: Floats,
    standard_kt: Floats,
) -> Floats:
    """At each node. The TAS is that of the standard atmosphere, since drag goes with the CAS."""
    tas_kt = _middles(standard_kt)
    sine = np.minimum(3600 / FT_PER_NM * (feet[:-1] - feet[1:]) / (seconds * tas_kt), 0.5)
    flow_kg_s = aircraft.fuel_flow_kg_s(
        tas_kt,
        _middles(feet),
        np.degrees(np.arcsin(sine)),
        (standard_kt[1:] - standard_kt[:-1]) * MS_PER_KT / seconds,
        configurations(nm[-1] - _middles(nm), final_nm),
    )
    return np.concatenate(([start_kg], flow_kg_s * seconds)).cumsum()


def _settling_nm(turn: Turn) -> float:
    """Where a sharp turn begins depends much on the speed, so that must be steady by then."""
    return 0.0 if turn.fly_over else min(0.4 * (turn.end_nm - turn.start_nm), _MOST_SETTLING_NM)


def _clear_of_sharp_turns(nm: float, turns: Sequence[Turn]) -> float:
    """Where to meet a limit that is due at `nm`, so as not to be slowing into a sharp turn."""
    for turn in reversed(turns):
        sharp = not turn.fly_over and turn.end_nm - turn.start_nm > _SHARP_TURN_NM
        if sharp and (steady_nm := turn.start_nm - _settling_nm(turn)) < nm < turn.end_nm + 2:
            nm = max(0.0, steady_nm)
    return nm


def _nodes(ground: GroundTrack, changes_nm: Sequence[float], cas_squared: Line) -> Floats:
    """Near enough together that time and position are linear between them."""
    knots, nodes = sorted({*ground.nm, *changes_nm}), [0.0]
    last_nm, last_squared = 0.0, cas_squared.at(0.0)
    for nm, squared in zip(knots, cas_squared.along(knots), strict=True):
        if (step_nm := nm - last_nm) < _LEAST_STEP_NM:
            continue
        if step_nm > 1:
            changes_speed = abs(squared - last_squared) > 1
            pieces = max(
                math.ceil(step_nm / NODE_EVERY_NM), _NODES_PER_SPEED_CHANGE * changes_speed
            )
            nodes += [last_nm + step_nm * n / pieces for n in range(1, pieces)]
        nodes.append(nm)
        last_nm, last_squared = nm, squared
    return np.array(nodes)


def _middles(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2
