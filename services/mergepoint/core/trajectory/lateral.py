"""The track over the ground through a list of corners.

Every turn ends with the aircraft flying straight at its next corner. It begins over a corner that
is flown over, and otherwise so far before it that it ends on the next segment, as an FMS has it.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from mergepoint.core.trajectory.turns import Turning, wrapped

SHARPEST_FLY_BY = math.radians(150)
"""A sharper corner is flown over. Cutting it would miss it by many miles."""
_NODE_EVERY = math.radians(15)
_MOST_OF_NEXT_SEGMENT = 0.9
_AT_NM, _NARROWLY_NM = 0.01, 0.3
_RIGHT_BEHIND, _BEHIND_AT_START = math.radians(172), math.radians(160)
_BARELY_OUTSIDE = 1.12


class Corner(NamedTuple):
    xy: complex
    fly_over: bool
    turning: Turning
    arriving: Turning
    """The same before the turn. An autopilot chooses where to begin it by the speed it has then."""


class Turn(NamedTuple):
    """Where along the track the turn at one corner lies."""

    start_nm: float
    abeam_nm: float
    end_nm: float
    fly_over: bool
    missed: bool = False
    """True if the turn before it left no room to reach the corner, so that it was left out."""
    doubtful: bool = False
    """True if a pilot who is a little off might turn the other way, or miss the next corner."""

    @classmethod
    def at(cls, nm: float, *, fly_over: bool = False, missed: bool = False) -> "Turn":
        """One that takes no room."""
        return cls(nm, nm, nm, fly_over, missed)


class GroundTrack:
    """The first corner is where it starts, on `track`; or else already toward the second."""

    def __init__(self, corners: Sequence[Corner], track: float | None) -> None:
        self.xy, self.nm = [corners[0].xy], [0.0]
        self.turns = [Turn.at(0.0, fly_over=True)]
        self._track = cmath.phase(corners[1].xy - corners[0].xy) if track is None else track
        at, expected = 0, math.tau
        for index, target in enumerate(corners[1:], 1):
            last = index == len(corners) - 1
            angle = self._angle_toward(corners[at].turning, target.xy, expected, last=last)
            if angle is None:
                passed = target.fly_over and self._turns_past(at, corners[at].turning, target.xy)
                self.turns.append(Turn.at(self.nm[-1], fly_over=passed, missed=not passed))
                at, expected = index if passed else at, math.tau
                continue
            doubtful = abs(angle) > 1 and self._is_doubtful(corners[at], target.xy)
            turn = self._turn(corners[at].turning, angle, self.turns[at].fly_over)
            self.turns[at] = turn._replace(doubtful=True) if doubtful else turn
            expected = self._fly_straight(target, None if last else corners[index + 1].xy)
            at = index
        # A corner that was left out counts as passed when the turn that missed it has ended.
        for index, turn in enumerate(self.turns):
            if turn.missed:
                self.turns[index] = Turn.at(self.turns[index - 1].end_nm, missed=True)

    def _angle_toward(
        self, turning: Turning, target: complex, expected: float, *, last: bool
    ) -> float | None:
        to_target = target - self.xy[-1]
        if abs(to_target) < _AT_NM:
            return 0.0
        angle = turning.angle_toward(self._track, to_target)
        if last and angle is None:
            return turning.angle_toward(self._track, to_target, long_way=True)
        turns_back = angle is not None and abs(angle) > expected + math.pi / 2
        return None if turns_back and not last else angle

    def _turns_past(self, at: int, turning: Turning, target: complex) -> bool:
        """Flies the turn at corner `at` up to `target`, if it misses that only narrowly.

        So a little more wind does not make a flight skip a point that it was planned to reach.
        """
        heading, to_target = turning.heading(self._track), target - self.xy[-1]
        angle = turning.angle_past(self._track, to_target)
        if abs(angle) > math.pi or abs(turning.moved(heading, angle) - to_target) > _NARROWLY_NM:
            return False
        self.turns[at] = self._turn(turning, angle, self.turns[at].fly_over)._replace(doubtful=True)
        self._track = cmath.phase(turning.velocity(heading + angle))
        return True

    def _is_doubtful(self, corner: Corner, target: complex) -> bool:
        """True if `target` lies right behind the aircraft, or barely outside its turn."""
        ahead = (target - self.xy[-1]) * cmath.rect(1, -self._track)
        radius_nm = max(corner.turning.radius_nm, corner.arriving.radius_nm)
        from_centre = complex(ahead.real, abs(ahead.imag) - radius_nm)
        # At its start it may be in a turn, and its track is then less sure.
        behind = abs(cmath.phase(ahead)) > (_RIGHT_BEHIND if self.nm[-1] else _BEHIND_AT_START)
        return behind or abs(from_centre) < _BARELY_OUTSIDE * radius_nm

    def _turn(self, turning: Turning, angle: float, fly_over: bool) -> Turn:
        start, start_nm, heading = self.xy[-1], self.nm[-1], turning.heading(self._track)
        if not angle:
            return Turn.at(start_nm, fly_over=fly_over)
        half = math.ceil(abs(angle) / _NODE_EVERY / 2)
        step = angle / 2 / half
        arc_per_chord, (chord, drift) = step / 2 / math.sin(step / 2), turning.chord(heading, step)
        xy, nm, onward = start, start_nm, cmath.rect(1, step)
        for _ in range(2 * half):
            xy += chord + drift
            nm += abs(chord + drift) * arc_per_chord
            self.xy.append(xy)
            self.nm.append(nm)
            chord *= onward
        return Turn(start_nm, start_nm if fly_over else self.nm[-1 - half], self.nm[-1], fly_over)

    def _fly_straight(self, target: Corner, following: complex | None) -> float:
        """Up to where the turn at `target` begins. Returns the size of that corner."""
        to_go_nm, track = cmath.polar(target.xy - self.xy[-1])
        self._track = track if to_go_nm >= _AT_NM else self._track
        lead_nm, corner, fly_over = 0.0, 0.0, target.fly_over
        if following is not None:
            onward_nm, onward = cmath.polar(following - target.xy)
            corner = wrapped(onward - self._track)
            fly_over |= abs(corner) > SHARPEST_FLY_BY
            if not fly_over:
                lead_nm = target.arriving.lead_nm(self._track, corner)
                lead_nm = min(lead_nm, _MOST_OF_NEXT_SEGMENT * onward_nm)
        if (straight_nm := to_go_nm - lead_nm) > 1e-9:
            self.xy.append(self.xy[-1] + cmath.rect(straight_nm, track))
            self.nm.append(self.nm[-1] + straight_nm)
        self.turns.append(Turn.at(self.nm[-1], fly_over=fly_over))
        return abs(corner)
