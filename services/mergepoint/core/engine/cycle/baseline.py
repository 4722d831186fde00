"""The yardstick for fuel saved: the same flights first come, first served, and only vectored.

It keeps the runway's minima, spacing and closures, but not the gaps at entry and merge fixes. So
it flatters the yardstick a little.
"""

from datetime import datetime, timedelta

from mergepoint.core.conditions import Conditions
from mergepoint.core.engine.runways import open_to
from mergepoint.core.engine.state import Baseline, RunState
from mergepoint.core.planning.encounters import sampled
from mergepoint.core.planning.gaps import landing_gap_s
from mergepoint.core.planning.spacing import asked_s
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of
from mergepoint.core.trajectory.remainder import remainder

_LEADERS_THAT_COUNT = 6


def update_baselines(state: RunState, conditions: Conditions) -> None:
    """That of a frozen flight stands, since those ahead of it may have left the state."""
    ahead: list[tuple[Flight, Baseline]] = []
    for flight, advisory, _ in sorted(state.slotted(), key=lambda slot: slot[2].undelayed_time):
        baseline = flight.baseline
        if baseline is None or flight.frozen_time is None:
            runways = open_to(state, flight.changed(stability="free"), advisory.model)
            options = (
                _landing(
                    flight_of(state.airport, advisory, conditions.air, runway),
                    flight.entry.entry_time,
                    ahead[-_LEADERS_THAT_COUNT:],
                    conditions,
                )
                for runway in runways or [advisory.runway]
            )
            baseline = min(options, key=lambda option: option.landing_time)
            if baseline != flight.baseline:
                state.put(flight.changed(baseline=baseline))
        ahead.append(
            (flight_of(state.airport, advisory, conditions.air, baseline.runway), baseline)
        )


def _landing(
    flight: Flight,
    entry_time: datetime,
    leaders: list[tuple[Flight, Baseline]],
    conditions: Conditions,
) -> Baseline:
    nominal, runway = undelayed(remainder(flight, None)).path, flight.route.runway
    landing = soonest = entry_time + timedelta(seconds=nominal.landing_s)
    for leader, its in leaders:
        wished_s = asked_s(conditions.spacings, its.runway, sampled(flight, nominal))
        if gap_s := max(landing_gap_s(leader, flight), wished_s):
            gap_s += flight.airport.planning.buffer_s
            landing = max(landing, its.landing_time + timedelta(seconds=gap_s))
    for closed, start, end in sorted(conditions.closures):
        if closed == runway and start < landing < end:
            landing = end
    fuel_kg = nominal.fuel_kg[-1] + (landing - soonest).total_seconds() * flight.inbound.fuel_kg_s
    return Baseline(runway=runway, landing_time=landing, fuel_kg=round(fuel_kg, 1))
