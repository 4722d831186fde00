"""One planning cycle: find what needs attention, plan from there on, and publish what changed."""

import logging
from datetime import datetime
from typing import NamedTuple

from mergepoint.core.conditions import Conditions
from mergepoint.core.engine.alerts import raise_alert, still_due
from mergepoint.core.engine.cycle.baseline import update_baselines
from mergepoint.core.engine.cycle.order import Placing, ordered
from mergepoint.core.engine.cycle.review import Review, note_capacity, report, review
from mergepoint.core.engine.cycle.revise import revise
from mergepoint.core.engine.cycle.selection import Opened, make_room_in_shadow, open_flights
from mergepoint.core.engine.elapse import forget
from mergepoint.core.engine.go_arounds import tell_to_go_around
from mergepoint.core.engine.runways import closures, follow_directions
from mergepoint.core.engine.shadow.advice import renew_stale_advice
from mergepoint.core.engine.shadow.closing import alert_closing_pairs
from mergepoint.core.engine.shadow.queue import line_up
from mergepoint.core.engine.state import Gone, RunState
from mergepoint.core.engine.tracking.estimates import origin_of
from mergepoint.core.engine.tracking.positions import resume_where_seen
from mergepoint.core.engine.tracking.weather import apply_what_is_learnt
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import time_of
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.results import Output, RejectionCode, refusal
from mergepoint.core.planning.request import Task, is_blocked
from mergepoint.core.planning.steering import plan_with
from mergepoint.core.strategy import Strategy
from mergepoint.core.trajectory.origins import TooLateError

log = logging.getLogger(__name__)


class Cycle(NamedTuple):
    outputs: list[Output]
    """Advisories and dead letters. Alerts are in the state."""
    outcome: Outcome | None
    failures: dict[str, str]
    """Why, for each flight that needed a new instruction and got none."""


def run_cycle(
    state: RunState, horizon: datetime, strategy: Strategy | None, placing: Placing | None = None
) -> Cycle:
    """Plans the flights that enter by `horizon`. Every conflict ends repaired or alerted."""
    apply_what_is_learnt(state)
    conditions = Conditions(air_in(state), closures(state), state.spacings)
    if state.shadow:
        line_up(state)
        alert_closing_pairs(state)
        renew_stale_advice(state)
    outputs: list[Output] = []
    if established := resume_where_seen(state):
        outputs += revise(state, (), list(established.values()))
    failures: dict[str, str] = {}

    def give_up(key: str, code: RejectionCode, reason: str) -> None:
        """A slot that the flight already has stands, if it is still on the way to it."""
        flight = state.flights[key]
        failures[key] = f"{flight.entry.callsign}: {reason}"
        if flight.estimate and (state.shadow or not flight.resume):
            state.put(flight.changed(unplanned=False, resume=None))
        else:
            outputs.append(refusal(flight.entry, code, failures[key]))
            forget(state, key, Gone(time=time_of(flight.entry), landed=False))

    found = review(state, conditions)
    if state.shadow and any(flight.needs_a_plan for flight in state.flights.values()):
        make_room_in_shadow(state, found, horizon)
        resume_where_seen(state)
        found = review(state, conditions)
    if stranded := [key for key in found.blocked if _is_established(state, key)]:
        found = _send_round(state, stranded, conditions)
    opened = open_flights(state, found, horizon, placing)
    if opened.too_late:
        for key in opened.too_late:
            give_up(key, "too_late", str(TooLateError()))
        found = review(state, conditions)
        opened = open_flights(state, found, horizon, placing)
    outcome, planned = None, list[Advisory]()
    if opened.requests:
        try:
            planned, outcome = _plan(state, found, opened, conditions, placing, strategy)
            if stranded := [a.flight_id for a in planned if _cannot_wait(state, a, conditions)]:
                # That changes every stack, so this plan is not worth publishing.
                found = _send_round(state, stranded, conditions)
                opened = open_flights(state, found, horizon, placing)
                planned, outcome = _plan(state, found, opened, conditions, placing, strategy)
        except Exception as error:
            # The last plan was checked. Only what is new since then is given up.
            log.exception("planning failed for %s, run %s", state.airport.icao, state.run_id)
            failures[""] = f"planning failed: {error}"
            for key in [key for key in opened.requests if state.flights[key].unplanned]:
                give_up(key, "internal", failures[""])
        else:
            tight = (pair for pair in found.tight if opened.requests.keys() & {*pair})
            outputs += revise(state, {*opened.requests}.union(*tight), planned)
            update_baselines(state, conditions)
        if planned or failures:
            before, found = found, review(state, conditions)
            _alert_repairs(state, before, found)
    if not state.shadow:
        report(state, found)
    follow_directions(state)
    note_capacity(state, found, conditions)
    state.alerts = tuple(alert for alert in state.alerts if still_due(state, alert))
    state.window_end = state.review_from = None
    return Cycle(outputs, outcome, failures)


def _is_established(state: RunState, key: str) -> bool:
    try:
        origin_of(state, state.flights[key])
    except TooLateError:
        return True
    return False


def _cannot_wait(state: RunState, advisory: Advisory, conditions: Conditions) -> bool:
    """True for a flight on its approach that planning could not keep from a closed runway."""
    origin, flight = advisory.origin, state.flights[advisory.flight_id]
    if state.shadow or flight.resume or not (origin and flight.estimate) or advisory.hold_until:
        return False
    on_approach = origin.stage == "approach" and not origin.missed_approach
    return on_approach and is_blocked(advisory, conditions)


def _send_round(state: RunState, keys: list[str], conditions: Conditions) -> Review:
    for key in keys:
        tell_to_go_around(state, state.flights[key])
    return review(state, conditions)


def _plan(
    state: RunState,
    found: Review,
    opened: Opened,
    conditions: Conditions,
    placing: Placing | None,
    strategy: Strategy | None,
) -> tuple[list[Advisory], Outcome]:
    order, order_kg = ordered(state, opened.requests, opened.newcomers, placing)
    requests = [opened.requests[key] for key in order]
    committed = [each for key, each in found.expected.items() if key not in opened.requests]
    return plan_with(
        strategy, Task(state.airport, requests, committed, state.now, conditions, order_kg)
    )


def _alert_repairs(state: RunState, before: Review, after: Review) -> None:
    for pair in before.short:
        if pair not in after.short and all(before.expected[key].frozen for key in pair):
            leader, follower = (before.expected[key].advisory.callsign for key in pair)
            text = f"{follower} was closing on {leader}, both frozen. New advice parts them."
            raise_alert(state, "repaired", pair, text)
