"""Finds the laps of a hold that lose a given time."""

import cmath
import math
from collections.abc import Sequence
from functools import partial

from mergepoint.core import geo
from mergepoint.core.airport.places import Hold
from mergepoint.core.messages.advisory import Coordinates, Holding
from mergepoint.core.performance.atmosphere import true_airspeed_kt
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
        self._least_lap_s = turning.seconds(math.tau) + 2 * self._least_nm / self._nm_per_s

    def losing(self, excess_s: Excess, steps_s: Sequence[float], within_s: float) -> Flown | None:
        shortest = self._flown_with(1, 0.0)
        if (lacking_s := -excess_s(shortest.path)) <= 0:
            return shortest
        most = self._laps(lacking_s)
        for laps in range(most, max(most - 2, 0), -1):
            flown = least_that_suffices(
                partial(self._with_steps_on_time, steps_s, laps),
                excess_s,
                self._guess_nm(laps, lacking_s),
                self._nm_per_s / 2 / laps,
                within_s,
            )
            if flown and (excess_s(flown.path) < within_s + 0.2 or laps == 1):
                return flown
        return None

    def _laps(self, lacking_s: float) -> int:
        """`lacking_s` is what the shortest single lap leaves."""
        leg_s = _LONGER_LEG * _usual_leg_s(self._hold.altitude_ft)
        spare_s = max(0.0, 2 * (leg_s - self._least_nm / self._nm_per_s))
        laps = 1 + math.ceil((lacking_s - spare_s) / (self._least_lap_s + spare_s))
        return max(1, min(laps, 1 + int(lacking_s / self._least_lap_s / 1.03), _MOST_LAPS))

    def _guess_nm(self, laps: int, lacking_s: float) -> float:
        return max(1e-3, (lacking_s - (laps - 1) * self._least_lap_s) * self._nm_per_s / 2 / laps)

    def _with_steps_on_time(self, steps_s: Sequence[float], laps: int, more_nm: float) -> Flown:
        """A step is stated by distance, and a flight covers that sooner at a higher level."""
        flown = self._flown_with(laps, more_nm)
        for _ in range(_STEP_CORRECTIONS):
            path, steps = flown.path, list(zip(self._hold.steps, steps_s, strict=True))
            if all(abs(path.time_at(step.after_nm) - s) < _STEP_WITHIN_S for step, s in steps):
                break
            moved = (
                step.model_copy(update={"after_nm": round(path.nm_at(s), 2)}) for step, s in steps
            )
            self._hold = self._hold.model_copy(update={"steps": tuple(moved)})
            flown = self._flown_with(laps, more_nm)
        return flown

    def _flown_with(self, laps: int, more_nm: float) -> Flown:
        side = 1 if self._hold.turn == "right" else -1
        corner = complex(-self._least_nm - more_nm, side * self._width_nm)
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
