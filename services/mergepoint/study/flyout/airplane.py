"""The fly-out's own aircraft: a point mass that rolls, turns and slows down in small steps."""

import cmath
import math
from collections import deque
from collections.abc import Sequence

from mergepoint.core.units import FT_PER_NM, GRAVITY_MS2, MS_PER_KT
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import (
    Autopilot,
    State,
    Waypoint,
    nm_per_degree,
    offset_nm,
)

_GRAVITY_KT_S = GRAVITY_MS2 / MS_PER_KT
_MOST_BANK, _ROLL_RATE, _MOST_TURN_RATE = map(math.radians, (25.0, 6.0, 3.0))
_HEADING_LAG_S = 2.0
_MOST_ACCELERATION_KT_S = 0.06 * _GRAVITY_KT_S
"""The fastest change of true airspeed: about what idle thrust and drag give an airliner."""
_SPEED_LAG_S = 2.0
_STEEPEST_FT_PER_NM = 0.12 * FT_PER_NM
_SHARPEST_CUT = math.radians(150)


class Airplane:
    """An `Autopilot`. Its angles are in radians, and its vectors are north + east * 1j."""

    def __init__(self, air: Atmosphere, state: State, time_s: float) -> None:
        self._air, self.state, self._route = air, state, deque[Waypoint]()
        self._tas_kt = air.airspeeds(state.cas_kt, state.altitude_ft).true_kt
        self._wind = air.wind_kt(state.altitude_ft, time_s)
        self._heading = self._wanted_heading = self._heading_for(math.radians(state.track_deg))
        self._bank, self._wanted_kt = 0.0, state.cas_kt
        self._wanted_ft, self._ft_per_nm = state.altitude_ft, 0.0
        self._closing = False
        """True once its next waypoint has been ahead of it."""

    @property
    def roll_s(self) -> float:
        return self._most_bank() / _ROLL_RATE / 2

    def fly_route(self, waypoints: Sequence[Waypoint]) -> None:
        self._closing &= bool(self._route and waypoints and self._route[0] == waypoints[0])
        self._route = deque(waypoints)

    def fly_heading(self, true_deg: float) -> None:
        self._route, self._wanted_heading = deque(), math.radians(true_deg)

    def select_speed(self, cas_kt: float) -> None:
        self._wanted_kt = cas_kt

    def select_altitude(self, altitude_ft: float, ft_per_nm: float) -> None:
        self._wanted_ft, self._ft_per_nm = altitude_ft, min(ft_per_nm, _STEEPEST_FT_PER_NM)

    def advance(self, time_s: float, seconds: float) -> None:
        before = self.state
        most_ft = self._ft_per_nm * before.ground_kt * seconds / 3600
        climb_ft = _limited(self._wanted_ft - before.altitude_ft, most_ft)
        most_kt = _MOST_ACCELERATION_KT_S * before.cas_kt / self._tas_kt * seconds
        gain_kt = _limited(
            (self._wanted_kt - before.cas_kt) * min(1, seconds / _SPEED_LAG_S), most_kt
        )
        middle_ft = before.altitude_ft + climb_ft / 2
        self._tas_kt = self._air.airspeeds(before.cas_kt + gain_kt / 2, middle_ft).true_kt
        self._wind = self._air.wind_kt(middle_ft, time_s)

        # A step in which a turn begins is flown straight up to that moment.
        straight_s = self._steer_along_route(seconds)
        turned = self._roll(seconds - straight_s)
        climb_kt = 3600 * climb_ft / FT_PER_NM / seconds
        level_kt = math.sqrt(max(self._tas_kt**2 - climb_kt**2, 1.0))
        velocity = (
            cmath.rect(level_kt, self._heading + turned / 2 * (1 - straight_s / seconds))
            + self._wind
        )
        north_nm, east_nm = nm_per_degree(before.latitude)
        east_deg = velocity.imag * seconds / 3600 / east_nm
        # Toward a waypoint it follows a great circle, on which the true heading creeps.
        creep = math.radians(east_deg) * math.sin(math.radians(before.latitude))
        self._heading += turned + (creep if self._route else 0.0)
        ground_kt, track = cmath.polar(cmath.rect(level_kt, self._heading) + self._wind)
        self.state = State(
            before.latitude + velocity.real * seconds / 3600 / north_nm,
            (before.longitude + east_deg + 180) % 360 - 180,
            before.altitude_ft + climb_ft,
            before.cas_kt + gain_kt,
            math.degrees(track) % 360,
            ground_kt,
        )

    def _steer_along_route(self, seconds: float) -> float:
        """Steers for the next waypoint, or for the one after it if its turn is due within the step.

        Returns how much of the step is flown straight before such a turn begins.
        """
        straight_s = 0.0
        while self._route:
            to_go_nm, track = cmath.polar(offset_nm(self.state, self._route[0]))
            off = _wrapped(track - math.radians(self.state.track_deg))
            radius_nm = self._tas_kt**2 / _GRAVITY_KT_S / math.tan(self._most_bank()) / 3600
            inside_turn = to_go_nm < 1.9 * radius_nm * abs(math.sin(off))
            # It turns toward one that it cannot quite reach, until that is abeam.
            behind = abs(off) > math.pi / 2
            self._closing |= not behind
            passed = behind and (to_go_nm < radius_nm / 2 or (inside_turn and self._closing))
            due_s = math.inf
            if abs(off) < math.radians(12) and to_go_nm < 6 * radius_nm:
                due_s = 3600 * (to_go_nm - self._lead_nm(track)) / self.state.ground_kt
            if not passed and due_s >= seconds:
                self._wanted_heading = self._heading_for(track)
                break
            straight_s = 0.0 if passed or self._is_banked() else max(due_s, 0.0)
            self._route.popleft()
            self._closing = False
        return straight_s

    def _lead_nm(self, track: float) -> float:
        """How far before the next waypoint its turn begins, with the way that rolling in takes."""
        if len(self._route) < 2:
            return 0.0
        onward_nm, onward = cmath.polar(offset_nm(self._route[0], self._route[1]))
        corner = _wrapped(onward - track)
        bank = min(self._most_bank(), self._bank_for(abs(corner)))
        roll_nm = self.state.ground_kt * bank / _ROLL_RATE / 2 / 3600
        if self._route[0].fly_over or abs(corner) > _SHARPEST_CUT:
            return roll_nm
        # The first third of the turn decides most of where it must begin.
        along = cmath.rect(1, -track - corner / 3)
        ground_kt = self._tas_kt + (self._wind * along).real
        radius_nm = ground_kt**2 / _GRAVITY_KT_S / math.tan(self._most_bank()) / 3600
        return roll_nm + min(radius_nm * math.tan(abs(corner) / 2), 0.9 * onward_nm)

    def _roll(self, seconds: float) -> float:
        """Rolls toward the bank that the heading calls for. Returns the angle turned."""
        error = _wrapped(self._wanted_heading - self._heading)
        rate = _GRAVITY_KT_S * math.tan(self._bank) / self._tas_kt
        error -= rate * seconds / 2
        wanted = math.copysign(min(self._most_bank(), self._bank_for(abs(error))), error)
        before = self._bank
        self._bank += _limited(wanted - before, _ROLL_RATE * seconds)
        return _GRAVITY_KT_S * math.tan((before + self._bank) / 2) / self._tas_kt * seconds

    def _bank_for(self, error: float) -> float:
        """The steepest bank from which it can roll out within a heading error of `error`."""
        per_turn_rate = self._tas_kt / _GRAVITY_KT_S
        return min(
            math.sqrt(2 * _ROLL_RATE * error * per_turn_rate),
            error * per_turn_rate / _HEADING_LAG_S,
        )

    def _most_bank(self) -> float:
        return min(_MOST_BANK, math.atan(_MOST_TURN_RATE * self._tas_kt / _GRAVITY_KT_S))

    def _is_banked(self) -> bool:
        return abs(self._bank) > _MOST_BANK / 10

    def _heading_for(self, track: float) -> float:
        across_kt = (self._wind * cmath.rect(1, -track)).imag
        return track - math.asin(_limited(across_kt / self._tas_kt, 0.95))


class Airplanes:
    """A `Fleet` of the fly-out's own aircraft. All types fly alike."""

    def __init__(self, air: Atmosphere) -> None:
        self._air, self._flying = air, list[Airplane]()

    def add(self, typecode: str | None, state: State, time_s: float) -> Autopilot:
        self._flying.append(Airplane(self._air, state, time_s))
        return self._flying[-1]

    def remove(self, aircraft: Autopilot) -> None:
        self._flying = [each for each in self._flying if each is not aircraft]

    def advance(self, time_s: float, seconds: float) -> None:
        for airplane in self._flying:
            airplane.advance(time_s, seconds)


def _limited(value: float, most: float) -> float:
    return most if value > most else -most if value < -most else value


def _wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi
