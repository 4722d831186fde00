"""Cleans one aircraft's reports as they come, and splits them into flights. No looking ahead."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from mergepoint.ingest.adsb.callsigns import CallsignVote
from mergepoint.ingest.adsb.report import Identity, Report
from mergepoint.ingest.detection.flights import Flight, filled, step_nm

NEW_FLIGHT_AFTER_S = 900
_REAPPEARS_WITHIN_S = 2700
"""A flight that is next heard on the ground within this time has landed there."""
_SPACING_S, _GAP_S = 4, 65
_ALTITUDE_STEP_FT = 25
_TAXI_KT, _TAXI_S, _FASTEST_ROLL_KT = 40, 30, 200
# What an aircraft can do, and the error in a report on top of that.
_FASTEST_KT, _POSITION_ERROR_NM = 800, 0.5
_STEEPEST_FT_S, _ALTITUDE_ERROR_FT = 100, 300
_LOWEST_FT, _HIGHEST_FT = -1500, 51_000
_MOST_SUPPORT = 5
_VALID_S = 30
"""How long an altitude or a speed stands for the positions that come without one."""


class _Filter:
    """Believes a value that follows from the last. A rival wins once it has lasted longer."""

    def __init__(self, follows: Callable[[Report, Report], bool]) -> None:
        self._follows = follows
        self.believed: Report | None = None
        self.support = 0
        self._rival: Report | None = None
        self._rival_support = 0

    def admits(self, report: Report, follows: bool) -> bool:
        """`follows` says if it follows from the believed value, which the caller has worked out."""
        if follows:
            self.support += self.support < _MOST_SUPPORT
        else:
            goes_on = self._rival and self._follows(self._rival, report)
            self._rival, self._rival_support = report, self._rival_support + 1 if goes_on else 1
            if self._rival_support <= self.support:
                return False
            self.support = min(self._rival_support, _MOST_SUPPORT)
        self.believed, self._rival = report, None
        return True


def could_fly(a: Report, b: Report) -> bool:
    return step_nm(a, b) <= _FASTEST_KT * (b.time_s - a.time_s) / 3600 + _POSITION_ERROR_NM


def _repeats(report: Report, before: Report | None) -> bool:
    return (
        before is not None
        and before.latitude == report.latitude
        and before.longitude == report.longitude
    )


def _could_climb(a: Report, b: Report) -> bool:
    most_ft = _STEEPEST_FT_S * (b.time_s - a.time_s) + _ALTITUDE_ERROR_FT
    return abs(b.altitude_ft - a.altitude_ft) <= most_ft


class Tracker:
    """Follows one aircraft. `flight` is replaced after a landing or a long silence."""

    def __init__(self) -> None:
        self.heard_s = -math.inf
        """When it last had a new position."""
        self.passed_over: Report | None = None
        """The last position that came too soon after that to be used."""
        self._last: Report | None = None
        self._always = Identity("")
        """What rows without a time have said of it."""
        self._velocity: Report | None = None
        self._namings: deque[Report] = deque(maxlen=_MOST_SUPPORT)
        """The last reports that named it and had no position."""
        self._begin()

    def _begin(self) -> None:
        self.flight = Flight()
        self._said, self._identity, self._name = Identity(""), self._always, CallsignVote()
        self._position, self._altitude = _Filter(could_fly), _Filter(_could_climb)
        self._climbing = False
        self.emergency = math.nan

    def add(self, report: Report) -> bool:
        """True if the report became a point of `flight`."""
        if report.emergency >= 0:
            self.emergency = report.emergency
        if report.latitude != report.latitude:  # Only NaN differs from itself.
            self._add_placeless(report)
            return False
        if report.time_s < self.heard_s + _SPACING_S:
            if report.identity != self._said:
                self._learn(report)
            self.passed_over = report
            return False
        last = self._last
        # A feed repeats the last position once it has lost an aircraft, often with wild values.
        stale = _repeats(report, last) or _repeats(report, self.passed_over)
        # Some transponders claim the ground while they fly.
        on_ground = report.on_ground and not report.groundspeed_kt > _FASTEST_ROLL_KT
        # Flightradar24 has no flag for the ground, and gives an altitude of 0 there.
        on_ground = on_ground or (report.altitude_ft == 0 and 0 < report.groundspeed_kt < _TAXI_KT)
        if stale and not on_ground:
            return False
        if last and report.time_s - last.time_s > NEW_FLIGHT_AFTER_S:
            if on_ground and report.time_s - last.time_s <= _REAPPEARS_WITHIN_S:
                self.flight.on_ground = self.flight.on_ground or report
            self._begin_after_silence(report.time_s)
        self._learn(report)
        self._last, self.heard_s = report, report.time_s
        follows = True
        if before := self._position.believed:
            flown_nm, hours = step_nm(before, report), (report.time_s - before.time_s) / 3600
            follows = flown_nm <= _FASTEST_KT * hours + _POSITION_ERROR_NM
            on_ground = on_ground or flown_nm < _TAXI_KT * hours
        if not self._position.admits(report, follows):
            return False
        if on_ground:
            self._taxi(report)
            return False
        self._add_point(report)
        return True

    def _add_point(self, report: Report) -> None:
        points = self.flight.points
        if 0 < len(points) < _MOST_SUPPORT and not could_fly(points[-1], report):
            self.flight = Flight()  # It was the first positions that were wrong.
        self._hear_altitude(report)
        altitudes, velocity = self._altitude, self._velocity
        if altitudes.believed is not report or altitudes.support < 2:
            report = report._replace(altitude_ft=self._carried_altitude_ft(report.time_s))
        if (
            velocity
            and math.isnan(report.groundspeed_kt)
            and report.time_s <= velocity.time_s + _VALID_S
        ):
            report = report._replace(
                groundspeed_kt=velocity.groundspeed_kt, track_deg=velocity.track_deg
            )
        report = Report(
            self._identity,
            report.time_s,
            report.latitude,
            report.longitude,
            report.altitude_ft,
            report.groundspeed_kt,
            report.track_deg,
            False,
            self.emergency,
        )
        self.flight.on_ground = None
        self.flight.points.append(report)

    def _add_placeless(self, report: Report) -> None:
        """Such a report joins the positions around it, and may be the first of a new flight."""
        if report.time_s == -math.inf:
            self._identity = self._always = filled(report.identity, self._always)
            return
        if report.identity.callsign or report.identity.typecode or report.identity.category:
            self._namings.append(report)
            if report.time_s <= self.heard_s + NEW_FLIGHT_AFTER_S or self._last is None:
                self._learn(report)
                self.flight.named_later = self._identity
        if not math.isnan(report.groundspeed_kt):
            self._velocity = report
        self._hear_altitude(report)

    def _begin_after_silence(self, now_s: float) -> None:
        self._begin()
        for report in self._namings:
            if report.time_s > max(self.heard_s + _VALID_S, now_s - NEW_FLIGHT_AFTER_S):
                self._learn(report)

    def _learn(self, report: Report) -> None:
        said, known = report.identity, self._identity
        if said.callsign:
            self._name.hear(said.callsign, report.time_s)
        callsign = self._name.callsign or known.callsign
        if said != self._said or callsign != known.callsign:
            self._said = said
            # A category that ends in 0 says nothing, so it takes no other's place.
            category = known.category if said.category.endswith("0") else ""
            self._identity = filled(
                said._replace(callsign=callsign, category=category or said.category), known
            )

    def _taxi(self, report: Report) -> None:
        if not self.flight.points:
            self._name = CallsignVote()  # On the ground, a crew sets the next flight's callsign.
            return
        first = self.flight.on_ground = self.flight.on_ground or report
        if report.time_s - first.time_s >= _TAXI_S:
            self._begin()

    def _hear_altitude(self, report: Report) -> None:
        altitudes, before, altitude_ft = self._altitude, self._altitude.believed, report.altitude_ft
        # An altitude of 0 in flight is how many programs write an unknown one.
        if not (altitude_ft and _LOWEST_FT <= altitude_ft <= _HIGHEST_FT):
            return
        if altitudes.admits(report, not before or _could_climb(before, report)) and before:
            rise_ft = altitude_ft - before.altitude_ft
            # After a gap almost any altitude is within reach, so a new climb needs a second report.
            after_gap = report.time_s - before.time_s > _GAP_S
            if after_gap and rise_ft > _ALTITUDE_ERROR_FT and not self._climbing:
                altitudes.support = 1
            self._climbing = rise_ft > _ALTITUDE_STEP_FT

    def _carried_altitude_ft(self, time_s: float) -> float:
        """The last believed altitude, carried on for a short while at the rate that led to it."""
        believed = self._altitude.believed
        if not believed or self._altitude.support < 2 or time_s - believed.time_s > _VALID_S:
            return math.nan
        if len(self.flight.points) < 2:
            return believed.altitude_ft
        back = self.flight.earlier(-1, self.flight.points[-1].time_s - believed.time_s + _VALID_S)
        if math.isnan(back.altitude_ft) or back.time_s > believed.time_s - _SPACING_S:
            return believed.altitude_ft
        rate = (believed.altitude_ft - back.altitude_ft) / (believed.time_s - back.time_s)
        carried_ft = believed.altitude_ft + rate * (time_s - believed.time_s)
        return min(max(carried_ft, _LOWEST_FT), _HIGHEST_FT)


def flights_in(reports: Iterable[Report]) -> Iterator[Flight]:
    """One aircraft's flights, from its reports in order of time."""
    tracker = Tracker()
    flight = tracker.flight
    identity = None
    for report in reports:
        # Most reports come too soon after the last to matter, and this spares them a call.
        soon = report.time_s < tracker.heard_s + _SPACING_S
        soon = soon and not (report.emergency >= 0 and report.emergency != tracker.emergency)
        if soon and report.identity is identity and report.latitude == report.latitude:
            tracker.passed_over = report
            continue
        identity = report.identity
        tracker.add(report)
        if tracker.flight is not flight:
            if len(flight.points) > 1:
                yield flight
            flight = tracker.flight
    if len(flight.points) > 1:
        yield flight
