"""Mergepoint's public Python API. Every other module is internal, and may change.

Each name is imported when it is first used, since every command and service runs this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mergepoint import messages
    from mergepoint.api.flyout import Flyout, flyout
    from mergepoint.api.plan import plan
    from mergepoint.api.replay import Replay, replay
    from mergepoint.api.sequencer import Sequencer
    from mergepoint.api.sources import read_entries
    from mergepoint.api.synth import synth
    from mergepoint.core.airport.airport import Airport
    from mergepoint.core.airport.load import load_airport
    from mergepoint.core.errors import MergepointError
    from mergepoint.core.messages.advisory import Advisory
    from mergepoint.core.messages.events import Entry
    from mergepoint.core.messages.plan import Plan
    from mergepoint.core.strategy import Arrival, Strategy, Traffic, Variables

__all__ = [
    "Advisory",
    "Airport",
    "Arrival",
    "Entry",
    "Flyout",
    "MergepointError",
    "Plan",
    "Replay",
    "Sequencer",
    "Strategy",
    "Traffic",
    "Variables",
    "flyout",
    "load_airport",
    "messages",
    "plan",
    "read_entries",
    "replay",
    "synth",
]

_MODULE_OF = {
    "Advisory": "core.messages.advisory",
    "Airport": "core.airport.airport",
    "Arrival": "core.strategy",
    "Entry": "core.messages.events",
    "Flyout": "api.flyout",
    "MergepointError": "core.errors",
    "Plan": "core.messages.plan",
    "Replay": "api.replay",
    "Sequencer": "api.sequencer",
    "Strategy": "core.strategy",
    "Traffic": "core.strategy",
    "Variables": "core.strategy",
    "flyout": "api.flyout",
    "load_airport": "core.airport.load",
    "plan": "api.plan",
    "read_entries": "api.sources",
    "replay": "api.replay",
    "synth": "api.synth",
}

if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "messages":
            return import_module(f"{__name__}.messages")
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
