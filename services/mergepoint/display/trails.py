"""Where an aircraft has lately been."""

from datetime import datetime, timedelta
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.display.lines import Line

_STEP = timedelta(seconds=15)
_LENGTH = timedelta(minutes=2)


class _Dot(NamedTuple):
    time: datetime
    latitude: float
    longitude: float


class Trail:
    def __init__(self) -> None:
        self._dots: list[_Dot] = []

    def extend(self, time: datetime, place: geo.Located) -> None:
        """A report that comes too soon after the last dot, or before it, leaves none."""
        if self._dots and -_LENGTH <= time - self._dots[-1].time < _STEP:
            return
        # Dots far in the future go as well as old ones, so that one wrong date does not stick.
        self._dots = [dot for dot in self._dots if time - _LENGTH <= dot.time < time]
        self._dots.append(_Dot(time, round(place.latitude, 4), round(place.longitude, 4)))

    @property
    def line(self) -> Line:
        return tuple((dot.latitude, dot.longitude) for dot in self._dots)
