"""Keeps wild altitudes out of a flight's track, and fills in those that are missing."""

import math

from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.detection.landing import GLIDE_FT_PER_NM

_STEEPEST_CLIMB_FT_S, _ERROR_FT = 100, 300
_MOST_RISE_IN_GAP_FT, _GAP_S = 5000, 65
"""After so long a silence, a rise of more than a missed approach's climb is not believed."""
_WILD_FOR_S = 180


class Altitudes:
    """Checks one flight's altitudes, since the tracker believes even a wild one that persists."""

    def __init__(self, elevation_ft: float) -> None:
        self._elevation_ft = elevation_ft
        self._sound: Report | None = None
        self._before: Report | None = None
        self._doubted_since_s = math.inf

    def checked(self, point: Report) -> Report:
        """The point, without its altitude if it could not have climbed there."""
        if math.isnan(point.altitude_ft):
            return point
        if sound := self._sound:
            since_s = min(point.time_s, self._doubted_since_s) - sound.time_s
            most_ft = _STEEPEST_CLIMB_FT_S * since_s + _ERROR_FT
            most_ft = min(most_ft, _MOST_RISE_IN_GAP_FT) if since_s > _GAP_S else most_ft
            if point.altitude_ft > sound.altitude_ft + most_ft:
                self._doubted_since_s = min(self._doubted_since_s, point.time_s)
                if point.time_s < self._doubted_since_s + _WILD_FOR_S:
                    return point._replace(altitude_ft=math.nan)
        self._before, self._sound, self._doubted_since_s = sound, point, math.inf
        return point

    def at(self, time_s: float, distance_nm: float, ceiling_ft: float) -> float:
        """The last sound altitude. A descent is carried on, as far as the glide path.

        A flight that has never given one is put on the glide path, under `ceiling_ft`.
        """
        glide_ft = self._elevation_ft + GLIDE_FT_PER_NM * distance_nm
        sound, before = self._sound, self._before
        if sound is None:
            return min(glide_ft, ceiling_ft)
        if before is None or not before.time_s < sound.time_s < time_s:
            return sound.altitude_ft
        rate = (sound.altitude_ft - before.altitude_ft) / (sound.time_s - before.time_s)
        carried_ft = sound.altitude_ft + rate * (time_s - sound.time_s)
        return min(sound.altitude_ft, max(carried_ft, glide_ft))
