"""Finds the laps of a hold that lose a given time."""

import cmath
import math
from collections.abc import Sequence
from functools import partial

from mergepoint.core import geo
from mergepoint.core.airport.places import Hold
from mergepoint.core.messages.advisory import Coordinates, Holding
from mergepoint.core.performance.atmosphere import TAS_GAIN_PER_FT, true_airspeed_kt
from mergepoint.core.performance.envelope import turn_rate_rad_s
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.remainder import Instruction, Remainder, outbound_nm, trial
from mergepoint.core.trajectory.search import WITHIN_S, Excess, Flown, least_that_suffices
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.trajectory.turns import Turning, turning_in

_LEG_S, _HIGH_LEG_S, _HIGH_ABOVE_FT = 60.0, 90.0, 14_000.0
"""ICAO's outbound times."""
_LONGER_LEG = 1.2
_SHORTEST_LEG_NM = 1.5
_ROOM_TO_ROLL_OUT = 1.1
"""With these two, a pilot who is a little fast, or in a little more wind, still reaches the fix."""
_WIDER, _LEAST_LAP_CIRCLES = 1.6, 1.3
_SKETCHED_TO_S = 12.0
_STEP_CORRECTIONS, _STEP_WITHIN_S = 3, 4.0
_POINTS_PER_TURN = 12
_MOST_LAPS = 40
"""A wait of many hours gets longer legs instead. No aircraft has the fuel for it anyway."""


def in_racetrack(
    remaining: Remainder,
    bare: Instruction,
    hold: Holding,
    excess_s: Excess,
    steps_s: Sequence[float] = (),
    within_s: float = WITHIN_S,
) -> Flown | None:
    """Equal laps, as few as will do. It may lose too much, since no lap is less than a circle.

    `steps_s` are the POSIX times at which the hold's steps down are to begin.
    """
    at_once = _turns_back_at_once(remaining, hold, -excess_s(undelayed(remaining).path))

    def as_wide_as(diameters: float) -> Flown | None:
        laps = _Laps(remaining, bare, hold, diameters, at_once)
        return laps.losing(excess_s, steps_s, within_s)

    flown = as_wide_as(_ROOM_TO_ROLL_OUT)
    if flown and (span := flown.path.hold):
        in_hold = (t for t in flown.path.turns if t.abeam_nm >= span.start_nm)
        if next(in_hold).doubtful:  # Another width makes it plain which way to turn on entering.
            return as_wide_as(_WIDER) or flown
    return flown


def sketch(
    remaining: Remainder, bare: Instruction, hold: Holding, excess_s: Excess
) -> Flown | None:
    """`in_racetrack`, but only to within some seconds either way."""

    def nearly_s(path: Trajectory) -> float:
        return excess_s(path) + _SKETCHED_TO_S

    return in_racetrack(remaining, bare, hold, nearly_s, within_s=2 * _SKETCHED_TO_S)


class _Laps:
    """The laps of one flight in one hold, at one level."""

    def __init__(
        self,
        remaining: Remainder,
        bare: Instruction,
        hold: Holding,
        diameters: float,
        at_once: bool,
    ) -> None:
        """It is as wide as so many `diameters` of a turn.

        A flight on the outbound leg flies on along it, or else turns back `at_once`.
        """
        self._remaining, self._bare, self._hold = remaining, bare, hold
        flight = remaining.flight
        self._chart = chart = flight.airport.chart
        self._fix, cas_kt = chart.xy(hold), min(hold.cas_kt, remaining.nominal_cas_kt)
        turning = turning_in(flight.air, chart, self._fix, cas_kt, hold.altitude_ft)
        self._inbound = chart.direction(hold.inbound_course_deg, self._fix)
        # In a crosswind one turn is wider than the other. The outbound leg must suit both.
        drift = turning.chord(0.0, math.pi)[1] / self._inbound
        self._width_nm = diameters * 2 * turning.radius_nm + abs(drift.imag)
        self._nm_per_s = abs(turning.velocity(0) - turning.velocity(math.pi)) / 2
        self._least_nm = _SHORTEST_LEG_NM + abs(drift.real)
        if not at_once:
            flown_nm = remaining.flown_outbound_nm(hold) or 0.0
            self._least_nm = max(self._least_nm, _SHORTEST_LEG_NM / 4 + flown_nm)
        self._diameters, self._radius_nm = diameters, turning.radius_nm
        self._circle_s = turning.seconds(math.tau)
        # It steps down at about even times, and is slower the lower it is.
        last_ft = hold.steps[-1].altitude_ft if hold.steps else hold.altitude_ft
        self._slower = 1 + TAS_GAIN_PER_FT * (hold.altitude_ft - last_ft) / 2

    def losing(self, excess_s: Excess, steps_s: Sequence[float], within_s: float) -> Flown | None:
        shortest = self._flown_with(1, 0.0)
        if (lacking_s := -excess_s(shortest.path)) <= 0:
            return shortest
        wanted_s, s_per_nm = self._least_s(1) + lacking_s, 2 * self._slower / self._nm_per_s
        most = self._laps(wanted_s)
        for laps in range(most, max(most - 2, 0), -1):
            flown = least_that_suffices(
                partial(self._with_steps_on_time, steps_s, excess_s, laps),
                excess_s,
                (wanted_s + within_s / 2 - self._least_s(laps)) / s_per_nm / laps,
                1 / s_per_nm / laps,
                within_s,
            )
            if flown and (excess_s(flown.path) < within_s + 0.2 or laps == 1):
                return flown
        return None

    def _slant_nm(self, laps: int) -> float:
        """It is wider than a turn, so a straight is the hypotenuse of this and of its length.

        A first lap begins along the inbound course, and slants less.
        """
        wide = self._diameters
        return 2 * self._radius_nm * math.sqrt(wide**2 - (wide if laps == 1 else 1))

    def _least_s(self, laps: int) -> float:
        """About what so many of the shortest laps take."""
        straight_nm = math.hypot(self._least_nm, self._slant_nm(laps))
        return laps * (self._circle_s + 2 * straight_nm / self._nm_per_s) * self._slower

    def _laps(self, wanted_s: float) -> int:
        leg_s = _LONGER_LEG * _usual_leg_s(self._hold.altitude_ft)
        longest_s = max(self._circle_s + 2 * leg_s, self._least_s(1))
        most = int(wanted_s / (self._least_s(2) / 2))
        return max(1, min(math.ceil(wanted_s / longest_s), most, _MOST_LAPS))

    def _with_steps_on_time(
        self, steps_s: Sequence[float], excess_s: Excess, laps: int, longer_nm: float
    ) -> Flown:
        """A step is stated by distance, and a flight covers that sooner at a higher level."""
        flown = self._flown_with(laps, longer_nm)
        for _ in range(_STEP_CORRECTIONS):
            path, steps = flown.path, list(zip(self._hold.steps, steps_s, strict=True))
            if all(abs(path.time_at(step.after_nm) - s) < _STEP_WITHIN_S for step, s in steps):
                break
            moved = (
                step.model_copy(update={"after_nm": round(path.nm_at(s), 2)}) for step, s in steps
            )
            self._hold = self._hold.model_copy(update={"steps": tuple(moved)})
            if not -_STEP_WITHIN_S < excess_s(path) < (_STEP_WITHIN_S if laps > 1 else math.inf):
                break  # The search goes on, and its next trial has these steps.
            flown = self._flown_with(laps, longer_nm)
        return flown

    def _flown_with(self, laps: int, longer_nm: float) -> Flown:
        """With straights that are so much longer than the shortest, in which its time is linear."""
        slant_nm = self._slant_nm(laps)
        straight_nm = math.hypot(self._least_nm, slant_nm) + longer_nm
        side = 1 if self._hold.turn == "right" else -1
        corner = complex(-math.sqrt(straight_nm**2 - slant_nm**2), side * self._width_nm)
        place = self._chart.place(self._fix + self._inbound * corner)
        turn_back = Coordinates(
            latitude=round(place.latitude, 6), longitude=round(place.longitude, 6)
        )
        hold = self._hold.model_copy(update={"laps": laps, "turn_back": turn_back})
        given = self._bare._replace(hold=hold)
        return Flown(given, trial(self._remaining, given))


def _turns_back_at_once(remaining: Remainder, hold: Holding, wait_s: float) -> bool:
    """True if it is so far outbound that laps as long as this one would fit its wait badly."""
    nm_per_s, flown_nm = remaining.vector.tas_kt / 3600, remaining.flown_outbound_nm(hold) or 0.0
    is_far = flown_nm > _LONGER_LEG * _usual_leg_s(hold.altitude_ft) * nm_per_s
    return is_far and wait_s > _LEAST_LAP_CIRCLES * math.tau / turn_rate_rad_s(
        remaining.vector.tas_kt
    )


def _usual_leg_s(altitude_ft: float) -> float:
    return _HIGH_LEG_S if altitude_ft > _HIGH_ABOVE_FT else _LEG_S


def outline(chart: geo.Chart, fix: geo.Located, hold: Hold) -> list[geo.Point]:
    """A published hold as it is charted: one lap at its lowest level, in still air."""
    tas_kt, start = true_airspeed_kt(hold.cas_kt, hold.min_ft).item(), chart.xy(fix)
    turning, side = Turning(tas_kt, 0j), 1 if hold.turn == "right" else -1
    inbound = chart.direction(hold.inbound_course_deg, start)
    leg_s = _usual_leg_s(hold.min_ft)
    angles = [side * math.pi * n / _POINTS_PER_TURN for n in range(_POINTS_PER_TURN + 1)]
    turn = [turning.moved(cmath.phase(inbound), angle) for angle in angles]
    far_end = start + turn[-1] - inbound * tas_kt * leg_s / 3600
    return [
        chart.place(xy) for xy in (*(start + t for t in turn), *(far_end - t for t in turn), start)
    ]


def leg_nm(hold: Holding) -> float:
    """The outbound leg."""
    return outbound_nm(hold, hold.turn_back) if hold.turn_back else 0.0
