"""One flight's cleaned track, and how it was moving at each point."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.ingest.adsb.report import Identity, Report

_ENDING_S = 300
"""The last part of a track, in which its last sound altitude is looked for."""
_STEEPEST_FT_PER_NM = 2000
_SPEED_OVER_S = 30
_CLIMB_OVER_S = (60, 30, 12)
"""The climb is measured over the longest of these times that has an altitude at its start."""
_time = attrgetter("time_s")


class Motion(NamedTuple):
    groundspeed_kt: float
    track_deg: float
    climb_fpm: float


@dataclass
class Flight:
    points: list[Report] = field(default_factory=list)
    """Its airborne reports, some seconds apart. Each has the identity that was known by then."""
    on_ground: Report | None = None
    """The first report from the ground after the last point."""
    named_later: Identity | None = None
    """What was learned of its identity after the last point."""

    @property
    def identity(self) -> Identity:
        identity = self.points[-1].identity
        return filled(identity, self.named_later) if self.named_later else identity

    def last_sound_index(self) -> int:
        """The last point, before any final altitudes that it could not have climbed to.

        A feed that loses an aircraft low down may go on with wild values, until they are believed.
        """
        known = [i for i, p in enumerate(self.points) if not math.isnan(p.altitude_ft)]
        for before, after in zip(known[-2::-1], known[::-1], strict=False):
            a, b = self.points[before], self.points[after]
            if b.altitude_ft - a.altitude_ft > _STEEPEST_FT_PER_NM * (step_nm(a, b) + 1):
                return before
            if a.time_s < self.points[-1].time_s - _ENDING_S:
                break
        recent = known and self.points[known[-1]].time_s >= self.points[-1].time_s - _ENDING_S
        return known[-1] if recent and known[-1] else len(self.points) - 1

    def earlier(self, index: int, seconds: float) -> Report:
        """The last point that is at least `seconds` before this one, or else the first."""
        before = bisect_right(self.points, self.points[index].time_s - seconds, key=_time)
        return self.points[max(before - 1, 0)]

    def spacing_s(self) -> float:
        """The usual time between its last few points."""
        steps = sorted(b.time_s - a.time_s for a, b in pairwise(self.points[-6:]))
        return steps[(len(steps) - 1) // 2] if steps else 0

    def motion(self, index: int) -> Motion:
        """Reported speed and track count only where the positions bear them out."""
        point, back = self.points[index], self.earlier(index, _SPEED_OVER_S)
        if back is point:
            return Motion(point.groundspeed_kt, point.track_deg, math.nan)
        track_deg, distance_nm = geo.bearing_and_distance(back, point)
        speed_kt = 3600 * distance_nm / (point.time_s - back.time_s)
        if abs(point.groundspeed_kt - speed_kt) <= 0.25 * speed_kt:
            speed_kt = point.groundspeed_kt
        if abs(geo.turn_deg(track_deg, point.track_deg)) <= 60:
            track_deg = point.track_deg % 360
        backs = (self.earlier(index, seconds) for seconds in _CLIMB_OVER_S)
        back = next((b for b in backs if not math.isnan(b.altitude_ft)), back)
        climb_fpm = 60 * (point.altitude_ft - back.altitude_ft) / (point.time_s - back.time_s)
        return Motion(speed_kt, track_deg, climb_fpm)


def filled(identity: Identity, other: Identity) -> Identity:
    """`identity`, with what it lacks taken from `other`."""
    return Identity(*(a or b for a, b in zip(identity, other, strict=True)))


def step_nm(a: geo.Located, b: geo.Located) -> float:
    east = (b.longitude - a.longitude + 180) % 360 - 180
    return 60 * math.hypot(b.latitude - a.latitude, east * math.cos(math.radians(a.latitude)))
