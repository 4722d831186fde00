"""One list of arrivals, solved at once."""

from mergepoint.api.arguments import AirportLike, StrategyLike, airport_from, strategy_from
from mergepoint.api.sources import Source, entries_from
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.plan import Plan
from mergepoint.core.planning.batch import MOST_FLIGHTS, plan_all


def plan(
    entries: Source,
    airport: AirportLike,
    model: ModelName = "ps",
    *,
    strategy: StrategyLike | None = None,
) -> Plan:
    """Solves one list of arrivals at once, with hindsight, and returns the checked plan.

    `entries` are `Entry` objects, or anything that `read_entries` takes.
    """
    airport, strategy = airport_from(airport), strategy_from(strategy)
    return plan_all(entries_from(entries, airport, MOST_FLIGHTS), airport, model, strategy)
