"""Puts a plan into the state, and tells which of its advisories are news."""

from collections.abc import Container
from datetime import timedelta

from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.cycle.requests import RETIME_AFTER
from mergepoint.core.engine.elapse import firmed
from mergepoint.core.engine.shadow.advice import saving_kg
from mergepoint.core.engine.shadow.queue import with_slot_in_reach
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.estimates import estimate_of
from mergepoint.core.messages.advisory import Advisory

_SAME_TIME = timedelta(milliseconds=4)


def revise(state: RunState, looked_at: Container[str], planned: list[Advisory]) -> list[Advisory]:
    """`planned` has those of the flights `looked_at` that did not keep their instruction."""
    news = []
    for advisory in planned:
        flight, estimate = state.flights[advisory.flight_id], estimate_of(state, advisory)
        if flight.resume or not _says_the_same(flight, advisory):
            news.append(advisory.flight_id)
            _alert_pop_up(state, flight, advisory)
            if state.shadow:
                advisory = advisory.model_copy(
                    update={"saving_kg": saving_kg(state, flight, advisory)}
                )
            flight = flight.changed(
                advisory=advisory, estimate=estimate, revision=flight.revision + 1, given=0
            )
        flight = _held_to_its_time(
            state, flight.changed(unplanned=False, resume=None, cleared_direct=False), advisory
        )
        state.put(with_slot_in_reach(state, firmed(state, flight)))

    revised = []
    for number, (flight, advisory, estimate) in enumerate(
        state.slotted(), state.totals.flights + 1
    ):
        if advisory.flight_id in news:
            fields = {"revision": flight.revision, "sequence_number": number}
            revised.append(advisory.model_copy(update=fields))
            state.put(
                flight := flight.changed(advisory=revised[-1].model_copy(update={"track": ()}))
            )
        if advisory.flight_id in looked_at and estimate.reviewed_time != estimate.landing_time:
            reviewed = estimate.model_copy(update={"reviewed_time": estimate.landing_time})
            state.put(flight.changed(estimate=reviewed))
    return revised


def _says_the_same(flight: Tracked, new: Advisory) -> bool:
    old, estimate = flight.advisory, flight.estimate
    if old is None or estimate is None:
        return False

    def said(a: Advisory) -> tuple[object, ...]:
        turn = a.turn_point.index if a.turn_point else None
        ways = [each.turn_back for each in (a.dogleg, a.stretch_dogleg, a.hold) if each]
        return (
            a.model,
            a.typecode,
            a.wake_category,
            a.runway,
            a.cas_kt,
            a.fpa_deg,
            turn,
            ways,
            a.hold,
        )

    drifts = (new.landing_time - estimate.landing_time, new.merge_time - estimate.merge_time)
    return (
        said(old) == said(new)
        and max(map(abs, (*drifts, new.fix_time - estimate.fix_time))) < _SAME_TIME
        and abs(new.landing_time - old.landing_time) < RETIME_AFTER
    )


def _held_to_its_time(state: RunState, flight: Tracked, advisory: Advisory) -> Tracked:
    """An emergency is frozen where it now lands. A frozen flight that had to move starts afresh."""
    if "emergency" in flight.flags:
        return flight.changed(frozen_time=advisory.landing_time)
    if flight.frozen_time is None:
        return flight
    late_s = (advisory.landing_time - flight.frozen_time).total_seconds()
    rules = state.airport.planning
    coarse = rules.by_voice and "pinned" not in flight.flags
    if abs(late_s) <= rules.frozen_tolerance_s * (1 + coarse):
        return flight
    text = f"{advisory.callsign} cannot keep its frozen time, and lands {late_s:.0f} s later."
    raise_alert(state, "frozen_moved", (advisory.flight_id,), text)
    return flight.flagged("pinned", on=False).changed(frozen_time=None, stability="free")


def _alert_pop_up(state: RunState, flight: Tracked, advisory: Advisory) -> None:
    soonest = advisory.landing_time - timedelta(seconds=advisory.time_to_lose_s)
    frozen_until = state.now + timedelta(seconds=state.airport.planning.frozen_s)
    if flight.revision == 0 and soonest <= frozen_until:
        text = f"{advisory.callsign} has appeared among the frozen flights, which keep their times."
        raise_alert(state, "pop_up", (advisory.flight_id,), text)
