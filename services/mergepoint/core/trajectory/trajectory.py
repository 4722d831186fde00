"""A flight's path in four dimensions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.performance.air import Air
from mergepoint.core.trajectory.lateral import Turn
from mergepoint.core.trajectory.profiles import Descent
from mergepoint.core.trajectory.turns import Turning, turning_in
from mergepoint.core.units import Floats, Vectors


class Hold(NamedTuple):
    start_nm: float
    end_nm: float
    """These are where it first comes over the holding fix, and where it leaves it."""


class Abeam(NamedTuple):
    nm: float
    off_nm: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Linear between its nodes. Distances run from its start, and times are POSIX seconds."""

    chart: geo.Chart
    corners: tuple[RoutePoint, ...]
    """The first is where it starts."""
    turns: tuple[Turn, ...]
    """At each corner."""
    start_direction: complex
    nm: Floats
    xy: Vectors
    time_s: Floats
    altitude_ft: Floats
    cas_kt: Floats
    burn: Callable[[], Floats]
    """Gives `fuel_kg`, which most trajectories are never asked for."""
    changes_nm: tuple[float, ...]
    """Where a change of speed or of level begins or ends."""
    descent: Descent
    fastest_start_kt: float
    """The most at which it could start, and still meet every speed limit."""
    hold: Hold | None
    fix_nm: float | None
    """Where it leaves the entry fix, unless it begins beyond that."""
    route_nm: float
    """Where it takes its place on the route: after the entry fix, a hold or a missed approach."""
    merge_nm: float | None
    """Where it is abeam the merge fix, unless it begins beyond that or cuts past it."""
    turn_nm: float
    """Where the approach begins."""
    unshifted: "Trajectory | None" = None
    """The one of which this is a copy at another time, if it is."""

    @cached_property
    def fuel_kg(self) -> Floats:
        """At each node, counted from the entry time."""
        return self.burn()

    @cached_property
    def length_nm(self) -> float:
        return self.nm.item(-1)

    @cached_property
    def landing_s(self) -> float:
        return self.time_s.item(-1)

    @cached_property
    def steered(self) -> list[tuple[RoutePoint, Turn]]:
        """The corners, without any that a turn left no room for."""
        return [
            (c, turn) for c, turn in zip(self.corners, self.turns, strict=True) if not turn.missed
        ]

    @cached_property
    def awkward_turns(self) -> int:
        """How many corners are left out, or might be flown otherwise than they are here."""
        return sum(turn.missed or turn.doubtful for turn in self.turns)

    @property
    def approach_speed_nm(self) -> float:
        """Where a speed for the approach begins: after the turn at the merge fix."""
        return next((turn.end_nm for turn in self.turns if turn.abeam_nm == self.merge_nm), 0.0)

    def time_at(self, nm: float) -> float:
        return float(np.interp(nm, self.nm, self.time_s))

    def nm_at(self, time_s: float) -> float:
        return float(np.interp(time_s, self.time_s, self.nm))

    def at(self, values: Floats, nm: float) -> float:
        return float(np.interp(nm, self.nm, values))

    def xy_at(self, nm: float) -> complex:
        return complex(np.interp(nm, self.nm, self.xy))

    def place_at(self, nm: float) -> geo.Point:
        return self.chart.place(self.xy_at(nm))

    def track_deg_at(self, nm: float) -> float:
        """True. In a turn it is that of a chord around the point, and so of the tangent."""
        turn = self.turn_at(nm)
        reach_nm = min(0.3, nm - turn.start_nm, turn.end_nm - nm) if turn else 0.0
        before_nm = max(0.0, nm - max(reach_nm, 0.01))
        after_nm = max(nm + reach_nm, before_nm + 0.01)
        return self.chart.true_deg(self.xy_at(after_nm) - self.xy_at(before_nm), self.xy_at(nm))

    def direction_into(self, nm: float) -> complex:
        """Of its track just before a turn that begins at `nm`."""
        return self.xy_at(nm) - self.xy_at(nm - 0.01) if nm > 0.01 else self.start_direction

    def turning_at(self, air: Air, nm: float) -> Turning:
        feet = self.at(self.altitude_ft, nm)
        return turning_in(air, self.chart, self.xy_at(nm), self.at(self.cas_kt, nm), feet)

    def turn_at(self, nm: float, margin_nm: float = 0.0) -> Turn | None:
        near = (t for t in self.turns if t.start_nm - margin_nm < nm < t.end_nm + margin_nm)
        return next(near, None)

    def abeam(self, place: geo.Located, near_nm: float, per_nm: float = 0.0) -> Abeam:
        """The point that `place` is nearest to.

        Where the path comes near itself, each mile from `near_nm` counts as `per_nm` off it.
        """
        steps, offsets = np.diff(self.xy), self.chart.xy(place) - self.xy[:-1]
        share = ((offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-12)).clip(0, 1)
        off_nm, nm = abs(offsets - share * steps), self.nm[:-1] + share * np.diff(self.nm)
        best = int(np.argmin(off_nm + per_nm * abs(nm - near_nm)))
        return Abeam(nm.item(best), off_nm.item(best))

    def is_holding(self, nm: float) -> bool:
        return bool(self.hold and self.hold.start_nm <= nm < self.hold.end_nm)

    def shifted(self, late_s: float) -> "Trajectory":
        return replace(
            self,
            time_s=self.time_s + late_s,
            burn=lambda: self.fuel_kg,
            unshifted=self.unshifted or self,
        )
