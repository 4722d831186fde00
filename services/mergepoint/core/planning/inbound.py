"""The line on which a flight comes to its entry fix, and how much of it is left to use."""

from datetime import UTC, datetime
from functools import cached_property

from mergepoint.core import geo
from mergepoint.core.trajectory.origins import inbound_at
from mergepoint.core.trajectory.remainder import Remainder, remainder

_MOST_AHEAD_S = 540.0


class Inbound:
    def __init__(self, remaining: Remainder, at_fix_s: float, not_before_s: float) -> None:
        """The POSIX times at which it would pass the fix, and from which it can be instructed."""
        self._flight, self._origin = remaining.flight, remaining.origin
        self.at_fix_s, self._not_before_s = at_fix_s, not_before_s

    @cached_property
    def room_nm(self) -> float:
        if self._origin:
            return geo.distance_nm(self._origin, self._flight.route.fix)
        # A little is held back, since the wind meets a long line at changing angles.
        spare_s = 0.995 * (self.at_fix_s - self._not_before_s) - 0.1
        return max(0.0, spare_s) / self._flight.inbound_s(self.place(10.0)) * 10.0

    def from_far_out(self) -> Remainder:
        """The same flight with an origin on this line, so that it can be turned off it."""
        time_s = max(self._not_before_s, self.at_fix_s - _MOST_AHEAD_S)
        at_fix, time = (datetime.fromtimestamp(s, UTC) for s in (self.at_fix_s, time_s))
        return remainder(self._flight, inbound_at(self._flight, at_fix, time))

    def place(self, nm: float) -> geo.Point:
        """So far before the fix."""
        place = geo.travel(self._flight.route.fix, self._flight.inbound_deg + 180, nm)
        return geo.Point(round(place.latitude, 6), round(place.longitude, 6))
