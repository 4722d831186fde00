"""The yardstick for fuel saved: the same flights first come, first served, vectored and held.

It keeps the same minima on every shared route, the same spacing, buffer, shortest vector and
closures, and holds where a plan would. It is spared the conflicts of crossing paths, and may change
its order as estimates do, which flatters it a little.

A closure saves nobody fuel. So a flight that one holds up keeps the saving that it had before.
"""

from datetime import datetime, timedelta

from mergepoint.core.conditions import Conditions
from mergepoint.core.engine.runways import open_to
from mergepoint.core.engine.state import Baseline, Estimate, RunState, Tracked
from mergepoint.core.performance.envelope import level_flight
from mergepoint.core.planning.encounters import sampled
from mergepoint.core.planning.gaps import in_trail_gap_s
from mergepoint.core.planning.spacing import asked_s
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of
from mergepoint.core.trajectory.remainder import remainder

_LEADERS_THAT_COUNT = 6
_USUAL_HOLD_KT = 220.0
_DOGLEG_PER_DELAY = 1.0
"""A dog-leg of 60 degrees spans as much flying time as it loses."""


def update_baselines(state: RunState, conditions: Conditions) -> None:
    """That of a frozen flight stands, since those ahead of it may have left the state."""
    ahead: list[tuple[Flight, Baseline]] = []
    soon = state.soon
    for flight, advisory, estimate in sorted(
        state.slotted(), key=lambda slot: slot[2].undelayed_time
    ):
        before = baseline = flight.baseline
        if baseline is None or flight.frozen_time is None:
            runways = open_to(state, flight, advisory.model, as_if_free=True)
            routed = (
                flight_of(state.airport, advisory, conditions.air, r)
                for r in runways or [advisory.runway]
            )
            options = (
                _landing(each, flight, ahead[-_LEADERS_THAT_COUNT:], conditions, soon)
                for each in routed
            )
            baseline = min(options, key=lambda option: option.landing_time)
        if (
            baseline.held_up
            or (before and before.held_up)
            or _meets_a_closure(state, baseline, estimate)
        ):
            saved = {"held_up": True, "saved_kg": before.saved_kg if before else 0.0}
        else:
            saved = {"saved_kg": round(baseline.fuel_kg - estimate.fuel_kg, 1)}
        if before is None or vars(baseline) | saved != vars(before):
            state.put(flight.changed(baseline=(baseline := baseline.model_copy(update=saved))))
        else:
            baseline = before
        ahead.append(
            (flight_of(state.airport, advisory, conditions.air, baseline.runway), baseline)
        )


def _meets_a_closure(state: RunState, baseline: Baseline, estimate: Estimate) -> bool:
    """Of any runway, since the traffic of a closed one goes to the others."""
    latest = max(baseline.landing_time, estimate.landing_time)
    return any(
        block.start_time < latest and estimate.undelayed_time < block.end_time
        for block in state.blocks
    )


def _landing(
    physics: Flight,
    flight: Tracked,
    leaders: list[tuple[Flight, Baseline]],
    conditions: Conditions,
    soon: datetime,
) -> Baseline:
    nominal, runway = undelayed(remainder(physics, None)).path, physics.route.runway
    landing = soonest = flight.entry.entry_time + timedelta(seconds=nominal.landing_s)
    held_up, begun_s = False, flight.baseline.delay_s if flight.baseline else 0.0
    if flight.entry.entry_time - timedelta(seconds=_DOGLEG_PER_DELAY * begun_s) < soon:
        landing += timedelta(seconds=begun_s)  # A vector that has begun cannot be taken back.
    samples = sampled(physics, nominal)
    for leader, its in leaders:
        wished_s = asked_s(conditions.spacings, its.runway, samples)
        if gap_s := max(in_trail_gap_s(leader, physics), wished_s):
            behind = its.landing_time + timedelta(seconds=gap_s + physics.airport.planning.buffer_s)
            if behind > landing:
                landing, held_up = behind, its.held_up
    for closed, start, end in sorted(conditions.closures):
        if closed == runway and start < landing < end:
            landing, held_up = end, True
    if landing > soonest:
        landing = max(
            landing, soonest + timedelta(seconds=physics.airport.planning.shortest_vector_s)
        )
    delay_s = (landing - soonest).total_seconds()
    fuel_kg = nominal.fuel_kg[-1] + _delay_kg(physics, delay_s)
    return Baseline(
        runway=runway,
        landing_time=landing,
        delay_s=round(min(delay_s, physics.airport.planning.max_vector_s), 1),
        fuel_kg=round(fuel_kg, 1),
        held_up=held_up,
    )


def _delay_kg(physics: Flight, delay_s: float) -> float:
    """Level before the entry fix: on a vector, or in a hold if a vector would be too long."""
    airport = physics.airport
    if delay_s <= airport.planning.max_vector_s:
        return delay_s * physics.inbound.fuel_kg_s
    holds = (hold for hold in airport.holds if hold.fix in physics.route.names)
    cas_kt = min(next((hold.cas_kt for hold in holds), _USUAL_HOLD_KT), physics.nominal_cas_kt)
    return delay_s * level_flight(physics.airframe.aircraft, cas_kt, physics.top_ft).fuel_kg_s
