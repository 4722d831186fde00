"""Takes in a flight's first estimate, and its later ones."""

from datetime import timedelta

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.shadow.reports import watch
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import re_estimate
from mergepoint.core.engine.tracking.positions import report_in
from mergepoint.core.errors import MergepointError
from mergepoint.core.identity import updated_by
from mergepoint.core.messages.events import Entry, time_of

_WITHOUT_A_SLOT = {"unplanned": True, "advisory": None, "estimate": None, "resume": None}
_MOST_OTHER_IDS = 50
_FARTHEST_ESTIMATE = timedelta(hours=24)
_ANOTHER_LEVEL_FT = 1000
"""A smaller change of entry altitude is left for progress reports to make good."""


def require_valid(airport: Airport, entry: Entry) -> None:
    try:
        airport.entry_fix(entry.entry_fix)
    except MergepointError as error:
        raise RefusedError(f"{entry.callsign}: {error}", "unknown_fix") from None
    if entry.direction and all(runway.name != entry.direction for runway in airport.runways):
        raise RefusedError(
            f"{entry.callsign}: direction: {airport.icao} has no runway {entry.direction}"
        )
    if abs(entry.entry_time - time_of(entry)) > _FARTHEST_ESTIMATE:
        raise RefusedError(f"{entry.callsign}: entry_time is over a day from observed_at")


def admit(state: RunState, entry: Entry) -> None:
    """An estimate that is older than what is known, or that comes after landing, is ignored."""
    known, gone = state.flight(entry.key), state.gone.get(entry.key)
    if gone and (gone.landed or time_of(entry) <= gone.time):
        return
    if known is None and (same := updated_by(entry, (f.entry for f in state.flights.values()))):
        known = state.flights[same.key]
        known = known.changed(other_ids=(*known.other_ids, entry.key)[-_MOST_OTHER_IDS:])
    if known is None:
        state.gone.pop(entry.key, None)
        _alert_namesakes(state, entry)
        state.put(flight := Tracked(entry=entry, revision=gone.revision if gone else 0))
        _take_position(state, flight)
        state.published_at = None
        return
    if entry.key != known.entry.key:
        entry = entry.model_copy(update={"flight_id": known.entry.key})
    if time_of(entry) < time_of(known.entry) or known.stability == "landed":
        return
    advisory, estimate, old = known.advisory, known.estimate, known.entry
    if entry.doubt and estimate:
        state.put(known.loosened().changed(entry=entry, **_WITHOUT_A_SLOT))
        state.open_window(estimate.landing_time)
        return
    if advisory is None or estimate is None:
        state.put(flight := known.changed(entry=entry))
        _take_position(state, flight)
        return
    if state.shadow:  # Its reports say where it is, and its advice stands for a while.
        state.put(
            known.changed(
                entry=entry.model_copy(update={"entry_time": old.entry_time})
                if entry.position
                else entry
            )
        )
        return
    if known.located or entry.position:
        # Where it has been seen says more than an estimate of where it has been.
        place = {"entry_fix", "entry_time", "altitude_ft"}
        entry = entry.model_copy(update=old.model_dump(include=place))
    other_type = _aircraft_of(old) != _aircraft_of(entry)
    flight = known.changed(entry=entry, unplanned=known.unplanned or other_type)
    other_level = not known.is_under_way(state.now) and _is_another_level(
        old, entry, advisory.altitude_ft
    )
    if (old.entry_fix, old.direction) != (entry.entry_fix, entry.direction) or other_level:
        flight = flight if "pinned" in flight.flags else flight.loosened()
        state.put(flight.changed(**_WITHOUT_A_SLOT))
        state.open_window(estimate.landing_time)
    elif later := entry.entry_time - old.entry_time:
        re_estimate(state, flight, estimate.late_s + later.total_seconds())
    else:
        state.put(flight)


def _take_position(state: RunState, flight: Tracked) -> None:
    report = report_in(state, flight.entry)
    if report is None or (flight.report and flight.report.observed_at >= report.observed_at):
        return
    if state.shadow:
        watch(state, flight, report)
    else:
        state.put(flight.changed(report=report))


def _aircraft_of(entry: Entry) -> tuple[str | None, ...]:
    return entry.typecode, entry.wake, entry.emitter_category


def _is_another_level(old: Entry, new: Entry, advised_ft: float) -> bool:
    if new.altitude_ft is None or new.altitude_ft == old.altitude_ft:
        return False
    return abs(new.altitude_ft - advised_ft) >= _ANOTHER_LEVEL_FT


def _alert_namesakes(state: RunState, entry: Entry) -> None:
    for key, other in state.flights.items():
        if other.entry.callsign == entry.callsign and other.stability != "landed":
            text = f"Two flights are called {entry.callsign}: {key} and {entry.key}."
            raise_alert(state, "duplicate_callsign", (key, entry.key), text)
