"""The engine's one entry point. The Faust agent and the offline replay both call it."""

from datetime import UTC, datetime, timedelta

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.cycle import is_committed, run_cycle, snapshot
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.windows import window_end
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import End, Entry, Event, Start, time_of
from mergepoint.core.messages.results import Output, RejectionCode, refusal

# A landed flight still spaces the next, which can be planned only minutes before it lands.
_KEPT_AFTER_LANDING = timedelta(minutes=2)
_REMEMBERED_AFTER_LANDING = timedelta(hours=1)
_FARTHEST_ESTIMATE = timedelta(hours=24)
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


class _RefusedError(Exception):
    def __init__(self, code: RejectionCode, reason: str) -> None:
        self.code, self.reason = code, reason


def step(
    state: RunState | None, event: Event, airport: Airport | None, model: ModelName
) -> tuple[RunState | None, list[Output]]:
    """The run's next state, and what to publish once that state is stored.

    `airport` and `model` serve a run that does not bring its own. A refused event leaves the state
    as it was, clock included.
    """
    try:
        if state and state.ended:
            if isinstance(event, Entry | Start):
                raise _RefusedError("run_state", f"run {state.run_id} has ended; use a new run_id")
            return state, []
        current = _open_run(event, airport, model) if state is None else state
        if isinstance(event, Start) and state is not None:
            _require_same_settings(state, event)
        if isinstance(event, End) and event.run_id == LIVE_RUN:
            raise _RefusedError("run_state", f"run {LIVE_RUN} cannot be ended")
        if airport and not current.started and not current.flights:
            # A run can outlast a sequencer. It takes up changed settings once its sky is empty.
            current = current.model_copy(update={"airport": airport, "model": model})
        now = max(time_of(event), current.clock or time_of(event))
        if isinstance(event, Entry):
            current = _admit(current, event, now)
    except _RefusedError as refused:
        return state, [refusal(event, refused.code, refused.reason)]
    return _advance(current, now, ending=isinstance(event, End))


def _open_run(event: Event, airport: Airport | None, model: ModelName) -> RunState:
    if isinstance(event, Start):
        airport, model = event.airport_definition or airport, event.model or model
    if airport is None or airport.icao != event.airport:
        raise _RefusedError(
            "unknown_airport",
            f"there is no definition of {event.airport}: give the sequencer its file with "
            "--airport, or send it in the run's start event",
        )
    try:
        airport.require(model)
    except MergepointError as error:
        raise _RefusedError("invalid", str(error)) from None
    return RunState(
        run_id=event.run_id, airport=airport, model=model, started=isinstance(event, Start)
    )


def _require_same_settings(state: RunState, start: Start) -> None:
    asked = (start.model or state.model, start.airport_definition or state.airport)
    if asked != (state.model, state.airport):
        raise _RefusedError("run_state", f"run {state.run_id} is open with other settings")


def _admit(state: RunState, entry: Entry, now: datetime) -> RunState:
    try:
        state.airport.entry_fix(entry.entry_fix)
    except MergepointError as error:
        raise _RefusedError("unknown_fix", f"{entry.callsign}: {error}") from None
    if abs(entry.entry_time - time_of(entry)) > _FARTHEST_ESTIMATE:
        raise _RefusedError(
            "invalid", f"{entry.callsign}: entry_time is over a day from observed_at"
        )
    if entry.key in state.landed:
        raise _RefusedError("too_late", f"{entry.callsign}: it has landed")
    known = state.flights.get(entry.key)
    if known is None:
        flight = Tracked(entry=entry)
    elif time_of(entry) < time_of(known.entry):
        return state
    elif entry.model_copy(update={"observed_at": known.entry.observed_at}) == known.entry:
        flight = known.model_copy(update={"entry": entry})
    elif is_committed(state, known, now):
        raise _RefusedError("too_late", f"{entry.callsign}: it is already flying its instruction")
    else:
        flight = Tracked(entry=entry, advisory=known.advisory)
    return state.model_copy(update={"flights": {**state.flights, entry.key: flight}})


def _advance(state: RunState, now: datetime, *, ending: bool) -> tuple[RunState, list[Output]]:
    rules = state.airport.planning
    before = _progress(state, state.clock or now)
    state = _retire(state, now).model_copy(update={"clock": now})
    horizon = _END_OF_TIME if ending else now + timedelta(seconds=rules.horizon_s)
    outputs: list[Output] = []
    if ending or (state.window_end is not None and now >= state.window_end):
        state, outputs = run_cycle(state, now, horizon)
    if ending:
        state = state.model_copy(update={"ended": True})
        last = snapshot(state, now)
        return state.model_copy(update={"flights": {}, "landed": {}}), [*outputs, last]
    if state.window_end is None and any(
        flight.unplanned and (flight.advisory or flight.entry.entry_time <= horizon)
        for flight in state.flights.values()
    ):
        state = state.model_copy(update={"window_end": window_end(now, rules.cycle_s)})
    if _progress(state, now) != before and not any(o.type == "sequence" for o in outputs):
        outputs.append(snapshot(state, now))
    return state, outputs


def _progress(state: RunState, now: datetime) -> set[str]:
    """The committed flights. A flight joins when its instruction begins, and leaves on landing."""
    return {key for key, flight in state.flights.items() if is_committed(state, flight, now)}


def _retire(state: RunState, now: datetime) -> RunState:
    down = {
        key: flight.advisory.landing_time
        for key, flight in state.flights.items()
        if flight.advisory and flight.advisory.landing_time + _KEPT_AFTER_LANDING < now
    }
    landed = {k: t for k, t in (state.landed | down).items() if t + _REMEMBERED_AFTER_LANDING > now}
    flights = {key: flight for key, flight in state.flights.items() if key not in down}
    return state.model_copy(
        update={"flights": flights, "landed": landed, "landings": state.landings + len(down)}
    )
