"""What can happen to a flight, beside a new estimate."""

from datetime import datetime, timedelta

from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.elapse import firmed, forget
from mergepoint.core.engine.go_arounds import gone_around
from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.shadow.reports import see_go_around, see_landing, watch
from mergepoint.core.engine.state import Gone, RunState, Tracked
from mergepoint.core.engine.tracking.estimates import NO_NEWS_S
from mergepoint.core.engine.tracking.progress import take_report
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.events import (
    Cancel,
    Emergency,
    FlightEvent,
    GoAround,
    Landed,
    Lost,
    Progress,
    time_of,
)

_ONE_GO_AROUND = timedelta(minutes=3)
"""Two reports of a go-around within this time are of the same one."""


def apply_flight_event(state: RunState, event: FlightEvent) -> None:
    flight, key = state.flight(event.flight_id), event.flight_id
    if flight is None:
        gone = state.gone.get(key)
        if isinstance(event, Cancel | Landed) and not (
            gone and (gone.landed or gone.time >= event.observed_at)
        ):
            # Its entry may still be on the way.
            forget(state, key, Gone(time=event.observed_at, landed=isinstance(event, Landed)))
        elif gone is None:
            raise RefusedError(f"no flight {excerpt(key)} is known", "unknown_flight")
        elif isinstance(event, GoAround) and event.observed_at > gone.time:
            reason = f"{excerpt(key)} has left the sequence; send an entry with a new flight_id"
            raise RefusedError(reason, "too_late")
        return
    last = flight.last_times.get(event.type)
    if (last and event.observed_at <= last) or "landed" in flight.last_times:
        return
    noted = flight.noting(event.type, event.observed_at)
    match event:
        case Cancel():
            _cancel(state, flight, event.observed_at)
        case Progress() if state.shadow:
            watch(state, noted, event)
        case Progress():
            take_report(state, noted, event)
        case Lost():
            _lose(state, noted, event.observed_at)
        case GoAround() if not last or event.observed_at > last + _ONE_GO_AROUND:
            go_around(state, noted, event.observed_at)
        case Landed():
            _land(state, noted, event)
        case Emergency():
            set_emergency(state, noted, active=event.active)


def _cancel(state: RunState, flight: Tracked, time: datetime) -> None:
    if time >= time_of(flight.entry):
        forget(state, flight.entry.key, Gone(time=time, landed=False))
        state.open_window(flight.landing_time)


def _lose(state: RunState, flight: Tracked, time: datetime) -> None:
    if flight.entry.doubt:
        return
    if flight.stability != "landed" and time >= flight.last_times.get("progress", time):
        state.put(flight.flagged("lost"))
        text = f"{flight.entry.callsign}: track lost. Its times are no longer confirmed."
        raise_alert(state, "lost_track", (flight.entry.key,), text)
        state.open_window()


def go_around(state: RunState, flight: Tracked, time: datetime) -> None:
    if state.shadow:
        see_go_around(state, flight)
        return
    advisory, estimate, callsign = flight.advisory, flight.estimate, flight.entry.callsign
    if advisory is None or estimate is None or estimate.merge_time > time:
        raise RefusedError(f"{callsign} cannot go around: it is not on its approach")
    gone_around(state, flight, time)


def _land(state: RunState, flight: Tracked, event: Landed) -> None:
    time = event.observed_at
    if time <= flight.last_times.get("go_around", time - _ONE_GO_AROUND):
        return
    if state.shadow:
        flight = see_landing(state, flight, event)
    if (estimate := flight.estimate) is None:
        forget(state, flight.entry.key, Gone(time=time, landed=True))
        state.open_window()
        return
    if abs((time - estimate.landing_time).total_seconds()) <= NO_NEWS_S:
        state.put(flight)
        return
    times = {n: min(getattr(estimate, n), time) for n in ("start_time", "fix_time", "merge_time")}
    landed = estimate.model_copy(update=times | {"landing_time": time})
    state.put(firmed(state, flight.changed(estimate=landed, unplanned=False, resume=None)))
    # Only a flight that was not expected yet leaves room behind it.
    early = estimate.landing_time > time + timedelta(minutes=1)
    state.open_window(estimate.landing_time if early else None)


def set_emergency(state: RunState, flight: Tracked, *, active: bool) -> None:
    begins = active and "emergency" not in flight.flags and flight.stability != "landed"
    flight = flight.flagged("emergency", on=active)
    if begins:
        flight = flight.loosened().changed(unplanned=True, removed_at=None)
        text = f"{flight.entry.callsign} has priority, and lands as soon as it can."
        raise_alert(state, "emergency", (flight.entry.key,), text)
    state.put(flight)
    state.open_window(urgent=True)
