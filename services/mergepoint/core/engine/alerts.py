"""Raises alerts, each once, and ends them."""

from datetime import timedelta

from mergepoint.core.advice.phraseology import clock
from mergepoint.core.engine.state import RunState
from mergepoint.core.messages.control import Alert, AlertCode, Conflict
from mergepoint.core.messages.sequence import Flag

_WHILE_FLAGGED: dict[AlertCode, Flag] = {
    "off_plan": "off_plan",
    "lost_track": "lost",
    "emergency": "emergency",
}
STANDING: tuple[AlertCode, ...] = ("separation", "runway_blocked")
"""These last until a planning cycle finds that their cause has gone."""
_ABOUT_ADVICE: tuple[AlertCode, ...] = ("pop_up", "frozen_moved")
"""These mean nothing where no advice is heard."""
_OTHERS_LAST, _TRIED_AGAIN_AFTER = timedelta(minutes=2), timedelta(minutes=6)


def raise_alert(
    state: RunState,
    code: AlertCode,
    flight_ids: tuple[str, ...],
    text: str,
    conflict: Conflict | None = None,
) -> None:
    """One that lasts is not raised again. One that reports a happening replaces the last."""
    if state.shadow and code in _ABOUT_ADVICE:
        return
    others = tuple(a for a in state.alerts if (a.code, a.flight_ids) != (code, flight_ids))
    if len(others) < len(state.alerts) and (code in STANDING or code in _WHILE_FLAGGED):
        return
    run = {"airport": state.airport.icao, "run_id": state.run_id, "issued_at": state.now}
    alert = Alert.model_validate(
        run | {"code": code, "flight_ids": flight_ids, "text": text, "conflict": conflict}
    )
    state.alerts = (*others, alert)


def is_alerted(state: RunState, code: AlertCode, flight_ids: tuple[str, ...]) -> bool:
    return any((alert.code, alert.flight_ids) == (code, flight_ids) for alert in state.alerts)


def not_parted_lately(state: RunState, key: str) -> frozenset[str]:
    """The flights that it is alerted with. Every few minutes, planning tries to part them again."""
    cycle = timedelta(seconds=state.airport.planning.cycle_s)
    return frozenset(
        other
        for alert in state.alerts
        if alert.code == "separation" and key in alert.flight_ids
        if (state.now - alert.issued_at) % _TRIED_AGAIN_AFTER < _TRIED_AGAIN_AFTER - cycle
        for other in alert.flight_ids
    )


def still_due(state: RunState, alert: Alert) -> bool:
    flights = [state.flights.get(key) for key in alert.flight_ids]
    if flag := _WHILE_FLAGGED.get(alert.code):
        return all(f and flag in f.flags and f.stability != "landed" for f in flights)
    if alert.code == "duplicate_callsign":
        return all(f and f.stability != "landed" for f in flights)
    if alert.code == "wind":
        return True  # `alert_wind` ends it.
    return all(flights) if alert.code in STANDING else state.now < alert.issued_at + _OTHERS_LAST


def alert_lost_pins(before: RunState, after: RunState, unless: str | None = None) -> None:
    """Whatever took a pin away, the controller is told. `unless` was unpinned on purpose."""
    for key, flight in before.flights.items():
        now = after.flights.get(key)
        if "pinned" in flight.flags and now and "pinned" not in now.flags and key != unless:
            pinned = clock(flight.frozen_time or before.now)
            text = f"{flight.entry.callsign} is no longer pinned to {pinned}"
            lands = f": it now lands at {clock(now.landing_time)}" if now.landing_time else ""
            raise_alert(after, "pin_lost", (key,), f"{text}{lands}.")
