"""Plans one list of arrivals at once, with hindsight."""

from collections.abc import Iterable
from datetime import timedelta

from mergepoint.core.airport.airport import Airport
from mergepoint.core.collector import collecting_rarely
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import ModelName
from mergepoint.core.identity import updated_by
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Entry
from mergepoint.core.messages.plan import Plan
from mergepoint.core.planning.conflict_alerts import separation_alert
from mergepoint.core.planning.conflicts import in_conflict
from mergepoint.core.planning.request import Task, expected_of, request_for
from mergepoint.core.planning.spacing import short_pairs
from mergepoint.core.planning.steering import plan_with
from mergepoint.core.strategy import Strategy

# The tables of gaps grow with the square of this.
MOST_FLIGHTS = 1000


@collecting_rarely()
def plan_all(
    entries: Iterable[Entry], airport: Airport, model: ModelName, strategy: Strategy | None = None
) -> Plan:
    """Every flight is taken as known a horizon ahead. Of several estimates, the newest counts."""
    newest: dict[str, Entry] = {}
    for entry in entries:
        if entry.airport not in (None, airport.icao):
            raise MergepointError(
                f"{excerpt(entry.callsign)} is for {entry.airport}, not {airport.icao}"
            )
        if entry.key not in newest and (same := updated_by(entry, newest.values())):
            entry = entry.model_copy(update={"flight_id": same.key})
        known = newest.get(entry.key, entry)
        if not (known.observed_at and entry.observed_at and entry.observed_at < known.observed_at):
            newest[entry.key] = entry
    if not newest:
        raise MergepointError("there are no arrivals to plan")
    if len(newest) > MOST_FLIGHTS:
        raise MergepointError(
            f"{len(newest)} flights are too many for one plan, which takes {MOST_FLIGHTS}; "
            "`mergepoint replay` takes any number"
        )
    first = min(entry.entry_time for entry in newest.values())
    now = first - timedelta(seconds=airport.planning.horizon_s)
    requests = [request_for(airport, model, entry, now) for entry in newest.values()]
    advisories, outcome = plan_with(strategy, Task(airport, requests, (), now))
    numbered = (a.model_copy(update={"sequence_number": n}) for n, a in enumerate(advisories, 1))
    flights = [expected_of(airport, advisory) for advisory in advisories]
    run = {"airport": airport.icao, "issued_at": now, "code": "separation"}
    now_s = now.timestamp()
    alerts = (
        Alert.model_validate(run | separation_alert(flights[i], flights[j], now)._asdict())
        for i, j in sorted({*in_conflict(flights, now_s), *short_pairs(flights, now_s)})
    )
    return Plan(
        airport=airport.icao,
        model=model,
        advisories=tuple(numbered),
        alerts=tuple(alerts),
        **outcome.model_dump(),
    )
