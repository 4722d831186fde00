"""The commands that are about the runways, or the whole airport."""

from datetime import datetime, timedelta

from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.runways import complete_change
from mergepoint.core.engine.state import RunState
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.commands import (
    AirportAction,
    CloseRunway,
    FollowTraffic,
    PostponeConfiguration,
    Release,
    Reserve,
    SetConfiguration,
    SetModel,
    SetSpacing,
)
from mergepoint.core.messages.sequence import Block, ConfigurationChange, Spacing

_MOST_BLOCKS = 50
_FARTHEST_AHEAD = timedelta(hours=24)


def apply_to_airport(state: RunState, command_id: str, action: AirportAction) -> None:
    match action:
        case Reserve() | CloseRunway():
            _block(state, command_id, action)
        case Release():
            _release(state, action.block_id)
        case SetSpacing():
            _set_spacing(state, action)
        case SetConfiguration():
            _configure(state, action)
        case PostponeConfiguration():
            if (change := state.configuration_change) is None:
                raise RefusedError("no change of configuration is to come")
            later = _not_too_far(state, change.start_time + timedelta(seconds=action.by_s))
            state.configuration_change = change.model_copy(update={"start_time": later})
            state.open_window(state.now)
        case FollowTraffic():
            if not state.shadow:
                raise RefusedError("the runways in use follow the traffic only in shadow mode")
            state.flow_source, state.configuration_change = "traffic", None
        case SetModel():
            _set_model(state, action.model)


def _require_runway(state: RunState, runway: str) -> None:
    names = [each.name for each in state.airport.usable_runways]
    if runway not in names:
        raise RefusedError(f"{state.airport.icao} has approaches only to {', '.join(names)}")


def _not_too_far(state: RunState, time: datetime | None) -> datetime:
    if time and time > state.now + _FARTHEST_AHEAD:
        raise RefusedError(f"that is over a day after the run's clock, {state.now:%Y-%m-%d %H:%M}")
    return time or state.now


def _block(state: RunState, block_id: str, action: Reserve | CloseRunway) -> None:
    _require_runway(state, action.runway)
    start = _not_too_far(state, action.start_time)
    end = start + timedelta(seconds=action.duration_s)
    if end <= state.now:
        raise RefusedError(f"that period is over: the run's clock is {state.now:%Y-%m-%d %H:%M:%S}")
    if len(state.blocks) >= _MOST_BLOCKS:
        raise RefusedError(f"there are {_MOST_BLOCKS} slots and closures already; release one")
    block = Block(
        block_id=block_id,
        kind="reserved" if isinstance(action, Reserve) else "closed",
        runway=action.runway,
        start_time=start,
        end_time=end,
        label=action.label,
    )
    state.blocks += (block,)


def _release(state: RunState, block_id: str) -> None:
    block = next((block for block in state.blocks if block.block_id == block_id), None)
    if block is None:
        known = ", ".join(block.block_id for block in state.blocks) or "none"
        raise RefusedError(f"no slot or closure is named {excerpt(block_id)}; there are: {known}")
    state.blocks = tuple(other for other in state.blocks if other is not block)
    state.open_window(block.start_time)


def _set_spacing(state: RunState, action: SetSpacing) -> None:
    if action.runway:
        _require_runway(state, action.runway)
    runways = [action.runway] if action.runway else [r.name for r in state.airport.usable_runways]
    state.spacings = tuple(spacing for spacing in state.spacings if spacing.runway not in runways)
    if action.spacing_nm or action.rate_per_hour:
        figures = {"spacing_nm": action.spacing_nm, "rate_per_hour": action.rate_per_hour}
        state.spacings += tuple(Spacing(runway=runway, **figures) for runway in runways)
    state.open_window(state.now)


def _configure(state: RunState, action: SetConfiguration) -> None:
    runways = tuple(dict.fromkeys(action.runways))
    for runway in runways:
        _require_runway(state, runway)
    for fix in state.airport.entry_fixes:
        if not state.airport.routes_from(fix.name, state.model).keys() & {*runways}:
            raise RefusedError(f"traffic from {fix.name} has no route to {' or '.join(runways)}")
    start = max(_not_too_far(state, action.start_time), state.now)
    change = ConfigurationChange(
        runways=runways, start_time=start, changeover_s=action.changeover_s
    )
    state.configuration_change = None if {*runways} == {*state.runways_in_use} else change
    state.flow_source = "command"
    complete_change(state)
    state.open_window(state.now)


def _set_model(state: RunState, model: ModelName) -> None:
    try:
        state.airport.require(model)
    except MergepointError as error:
        raise RefusedError(str(error)) from None
    state.model, state.model_commanded = model, True
    for flight, advisory, _ in state.slotted():
        if advisory.model != model and not (flight.frozen_time or flight.is_under_way(state.soon)):
            state.put(flight.changed(unplanned=True))
