"""Mergepoint's public Python API. Every other module is internal, and may change.

Each name is imported when it is first used, since every command and service runs this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mergepoint.api.plan import plan
    from mergepoint.core.airport.airport import Airport
    from mergepoint.core.airport.load import load_airport
    from mergepoint.core.errors import MergepointError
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

_MODULE_OF = {
    "Advisory": "core.messages.advisory",
    "Airport": "core.airport.airport",
    "Arrival": "core.strategy",
    "Entry": "core.messages.events",
    "MergepointError": "core.errors",
    "Plan": "core.messages.plan",
    "Strategy": "core.strategy",
    "Traffic": "core.strategy",
    "Variables": "core.strategy",
    "load_airport": "core.airport.load",
    "plan": "api.plan",
    "read_entries": "ingest.files",
}

if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        return value


def __dir__() -> list[str]:
    return __all__
