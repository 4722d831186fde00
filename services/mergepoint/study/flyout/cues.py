"""An advisory as a pilot's list of cues: places at which something is selected or noted."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.messages.advisory import Advisory, PathPoint
from mergepoint.core.messages.clearance import Clearance, ClearanceKind
from mergepoint.study.flyout.autopilot import Autopilot, Waypoint, offset_nm

_TURNS = ("heading", "direct")
_SAME_S = 0.6
"""Times in an advisory that lie this close together are of one event."""
_LEAST_GRADIENT_NM = 0.3
_CORRECTING_FT_PER_NM = 320
"""The least gradient at which it regains a level that it should already be at."""


class Cue(NamedTuple):
    place: geo.Point
    direction: complex
    """The direction of flight there. The cue comes when an aircraft that flies so is abeam."""
    after_s: float
    """The planned time from the start of its advisory. It only puts the cues in order."""
    late_s: float = 0.0
    """How long after the place it is acted on."""
    select: Callable[[], None] | None = None
    name: str | None = None
    clearance: Clearance | None = None


class Habits(NamedTuple):
    speed_error_kt: float
    answer_s: Callable[[], float | None]
    """How long the pilot takes to act on what is said. None is exactly as long as is planned."""


class Briefing:
    """Lateral clearances are flown by their values. Speeds and levels are those of the path."""

    def __init__(
        self, advisory: Advisory, aircraft: Autopilot, habits: Habits, variation_deg: float
    ) -> None:
        self.advisory, self._aircraft, self._habits = advisory, aircraft, habits
        self._variation_deg = variation_deg
        self._track_s, self._latitude, longitude, *_ = np.array(advisory.track).T
        self._longitude = np.unwrap(longitude, period=360)
        self._late_s = {clearance: self._lateness_s(clearance) for clearance in advisory.clearances}
        self._selected_after_s: dict[ClearanceKind, float] = {}

    def cues(self) -> list[Cue]:
        return sorted(
            (*self._clearances(), *self._speeds_and_levels()), key=lambda cue: cue.after_s
        )

    def steer_from(self, after_s: float) -> None:
        """Steers along the corners after that moment, up to one where it will be told to turn."""
        told_s = (self._after_s_of(c) for c in self.advisory.clearances if c.kind in _TURNS)
        until_s = next((s for s in told_s if s > after_s + (after_s >= 0) * _SAME_S), math.inf)
        waypoints = []
        for point in (p for p in self.advisory.path if p.corner and self._after_s_of(p) > after_s):
            waypoints.append(Waypoint(point.latitude, point.longitude, point.fly_over))
            if self._after_s_of(point) >= until_s - _SAME_S:
                break
        self._aircraft.fly_route(waypoints)

    def moment_at(self, place: geo.Located, near_s: float) -> tuple[float, float]:
        """When its track passes nearest to `place`, at about `near_s`; and how near."""
        after_s = np.arange(max(0.0, near_s - 100), max(1.0, near_s + 100), 0.5)
        north, east = (
            np.interp(after_s, self._track_s, x) for x in (self._latitude, self._longitude)
        )
        east_deg = (east - place.longitude + 180) % 360 - 180
        off_nm = 60 * np.hypot(
            north - place.latitude, east_deg * math.cos(math.radians(place.latitude))
        )
        return after_s.item(off_nm.argmin()), off_nm.min()

    def _clearances(self) -> Iterator[Cue]:
        advisory, aircraft = self.advisory, self._aircraft
        if advisory.origin and not any(
            c.kind in _TURNS and self._after_s_of(c) < _SAME_S for c in advisory.clearances
        ):
            yield self._cue(0.0, select=partial(self.steer_from, 0.0))
        for clearance in advisory.clearances:
            after_s, late_s, select = self._after_s_of(clearance), self._late_s[clearance], None
            if clearance.kind == "heading" and clearance.heading_deg:
                select = partial(aircraft.fly_heading, clearance.heading_deg + self._variation_deg)
            elif clearance.kind == "direct":
                passed = (
                    self._after_s_of(p)
                    for p in advisory.path
                    if p.name == clearance.fix and self._after_s_of(p) > after_s
                )
                select = partial(self._go_direct, next(passed, after_s))
            if select:
                late_s -= aircraft.roll_s  # It rolls in early, so that the turn is on time.
            yield self._cue(after_s, late_s=late_s, select=select, clearance=clearance)

    def _go_direct(self, passed_s: float) -> None:
        self.steer_from(passed_s - _SAME_S - 0.01)

    def _speeds_and_levels(self) -> Iterator[Cue]:
        """Also a cue that notes each point of the path as it is passed."""
        path = self.advisory.path
        for k, point in enumerate(path):
            after_s = self._after_s_of(point)
            yield self._cue(after_s, name=point.name)
            if k + 1 < len(path):
                cas_kt = _end_of_change([p.cas_kt for p in path[k:]]) + self._habits.speed_error_kt
                speed = partial(self._aircraft.select_speed, cas_kt)
                yield self._selection("speed", after_s, speed)
                yield self._selection("descend", after_s, partial(self._select_level, path[k:]))

    def _selection(self, kind: ClearanceKind, after_s: float, select: Callable[[], None]) -> Cue:
        """A pilot who has answered early does not then go back to the value before."""

        def unless_overtaken() -> None:
            if after_s >= self._selected_after_s.get(kind, 0.0):
                self._selected_after_s[kind] = after_s
                select()

        return self._cue(after_s, late_s=self._late_at(kind, after_s), select=unless_overtaken)

    def _select_level(self, path: Sequence[PathPoint]) -> None:
        """It aims from where it is at the next point that is far enough to aim at."""
        aim = next(
            (p for p in path if path[0].distance_nm - p.distance_nm > _LEAST_GRADIENT_NM), path[-1]
        )
        feet = _end_of_change([point.altitude_ft for point in path])
        off_ft = abs(self._aircraft.state.altitude_ft - aim.altitude_ft)
        ft_per_nm = off_ft / max(path[0].distance_nm - aim.distance_nm, _LEAST_GRADIENT_NM)
        self._aircraft.select_altitude(
            feet,
            ft_per_nm if feet != path[0].altitude_ft else max(ft_per_nm, _CORRECTING_FT_PER_NM),
        )

    def _lateness_s(self, clearance: Clearance) -> float:
        """How much later than planned the pilot acts on it. Negative is earlier."""
        answer_s = self._habits.answer_s()
        planned_s = (clearance.time - clearance.say_time).total_seconds()
        return 0.0 if answer_s is None else answer_s - planned_s

    def _late_at(self, kind: str, after_s: float) -> float:
        """The lateness of the clearance of that kind at that moment, or 0 if none is said."""
        said = (
            s
            for c, s in self._late_s.items()
            if c.kind == kind and abs(self._after_s_of(c) - after_s) < _SAME_S
        )
        return next(said, 0.0)

    def _after_s_of(self, point: PathPoint | Clearance) -> float:
        return (point.time - self.advisory.applies_from).total_seconds()

    def _cue(self, after_s: float, **what: object) -> Cue:
        before_s = max(after_s - 0.5, 0.0)
        before, here, later = (
            geo.Point(
                *(float(np.interp(s, self._track_s, x)) for x in (self._latitude, self._longitude))
            )
            for s in (before_s, after_s, before_s + 0.5)
        )
        direction = cmath.rect(1, cmath.phase(offset_nm(before, later)))
        return Cue(here, direction, after_s)._replace(**what)  # type: ignore[arg-type]


def _end_of_change(values: Sequence[float]) -> float:
    """Where the change that begins with the first value ends."""
    n = 1
    while n + 1 < len(values) and (values[n + 1] - values[n]) * (values[1] - values[0]) > 0:
        n += 1
    return values[n]
