"""Turns one flight into events, point by point, from nothing later than each point."""

import math
from collections.abc import Iterator

from mergepoint.core.messages.events import (
    Cancel,
    Entry,
    Event,
    GoAround,
    Landed,
    Lost,
    Position,
)
from mergepoint.ingest.adsb.report import Identity
from mergepoint.ingest.detection.altitudes import Altitudes
from mergepoint.ingest.detection.approach import Approach
from mergepoint.ingest.detection.destination import Outcome
from mergepoint.ingest.detection.experience import Experience
from mergepoint.ingest.detection.flights import Flight, Motion
from mergepoint.ingest.detection.follower import Follower
from mergepoint.ingest.detection.guess import LEVEL_FPM, Guess
from mergepoint.ingest.detection.landing import ABOVE_GLIDE_FT, Landing, last_altitude_ft
from mergepoint.ingest.detection.ring import Crossing, Inbound, Place
from mergepoint.ingest.detection.settings import SILENT_S, Detection

_SETTLED_S = 12
"""A track must be this long before its speed and climb mean anything."""
# An estimate is sent again once it has moved by this much, and by this share of the time to go.
_NEWS_S, _NEWS_SHARE, _NEWS_FT = 5, 0.1, 500
_DOUBT_FT = 3000
"""A foreseen altitude stands within this, since a new one has the flight planned afresh."""
_TOO_LATE_NM = 4
"""Nearer to the airport there is nothing left to plan, and a track may be of a roll-out."""
_WELL_INSIDE_NM = 2
_DEPARTED_FT = 1500
"""A flight that has climbed this much inside the ring is a departure, until it descends."""
_MISSED_REPORTS, _LONGEST_SILENCE_S = 4, 300
"""On a sparse feed, a flight is silent only once it has missed this many reports."""
_HOLD_UNHEARD_S = 600
"""A flight that holds outside the ring may be unheard for this long before it is withdrawn."""
# Receivers lose most arrivals somewhere below this height and within this distance.
_FADING_FT, _FADING_NM = 6000, 25


class Announcer:
    def __init__(
        self,
        detection: Detection,
        flight: Flight,
        *,
        arrives: bool = False,
        experience: Experience | None = None,
    ) -> None:
        """With `arrives` the destination is known, and there is no guessing."""
        self.flight = flight
        self._detection, self._arrives = detection, arrives
        self._experience = Experience() if experience is None else experience
        self._entries_only = arrives and not (detection.shadow or detection.follow)
        """True if nothing but its entry is ever sent, so that its approach need not be watched."""
        self._take_off = detection.take_off() if detection.shadow else None
        self._begin()

    def _begin(self) -> None:
        detection, airport = self._detection, self._detection.ring.airport
        self._so_far = Flight()
        self._guess = None if self._arrives else Guess(detection, self._experience)
        self._inbound, self._altitudes = Inbound(detection.ring), Altitudes(airport.elevation_ft)
        self._approach, self._follower = Approach(airport), Follower(detection, self._so_far)
        self._sent: Entry | None = None
        self._assumed: Crossing | None = None
        """Where it is taken to have entered, if it was first heard inside the ring."""
        self._unchanged: tuple[Crossing, Identity] | None = None
        """The real crossing and the identity that were last found to agree with its entry."""
        self._next_look_s = -math.inf
        """An estimate that is all there is to send is looked at as often as plans are made."""
        self._silent = self._landed = False
        self.due_s = math.inf
        """When to call `fall_silent`, if it has no new point by then."""

    @property
    def announced(self) -> bool:
        return self._sent is not None

    @property
    def has_entered(self) -> bool:
        return self.announced and bool(self._inbound.crossing or self._assumed)

    @property
    def is_landing(self) -> bool:
        """True while its landing is still to be sent."""
        return self._followed and self._approach.landing is not None and not self._landed

    def has_settled_on(self, crossing: Crossing) -> bool:
        """True if nothing more will be sent, while this crossing and its identity stand."""
        known = self._unchanged
        return self._entries_only and known is not None and known[0].time_s == crossing.time_s

    def advance(self, index: int) -> Iterator[Event]:
        """The events that the flight's next point gives."""
        point = self.flight.points[index]
        if self._take_off and (course_deg := self._take_off.advance(point)) is not None:
            yield self._detection.departure(point.time_s, course_deg)
        if self._landed:
            if self._inbound.advance(point).distance_nm < _TOO_LATE_NM:
                return
            self._begin()  # It flies again after all. To the sequencer, that is another flight.
        self._so_far.points.append(point := self._altitudes.checked(point))
        place = self._inbound.advance(point)
        if self._entries_only and self._unchanged == (self._inbound.crossing, point.identity):
            return
        is_outside = place.outside_nm > 0 and not self._inbound.crossing
        if self._entries_only and is_outside and self._sent:
            if point.time_s < self._next_look_s or self._has_just_sent(point.time_s):
                return
            self._next_look_s = point.time_s + self._detection.ring.airport.planning.cycle_s
        settled = point.time_s - self._so_far.points[0].time_s >= _SETTLED_S
        if settled or self._inbound.crossing:
            motion = self._so_far.motion(-1)
            if motion.groundspeed_kt > 0:
                yield from self._advance(place, motion)
        if self._sent and not (self._landed or self._entries_only):
            spacing_s = self._so_far.spacing_s()
            silence_s = min(max(SILENT_S, _MISSED_REPORTS * spacing_s), _LONGEST_SILENCE_S)
            self.due_s = (
                self._approach.certain_at_s if self.is_landing else point.time_s + silence_s
            )

    def _advance(self, place: Place, motion: Motion) -> Iterator[Event]:
        time_s, approach = place.point.time_s, self._approach
        goes_around = not self._entries_only and approach.goes_around(
            self._so_far, motion, place.distance_nm
        )
        crossing = self._inbound.crossing
        if crossing is None and place.outside_nm > 0:
            crossing, self._assumed = self._detection.ring.foresee(place, motion), None
        had_slot = self._sent is not None and not self._sent.doubt
        if self._guess and had_slot and goes_around:
            self._guess.confirm(gone_around=True)
        if not self._is_arrival(place, motion, crossing):
            yield from self.withdraw(time_s)
            return
        entries = [*self._announce(place, motion, crossing or self._assume(place, motion))]
        yield from entries
        if self._sent is None:
            return
        if not self._sent.doubt and (self._detection.shadow or self._detection.follow):
            yield from self._follower.emergency(place.point)
        if not self._followed:
            return
        if goes_around and had_slot:
            yield GoAround(**self._follower.about(time_s))
        if approach.landing and approach.certain_at_s <= time_s:
            yield self._land(approach.landing)
        elif self._reports_progress(time_s) and (self._detection.shadow or not entries):
            yield self._follower.progress(time_s, self._position(place, motion))

    def fall_silent(self, now_s: float) -> Iterator[Event]:
        """The events for a flight that is on the ground, or has not been heard for a while."""
        place, was_silent = self._inbound.place, self._silent
        self.due_s = math.inf
        if self._sent is None or place is None or self._landed:
            return
        self._silent = True
        if self.is_landing and self._approach.landing:
            yield self._land(self._approach.landing)
        elif not was_silent:
            yield from self._fade(place, now_s)
        elif self._is_guessed(place) and not self.has_entered:
            yield from self.withdraw(now_s)

    def _fade(self, place: Place, now_s: float) -> Iterator[Event]:
        assert self._sent is not None
        ground = self.flight.on_ground
        so_far = Flight(self._so_far.points, ground if ground and ground.time_s <= now_s else None)
        outcome, landing, _ = self._detection.destinations.ending_of(so_far)
        height_ft = last_altitude_ft(so_far) - self._detection.ring.airport.elevation_ft
        if self._sent.doubt and outcome is Outcome.HERE:
            update = {"doubt": None, "position": None, "observed_at": self._detection.stamp(now_s)}
            self._sent = self._sent.model_copy(update=update)
            yield self._sent
        if landing:
            if self._followed and landing.time_s <= now_s:
                yield self._land(landing)
            return
        if self._guess and self._is_guessed(place):
            down = so_far.on_ground or height_ft < ABOVE_GLIDE_FT
            gone = outcome is Outcome.ELSEWHERE or (outcome is not Outcome.HERE and down)
            # One side of a hold may lie beyond the receiver's range.
            holding = self._guess.turns.holding and not gone
            if gone or self._sent.doubt or not (self.has_entered or holding):
                yield from self.withdraw(now_s)
            elif not self.has_entered:
                self.due_s = now_s + _HOLD_UNHEARD_S
        faded = place.distance_nm < _FADING_NM and not height_ft > _FADING_FT
        if self._followed and not (faded or outcome is Outcome.HERE):
            yield Lost(**self._follower.about(now_s))

    def withdraw(self, now_s: float) -> Iterator[Event]:
        if self._sent and not self._landed:
            self._sent, self.due_s = None, math.inf
            self._follower.start_again()
            yield Cancel(**self._follower.about(now_s), reason="withdrawn")

    @property
    def _followed(self) -> bool:
        detection = self._detection
        return self.announced and (detection.shadow or (detection.follow and self.has_entered))

    def _is_guessed(self, place: Place) -> bool:
        return not self._arrives and self._detection.lookup.arrives(place.point.identity) is None

    def _is_arrival(self, place: Place, motion: Motion, crossing: Crossing | None) -> bool:
        if not self._sent and place.distance_nm < _TOO_LATE_NM:
            return False
        if self._guess and self._is_guessed(place):
            if not self._approach.landing:
                return self._guess.update(place, motion, crossing)
            self._guess.confirm()
            return True
        if not (self._arrives or self._detection.lookup.arrives(place.point.identity)):
            return False
        if self._sent or self._inbound.crossing:
            return True
        # Even a known arrival has no estimate while it still flies away, or is still departing.
        inbound = abs(place.off_deg(motion)) < 90
        if place.outside_nm > 0:
            return inbound
        below_ft = last_altitude_ft(self._so_far) - _DEPARTED_FT
        climbed = any(point.altitude_ft < below_ft for point in self._so_far.points)
        departing = climbed or motion.climb_fpm > LEVEL_FPM
        return motion.climb_fpm < -LEVEL_FPM or (inbound and not departing)

    def _assume(self, place: Place, motion: Motion) -> Crossing:
        """As if it had come straight from the fix on its side, at its present speed."""
        if self._assumed is None:
            fix, since_s = place.fix, -3600 * place.outside_nm / max(motion.groundspeed_kt, 100)
            time_s = place.point.time_s - since_s
            self._assumed = Crossing(fix, time_s, fix.latitude, fix.longitude, math.nan)
        return self._assumed

    def _announce(self, place: Place, motion: Motion, crossing: Crossing) -> Iterator[Entry]:
        sent, point = self._sent, place.point
        doubt = self._guess.doubt if self._guess and self._is_guessed(place) else None
        foreseen = not (self._inbound.crossing or self._assumed)
        sent_ft = sent and sent.altitude_ft
        if sent_ft and foreseen and abs(crossing.altitude_ft - sent_ft) < _DOUBT_FT:
            crossing = crossing._replace(altitude_ft=sent_ft)
        heard_again, self._silent = self._silent and self._followed, False
        changed = heard_again or (sent is not None and sent.doubt != doubt)
        self._unchanged = None
        if not (changed or self._is_news(point.identity, crossing, point.time_s)):
            if crossing is self._inbound.crossing and crossing.time_s < point.time_s:
                self._unchanged = crossing, point.identity
            return
        late = (changed or sent is None) and place.outside_nm < -_WELL_INSIDE_NM
        self._sent = self._detection.entry(self._so_far, point.identity, crossing).model_copy(
            update={
                "observed_at": self._detection.stamp(point.time_s),
                "position": self._position(place, motion) if late or self._assumed else None,
                "doubt": doubt,
            }
        )
        if doubt and changed:
            self._follower.start_again()
        yield self._sent

    def _has_just_sent(self, now_s: float) -> bool:
        """Estimates come no more often than plans are made."""
        sent_at = self._sent.observed_at if self._sent else None
        cycle_s = self._detection.ring.airport.planning.cycle_s
        return sent_at is not None and now_s < sent_at.timestamp() + cycle_s

    def _is_news(self, identity: Identity, crossing: Crossing, now_s: float) -> bool:
        sent, to_go_s = self._sent, crossing.time_s - now_s
        planning = self._detection.ring.airport.planning
        if sent is None:
            return to_go_s <= planning.lead_s
        if to_go_s > 0 and self._has_just_sent(now_s):
            return False
        moved_s = abs(crossing.time_s - sent.entry_time.timestamp())
        return (
            moved_s >= max(_NEWS_S, _NEWS_SHARE * to_go_s)
            or abs(crossing.altitude_ft - (sent.altitude_ft or crossing.fix.altitude_ft))
            >= _NEWS_FT
            or crossing.fix.name != sent.entry_fix
            or identity.callsign not in ("", sent.callsign)
            or self._detection.lookup.aircraft(identity)
            != (sent.typecode, sent.wake, sent.emitter_category)
        )

    def _reports_progress(self, time_s: float) -> bool:
        """Not over the runway, where it has either landed or is about to be seen going around."""
        landing = self._approach.landing
        over_runway = landing and landing.runway and landing.time_s < time_s
        return self._follower.progress_is_due(time_s) and not over_runway

    def _position(self, place: Place, motion: Motion) -> Position:
        point = place.point
        return Position(
            latitude=point.latitude,
            longitude=point.longitude,
            altitude_ft=round(
                self._altitudes.at(point.time_s, place.distance_nm, place.fix.altitude_ft)
            ),
            groundspeed_kt=min(round(motion.groundspeed_kt), 1000),
            track_deg=None if math.isnan(motion.track_deg) else round(motion.track_deg % 360, 1),
        )

    def _land(self, landing: Landing) -> Landed:
        self._landed, self.due_s = True, math.inf
        runway = landing.runway.name if landing.runway else None
        return Landed(**self._follower.about(landing.time_s), runway=runway)
