"""Whether a flight is turning or holding, when its heading says nothing of where it is bound."""

import math
from collections import deque
from typing import NamedTuple

from mergepoint.core import geo

_TURN_DEG, _TURN_S = 25, 20
"""A change of track by this much in this time is a turn. It is under half the standard rate."""
_REVERSAL_DEG = 135
_LONGEST_LEG_S = 360
"""A leg of 20 NM in a hold takes this long, with its turn."""
_USUAL_LEG_S = 120
"""A leg of a hold that is flown by time takes this long in a head wind."""
_KEPT_EVERY_S = 10


class _Track(NamedTuple):
    time_s: float
    track_deg: float


class Turns:
    def __init__(self) -> None:
        self._tracks: deque[_Track] = deque()
        self.turning = False
        self.holding = False
        """It has flown the other way within the last minutes."""
        self.has_turned = False
        """It has turned so lately that it may be on the first leg of a hold."""
        self._turned_s = -math.inf

    def advance(self, time_s: float, track_deg: float) -> None:
        tracks = self._tracks
        if tracks and time_s < tracks[-1].time_s + _KEPT_EVERY_S:
            return
        while tracks and tracks[0].time_s < time_s - _LONGEST_LEG_S:
            tracks.popleft()
        before = next((deg for at_s, deg in reversed(tracks) if at_s <= time_s - _TURN_S), None)
        self.turning = before is not None and abs(geo.turn_deg(before, track_deg)) > _TURN_DEG
        self._turned_s = time_s if self.turning else self._turned_s
        self.has_turned = time_s <= self._turned_s + _USUAL_LEG_S
        self.holding = any(abs(geo.turn_deg(deg, track_deg)) > _REVERSAL_DEG for _, deg in tracks)
        tracks.append(_Track(time_s, track_deg))
