"""Whether a flight is turning or holding, when its heading says nothing of where it is bound."""

from collections import deque

from mergepoint.core import geo

_TURN_DEG, _TURN_S = 25, 20
"""Under half of the standard rate."""
_REVERSAL_DEG = 135
_LONGEST_LEG_S = 360
"""Of a hold with legs of 20 NM, and its turn."""
_KEPT_EVERY_S = 10


class Turns:
    def __init__(self) -> None:
        self._tracks: deque[tuple[float, float]] = deque()
        self.turning = False
        self.holding = False
        """It has flown the other way within the last minutes."""

    def advance(self, time_s: float, track_deg: float) -> None:
        tracks = self._tracks
        if tracks and time_s < tracks[-1][0] + _KEPT_EVERY_S:
            return
        while tracks and tracks[0][0] < time_s - _LONGEST_LEG_S:
            tracks.popleft()
        before = next((deg for at_s, deg in reversed(tracks) if at_s <= time_s - _TURN_S), None)
        self.turning = before is not None and abs(geo.turn_deg(before, track_deg)) > _TURN_DEG
        self.holding = any(abs(geo.turn_deg(deg, track_deg)) > _REVERSAL_DEG for _, deg in tracks)
        tracks.append((time_s, track_deg))
