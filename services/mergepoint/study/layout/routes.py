"""What the studies ask about an airport's routes, and how an aircraft flies them."""

from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.procedures import Flow
from mergepoint.core.airport.route import Route
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import MODEL_NAMES, ModelName
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.trajectory.flight import flights_for
from mergepoint.core.trajectory.legs import turn_options
from mergepoint.core.trajectory.remainder import Remainder, remainder, trace
from mergepoint.core.trajectory.trajectory import Trajectory

MEDIUM_JET = "A320"
_ANY_TIME = datetime(2030, 1, 1, tzinfo=UTC)


def models_of(airport: Airport) -> dict[ModelName, ModelName]:
    """Each model that serves every entry fix, and the first model that has the same routes.

    An airport that no model serves is refused.
    """
    models: dict[ModelName, ModelName] = {}
    first_with: dict[frozenset[Route], ModelName] = {}
    for model in MODEL_NAMES:
        with suppress(MergepointError):
            airport.require(model)
            routes = frozenset(route for (of, *_), route in airport.routes.items() if of == model)
            models[model] = first_with.setdefault(routes, model)
    if not models:
        airport.require("ps")
    return models


def layouts_of(airport: Airport) -> list[ModelName]:
    """A model for each different set of routes."""
    return list(dict.fromkeys(models_of(airport).values()))


def routes_of(airport: Airport, model: ModelName, flow: Flow) -> list[Route]:
    by_fix = (airport.routes_from(fix.name, model) for fix in airport.entry_fixes)
    return [route for routes in by_fix for route in routes.values() if route.flow == flow.name]


def closed_for(airport: Airport, route: Route) -> set[str]:
    """The runways of its flow that must be closed before traffic is sent this way unasked."""
    flow = next(flow for flow in airport.flows if flow.name == route.flow)
    usual = {runway.name for runway in airport.runways_for(route.fix)} & {*flow.runways}
    return set() if route.runway in usual else usual


def arrival(
    airport: Airport, model: ModelName, route: Route, typecode: str = MEDIUM_JET
) -> Remainder:
    """An aircraft that comes to the route's entry fix at its usual level, in still air."""
    fix = route.fix.name
    entry = Entry(callsign="CHECK", entry_fix=fix, entry_time=_ANY_TIME, typecode=typecode)
    return remainder(flights_for(airport, model, entry, STILL)[route.runway], None)


def shortest_way(arriving: Remainder) -> Trajectory:
    """Its path with no leg flown, and no dog-leg even if it is too high."""
    return trace(arriving, arriving.direct)


def by_turn_point(arriving: Remainder, index: int) -> Trajectory:
    return trace(arriving, arriving.direct._replace(turn_index=index))


def longest_way(arriving: Remainder) -> Trajectory:
    """Along all of the leg that can be used. Without a leg it is the shortest way."""
    return by_turn_point(arriving, turn_options(arriving.flight).indices[-1])


@lru_cache(maxsize=1024)
def route_nm(airport: Airport, model: ModelName, fix: str, runway: str) -> float:
    """From the entry fix to the threshold, as a medium jet flies it with no delay."""
    return shortest_way(arrival(airport, model, airport.routes[model, fix, runway])).length_nm
