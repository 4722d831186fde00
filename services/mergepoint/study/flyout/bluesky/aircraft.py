"""The pilot's selections, as commands to the autopilot of one aircraft in BlueSky."""

import math
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mergepoint.core import geo
from mergepoint.core.units import FT_PER_NM, GRAVITY_MS2, M_PER_FT, MS_PER_KT
from mergepoint.study.flyout.autopilot import State, Waypoint

_M_PER_NM = M_PER_FT * FT_PER_NM
_LEAST_RATE_MS = 0.11
"""BlueSky takes a lower vertical speed to mean its default, 1,500 ft/min."""
_SAME_PLACE_NM = 0.02
_SHARPEST_CUT_DEG = 150
"""BlueSky's lead for a fly-by turn has no bound, so a sharper corner is flown over."""
_RESIZED_WITHIN_S = 240
"""No turn begins longer before its waypoint than this: not even the sharpest, at 600 kt."""
_AHEAD_DEG = 30


class BlueSkyAircraft:
    """An `Autopilot`. `renew_selections` must be called before each of BlueSky's steps."""

    def __init__(self, bluesky: Any, callsign: str) -> None:
        self.callsign, self._sim, self._traffic = callsign, bluesky.sim, bluesky.traf
        self._heading_deg: float | None = None
        self._gradient: float | None = None
        self._on_route = False

    @property
    def state(self) -> State:
        traffic, n = self._traffic, self._index
        return State(
            traffic.lat.item(n),
            (traffic.lon.item(n) + 180) % 360 - 180,
            traffic.alt.item(n) / M_PER_FT,
            traffic.cas.item(n) / MS_PER_KT,
            traffic.trk.item(n),
            traffic.gs.item(n) / MS_PER_KT,
        )

    @property
    def roll_s(self) -> float:
        """BlueSky banks at once. Each step turns first and then moves, which gains half a step."""
        return -float(self._sim.simdt) / 2

    def fly_route(self, waypoints: Sequence[Waypoint]) -> None:
        traffic, n = self._traffic, self._index
        route = traffic.ap.route[n]
        route.delrte(n)
        ahead = self._still_ahead(waypoints)
        if not ahead:
            self.fly_heading(self._heading_deg or traffic.hdg.item(n))
            return
        places: list[geo.Located] = [self.state, *ahead]
        courses = [geo.bearing_deg(*leg) for leg in pairwise(places)]
        corners = [abs(geo.turn_deg(*both)) for both in pairwise(courses)]
        for waypoint, corner_deg in zip(ahead, [*corners, 0], strict=True):
            route.swflyby = not waypoint.fly_over and corner_deg <= _SHARPEST_CUT_DEG
            route.addwpt(n, self.callsign, route.wplatlon, waypoint.latitude, waypoint.longitude)
        self._heading_deg, self._on_route = None, True

    def fly_heading(self, true_deg: float) -> None:
        self._heading_deg, self._on_route = true_deg, False
        self._traffic.ap.selhdgcmd(self._index, true_deg % 360)

    def select_speed(self, cas_kt: float) -> None:
        self._traffic.ap.selspdcmd(self._index, cas_kt * MS_PER_KT)

    def select_altitude(self, altitude_ft: float, ft_per_nm: float) -> None:
        self._gradient = ft_per_nm / FT_PER_NM
        selected_ft = altitude_ft if ft_per_nm else self.state.altitude_ft
        self._traffic.ap.selaltcmd(self._index, selected_ft * M_PER_FT, _LEAST_RATE_MS)

    def renew_selections(self) -> None:
        """BlueSky works some things out only once, which an autopilot does all the time."""
        traffic, n = self._traffic, self._index
        if self._on_route and not traffic.swlnav[n]:
            # It would go on turning to the last bearing of its last waypoint, taken from beside it.
            self.fly_heading(traffic.hdg.item(n))
        elif self._on_route:
            self._size_turn(n)
        elif self._heading_deg is not None and traffic.wind.winddim:
            # HDG keeps the track that the heading gives when it is selected.
            self.fly_heading(self._heading_deg)
        if self._gradient is not None:
            traffic.ap.selvspdcmd(n, max(self._gradient * traffic.gs.item(n), _LEAST_RATE_MS))

    @property
    def _index(self) -> int:
        return int(self._traffic.id.index(self.callsign))

    def _size_turn(self, n: int) -> None:
        """By BlueSky's own rule, but at the present ground speed, as an FMS does.

        Left alone, it takes the true airspeed that it had at the waypoint before.
        """
        active, ground_ms = self._traffic.actwp, self._traffic.gs.item(n)
        near = self._traffic.ap.dist2wp.item(n) < _RESIZED_WITHIN_S * ground_ms
        if near and active.flyby[n] and not active.swlastwp[n] and active.next_qdr[n] > -900:
            waypoint = geo.Point(active.lat.item(n), active.lon.item(n))
            courses = geo.bearing_deg(self.state, waypoint), active.next_qdr.item(n)
            unset = (-999.0,) * 4
            lead_m = active.calcturn(n, ground_ms, *courses, *unset, flyturn=False, flyby=True)[0]
            active.turndist[n] = lead_m

    def _still_ahead(self, waypoints: Sequence[Waypoint]) -> list[Waypoint]:
        """Without those that it is at, for which BlueSky would turn back, and without repeats."""
        state, traffic, n = self.state, self._traffic, self._index
        radius_m = traffic.tas.item(n) ** 2 / GRAVITY_MS2 / math.tan(traffic.ap.bankdef[n])
        ahead: list[Waypoint] = []
        for waypoint in waypoints:
            away_nm = geo.distance_nm(ahead[-1] if ahead else state, waypoint)
            off_deg = abs(geo.turn_deg(state.track_deg, geo.bearing_deg(state, waypoint)))
            beside = not ahead and away_nm < radius_m / _M_PER_NM / 2 and off_deg > _AHEAD_DEG
            if away_nm > _SAME_PLACE_NM and not beside:
                ahead.append(waypoint)
        return ahead


def lift_envelope(bluesky: Any, callsigns: Container[str]) -> None:
    """Lets these aircraft fly the speeds and rates selected. Their acceleration stays BlueSky's.

    BlueSky's envelope is the range that was observed in traffic, and not what a type can fly. It
    also judges the true airspeed at the altitude selected, so that a long descent is slowed.
    """
    from bluesky.core.entity import getproxied

    traffic, limited = bluesky.traf, getproxied(bluesky.traf.perf).limits

    def limits(tas: Any, rate: Any, altitude: Any, acceleration: Any) -> Any:
        lifted, selected = [callsign in callsigns for callsign in traffic.id], (tas, rate, altitude)
        if all(lifted):
            return selected
        return np.where(lifted, selected, limited(*selected, acceleration))

    # Methods of the performance model are looked up in its proxy.
    vars(traffic.perf)["limits"] = limits
