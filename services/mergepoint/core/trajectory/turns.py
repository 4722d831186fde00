"""Turns at a constant bank, in a steady wind. Angles are in radians, and positive to the right."""

import cmath
import math

from mergepoint.core import geo
from mergepoint.core.performance.air import Air
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.performance.envelope import turn_rate_rad_s

_STRONGEST_WIND = 0.7
"""As a share of the airspeed. In a stronger wind some turns would have no end."""
_ALIGNED, _NEARLY_ALIGNED = 1e-4, 0.05
_CORRECTIONS_FOR_WIND = 4


def wrapped(angle: float) -> float:
    """Between -pi and pi."""
    return (angle + math.pi) % math.tau - math.pi


class Turning:
    """An aircraft at one airspeed. It flies a circle through the air, which the wind carries."""

    def __init__(self, tas_kt: float, wind_kt: complex) -> None:
        self._speed, self._rate = tas_kt / 3600, turn_rate_rad_s(tas_kt)
        self._wind = wind_kt and wind_kt / 3600 * min(1.0, _STRONGEST_WIND * tas_kt / abs(wind_kt))
        self.radius_nm = self._speed / self._rate

    def heading(self, track: float) -> float:
        if not self._wind:
            return track
        return track - math.asin((self._wind * cmath.rect(1, -track)).imag / self._speed)

    def velocity(self, heading: float) -> complex:
        """Over the ground, in NM a second."""
        return cmath.rect(self._speed, heading) + self._wind

    def seconds(self, angle: float) -> float:
        return abs(angle) / self._rate

    def chord(self, heading: float, angle: float) -> tuple[complex, complex]:
        """The way of a turn through `angle` from `heading`: through the air, and with it."""
        length_nm = 2 * self.radius_nm * math.sin(abs(angle) / 2)
        return cmath.rect(length_nm, heading + angle / 2), self._wind * abs(angle) / self._rate

    def moved(self, heading: float, angle: float) -> complex:
        """The same over the ground, in NM."""
        through_air, drift = self.chord(heading, angle)
        return through_air + drift

    def lead_nm(self, track: float, turn: float) -> float:
        """How far before a corner a turn must begin, to end on the line that leaves it."""
        if abs(turn) < 10 * _ALIGNED:
            return 0.0
        heading = self.heading(track)
        moved = self.moved(heading, self.heading(track + turn) - heading)
        return -(moved * cmath.rect(1, -track - turn)).imag / math.sin(turn)

    def angle_toward(
        self, track: float, target: complex, *, long_way: bool = False
    ) -> float | None:
        """The turn after which it flies straight at `target`, which counts from where it is.

        None if the target lies inside the turn. The `long_way` round always reaches it.
        """
        off = wrapped(cmath.phase(target) - track)
        if abs(off) < _ALIGNED:
            return 0.0
        side, heading = math.copysign(1, -off if long_way else off), self.heading(track)
        from_centre = target - 1j * side * cmath.rect(self.radius_nm, heading)
        if abs(from_centre) < self.radius_nm:
            return None
        tangent = cmath.phase(from_centre) + side * math.asin(self.radius_nm / abs(from_centre))
        angle = side * (side * (tangent - heading) % math.tau)
        if not self._wind:
            return angle
        if abs(angle) > math.tau - 1 and not long_way:
            angle = off  # The drift angle put the target on the other side of the nose.
        error = 0.0
        for _ in range(_CORRECTIONS_FOR_WIND):
            wanted = self.heading(cmath.phase(target - self.moved(heading, angle)))
            angle += (error := wrapped(wanted - heading - angle))
            if abs(error) < _ALIGNED:
                break
        return angle if abs(error) < _NEARLY_ALIGNED or long_way else None

    def angle_past(self, track: float, target: complex) -> float:
        """The turn that brings it nearest to a `target` which lies about on that turn."""
        side, heading = math.copysign(1, wrapped(cmath.phase(target) - track)), self.heading(track)
        from_centre, angle = target - 1j * side * cmath.rect(self.radius_nm, heading), 0.0
        for _ in range(_CORRECTIONS_FOR_WIND):
            tangent = cmath.phase(from_centre - self.chord(heading, angle)[1]) + side * math.pi / 2
            angle = side * (side * (tangent - heading) % math.tau)
        return angle


def turning_in(
    air: Air, chart: geo.Chart, xy: complex, cas_kt: float, altitude_ft: float
) -> Turning:
    east_kt, north_kt = air.wind_kt(altitude_ft)
    wind_kt = complex(north_kt, east_kt) * cmath.rect(1, -chart.convergence_per_nm * xy.imag)
    return Turning(air.true_kt(true_airspeed_kt(cas_kt, altitude_ft), altitude_ft).item(), wind_kt)
