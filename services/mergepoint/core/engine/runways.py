"""When each runway may be used."""

from datetime import datetime, timedelta

from mergepoint.core.conditions import Closure
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.sequence import Block
from mergepoint.core.planning.request import usual_runways

_FOR_GOOD = timedelta(days=2)
"""Longer than any closure that a command can make."""
_NO_ROOM, _WORTH_CROSSING = timedelta(seconds=10), timedelta(minutes=5)
_LANDS_WITHIN = timedelta(minutes=90)
"""Of its entry. What happens to a runway later than that is no concern of a flight's yet."""


def closures(state: RunState) -> tuple[Closure, ...]:
    """The blocks, and the periods in which a runway is not in the configuration."""
    periods = [Closure(b.runway, b.start_time, b.end_time) for b in state.blocks]
    change, never = state.configuration_change, state.now + _FOR_GOOD
    directed = {f.entry.direction: f for f in state.flights.values() if f.entry.direction}
    claimed = {runway for flight in directed.values() for runway in _directed(state, flight)}
    for runway in (r.name for r in state.airport.usable_runways if r.name not in claimed):
        if ends := out_of_use_from(state, runway):
            periods.append(Closure(runway, ends, never))
        elif change and runway not in state.runways_in_use:
            opens = change.start_time + timedelta(seconds=change.changeover_s)
            periods.append(Closure(runway, state.now, opens))
    return _joined(periods)


def _directed(state: RunState, flight: Tracked) -> tuple[str, ...]:
    """The runways of the direction that its entry gives. A controller's command overrides that."""
    if not flight.entry.direction or state.flow_source == "command":
        return ()
    return state.airport.runways_along(state.airport.runway(flight.entry.direction).course_deg)


def follow_traffic(state: RunState, runways: tuple[str, ...]) -> bool:
    """Brings runways into use because traffic uses them. False if some fix has no route to any."""
    fixes = (state.airport.routes_from(fix.name, state.model) for fix in state.airport.entry_fixes)
    if runways != state.runways_in_use:
        if not all(routes.keys() & {*runways} for routes in fixes):
            return False
        state.runways = runways
        state.open_window()
    state.flow_source = "traffic"
    return True


def follow_directions(state: RunState) -> None:
    """Where entries say in which direction flights land, that of the next one is in use."""
    if any(flight.entry.direction for flight in state.flights.values()):
        flying = (flight for flight, _, _ in state.slotted() if flight.stability != "landed")
        runways = _directed(state, first) if (first := next(flying, None)) else ()
        if runways and not {*runways} & {*state.runways_in_use}:
            follow_traffic(state, runways)


def _joined(periods: list[Closure]) -> tuple[Closure, ...]:
    """Two that touch are one, or a landing could be planned for the instant between them."""
    joined: list[Closure] = []
    for period in sorted(periods):
        last = joined[-1] if joined else None
        if last and last.runway == period.runway and period.start_time <= last.end_time + _NO_ROOM:
            joined[-1] = last._replace(end_time=max(last.end_time, period.end_time))
        else:
            joined.append(period)
    return tuple(joined)


def out_of_use_from(state: RunState, runway: str) -> datetime | None:
    """From when no configuration that is known has the runway."""
    change = state.configuration_change
    if runway in (change.runways if change else state.runways_in_use):
        return None
    return change.start_time if change and runway in state.runways_in_use else state.now


def open_to(
    state: RunState, flight: Tracked, model: ModelName, *, as_if_free: bool = False
) -> list[str]:
    """The runways that a flight may be given; those in use first.

    That is the one assigned, or a stable flight's own, unless it may be closed to it. Otherwise it
    is the usual ones of its entry fix, and any other too if each of those may be closed.
    """
    fix, landing = flight.entry.entry_fix, flight.landing_time or state.now
    until = max(landing, max(flight.entry.entry_time, state.now) + _LANDS_WITHIN)
    ends = {r: out_of_use_from(state, r) for r in state.airport.routes_from(fix, model)}
    if directed := [runway for runway in _directed(state, flight) if runway in ends]:
        ends = dict.fromkeys(directed)
    soon = state.soon
    possible = [runway for runway, end in ends.items() if end is None or end > soon]
    if flight.runway in possible and (ends[flight.runway] or landing) >= landing:
        return [flight.runway]
    if all(ends.values()):
        return []
    if len(possible) == 1:
        return possible
    # Any other closure is of a runway that is out of use, and so not possible anyway.
    ahead = closures(state) if state.blocks or state.configuration_change else ()
    periods = [period for period in ahead if period.start_time < until]
    disturbed = {period.runway for period in periods}
    present = flight.advisory.runway if flight.advisory else None
    firm = not (as_if_free or flight.stability == "free" or "emergency" in flight.flags)
    if firm and present in possible and present not in disturbed:
        return [present]
    closed = disturbed - {block.runway for block in state.blocks if block.kind == "reserved"}
    closed |= {block.runway for block in state.blocks if block.kind == "closed"} & disturbed
    usual = usual_runways(state.airport, fix, possible)
    if clear := [runway for runway in usual if runway not in closed]:
        unopened = {p.runway for p in periods if p.end_time > until and p.start_time <= state.now}
        possible = [r for r in possible if r in (*clear, present) or r in {*usual} - unopened]
    elif usual:
        # Flights do not cross the airport to wait for a runway that opens no sooner than their own.
        opens = {r: max(p.end_time for p in periods if p.runway == r) for r in closed}
        worth_it = min(opens[runway] for runway in usual) - _WORTH_CROSSING
        flying_to = present if flight.advisory and flight.advisory.issued_at < state.now else None
        possible = [
            r for r in possible if r in (*usual, flying_to) or r not in opens or opens[r] < worth_it
        ]
    in_use = state.runways_in_use
    return sorted(possible, key=lambda r: (r not in in_use, r not in usual))


def complete_change(state: RunState) -> None:
    """Makes a change of configuration whose time has come."""
    change = state.configuration_change
    if change is None or change.start_time > state.now:
        return
    state.blocks += tuple(
        Block(
            block_id=f"changeover-{runway}",
            kind="closed",
            runway=runway,
            start_time=change.start_time,
            end_time=change.start_time + timedelta(seconds=change.changeover_s),
            label="changeover",
        )
        for runway in change.runways
        if runway not in state.runways_in_use and change.changeover_s
    )
    state.runways, state.configuration_change = change.runways, None
