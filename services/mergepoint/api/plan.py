"""One list of arrivals, solved at once."""

from collections.abc import Iterable

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import Entry
from mergepoint.core.messages.plan import Plan
from mergepoint.core.planning.batch import plan_all
from mergepoint.core.strategy import Strategy


def plan(
    entries: Iterable[Entry],
    airport: Airport,
    model: ModelName = "ps",
    *,
    strategy: Strategy | None = None,
) -> Plan:
    """Solves one list of arrivals at once, and returns the checked plan."""
    return plan_all(entries, airport, model, strategy)
