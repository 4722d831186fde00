"""A pilot, who turns an advisory into selections on the autopilot.

Each is made at a place. No advised time is used, except the time to leave a hold.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.messages.advisory import Advisory, PathPoint
from mergepoint.study.flyout.autopilot import Autopilot, State, Waypoint, offset_nm

_NEAR_NM = 1.0
_GIVE_UP_S = 30.0
"""If the place where a revision begins does not come, it is followed this long after its time."""


class Passing(NamedTuple):
    name: str
    time_s: float
    altitude_ft: float


class _Mark(NamedTuple):
    """A point of the path, and what is selected there."""

    point: PathPoint
    corners_after: int
    cas_kt: float
    altitude_ft: float
    ft_per_nm: float


class Pilot:
    def __init__(
        self, aircraft: Autopilot, path: Sequence[PathPoint], speed_error_kt: float
    ) -> None:
        """`path` is what it flies until it is told otherwise."""
        self._aircraft, self._speed_error_kt = aircraft, speed_error_kt
        self._pending: deque[Advisory] = deque()
        self._marks: deque[_Mark] = deque()
        self._parked = False
        self.begun = False
        """True once it has passed the first point of its advice."""
        self.last_name: str | None = None
        self._follow(path, under_way=False)

    @property
    def names_ahead(self) -> list[str]:
        return [mark.point.name for mark in self._marks if mark.point.name]

    @property
    def has_landed(self) -> bool:
        return not self._marks

    def hear(self, advisory: Advisory) -> None:
        if advisory.origin is None:
            self.expect(advisory.path)
            return
        while self._pending and self._pending[-1].applies_from >= advisory.applies_from:
            self._pending.pop()
        self._pending.append(advisory)

    def expect(self, path: Sequence[PathPoint]) -> None:
        """For a path that begins ahead."""
        self._pending.clear()
        self._follow(path, under_way=False)

    def park(self) -> None:
        """It circles: at its fix if it is on its way there, and else where it is."""
        self._parked = True
        self._pending.clear()

    def act(self, time_s: float, step_s: float) -> Iterator[Passing]:
        """Looks where it is, after each step. Gives the named points that it has just passed."""
        state = self._aircraft.state
        if self._pending and self._is_due(self._pending[0], state, time_s, step_s):
            self._follow(self._pending.popleft().path, under_way=True)
        if self._parked and self.begun:
            self._aircraft.fly_heading(state.track_deg + 60)
            return
        while self._marks and (ahead_s := self._ahead_s(self._marks[0], state)) < step_s / 2:
            mark = self._marks.popleft()
            self._select(mark)
            self.begun = True
            if mark.point.name:
                self.last_name = mark.point.name
                yield Passing(
                    mark.point.name, time_s + max(ahead_s, -2 * step_s), state.altitude_ft
                )

    def _is_due(self, advisory: Advisory, state: State, time_s: float, step_s: float) -> bool:
        origin, late_s = advisory.origin, time_s - advisory.applies_from.timestamp()
        assert origin is not None
        ahead = _relative(state, origin)
        if origin.holding or self._parked or abs(ahead.imag) > _NEAR_NM or late_s > _GIVE_UP_S:
            return late_s > -step_s / 2
        return late_s > -_GIVE_UP_S and 3600 * ahead.real / state.ground_kt < step_s / 2

    def _follow(self, path: Sequence[PathPoint], *, under_way: bool) -> None:
        marks, self._parked = _marks(path), False
        ahead = _relative(self._aircraft.state, path[0])
        if under_way or (ahead.real < 0 and not path[0].name):
            self._select(marks.popleft())
            self.begun = True
        self._marks = marks
        corners = (mark.point for mark in marks if mark.point.corner)
        self._aircraft.fly_route([Waypoint(p.latitude, p.longitude, p.fly_over) for p in corners])

    def _select(self, mark: _Mark) -> None:
        self._aircraft.select_speed(mark.cas_kt + self._speed_error_kt)
        self._aircraft.select_altitude(mark.altitude_ft, mark.ft_per_nm)

    def _ahead_s(self, mark: _Mark, state: State) -> float:
        """How long it is until the mark is abeam. Where the path turns back, it is not that yet."""
        left = self._aircraft.waypoints_left
        if left > mark.corners_after + mark.point.corner:
            return math.inf
        ahead = _relative(state, mark.point)
        still_turning = ahead.real < 0 and abs(ahead) > _NEAR_NM
        if still_turning and left == mark.corners_after + mark.point.corner:
            return math.inf
        if left < mark.corners_after - 1:
            return 0.0
        return 3600 * ahead.real / state.ground_kt


def _relative(state: State, place: geo.Located) -> complex:
    """In NM, as ahead + to the right * 1j."""
    return offset_nm(state, place) * cmath.rect(1, -math.radians(state.track_deg))


def _marks(path: Sequence[PathPoint]) -> deque[_Mark]:
    """At each point it selects the speed and the altitude at which the change under way ends."""
    marks: deque[_Mark] = deque()
    cas_kt, feet, corners, gradient = path[-1].cas_kt, path[-1].altitude_ft, 0, 0.0
    for point, following in zip(path[::-1], [path[-1], *path[:0:-1]], strict=True):
        if (following.cas_kt - point.cas_kt) * (cas_kt - following.cas_kt) <= 0:
            cas_kt = following.cas_kt
        if (following.altitude_ft - point.altitude_ft) * (feet - following.altitude_ft) <= 0:
            feet = following.altitude_ft
        # Over a very short step the rounding of the figures would swamp the gradient.
        if (
            nm := point.distance_nm - following.distance_nm
        ) > 0.2 and following.altitude_ft != point.altitude_ft:
            gradient = abs(following.altitude_ft - point.altitude_ft) / nm
        marks.appendleft(_Mark(point, corners, cas_kt, feet, gradient))
        corners += point.corner
    return marks
