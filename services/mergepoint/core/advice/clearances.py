"""What must be said for a flight to fly its trajectory, beyond its published route."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np

from mergepoint.core.advice import phraseology
from mergepoint.core.messages.advisory import Advisory, Dogleg, Holding
from mergepoint.core.messages.clearance import Clearance, ClearanceKind
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.racetracks import leg_nm
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import FT_PER_NM

_HOLD_NOTICE_NM = 12.0
_AMENDMENT = "continue holding"
_LEVEL_FT = 1.0
_SAID_BY_NOW = timedelta(seconds=5)


def clearances(
    a: Advisory, flight: Flight, path: Trajectory, told: Advisory | None
) -> tuple[Clearance, ...]:
    """What the flight has been `told` by the time that this advisory begins is not said again."""
    script = _Script(a, flight, path, told)
    said = (*script.lateral(), *script.hold(), *script.speed(), *script.descent())
    return tuple(sorted(said, key=lambda clearance: clearance.time))


class _Script:
    def __init__(
        self, a: Advisory, flight: Flight, path: Trajectory, told: Advisory | None
    ) -> None:
        self._advisory, self._flight, self._path = a, flight, path
        self._told = told if a.origin else None

    def lateral(self) -> Iterator[Clearance]:
        a, path, origin = self._advisory, self._path, self._advisory.origin
        missed = origin.missed_approach if origin else None
        if missed and missed.begins:
            words = f"go around, climb to {self._level(missed.altitude_ft)}"
            yield self._say("go_around", 0.0, words, altitude_ft=missed.altitude_ft)
        # From here it needs to be told where to go, unless a dog-leg or a hold does that.
        free = len(missed.corners) if missed else 0
        if (
            origin
            and not (origin.on_route or origin.hold)
            and (name := path.corners[free + 1].name)
        ):
            yield self._direct(path.turns[free].start_nm, name)
        for dogleg in filter(None, (a.dogleg, a.stretch_dogleg)):
            yield from self._dogleg(dogleg)
        if (point := a.turn_point) and len(self._flight.route.leg) > 1:
            turn = next((t for t in path.turns if t.abeam_nm == path.turn_nm), None)
            following = next((c.name for c, t in path.steered if t.abeam_nm > path.turn_nm), "")
            if turn and following == point.direct_to:
                yield self._direct(turn.start_nm, point.direct_to)

    def _dogleg(self, dogleg: Dogleg) -> Iterator[Clearance]:
        place = (dogleg.turn_back.latitude, dogleg.turn_back.longitude)
        at = next(k for k, corner in enumerate(self._path.corners) if k and corner[1:3] == place)
        out, back = self._path.turns[at - 1 : at + 1]
        if not (self._advisory.stays_on_heading and dogleg is self._advisory.dogleg):
            words = f"turn {dogleg.turn} heading {dogleg.heading_out_deg:03d}"
            yield self._say(
                "heading", out.start_nm, words, heading_deg=dogleg.heading_out_deg, turn=dogleg.turn
            )
        yield self._direct(back.start_nm, dogleg.rejoin_fix)

    def _direct(self, nm: float, fix: str) -> Clearance:
        return self._say("direct", nm, f"proceed direct {fix}", fix=fix)

    def hold(self) -> Iterator[Clearance]:
        a, path, hold = self._advisory, self._path, self._advisory.hold
        if path.hold is None or a.hold_until is None:
            return
        if hold:
            course_deg = (
                round(hold.inbound_course_deg - self._flight.airport.magnetic_variation_deg) % 360
                or 360
            )
            nm = self._hold_clearance_nm(hold.fix, path.hold.start_nm)
            level = phraseology.change_of_level(
                self._level(hold.altitude_ft), hold.altitude_ft - path.at(path.altitude_ft, nm)
            )
            cas_kt, miles = (
                round(path.at(path.cas_kt, (path.hold.start_nm + path.hold.end_nm) / 2)),
                round(leg_nm(hold), 1),
            )
            pattern = f"inbound {course_deg:03d}, {hold.turn} turns, {miles:g} mile legs"
            words = f"hold at {hold.fix}, {level}, {pattern}"
            said_nm = nm
            if self._knows_the_hold(hold):
                # Only its legs and its time are new, and those can wait until it flies outbound.
                words = f"{_AMENDMENT}, {miles:g} mile legs"
                first = next(
                    turn
                    for turn in path.turns
                    if turn.abeam_nm >= path.hold.start_nm and turn.end_nm > 0.1
                )
                said_nm = 0.0 if a.origin and a.origin.outbound else max(nm, first.end_nm)
            elif a.origin and a.origin.hold and a.origin.hold.fix == hold.fix:
                words = f"{_AMENDMENT}, {level}, {miles:g} mile legs"
            yield self._say(
                "hold",
                said_nm,
                f"{words}, expected approach time {phraseology.minute(a.hold_until)}",
                fix=hold.fix,
                heading_deg=course_deg,
                turn=hold.turn,
                altitude_ft=hold.altitude_ft,
                cas_kt=cas_kt,
                leg_nm=miles,
                expected_approach_time=a.hold_until,
            )
            for step in hold.steps:
                yield self._descend(max(step.after_nm, nm), step.altitude_ft)
        onward = next(
            c.name for c, turn in path.steered if c.name and turn.abeam_nm > path.hold.end_nm + 1e-3
        )
        yield self._say(
            "leave_hold", path.hold.end_nm, f"leave the hold, continue to {onward}", fix=onward
        )

    def _knows_the_hold(self, hold: Holding) -> bool:
        """True if it will have been cleared to this hold and level when the advice begins."""
        origin, told = self._advisory.origin, self._told
        if origin and origin.hold:
            return (origin.hold.fix, origin.hold.altitude_ft) == (hold.fix, hold.altitude_ft)
        by_then = self._advisory.applies_from + _SAID_BY_NOW
        return any(
            (c.kind, c.fix, c.altitude_ft, c.turn)
            == ("hold", hold.fix, hold.altitude_ft, hold.turn)
            and (c.time <= by_then or _AMENDMENT in c.text)
            for c in (told.clearances if told else ())
        )

    def _hold_clearance_nm(self, fix: str, hold_nm: float) -> float:
        """Before it has to leave its level or its route, and in good time in any case."""
        path, origin = self._path, self._advisory.origin
        if origin and not (origin.on_route and any(corner.name == fix for corner in path.corners)):
            return 0.0
        steady = abs(path.altitude_ft - path.altitude_ft[0]) < _LEVEL_FT
        return max(0.0, min(hold_nm - _HOLD_NOTICE_NM, path.nm.item(int(steady.argmin()) - 1)))

    def speed(self) -> Iterator[Clearance]:
        """A flight that is given none flies its nominal speed, within the route's limits."""
        a, path, told = self._advisory, self._path, self._told
        nm = path.route_nm if path.fix_nm is not None or path.hold else 0.0
        selected_kt = a.nominal_cas_kt
        if told and not nm and path.merge_nm is not None:
            selected_kt = min(selected_kt, self._selected_kt(told))
        for at_nm, cas_kt in ((nm, a.cas_kt), (path.approach_speed_nm, a.approach_cas_kt)):
            if cas_kt and cas_kt != selected_kt:
                words = phraseology.speed(cas_kt, path.at(path.cas_kt, at_nm))
                yield self._say("speed", at_nm, words, cas_kt=cas_kt)
                selected_kt = cas_kt

    def _selected_kt(self, told: Advisory) -> int:
        """Its speed by the advisory before, when this one begins."""
        first = next(
            (c for c in told.clearances if c.kind == "speed" and c.cas_kt == told.cas_kt), None
        )
        if first and first.time > self._advisory.applies_from + _SAID_BY_NOW:
            return round(float(self._path.cas_kt[0]))
        return told.cas_kt

    def descent(self) -> Iterator[Clearance]:
        """The first descent, to the level at the merge fix. The route's windows give the rest."""
        a, path, told = self._advisory, self._path, self._told
        if path.merge_nm is None:
            return
        from_nm = path.hold.end_nm if path.hold else 0.0
        top_ft, bottom_ft = (path.at(path.altitude_ft, nm) for nm in (from_nm, path.merge_nm))
        descending = a.origin and a.origin.altitude_ft < a.altitude_ft - _LEVEL_FT
        said = told and descending and (told.fpa_deg, told.merge_fix) == (a.fpa_deg, a.merge_fix)
        if top_ft - bottom_ft > 100 and (path.hold or not said):
            level = (path.nm >= from_nm) & (path.altitude_ft >= top_ft - _LEVEL_FT)
            yield self._descend(
                float(np.max(path.nm[level], initial=from_nm)), round(bottom_ft, -2)
            )

    def _descend(self, nm: float, altitude_ft: float) -> Clearance:
        path = self._path
        end_nm = next(
            (b for _, b in pairwise((0.0, *path.changes_nm, path.length_nm)) if b > nm + 0.1),
            nm + 0.1,
        )
        end_nm = min(end_nm, nm + 2)
        drop_ft = path.at(path.altitude_ft, nm) - path.at(path.altitude_ft, end_nm)
        digits = 1 if self._flight.airport.planning.by_voice else 2
        fpa_deg = (
            round(math.degrees(math.atan2(drop_ft, (end_nm - nm) * FT_PER_NM)), digits)
            or self._advisory.fpa_deg
        )
        ground_kt = 3600 * (end_nm - nm) / (path.time_at(end_nm) - path.time_at(nm))
        rate_fpm = int(round(ground_kt * FT_PER_NM / 60 * math.tan(math.radians(fpa_deg)), -2))
        angle = f"{fpa_deg:g} degrees, {rate_fpm:,} feet per minute"
        words = f"descend to {self._level(altitude_ft)} at {angle}"
        return self._say(
            "descend", nm, words, altitude_ft=altitude_ft, fpa_deg=fpa_deg, rate_fpm=rate_fpm
        )

    def _level(self, altitude_ft: float) -> str:
        return phraseology.level_of(altitude_ft, self._flight.airport.transition_altitude_ft)

    def _say(self, kind: ClearanceKind, nm: float, words: str, **values: object) -> Clearance:
        a, place = self._advisory, self._path.place_at(nm)
        time = datetime.fromtimestamp(round(self._path.time_at(nm), 3), UTC)
        early = timedelta(seconds=self._flight.airport.planning.response_s)
        head = {"kind": kind, "time": time, "say_time": max(time - early, a.issued_at)}
        position = {"latitude": round(place.latitude, 5), "longitude": round(place.longitude, 5)}
        return Clearance.model_validate(
            head | position | values | {"text": f"{a.callsign}, {words}."}
        )
