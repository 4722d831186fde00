"""Takes in what is seen of a flight: where it is, that it goes around, and that it has landed."""

import cmath
import math
from datetime import UTC, datetime, timedelta

from mergepoint.core.airport.places import Runway
from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.shadow.flow import note_final, note_landing
from mergepoint.core.engine.state import Prediction, RunState, Tracked, Watched
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.messages.events import Landed, Progress
from mergepoint.core.messages.sequence import Landing
from mergepoint.core.prediction import history
from mergepoint.core.prediction.finals import Sighting
from mergepoint.core.prediction.forecast import forecast
from mergepoint.core.prediction.holding import orbit_of
from mergepoint.core.prediction.runways import InUse
from mergepoint.core.trajectory.flight import Flight, flights_for

_CLIMBS_AWAY_FOR = timedelta(minutes=2)
_LEAST_MOVE_NM = 0.05
_MOST_UNSENT = 50


def routed(state: RunState, flight: Tracked) -> dict[str, Flight]:
    """At its fix's usual level, so that flights of one type share their figures."""
    entry = flight.entry.model_copy(update={"altitude_ft": None})
    return flights_for(state.airport, state.model, entry, air_in(state))


def watch(state: RunState, flight: Tracked, report: Progress) -> None:
    if "lost" in flight.flags and report.observed_at > flight.last_times["lost"]:
        flight = flight.flagged("lost", on=False)
    seen = _sighting(state, report, flight.report)
    state.put(flight := flight.changed(report=report))
    state.open_window()
    if seen is None:
        return
    if not (flight.entry.doubt or is_climbing_away(flight)):
        note_final(state, seen)
    state.put(flight.changed(watched=_predicted(state, flight, seen)))


def is_climbing_away(flight: Tracked) -> bool:
    since = flight.last_times.get("go_around")
    return bool(since and flight.report and flight.report.observed_at < since + _CLIMBS_AWAY_FOR)


def _sighting(state: RunState, report: Progress, earlier: Progress | None) -> Sighting | None:
    """None if neither the report nor the one before it shows how the flight moves."""
    chart, time_s = state.airport.chart, report.observed_at.timestamp()
    xy, ground_kt, direction = chart.xy(report), report.groundspeed_kt, None
    if report.track_deg is not None:
        direction = chart.direction(report.track_deg, xy)
    if (
        earlier
        and earlier.observed_at < report.observed_at
        and abs(moved := xy - chart.xy(earlier)) > _LEAST_MOVE_NM
    ):
        direction = direction or moved
        ground_kt = ground_kt or 3600 * abs(moved) / (time_s - earlier.observed_at.timestamp())
    if not (direction and ground_kt):
        return None
    track_deg = round(math.degrees(cmath.phase(direction))) % 360
    place = round(xy.real, 2), round(xy.imag, 2), round(report.altitude_ft)
    return Sighting(round(time_s, 1), *place, min(round(ground_kt), 1000), track_deg)


def _predicted(state: RunState, flight: Tracked, seen: Sighting) -> Watched:
    was, ways = flight.watched or Watched(), routed(state, flight)
    trail = [record.seen for record in was.records if record.seen.time_s > was.left_hold_s]
    orbit = (
        None
        if "went_around" in flight.flags
        else orbit_of(state.airport, [*trail, seen], was.orbit)
    )
    in_use = [runway for runway in state.runways_in_use if runway in ways] or list(ways)
    unseen_s = seen.time_s - state.flow_seen_at.timestamp() if state.flow_seen_at else math.inf
    unseen_s = 0.0 if state.flow_source == "command" else max(0.0, unseen_s)
    ahead = forecast(
        ways,
        InUse(in_use, unseen_s),
        seen,
        orbit,
        state.experience,
        climbing_away=is_climbing_away(flight),
    )
    orbit = None if ahead.established else orbit
    held_s, left_hold_s = was.held_s, was.left_hold_s
    if was.orbit and not orbit:
        held_s, left_hold_s = held_s + was.orbit.turned_s - was.orbit.since_s, seen.time_s
    time = datetime.fromtimestamp(round(seen.time_s + ahead.to_go_s, 1), UTC)
    prediction = Prediction(
        runway=ahead.runway,
        established=ahead.established,
        alone_time=time,
        time=time,
        spread_s=round(ahead.spread_s, 1),
        interval_s=round(ahead.spread_s * state.experience.interval_spreads, 1),
    )
    record = history.Record(
        seen,
        ahead.runway,
        ahead.moment.modelled_s,
        ahead.moment.by_route,
        -1 if orbit else held_s,
        round(ahead.to_go_s, 1),
        prediction.spread_s,
        prediction.interval_s,
    )
    records = history.extended(was.records, record)
    if orbit and not was.orbit:  # Its first turns were holding too.
        records = tuple(
            r._replace(held_s=-1) if r.seen.time_s > orbit.since_s else r for r in records
        )
    return Watched.model_construct(
        records=records, prediction=prediction, orbit=orbit, held_s=held_s, left_hold_s=left_hold_s
    )


def see_go_around(state: RunState, flight: Tracked) -> None:
    """Its first approach is not learnt from, nor scored."""
    state.put(
        flight := flight.loosened().flagged("went_around").changed(unplanned=True, watched=None)
    )
    raise_alert(
        state, "go_around", (flight.entry.key,), f"{flight.entry.callsign} has gone around."
    )
    if flight.report:
        watch(state, flight, flight.report)
    state.open_window(urgent=True)


def see_landing(state: RunState, flight: Tracked, landed: Landed) -> Tracked:
    """Scores what was predicted of the flight, and learns from it."""
    was, ways, time = flight.watched or Watched(), routed(state, flight), landed.observed_at
    seen_on = was.prediction.runway if was.prediction and was.prediction.established else None
    is_listed = any(each.name == landed.runway for each in state.airport.runways)
    runway = landed.runway if landed.runway in ways else seen_on
    runway = runway or (landed.runway if is_listed else None)
    scores = history.scored(was.records, time.timestamp())
    landing = Landing(
        flight_id=flight.entry.key,
        callsign=flight.entry.callsign,
        time=time,
        runway=landed.runway or seen_on,
        predictions=tuple(score for score, _ in scores),
    )
    state.landings = (*state.landings, landing)[-_MOST_UNSENT:]
    if runway and runway in ways:
        note_landing(state, runway, time)
        # A wrong direction says nothing of how wide an interval should be.
        alike = state.airport.runways_along(state.airport.runway(runway).course_deg)
        errors = (error for score, error in scores if score.runway in alike)
        lesson = history.as_landed(was.records, ways[runway], time.timestamp(), was.held_s)
        state.experience = state.experience.with_landing(lesson, errors)
    elif runway:
        _alert_if_no_route(state, state.airport.runway(runway))
    runway = runway or (was.prediction.runway if was.prediction else next(iter(ways)))
    known = Prediction(
        runway=runway, established=True, alone_time=time, time=time, spread_s=0, interval_s=0
    )
    state.open_window()
    return flight.changed(watched=Watched(prediction=known))


def _alert_if_no_route(state: RunState, runway: Runway) -> None:
    if not state.airport.runways_along(runway.course_deg):
        text = (
            f"Traffic lands on runway {runway.name}, and the airport file has no route in that "
            "direction. Advice, and predictions before the final, are for the wrong runway."
        )
        raise_alert(state, "no_route", (), text)
