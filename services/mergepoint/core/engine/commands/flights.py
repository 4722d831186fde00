"""The commands that are about one flight."""

from datetime import datetime, timedelta

from mergepoint.core.advice.phraseology import clock
from mergepoint.core.engine.commands.clearances import mark_given, work_around
from mergepoint.core.engine.cycle.order import Placing
from mergepoint.core.engine.elapse import firmed
from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.runways import out_of_use_from
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.entries import admit, require_valid
from mergepoint.core.engine.tracking.estimates import origin_of, physics_of
from mergepoint.core.engine.tracking.flight_events import go_around, set_emergency
from mergepoint.core.engine.tracking.sightings import reckoned
from mergepoint.core.errors import excerpt
from mergepoint.core.messages.advisory import Whereabouts
from mergepoint.core.messages.commands import (
    DeclareEmergency,
    Direct,
    EndEmergency,
    FlightAction,
    Given,
    Insert,
    Move,
    Pin,
    Remove,
    Restore,
    SendAround,
    SetRunway,
    Unable,
    Unpin,
)
from mergepoint.core.messages.events import Entry
from mergepoint.core.trajectory.joining import as_seen, direct_to
from mergepoint.core.trajectory.origins import TooLateError, inbound_at

_FARTHEST_PIN = timedelta(hours=3)
_FRESH_REPORT = timedelta(minutes=1)


def find(state: RunState, name: str) -> Tracked:
    """By flight_id, or else by a callsign that only one flight in the air has."""
    found = [f for f in state.flights.values() if f.entry.callsign.casefold() == name.casefold()]
    found = [by_id] if (by_id := state.flight(name)) else found
    flying = [flight for flight in found if flight.stability != "landed"]
    if len(flying) > 1:
        ids = ", ".join(flight.entry.key for flight in flying)
        raise RefusedError(f"{len(flying)} flights are called {excerpt(name)}; give one of {ids}")
    if not flying:
        raise RefusedError(
            f"{excerpt(name)} has landed" if found else f"no flight {excerpt(name)} is known"
        )
    return flying[0]


def insert(state: RunState, action: Insert) -> str:
    """Returns the new flight's id."""
    run = {"airport": state.airport.icao, "run_id": state.run_id, "observed_at": state.now}
    entry = Entry.model_validate(action.model_dump(exclude={"kind"}) | run)
    require_valid(state.airport, entry)
    flying = (flight for flight in state.flights.values() if flight.stability != "landed")
    if any(flight.entry.callsign.casefold() == entry.callsign.casefold() for flight in flying):
        raise RefusedError(f"{entry.callsign} is known already")
    admit(state, entry)
    if entry.key not in state.flights:
        raise RefusedError(f"{entry.callsign} has landed, or has just been cancelled")
    return entry.key


def apply_to_flight(state: RunState, key: str, action: FlightAction) -> Placing | None:
    flight = state.flights[key]
    try:
        return _apply(state, flight, action)
    except TooLateError as error:
        raise RefusedError(f"{flight.entry.callsign}: {error}") from None


def _apply(state: RunState, flight: Tracked, action: FlightAction) -> Placing | None:
    match action:
        case Move():
            return _move(state, flight, action)
        case Pin():
            _pin(state, flight, action.landing_time)
        case Unpin():
            if not {"pinned", "moved"} & {*flight.flags}:
                raise RefusedError(f"{flight.entry.callsign} is neither pinned nor moved")
            state.put(firmed(state, flight.loosened()))
            state.open_window(state.now)
        case SetRunway():
            _set_runway(state, flight, action.runway)
        case Direct():
            _direct(state, flight, action.fix)
        case Remove():
            _remove(state, flight)
        case Restore():
            _restore(state, flight)
        case Given():
            mark_given(state, flight, action)
        case Unable():
            work_around(state, flight, action)
        case SendAround():
            go_around(state, flight.noting("go_around", state.now), state.now)
        case DeclareEmergency() | EndEmergency():
            active = isinstance(action, DeclareEmergency)
            if active == ("emergency" in flight.flags):
                is_or_not = "is an emergency already" if active else "is not an emergency"
                raise RefusedError(f"{flight.entry.callsign} {is_or_not}")
            set_emergency(state, flight, active=active)
    return None


def require_done(after: RunState, key: str, action: FlightAction, placing: Placing | None) -> None:
    """The planner does its best. This tests whether that was what was asked."""
    flight = after.flights[key]
    callsign, slots = flight.entry.callsign, [a.flight_id for _, a, _ in after.slotted()]
    if placing and (slots.index(key) < slots.index(placing.other)) != placing.ahead:
        raise RefusedError(f"{callsign} cannot be moved there any more")
    if isinstance(action, Pin) and "pinned" not in flight.flags and flight.estimate:
        nearest = flight.estimate.landing_time
        raise RefusedError(f"{callsign} cannot land then; the next it can is {clock(nearest)}")
    if isinstance(action, Direct) and (a := flight.advisory) and (a.dogleg or a.hold_s):
        raise RefusedError(f"there is no room for {callsign} to go direct to {action.fix}")
    if isinstance(action, SetRunway) and flight.advisory and flight.estimate:  # noqa: SIM102
        if action.runway not in (None, flight.advisory.runway):
            raise RefusedError(f"{callsign} cannot reach runway {action.runway} while it is in use")


def _landing_time(flight: Tracked) -> datetime:
    if flight.estimate is None:
        why = "has been taken out" if flight.removed else "is beyond the horizon"
        raise RefusedError(f"{flight.entry.callsign} has no slot: it {why}")
    return flight.estimate.landing_time


def _require_steerable(flight: Tracked) -> None:
    _landing_time(flight)
    for flag, why in (
        ("emergency", "is an emergency"),
        ("off_plan", "is not following its advice"),
    ):
        if flag in flight.flags:
            raise RefusedError(f"{flight.entry.callsign} {why}")


def _move(state: RunState, flight: Tracked, move: Move) -> Placing:
    other = find(state, move.ahead_of or move.behind or "")
    _require_steerable(flight)
    _landing_time(other)
    if other is flight:
        raise RefusedError(f"{flight.entry.callsign} cannot be moved next to itself")
    if flight.advisory and other.advisory and flight.advisory.runway != other.advisory.runway:
        raise RefusedError(f"{other.entry.callsign} lands on another runway; change runway first")
    state.put(flight.loosened().flagged("moved").changed(stability="stable"))
    return Placing(flight.entry.key, other.entry.key, ahead=move.ahead_of is not None)


def _pin(state: RunState, flight: Tracked, time: datetime | None) -> None:
    _require_steerable(flight)
    expected = _landing_time(flight)
    if time and not state.now < time <= state.now + _FARTHEST_PIN:
        raise RefusedError(f"a pinned time must be within three hours after {clock(state.now)}")
    pinned = flight.flagged("pinned").changed(stability="frozen", frozen_time=time or expected)
    state.put(pinned.changed(unplanned=time is not None))


def _set_runway(state: RunState, flight: Tracked, runway: str | None) -> None:
    fix, model = flight.entry.entry_fix, flight.advisory.model if flight.advisory else state.model
    if runway and runway not in (names := state.airport.routes_from(fix, model)):
        raise RefusedError(f"from {fix} there is a route only to {', '.join(names)}")
    if runway and out_of_use_from(state, runway) == state.now:
        raise RefusedError(f"runway {runway} is not in use")
    flight = flight.changed(runway=runway)
    if flight.estimate and flight.advisory and runway not in (None, flight.advisory.runway):
        # Without its slot it joins the other runway's queue as a new flight would.
        resume = origin_of(state, flight)
        state.open_window(flight.estimate.landing_time)
        flight = flight.loosened().changed(unplanned=True, resume=resume)
        flight = flight if resume else flight.changed(estimate=None)
    elif runway is None:
        state.open_window(flight.landing_time)
    state.put(flight)


def _direct(state: RunState, flight: Tracked, fix: str) -> None:
    landing_time, advisory = _landing_time(flight), flight.advisory
    assert advisory is not None
    physics = physics_of(state, advisory)
    here = flight.resume or origin_of(state, flight)
    here = here or inbound_at(physics, flight.entry.entry_time, state.soon)
    names = [point.name for point in physics.route.points[:-1]]
    ahead = names[
        names.index(here.next_fix) if here.next_fix in names else len(physics.route.descent) + 1 :
    ]
    ahead = ahead[1:] if here.stage == "inbound" else ahead
    if fix not in ahead:
        raise RefusedError(f"{flight.entry.callsign} can go direct only to {', '.join(ahead)}")
    resume = direct_to(
        physics.route,
        here.model_copy(update={"holding": False, "hold": None, "outbound": False}),
        fix,
    )
    state.put(flight.loosened().changed(resume=resume, unplanned=True, cleared_direct=True))
    state.open_window(landing_time)


def _remove(state: RunState, flight: Tracked) -> None:
    if flight.removed:
        raise RefusedError(f"{flight.entry.callsign} has been taken out already")
    if estimate := flight.estimate:
        resume = origin_of(state, flight)
        state.open_window(estimate.landing_time)
        flight = flight.changed(
            resume=resume.model_copy(update={"holding": True}) if resume else None
        )
    flight = flight.loosened()
    state.put(flight.changed(removed_at=state.now, estimate=None, baseline=None, unplanned=True))


def _restore(state: RunState, flight: Tracked) -> None:
    if not flight.removed:
        raise RefusedError(f"{flight.entry.callsign} is in the sequence")
    advisory, report, resume = flight.advisory, flight.report, flight.resume
    soon = state.soon
    if advisory and resume is None and flight.entry.entry_time < soon:
        fix = state.airport.entry_fix(advisory.entry_fix)
        resume = Whereabouts(
            **fix.model_dump(include={"latitude", "longitude"}),
            time=flight.entry.entry_time,
            altitude_ft=advisory.altitude_ft,
            cas_kt=advisory.nominal_cas_kt,
            stage="inbound",
            next_fix=fix.name,
            holding=True,
            fuel_kg=0,
        )
    if (
        advisory
        and resume
        and report
        and report.observed_at > max(resume.time, state.now - _FRESH_REPORT)
    ):
        physics = physics_of(state, advisory)
        fuel_kg = resume.fuel_kg + (soon - resume.time).total_seconds() * physics.inbound.fuel_kg_s
        resume = as_seen(physics, reckoned(physics, report, None, soon, fuel_kg), resume.stage)
    state.put(flight.changed(removed_at=None, resume=resume))
