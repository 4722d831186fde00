"""Sizes a dog-leg from its ground track alone, which is much quicker than flying it."""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple, Self

from mergepoint.core.performance.air import Air
from mergepoint.core.trajectory.search import Excess, Flown, least_that_suffices
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.trajectory.turns import Turning, wrapped

_NEWTON_STEPS, _PROBE_NM, _NEAR_ENOUGH_NM = 6, 0.1, 0.01
_LEAST_SLOPE = 0.02
_SHARPEST_CUT = math.radians(120)


class Sizing(NamedTuple):
    """The way from where a dog-leg's first turn begins, to the corner at which it rejoins."""

    turning: Turning
    start: complex
    track: float
    end: complex
    end_flown_over: bool
    onward: float
    """The track after `end`."""

    @classmethod
    def along(cls, path: Trajectory, air: Air, first: int, last: int) -> Self:
        """Between two of the corners of `path`."""
        turn, (end, following) = (
            path.turns[first],
            map(path.chart.xy, path.corners[last : last + 2]),
        )
        return cls(
            path.turning_at(air, (turn.start_nm + turn.end_nm) / 2),
            path.xy_at(turn.start_nm),
            cmath.phase(path.direction_into(turn.start_nm)),
            end,
            path.turns[last].fly_over,
            cmath.phase(following - end),
        )

    def seconds(self, *by_way_of: complex) -> float:
        """At one airspeed throughout."""
        turning, here, track, time_s = self.turning, self.start, self.track, 0.0
        for target in (*by_way_of, self.end):
            angle = turning.angle_toward(track, target - here) or 0.0
            nm, onward = cmath.polar(target - here - turning.moved(turning.heading(track), angle))
            time_s += turning.seconds(angle) + nm / abs(turning.velocity(turning.heading(onward)))
            here, track = target, onward
        corner = abs(wrapped(self.onward - track))
        cut = (
            math.sin(corner)
            if self.end_flown_over
            else 2 * math.tan(min(corner, _SHARPEST_CUT) / 2)
        )
        return time_s + turning.seconds(corner) - turning.seconds(cut)

    def out_along(
        self,
        by_way_of: Callable[[complex], Flown],
        first: complex,
        outbound: complex,
        wanted_s: float,
        excess_s: Excess,
        within_s: float,
    ) -> Flown | None:
        """The dog-leg that turns back on a line from `first`. `wanted_s` is as `seconds` counts."""
        nm, per_nm = abs(self.end - first) / 2, 0.0
        least_per_nm = _LEAST_SLOPE / abs(self.turning.velocity(cmath.phase(outbound)))
        for _ in range(_NEWTON_STEPS):
            here_s, further_s = (self.seconds(first + outbound * (nm + x)) for x in (0, _PROBE_NM))
            per_nm = max((further_s - here_s) / _PROBE_NM, least_per_nm)
            last_nm, nm = nm, max(0.0, nm + (wanted_s + within_s / 2 - here_s) / per_nm)
            if abs(nm - last_nm) < _NEAR_ENOUGH_NM:
                break
        return least_that_suffices(
            lambda nm: by_way_of(first + outbound * nm), excess_s, nm, 1 / per_nm, within_s
        )
