"""Tries a command on a draft of the state, and answers it."""

from mergepoint.core.engine.alerts import alert_lost_pins
from mergepoint.core.engine.commands.airport import apply_to_airport
from mergepoint.core.engine.commands.flights import apply_to_flight, find, insert, require_done
from mergepoint.core.engine.cycle import run_cycle
from mergepoint.core.engine.refusals import RefusedError
from mergepoint.core.engine.shadow.advice import renew_all_advice
from mergepoint.core.engine.snapshot import snapshot
from mergepoint.core.engine.state import RunState
from mergepoint.core.engine.wind_limits import alert_wind
from mergepoint.core.messages.commands import (
    CloseRunway,
    Command,
    DeclareEmergency,
    FlightAction,
    FollowTraffic,
    Given,
    Insert,
    PostponeConfiguration,
    SendAround,
    SetConfiguration,
    Unable,
    Unpin,
)
from mergepoint.core.messages.control import Answer, Effect
from mergepoint.core.messages.results import Output
from mergepoint.core.strategy import Strategy

_COMMANDS_REMEMBERED = 100
_NO_EFFECT_S, _NO_EFFECT_KG = 0.5, 0.15
_BEYOND_CHOICE = (
    CloseRunway,
    SetConfiguration,
    PostponeConfiguration,
    Given,
    Unable,
    SendAround,
    DeclareEmergency,
)
"""These tell of what has happened or must happen, so they may move frozen flights."""


def answer(
    state: RunState | None, command: Command, strategy: Strategy | None
) -> tuple[RunState | None, list[Output]]:
    """The next state, unless the command changes nothing, and the outputs with its answer."""
    reply = Answer(
        airport=command.airport,
        run_id=command.run_id,
        command_id=command.command_id,
        issued_at=state.clock if state else None,
        status="would_apply" if command.what_if else "applied",
    )
    try:
        if state is None or state.clock is None or state.ended:
            what = "has ended" if state and state.ended else "is not known"
            raise RefusedError(f"run {command.run_id} at {command.airport} {what}")
        if command.command_id in state.command_ids and not command.what_if:
            return None, [reply.model_copy(update={"reason": "it had been applied already"})]
        # What was waiting for its window is planned first, or it would count as the command's.
        known = state.draft()
        outputs = run_cycle(state, state.horizon, strategy).outputs if state.window_end else []
        after, action = state.draft(), command.action
        if after.shadow and not isinstance(action, FollowTraffic):
            renew_all_advice(after)
        placing = key = None
        if isinstance(action, FlightAction):
            key = find(after, action.flight).entry.key
            placing = apply_to_flight(after, key, action)
        elif isinstance(action, Insert):
            key = insert(after, action)
        else:
            apply_to_airport(after, command.command_id, action)
        cycle = run_cycle(after, after.horizon, strategy, placing)
        for failure in (cycle.failures.get(key or ""), cycle.failures.get("")):
            if failure:
                raise RefusedError(failure)
        if key and isinstance(action, FlightAction):
            require_done(after, key, action, placing)
        if not isinstance(action, _BEYOND_CHOICE):
            _require_frozen_kept(state, after, key)
    except RefusedError as refused:
        return None, [reply.model_copy(update={"status": "refused", "reason": refused.reason})]

    alert_lost_pins(known, after, unless=key if isinstance(action, Unpin) else None)
    alert_wind(after)
    effects = _effects(state, after)
    figures = {
        "effects": effects,
        "fuel_change_kg": round(sum(effect.fuel_change_kg for effect in effects), 1),
        "delay_change_s": round(sum(effect.delay_change_s for effect in effects), 1),
        "warnings": tuple(alert.text for alert in after.alerts if alert not in state.alerts),
    }
    reply = reply.model_copy(update=figures)
    if command.what_if:
        return None, [reply]
    after.command_ids = (*after.command_ids, command.command_id)[-_COMMANDS_REMEMBERED:]
    alerts = [alert for alert in after.alerts if alert not in known.alerts]
    return after, [*outputs, *cycle.outputs, *alerts, reply, snapshot(after, cycle.outcome)]


def _require_frozen_kept(before: RunState, after: RunState, named: str | None) -> None:
    """A mere wish is no reason to move a frozen flight that was not named."""
    for alert in after.alerts:
        if alert not in before.alerts and alert.code in (
            "frozen_moved",
            "runway_blocked",
            "go_around",
            "separation",
        ):
            others = [after.flights[key].entry.callsign for key in alert.flight_ids if key != named]
            if others:
                raise RefusedError(f"{others[0]} is frozen, and is in the way")


def _effects(before: RunState, after: RunState) -> tuple[Effect, ...]:
    earlier = {
        advisory.flight_id: (advisory, estimate) for _, advisory, estimate in before.slotted()
    }
    effects = []
    for flight, advisory, estimate in after.slotted():
        if advisory.flight_id not in earlier:
            continue
        old_advisory, old = earlier[advisory.flight_id]
        later_s = (estimate.landing_time - old.landing_time).total_seconds()
        more_kg = estimate.fuel_kg - old.fuel_kg
        revised = advisory.revision != old_advisory.revision
        if revised or abs(later_s) > _NO_EFFECT_S or abs(more_kg) > _NO_EFFECT_KG:
            effect = Effect(
                flight_id=advisory.flight_id,
                callsign=flight.entry.callsign,
                runway=advisory.runway,
                landing_time=estimate.landing_time,
                delay_change_s=round(later_s, 1) + 0,
                fuel_change_kg=round(more_kg, 1) + 0,
            )
            effects.append(effect)
    return tuple(effects)
