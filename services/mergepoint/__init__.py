"""Mergepoint's public Python API. Every other module is internal, and may change."""

from collections.abc import Iterable

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.load import load_airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.messages.plan import Plan
from mergepoint.core.strategy import Arrival, Strategy, Traffic, Variables
from mergepoint.ingest.files import read_entries

__all__ = [
    "Advisory",
    "Airport",
    "Arrival",
    "Entry",
    "MergepointError",
    "Plan",
    "Strategy",
    "Traffic",
    "Variables",
    "load_airport",
    "plan",
    "read_entries",
]


def plan(
    entries: Iterable[Entry],
    airport: Airport,
    model: ModelName = "ps",
    *,
    strategy: Strategy | None = None,
) -> Plan:
    """Solves one list of arrivals at once, and returns the checked plan."""
    # Pyomo and OpenAP take seconds to load, so that waits until there is something to solve.
    from mergepoint.core.planning.batch import plan_all

    return plan_all(entries, airport, model, strategy)
