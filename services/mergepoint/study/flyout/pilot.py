"""A pilot, who follows the cues of each advisory. A cue is a place, and not a time."""

import cmath
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from mergepoint.core.messages.advisory import Advisory, MissedApproachAhead
from mergepoint.core.messages.clearance import Clearance
from mergepoint.core.performance.envelope import CLIMB_FT_PER_NM
from mergepoint.study.flyout.autopilot import Autopilot, Waypoint, offset_nm
from mergepoint.study.flyout.cues import Briefing, Cue, Habits

_ON_PATH_NM = 0.7
_LOOK_AHEAD_S = 14.0
_ALIGNED = math.cos(math.radians(70))
_OVERDUE_S, _OVERDUE_SHARE = 30.0, 0.2
"""A cue whose place never comes is acted on this late, plus this share of the time to it."""


class Passing(NamedTuple):
    name: str
    time_s: float
    altitude_ft: float


class Given(NamedTuple):
    """A clearance that came to be said."""

    clearance: Clearance
    revision: int
    time_s: float


class _Part(NamedTuple):
    """What is left to fly of one advisory."""

    briefing: Briefing
    cues: list[Cue]


class _Due(NamedTuple):
    part: _Part
    cue: Cue
    ahead_s: float
    """How long until the aircraft is abeam the cue's place. Negative if it has passed it."""


class Pilot:
    def __init__(self, aircraft: Autopilot, habits: Habits, variation_deg: float) -> None:
        self._aircraft, self._habits, self._variation_deg = aircraft, habits, variation_deg
        self._parts: deque[_Part] = deque()
        self._circling, self._due_s = False, math.inf
        """It acts on the next cue at `_due_s`, even if it has not come to that cue's place."""
        self.begun = False
        """True once it has passed the first point of its advice."""
        self.has_landed = False
        self.last_name: str | None = None
        self.given: list[Given] = []

    @property
    def names_ahead(self) -> list[str]:
        return [cue.name for part in self._parts for cue in part.cues if cue.name]

    def hear(self, advisory: Advisory) -> None:
        briefing = Briefing(advisory, self._aircraft, self._habits, self._variation_deg)
        if advisory.origin is None:
            self._parts.clear()
            briefing.steer_from(-1.0)
        else:
            self._cut_at(advisory)
        if not self._parts:
            waits_s = 0.0 if self._circling else _OVERDUE_S / 3
            self._due_s = (
                advisory.applies_from.timestamp() + waits_s if advisory.origin else math.inf
            )
        self._parts.append(_Part(briefing, briefing.cues()))

    def circle(self) -> None:
        """Circles until new advice: at its fix if it is on its way there, or else where it is."""
        self._circling = True

    def go_around(self, missed: MissedApproachAhead) -> None:
        self._parts.clear()
        self._aircraft.fly_route(
            [Waypoint(c.latitude, c.longitude, fly_over=False) for c in missed.corners]
        )
        self._aircraft.select_speed(missed.cas_kt + self._habits.speed_error_kt)
        self._aircraft.select_altitude(missed.altitude_ft, CLIMB_FT_PER_NM)

    def act(self, time_s: float, step_s: float) -> Iterator[Passing]:
        """Looks where it is, after each step. Gives the named points that it has just passed."""
        if self._circling and self.begun:
            if self._parts and self._parts[0].cues[0].after_s > 0:
                self._parts.popleft()
                self._due_s = math.inf
            if time_s < self._due_s:
                self._aircraft.fly_heading(self._aircraft.state.track_deg + 60)
                return
            self._circling = False
        if len(self._parts) > 1 and time_s >= self._latest_s(self._parts[1]):
            self._parts.popleft()
            self._due_s = self._first_due_s(self._parts[0])
        while due := self._next_due(time_s, step_s):
            part, cue, ahead_s = due
            overdue = time_s >= self._due_s
            part.cues.remove(cue)
            if cue.select:
                cue.select()
            if cue.clearance:
                self.given.append(Given(cue.clearance, part.briefing.advisory.revision, time_s))
            self.begun |= cue.late_s >= 0
            if not part.cues:
                self.has_landed = (
                    cue.name is not None and cue.name.startswith("RW") and len(self._parts) == 1
                )
                self._parts.remove(part)
            if part.cues:
                apart_s = max(0.0, part.cues[0].after_s - cue.after_s)
                patience_s = 0.0 if overdue else _OVERDUE_S + _OVERDUE_SHARE * apart_s
                self._due_s = time_s + apart_s + patience_s
            else:
                self._due_s = self._first_due_s(self._parts[0]) if self._parts else math.inf
            if cue.name:
                self.last_name = cue.name
                yield Passing(
                    cue.name, time_s + max(ahead_s, -2 * step_s), self._aircraft.state.altitude_ft
                )

    def _latest_s(self, part: _Part) -> float:
        """A revision is taken up by then, even if the aircraft is not where it should begin."""
        return part.briefing.advisory.applies_from.timestamp() + _OVERDUE_S / 2

    def _first_due_s(self, part: _Part) -> float:
        """It may have begun this part already, while it still had a late answer to give."""
        after_s = part.cues[0].after_s
        return self._latest_s(part) + (after_s and _OVERDUE_S + (1 + _OVERDUE_SHARE) * after_s)

    def _next_due(self, time_s: float, step_s: float) -> _Due | None:
        """The next cue to act on. One that the pilot takes early may pass those before it."""
        state = self._aircraft.state
        flying, seen = cmath.rect(1, math.radians(state.track_deg)), dict[float, float]()
        for part in list(self._parts)[:2]:
            first_s = part.cues[0].after_s
            for cue in part.cues:
                is_first = part is self._parts[0] and cue is part.cues[0]
                if cue.after_s > first_s + _LOOK_AHEAD_S:
                    return None
                if cue.after_s not in seen:
                    ahead_nm = (offset_nm(state, cue.place) / cue.direction).real
                    aligned = (flying / cue.direction).real > _ALIGNED
                    seen[cue.after_s] = 3600 * ahead_nm / state.ground_kt if aligned else math.inf
                ahead_s = seen[cue.after_s]
                near = is_first or ahead_s > -_LOOK_AHEAD_S
                if near and ahead_s + cue.late_s < step_s / 2:
                    self._due_s = math.inf
                    return _Due(part, cue, ahead_s)
                if is_first and time_s >= self._due_s:
                    return _Due(part, cue, 0.0)
                if is_first and ahead_s > 3 * _LOOK_AHEAD_S:
                    return None
            seen.clear()
        return None

    def _cut_at(self, advisory: Advisory) -> None:
        """Drops the cues that lie beyond the point where `advisory` takes over."""
        assert advisory.origin is not None
        while self._parts:
            briefing, cues = self._parts[-1]
            near_s = (advisory.applies_from - briefing.advisory.applies_from).total_seconds()
            after_s, off_nm = briefing.moment_at(advisory.origin, near_s)
            if off_nm > _ON_PATH_NM:
                after_s = near_s
            cues[:] = [cue for cue in cues if cue.after_s < after_s - 0.3]
            if cues:
                return
            self._parts.pop()
            if after_s > 0.3:
                return
