"""One planning cycle: re-solve what is still open, and publish what changed."""

import logging
from datetime import datetime, timedelta

from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.flight import TooLateError
from mergepoint.core.messages.advisory import Advisory, landing_order
from mergepoint.core.messages.results import (
    Outcome,
    Output,
    RejectionCode,
    Sequence,
    Slot,
    refusal,
)
from mergepoint.core.planning.planner import plan_flights
from mergepoint.core.request import request_for

log = logging.getLogger(__name__)

# A change to these alone is no reason for a revision: the instruction is the same.
_INCIDENTAL = {"revision", "issued_at", "sequence_number", "applies_from", "text"}
_PATHS = {"dogleg", "stretch_dogleg"}


def is_committed(state: RunState, flight: Tracked, now: datetime) -> bool:
    """True once a new instruction could not reach the flight before its present one begins."""
    notice = timedelta(seconds=state.airport.planning.notice_s)
    return flight.advisory is not None and flight.advisory.applies_from < now + notice


def run_cycle(state: RunState, now: datetime, horizon: datetime) -> tuple[RunState, list[Output]]:
    """Plans the flights that enter by `horizon`."""
    flights = dict(state.flights)
    outputs: list[Output] = []

    def refuse(key: str, code: RejectionCode, reason: str) -> None:
        """Gives up on a flight's newest estimate. An advisory that it already has stands."""
        flight = flights.pop(key)
        outputs.append(refusal(flight.entry, code, f"{flight.entry.callsign}: {reason}"))
        if flight.advisory:
            flights[key] = flight.model_copy(update={"unplanned": False})

    requests = {}
    for key, flight in state.flights.items():
        if is_committed(state, flight, now):
            if flight.unplanned:
                refuse(key, "too_late", "its instruction began before this estimate was planned")
        elif flight.advisory or flight.entry.entry_time <= horizon:
            try:
                requests[key] = request_for(state.airport, state.model, flight.entry, now)
            except TooLateError as error:
                refuse(key, "too_late", str(error))

    outcome = None
    if any(flights[key].unplanned for key in requests):
        committed = [f.advisory for key, f in flights.items() if f.advisory and key not in requests]
        try:
            planned, outcome = plan_flights(
                state.airport, state.model, list(requests.values()), committed, now
            )
        except Exception as error:
            # The last plan was checked and still holds. Only what is new since then is given up.
            log.exception("planning failed for %s, run %s", state.airport.icao, state.run_id)
            for key in [key for key in requests if flights[key].unplanned]:
                refuse(key, "internal", f"planning failed: {error}")
        else:
            outputs += _revise(flights, planned, committed, state.landings)

    state = state.model_copy(update={"flights": flights, "window_end": None})
    return state, [*outputs, snapshot(state, now, outcome)] if outcome else outputs


def _revise(
    flights: dict[str, Tracked], planned: list[Advisory], committed: list[Advisory], landings: int
) -> list[Advisory]:
    """Puts the plan into `flights`, and returns the advisories that are news."""
    order = sorted([*planned, *committed], key=landing_order)
    numbers = {advisory.flight_id: n for n, advisory in enumerate(order, start=landings + 1)}
    revised = []
    for advisory in planned:
        flight = flights[advisory.flight_id]
        current = flight.advisory
        if current is None or _substance(current) != _substance(advisory):
            current = advisory.model_copy(
                update={
                    "revision": current.revision + 1 if current else 1,
                    "sequence_number": numbers[advisory.flight_id],
                }
            )
            revised.append(current)
        flights[advisory.flight_id] = Tracked(entry=flight.entry, advisory=current, unplanned=False)
    return revised


def snapshot(state: RunState, now: datetime, outcome: Outcome | None = None) -> Sequence:
    advised = sorted((f.advisory for f in state.flights.values() if f.advisory), key=landing_order)
    return Sequence(
        airport=state.airport.icao,
        run_id=state.run_id,
        model=state.model,
        issued_at=now,
        slots=tuple(
            Slot(
                flight_id=advisory.flight_id,
                callsign=advisory.callsign,
                revision=advisory.revision,
                sequence_number=number,
                runway=advisory.runway,
                landing_time=advisory.landing_time,
                committed=is_committed(state, state.flights[advisory.flight_id], now),
            )
            for number, advisory in enumerate(advised, start=state.landings + 1)
        ),
        outcome=outcome,
        ended=state.ended,
    )


def _substance(advisory: Advisory) -> dict[str, object]:
    # A dog-leg is drawn anew for the room that is left, but the one already given still serves.
    return advisory.model_dump(exclude=_INCIDENTAL | _PATHS)
