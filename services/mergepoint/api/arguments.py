"""Checks the arguments that several functions of the API share."""

from pathlib import Path

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.load import load_airport
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.strategy import Strategy

AirportLike = Airport | str | Path
"""An airport, the code of a bundled one, or the path of an airport file."""
StrategyLike = Strategy | type[Strategy]


def airport_from(given: AirportLike) -> Airport:
    if not isinstance(given, Airport | str | Path):
        raise MergepointError(f"airport must be an Airport, a code or a path, not {excerpt(given)}")
    return given if isinstance(given, Airport) else load_airport(given)


def strategy_from(given: object) -> Strategy | None:
    """A class stands for an instance of it that is made with no arguments."""
    if given is None or isinstance(given, Strategy):
        return given
    if not (isinstance(given, type) and issubclass(given, Strategy)):
        raise MergepointError(
            f"{excerpt(given)} is neither a subclass of mergepoint.Strategy nor an instance of one"
        )
    try:
        return given()
    except Exception as error:
        cause = excerpt(f"{type(error).__name__}: {error}", most=200, quote=False)
        raise MergepointError(
            f"{given.__name__}() raised {cause}. If it needs arguments, give an instance"
        ) from error
