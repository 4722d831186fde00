"""Altitude and speed along a track of known length, within the route's limits."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from mergepoint.core.airport.network import STEEPEST_DESCENT_DEG
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.units import FT_PER_NM

_FAR_NM = 1e5


def ft_per_nm(angle_deg: float) -> float:
    return FT_PER_NM * math.tan(math.radians(angle_deg))


class Line(NamedTuple):
    """Straight between its knots, and constant beyond them."""

    nm: list[float]
    values: list[float]

    def at(self, nm: float) -> float:
        xs, ys = self
        if not 0 < (n := bisect_right(xs, nm)) < len(xs):
            return ys[-1 if n else 0]
        return ys[n - 1] + (nm - xs[n - 1]) / (xs[n] - xs[n - 1]) * (ys[n] - ys[n - 1])

    def merged(self, other: "Line", pick: Callable[[float, float], float]) -> "Line":
        """The lower or the higher of the two everywhere, as `pick` is `min` or `max`."""
        knots_nm, line = sorted({*self.nm, *other.nm}), Line([], [])
        last_nm = last_value = last_apart = 0.0
        for nm, ours, theirs in zip(
            knots_nm, self.along(knots_nm), other.along(knots_nm), strict=True
        ):
            if (apart := ours - theirs) * last_apart < 0:
                share = last_apart / (last_apart - apart)
                line.add(last_nm + share * (nm - last_nm), last_value + share * (ours - last_value))
            line.add(nm, pick(ours, theirs))
            last_nm, last_value, last_apart = nm, ours, apart
        return line

    def capped(self, level: float, from_nm: float = 0.0, per_nm: float = 0.0) -> "Line":
        """Nowhere above `level` after `from_nm`, nor above the slope that ends on it there."""
        xs, ys = self
        free = at = bisect_right(xs, from_nm)
        while free and ys[free - 1] > level + per_nm * (from_nm - xs[free - 1]):
            free -= 1
        free -= free > 0
        line = Line(xs[:free], ys[:free])
        last_nm = last_value = last_above = 0.0
        for nm, value in zip(
            (*xs[free:at], from_nm, *xs[at:]),
            (*ys[free:at], self.at(from_nm), *ys[at:]),
            strict=True,
        ):
            ceiling = level + per_nm * (from_nm - nm) if nm < from_nm else level
            if (above := value - ceiling) * last_above < 0:
                share = last_above / (last_above - above)
                line.add(
                    last_nm + share * (nm - last_nm), last_value + share * (value - last_value)
                )
            line.add(nm, ceiling if above > 0 else value)
            last_nm, last_value, last_above = nm, value, above
        return line

    def along(self, rising_nm: list[float]) -> list[float]:
        """`at` for many distances, in one pass."""
        (xs, ys), values, n = self, [], 0
        count = len(xs)
        for nm in rising_nm:
            while n < count and xs[n] <= nm:
                n += 1
            if 0 < n < count:
                values.append(
                    ys[n - 1] + (nm - xs[n - 1]) / (xs[n] - xs[n - 1]) * (ys[n] - ys[n - 1])
                )
            else:
                values.append(ys[-1 if n else 0])
        return values

    def add(self, nm: float, value: float) -> None:
        """Appends a knot, in place of the last if the line does not bend there."""
        xs, ys = self
        if xs and nm - xs[-1] < 1e-9:
            return
        if len(xs) > 1:
            straight = ys[-2] + (value - ys[-2]) * (xs[-1] - xs[-2]) / (nm - xs[-2])
            if abs(straight - ys[-1]) < 1e-3:
                del xs[-1], ys[-1]
        xs.append(nm)
        ys.append(value)


class Descent(NamedTuple):
    altitude_ft: Line
    lacking_nm: float
    """How much longer the track would have to be for the usual angle; negative if it is longer."""
    room_nm: float
    """From where it may descend to the first limit that holds it down."""


def descend(
    points: Sequence[RoutePoint], at_nm: Sequence[float], top_ft: float, slopes: Sequence[float]
) -> Descent:
    """It stays as high as it may for as long as it can, and never climbs.

    It may descend from the first of `points`. `slopes` has the feet per NM of the way to each.
    A flight that is too high for them comes down more steeply.
    """
    ceilings = list(accumulate((math.inf, *(point.max_ft for point in points[1:])), min))
    feet = ceilings[-1] if math.isfinite(ceilings[-1]) else top_ft
    line, held_at, lacking_nm = Line([at_nm[-1]], [feet]), len(points) - 1, 0.0
    for k in reversed(range(len(points) - 1)):
        usual_ft = feet + slopes[k + 1] * (at_nm[k + 1] - at_nm[k])
        if usual_ft > ceilings[k] > feet:
            line.nm.insert(0, at_nm[k + 1] - (ceilings[k] - feet) / slopes[k + 1])
            line.values.insert(0, ceilings[k])
        feet = min(usual_ft, ceilings[k])
        line.nm.insert(0, at_nm[k])
        line.values.insert(0, feet)
        floor_ft = min(points[k].min_ft, top_ft) if k else top_ft
        lacking_nm = (floor_ft - feet) / slopes[k + 1]
        if floor_ft > feet + 1e-6:
            limits = zip(at_nm[k + 1 : held_at + 1], ceilings[k + 1 :], strict=False)
            line, feet = line.merged(_dive(at_nm[k], floor_ft, limits), max), floor_ft
        if k and feet >= ceilings[k] - 1e-6:
            held_at = k
    return Descent(line.capped(top_ft), lacking_nm, at_nm[held_at] - at_nm[0])


def _dive(start_nm: float, feet: float, limits: Iterable[tuple[float, float]]) -> Line:
    """The least steep descent that is below each limit, given as a distance and an altitude."""
    ahead = list(limits)
    slope = max((feet - limit_ft) / max(nm - start_nm, 1e-6) for nm, limit_ft in ahead)
    slope = min(slope, ft_per_nm(STEEPEST_DESCENT_DEG))
    # Beyond the last limit the line must fall away, so that it is nowhere the higher one.
    end_nm, fall = max(ahead[-1][0], start_nm + 1e-6), ft_per_nm(STEEPEST_DESCENT_DEG + 0.01)
    end_ft = feet - slope * (end_nm - start_nm)
    return Line([start_nm, end_nm, end_nm + 200], [feet, end_ft, end_ft - 200 * fall])


class SpeedChange(NamedTuple):
    nm: float
    cas_kt: float
    until_nm: float = math.inf
    """Where a limit is lifted."""


Pace = Callable[[float, float], float]
"""From a distance and a CAS, to how much the square of the CAS can change in a mile there."""


def speeds_squared(
    start_kt: float, advised: Iterable[SpeedChange], limits: Sequence[SpeedChange], pace: Pace
) -> tuple[Line, float]:
    """The square of the CAS, which a steady change of speed makes linear in distance.

    A change to an advised speed begins at its distance. One to a limit ends there, and the limit
    holds from there on. Also gives the fastest start that would meet every limit.
    """
    line = Line([0.0], [start_kt**2])
    for nm, cas_kt, _ in advised:
        squared = line.at(nm)
        if abs(change := cas_kt**2 - squared) > 1e-6:
            limits_kt = (x.cas_kt for x in limits if x.nm <= nm < x.until_nm)
            from_kt = min([math.sqrt(squared), *limits_kt])
            if nm and cas_kt < from_kt < math.sqrt(squared):
                # It slows from the limit that it is held to. That limit hides the line before.
                per_nm = pace(nm, (cas_kt + from_kt) / 2)
                end_nm = nm + (from_kt**2 - cas_kt**2) / per_nm
                nm = max(0.0, end_nm + change / per_nm)
                squared = line.at(nm)
            else:
                end_nm = nm + abs(change) / pace(nm, (cas_kt + math.sqrt(squared)) / 2)
            kept = bisect_right(line.nm, nm - 1e-9)
            line = Line([*line.nm[:kept], nm, end_nm], [*line.values[:kept], squared, cas_kt**2])
    for nm, cas_kt, until_nm in sorted(limits):
        later = line.values[bisect_right(line.nm, nm) :]
        if max([squared := line.at(nm), *later]) > cas_kt**2 + 1e-6:
            per_nm = pace(nm, (cas_kt + math.sqrt(squared)) / 2)
            if until_nm == math.inf:
                line = line.capped(cas_kt**2, nm, per_nm)
                continue
            limit = Line([-1.0, nm], [cas_kt**2 + per_nm * (nm + 1), cas_kt**2])
            limit.add(until_nm, cas_kt**2)
            limit.add(until_nm + 100, cas_kt**2 + 100 * pace(until_nm, cas_kt + 20))
            line = line.merged(limit, min)
    fastest_kt = math.sqrt(line.at(0.0))
    if fastest_kt < start_kt - 1e-6:
        length_nm = start_kt**2 / pace(0.0, start_kt)
        line = line.merged(Line([0.0, length_nm, _FAR_NM], [start_kt**2, 0.0, 0.0]), max)
    return line, fastest_kt
