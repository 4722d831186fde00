"""What a controller reports of one clearance: that it was given, or that the pilot is unable."""

from datetime import timedelta

from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import origin_of, path_of
from mergepoint.core.messages.commands import Given, Unable

_STILL_DUE_FOR = timedelta(seconds=20)
"""After its moment. A clearance that is older is taken to have been flown."""
_PUT_OFF_BY = timedelta(seconds=45)


def mark_given(state: RunState, flight: Tracked, action: Given) -> None:
    state.put(flight.changed(given=max(flight.given, _meant(state, flight, action) + 1)))


def work_around(state: RunState, flight: Tracked, action: Unable) -> None:
    """A speed, a vector, a hold or an angle is done without. What it must do in the end is put off.

    Raises `TooLateError` for a flight that can be given nothing else.
    """
    index, advisory, estimate = _meant(state, flight, action), flight.advisory, flight.estimate
    assert advisory is not None
    assert estimate is not None
    clearance = advisory.clearances[index]
    if clearance.kind == "go_around":
        raise RefusedError(f"{flight.entry.callsign} has no other way than to go around")
    shallower = advisory.fpa_deg < state.airport.planning.nominal_fpa_deg
    changes: dict[str, object] = {"unable": tuple(sorted({*flight.unable, clearance.kind}))}
    if clearance.kind == "speed":
        earlier = [each.cas_kt for each in advisory.clearances[:index] if each.kind == "speed"]
        origin = advisory.origin
        flown_kt = round(origin.cas_kt) if origin and origin.stage != "inbound" else None
        changes["kept_cas_kt"] = earlier[-1] if earlier else flown_kt or advisory.nominal_cas_kt
    elif clearance.kind in ("direct", "leave_hold") or (
        clearance.kind == "descend" and not shallower
    ):
        changes["not_before"] = estimate.landing_time + _PUT_OFF_BY
    # The new advice must take over before the action that was turned down.
    begins_s = clearance.time.timestamp() + estimate.late_s
    latest_s = max(begins_s - 1, path_of(state, flight).time_s.item(0))
    resume = origin_of(state, flight.changed(given=min(flight.given, index)), latest_s)
    state.put(flight.loosened().changed(**changes, resume=resume, unplanned=True))
    state.open_window(estimate.landing_time)


def _meant(state: RunState, flight: Tracked, action: Given | Unable) -> int:
    """The clearance's place in the flight's advisory."""
    advisory, estimate, callsign = flight.advisory, flight.estimate, flight.entry.callsign
    if state.shadow:
        raise RefusedError("in shadow mode the aircraft hear no clearances")
    if advisory is None or estimate is None:
        raise RefusedError(f"{callsign} has no advisory")
    if action.revision not in (None, advisory.revision):
        raise RefusedError(
            f"the advice for {callsign} has changed; it is now revision {advisory.revision}"
        )
    if action.clearance is not None:
        if action.clearance >= len(advisory.clearances):
            raise RefusedError(
                f"{callsign} has {len(advisory.clearances)} clearances, counted from 0"
            )
        return action.clearance
    flown_by = state.now - timedelta(seconds=estimate.late_s) - _STILL_DUE_FOR
    for index, clearance in enumerate(advisory.clearances):
        if index >= flight.given and clearance.time >= flown_by:
            return index
    raise RefusedError(f"{callsign} has no clearance left")
