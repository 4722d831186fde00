"""States a tracked flight as a request: where it can be instructed from, and on what terms."""

from datetime import timedelta

from mergepoint.core.advice.compose import Past
from mergepoint.core.engine.alerts import not_parted_lately
from mergepoint.core.engine.cycle.review import Review
from mergepoint.core.engine.runways import open_to, out_of_use_from
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import is_unsaid, origin_of
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.planning.request import Request, Terms, request_for
from mergepoint.core.trajectory.flight import flights_for
from mergepoint.core.trajectory.joining import onto
from mergepoint.core.trajectory.origins import TooLateError
from mergepoint.core.trajectory.remainder import Remainder, remainder

# What a second of a flight's delay costs, in kg, on top of its fuel. These are ranks, not prices:
# each outweighs any likely number of flights of the rank below.
_PRIORITY_KG_S, _PINNED_KG_S = 1000.0, 100.0
_FROZEN_KG_S = 3.0
"""Enough that a few seconds nearer to the frozen time earn a change."""
_UNSEEN_CHANGE_KG = 1000.0
"""For a flight whose track is lost: all else is tried first."""
_HOLD_CHANGE_KG = 100.0
"""About three minutes of holding. An expected approach time does not move for less."""
_UNSURE_BY = timedelta(seconds=60)
"""A vector that begins sooner could be given before the first report has corrected it."""
RETIME_AFTER = timedelta(seconds=60)
"""The landing time in an advisory's text is to the minute, so this much drift is news."""


def has_priority(flight: Tracked) -> bool:
    """An emergency or a direct flight must not be delayed, and one off its plan cannot be."""
    return "emergency" in flight.flags or "off_plan" in flight.flags or flight.cleared_direct


def jumps_queue(flight: Tracked) -> bool:
    """When it needs a place, it takes the one that its time gives it, even among the frozen."""
    return has_priority(flight) or flight.frozen_time is not None


def is_bound_for_a_hold(state: RunState, flight: Tracked) -> bool:
    """True if it is in a hold, or is flying the instruction that takes it to one."""
    until = flight.advisory.hold_until if flight.advisory else None
    return bool(until and until > state.soon and flight.is_under_way(state.soon))


def is_slowed_if_early(state: RunState, flight: Tracked) -> bool:
    """Past the merge. Spoken turns come early or late; a flight that has strayed is not chased."""
    return state.airport.planning.by_voice and not flight.off_plan_at


def request_of(state: RunState, flight: Tracked, found: Review) -> Request:
    """Raises `TooLateError` for a flight that nothing can be asked of any more."""
    request = _from_where_it_is(state, flight)

    def in_time(option: Remainder) -> bool:
        end = out_of_use_from(state, option.flight.route.runway)
        return end is None or request.undelayed_landing(option) <= end

    options = tuple(filter(in_time, request.options)) or request.options
    request = request._replace(options=options, current=found.expected.get(flight.entry.key))
    terms, rules = _within_its_means(flight, _terms(state, flight, request)), state.airport.planning
    if rules.by_voice and any(follower == flight.entry.key for _, follower in found.tight):
        # That is worth a speed or a later turn, but not a vector.
        worth_kg = 2 * rules.clearance_kg + terms.time_kg_s * rules.buffer_s
        terms = terms._replace(keep_kg=max(terms.keep_kg, terms.change_kg + worth_kg))
    return request._replace(
        terms=terms._replace(in_vain=not_parted_lately(state, flight.entry.key))
    )


def _from_where_it_is(state: RunState, flight: Tracked) -> Request:
    entry, advisory, soon, air = flight.entry, flight.advisory, state.soon, air_in(state)
    origin = flight.resume or (None if state.shadow else origin_of(state, flight))
    # Only advice that is being flown binds the next.
    advisory = None if state.shadow or (origin is None and flight.unplanned) else advisory
    model = advisory.model if advisory else state.model
    if not (runways := open_to(state, flight, model)):
        raise TooLateError
    if advisory is None:
        if origin is None:
            request = request_for(state.airport, model, entry, state.now, air, runways)
            if _awaits_its_first_report(state, flight) and entry.entry_time > soon + _UNSURE_BY:
                return request._replace(not_before=soon + _UNSURE_BY)
            return request
        routed = flights_for(state.airport, model, entry, air)
        past = Past(entry.entry_time, origin.time)
    else:
        # It stays at the level that it was advised for.
        as_advised = entry.model_copy(update={"altitude_ft": advisory.altitude_ft})
        routed = flights_for(
            state.airport, model, as_advised, air._replace(speed_error_kt=advisory.speed_error_kt)
        )
        times = flight.estimate or advisory
        past = Past(
            times.fix_time, times.merge_time, None if is_unsaid(state, flight) else advisory
        )
    if (
        origin
        and origin.time < soon
        and not (origin.missed_approach and origin.missed_approach.begins)
    ):
        # It has waited there.
        wait_kg = (soon - origin.time).total_seconds() * routed[runways[0]].inbound.fuel_kg_s
        origin = origin.model_copy(update={"time": soon, "fuel_kg": origin.fuel_kg + wait_kg})
    options = (remainder(routed[r], origin and onto(routed[r].route, origin)) for r in runways)
    return Request(entry, tuple(options), soon, past)


def _awaits_its_first_report(state: RunState, flight: Tracked) -> bool:
    """As is likely if others report. Its estimate may then prove wrong, and its advice with it."""
    reporting = any(other.report for other in state.flights.values())
    return reporting and not (flight.report or state.shadow)


def _within_its_means(flight: Tracked, terms: Terms) -> Terms:
    """The others make room for a flight that has turned a means of delay down."""
    limited = bool({"heading", "hold"} & {*flight.unable})
    return terms._replace(
        unable=frozenset(flight.unable),
        kept_cas_kt=flight.kept_cas_kt,
        time_kg_s=max(terms.time_kg_s, _FROZEN_KG_S * limited),
        not_before=max(filter(None, (terms.not_before, flight.not_before)), default=None),
    )


def _terms(state: RunState, flight: Tracked, request: Request) -> Terms:
    rules, estimate = state.airport.planning, flight.estimate
    terms = Terms(time_kg_s=_PRIORITY_KG_S * has_priority(flight))
    if request.current and estimate and flight.advisory:
        change_kg = rules.change_kg if flight.stability == "free" else rules.stable_change_kg
        change_kg += _HOLD_CHANGE_KG * is_bound_for_a_hold(state, flight)
        terms = terms._replace(
            change_kg=_UNSEEN_CHANGE_KG if "lost" in flight.flags else change_kg,
            runway_change_kg=rules.reorder_kg,
            may_keep=abs(estimate.landing_time - flight.advisory.landing_time) < RETIME_AFTER,
        )
    if flight.frozen_time is None or has_priority(flight):
        return terms
    time_kg_s = _PINNED_KG_S if "pinned" in flight.flags else _FROZEN_KG_S
    terms = terms._replace(time_kg_s=time_kg_s, not_before=flight.frozen_time)
    if not (request.current and estimate):
        return terms
    late_s = (estimate.landing_time - flight.frozen_time).total_seconds()
    soonest = flight.frozen_time - timedelta(seconds=rules.frozen_tolerance_s)
    if request.options[0].stage == "approach":
        # Past the merge only separation is worth a vector, and it should be the least one.
        if estimate.landing_time >= soonest or not is_slowed_if_early(state, flight):
            return terms._replace(not_before=estimate.landing_time, on_time=True, may_keep=True)
        # To be early there is worth one speed, and less than the shortest vector.
        worth_s = min(-2 * late_s, rules.shortest_vector_s + rules.frozen_tolerance_s / 2)
        worth_kg = terms.change_kg + rules.clearance_kg + _FROZEN_KG_S * worth_s
        return terms._replace(not_before=soonest, keep_kg=worth_kg, may_keep=True)
    if abs(late_s) <= rules.frozen_tolerance_s:
        return terms._replace(
            not_before=min(flight.frozen_time, estimate.landing_time), on_time=True
        )
    if rules.by_voice and "pinned" not in flight.flags:
        # Spoken corrections come in steps, and the one nearest to its time may be a little early.
        # To be on time is worth a clearance or two, but not a hold for the flight behind.
        worth_kg = terms.change_kg + 2 * (rules.clearance_kg - time_kg_s * late_s)
        return terms._replace(not_before=soonest, keep_kg=worth_kg * (late_s < 0))
    return terms._replace(may_keep=terms.may_keep and late_s > 0)
