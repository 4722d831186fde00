"""Finds the flow in use from finals, landings and departures."""

from datetime import UTC, datetime, timedelta

from mergepoint.core import geo
from mergepoint.core.engine.runways import follow_traffic
from mergepoint.core.engine.state import RunState
from mergepoint.core.messages.events import Departure
from mergepoint.core.prediction.finals import Sighting, established_on

_STANDS_FOR = timedelta(minutes=4)
"""A flow that traffic has just shown is not given up for one flight that lands another way."""
_IN_DOUBT_AFTER = timedelta(minutes=8)
_SHORT_FINAL_NM, _LONG_FINAL_NM, _FASTEST_ON_FINAL_KT = 6.0, 15.0, 230.0
"""Farther out than the first, a flight on the centre line may yet break off for a circuit."""
_OPPOSED_DEG = 135.0


def note_final(state: RunState, seen: Sighting) -> None:
    if (on := established_on(state.airport, seen)) is None or seen.ground_kt > _FASTEST_ON_FINAL_KT:
        return
    runway, offset = on
    in_doubt = not state.flow_seen_at or state.now > state.flow_seen_at + _IN_DOUBT_AFTER
    if offset.to_go_nm < (_LONG_FINAL_NM if in_doubt else _SHORT_FINAL_NM):
        note_landing(state, runway, datetime.fromtimestamp(seen.time_s, UTC))


def note_landing(state: RunState, runway: str, time: datetime) -> None:
    runways = state.airport.runways_along(state.airport.runway(runway).course_deg)
    _note(state, state.runways_in_use if runway in state.runways_in_use else runways, time)


def note_departure(state: RunState, departure: Departure) -> None:
    """Many airports depart across their landings. Only along them, or against them, is telling."""
    courses_deg = (state.airport.runway(name).course_deg for name in state.runways_in_use)
    off_deg = min(abs(geo.turn_deg(course, departure.course_deg)) for course in courses_deg)
    if off_deg < 180 - _OPPOSED_DEG:
        _note(state, state.runways_in_use, departure.observed_at)
    elif off_deg > _OPPOSED_DEG and (runways := state.airport.runways_along(departure.course_deg)):
        _note(state, runways, departure.observed_at)


def _note(state: RunState, runways: tuple[str, ...], time: datetime) -> None:
    last = state.flow_seen_at
    if state.flow_source == "command":
        return
    believed = runways == state.runways_in_use or not last or time > last + _STANDS_FOR
    if believed and follow_traffic(state, runways):
        state.flow_seen_at = max(time, last or time)
