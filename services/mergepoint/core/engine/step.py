"""The engine's one entry point. The Faust agent and the offline replay both call it."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine import clock
from mergepoint.core.engine.alerts import alert_lost_pins
from mergepoint.core.engine.commands import answer
from mergepoint.core.engine.cycle import run_cycle
from mergepoint.core.engine.elapse import pass_time
from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.shadow.flow import note_departure
from mergepoint.core.engine.snapshot import snapshot
from mergepoint.core.engine.state import RunState
from mergepoint.core.engine.tracking.entries import admit, require_valid
from mergepoint.core.engine.tracking.estimates import add_turns
from mergepoint.core.engine.tracking.flight_events import apply_flight_event
from mergepoint.core.engine.tracking.positions import with_a_known_fix
from mergepoint.core.engine.tracking.weather import apply_metar, apply_weather
from mergepoint.core.engine.wind_limits import alert_wind
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.commands import Command
from mergepoint.core.messages.events import (
    Departure,
    End,
    Entry,
    Event,
    FlightEvent,
    Metar,
    Start,
    TimedEvent,
    Weather,
    time_of,
)
from mergepoint.core.messages.results import Output, refusal
from mergepoint.core.prediction.experience import Experience
from mergepoint.core.strategy import Strategy

_HEARTBEAT = timedelta(minutes=1)
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


def step(
    state: RunState | None,
    event: Event,
    airport: Airport | None,
    model: ModelName,
    strategy: Strategy | None = None,
) -> tuple[RunState | None, list[Output]]:
    """The run's next state, and what to publish once that state is stored.

    `airport` and `model` serve a run that does not bring its own. A refused event leaves the state
    as it was, clock included.
    """
    draft = state.draft() if state else None
    if draft:
        draft.airport = _interned(draft.airport)
        if draft.straight_line_times:
            add_turns(draft)
    if isinstance(event, Command):
        after, outputs = answer(draft, event, strategy)
        return after or state, outputs
    try:
        if draft and draft.ended:
            if isinstance(event, Entry | Start):
                raise RefusedError(f"run {draft.run_id} has ended; use a new run_id", "run_state")
            return state, []
        draft = _with_settings(draft, event, airport and _interned(airport), model)
        if isinstance(event, Entry):
            require_valid(draft.airport, known := with_a_known_fix(draft.airport, event))
            event = known
    except RefusedError as refused:
        return state, [refusal(event, refused.code, refused.reason)]

    draft, outputs = _settle_held(draft, event, strategy)
    if isinstance(event, Start):
        outputs += _take_experience(draft, event)
    if clock.is_jump(draft, time_of(event)) and not isinstance(event, End):
        draft.held = event
        return draft, outputs
    after, more = _take(draft, event, strategy)
    return after or (draft if outputs or (state and state.held) else state), outputs + more


@lru_cache(maxsize=256)
def _interned(airport: Airport) -> Airport:
    """One object for equal airports, so that the caches keyed by it need not compare them."""
    return airport


def _with_settings(
    state: RunState | None, event: TimedEvent, airport: Airport | None, model: ModelName
) -> RunState:
    if isinstance(event, End) and event.run_id == LIVE_RUN:
        raise RefusedError(f"run {LIVE_RUN} cannot be ended", "run_state")
    if state is None:
        return _open_run(event, airport, model)
    if isinstance(event, Start):
        other_model = not state.model_commanded and event.model not in (None, state.model)
        other_airport = event.airport_definition not in (None, state.airport)
        if other_model or other_airport or event.shadow != state.shadow:
            raise RefusedError(f"run {state.run_id} is open with other settings", "run_state")
    if airport and not state.started and not state.flights:
        # A run can outlast a sequencer. It takes up changed settings once its sky is empty.
        if airport is not state.airport:
            _keep_what_fits(state, airport)
        state.model_commanded &= airport is state.airport
        state.airport, state.model = airport, state.model if state.model_commanded else model
    return state


def _take_experience(state: RunState, start: Start) -> list[Output]:
    """What the run has learnt itself stands. If that of another cannot be read, it does without."""
    if start.experience and not state.experience.flights:
        try:
            state.experience = Experience.unpacked(start.experience)
        except ValueError:
            return [
                refusal(start, "invalid", "experience: it is damaged, so the run begins without")
            ]
    return []


def _keep_what_fits(state: RunState, airport: Airport) -> None:
    """What a controller has set for a runway stands, if the new airport file still has it."""
    usable = {runway.name for runway in airport.usable_runways}

    def serve_every_fix(runways: tuple[str, ...]) -> bool:
        routes = (airport.routes_from(fix.name, state.model) for fix in airport.entry_fixes)
        return {*runways} <= usable and all({*runways} & each.keys() for each in routes)

    state.blocks = tuple(block for block in state.blocks if block.runway in usable)
    state.spacings = tuple(spacing for spacing in state.spacings if spacing.runway in usable)
    if not serve_every_fix(state.runways):
        state.runways = ()
    if state.configuration_change and not serve_every_fix(state.configuration_change.runways):
        state.configuration_change = None


def _open_run(event: TimedEvent, airport: Airport | None, model: ModelName) -> RunState:
    if isinstance(event, Start):
        airport, model = event.airport_definition or airport, event.model or model
    if airport is None or airport.icao != event.airport:
        raise RefusedError(
            f"there is no definition of {event.airport}: give the sequencer its file with "
            "--airport, or send it in the run's start event",
            "unknown_airport",
        )
    try:
        airport.require(model)
    except MergepointError as error:
        raise RefusedError(str(error)) from None
    started, shadow = isinstance(event, Start), isinstance(event, Start) and event.shadow
    return RunState(
        run_id=event.run_id, airport=_interned(airport), model=model, started=started, shadow=shadow
    )


def _settle_held(
    state: RunState, event: TimedEvent, strategy: Strategy | None
) -> tuple[RunState, list[Output]]:
    """Takes or refuses the held event, if `event` speaks for or against it."""
    held, time = state.held, time_of(event)
    if held is None or held == event or (time < state.now and not clock.is_jump(state, time)):
        return state, []
    state.held = None
    if not clock.confirms(state, time_of(held), time):
        reason = f"observed_at is far from the run's clock, {state.now:%Y-%m-%dT%H:%M:%SZ}"
        return state, [refusal(held, "bad_time", f"{reason}, and the next event is not")]
    outputs: list[Output] = []
    if time_of(held) < state.now:
        reason = "its time set the run's clock, and later events are far before it"
        outputs += [refusal(f.entry, "bad_time", reason) for f in state.flights.values()]
        settings = ("run_id", "airport", "model", "started", "shadow")
        state = RunState(**{name: getattr(state, name) for name in settings})
    state.clock = time_of(held)
    after, more = _take(state, held, strategy)
    return after or state, outputs + more


def _take(
    before: RunState, event: TimedEvent, strategy: Strategy | None
) -> tuple[RunState | None, list[Output]]:
    """Applies the event, and plans if its window has closed. A refused event gives no state."""
    state, time = before.draft(), time_of(event)
    if not clock.is_jump(state, time):
        state.clock = max(time, state.clock or time)
    changed = pass_time(state)
    try:
        if isinstance(event, Entry):
            admit(state, event)
        elif isinstance(event, Weather):
            apply_weather(state, event)
        elif isinstance(event, Metar):
            apply_metar(state, event)
        elif isinstance(event, Departure) and state.shadow:
            note_departure(state, event)
        elif isinstance(event, FlightEvent):
            apply_flight_event(state, event)
    except RefusedError as refused:
        return None, [refusal(event, refused.code, refused.reason)]

    state.ended = isinstance(event, End)
    horizon = _END_OF_TIME if state.ended else state.horizon
    outputs: list[Output] = []
    outcome = None
    if state.ended or (state.window_end and state.now >= state.window_end):
        outputs, outcome, _ = run_cycle(state, horizon, strategy)
        changed = True
    elif any(f.needs_a_plan and f.entry.entry_time <= horizon for f in state.flights.values()):
        state.open_window()
    alert_lost_pins(before, state)
    alert_wind(state)
    outputs += [alert for alert in state.alerts if alert not in before.alerts]
    due = state.published_at is None or state.now >= state.published_at + _HEARTBEAT
    # While a window is open the times may conflict, unseen by the planner. They wait for it.
    if state.window_end is None and (changed or due):
        outputs.append(snapshot(state, outcome))
    if state.ended:
        state.flights, state.gone = {}, {}
    return state, outputs
