"""Reads a run's state as earlier releases stored it."""

from typing import Any

_Document = dict[str, Any]


def from_format_1(state: Any) -> _Document:
    """The airport migrates by itself, and `tracking.estimates` flies the advisories again."""
    flights = {key: _flight(flight) for key, flight in state.get("flights", {}).items()}
    return {**state, "format_version": 2, "straight_line_times": True, "flights": flights}


def _flight(stored: _Document) -> _Document:
    flight, times = dict(stored), dict(stored.get("last_times", {}))
    removed_at = times.pop("remove", None)
    flight["removed_at"] = removed_at if flight.pop("removed", False) else None
    flight["located"] = times.pop("located", None) is not None
    flight["off_plan_at"] = times.pop("off_plan", None)
    if advisory := flight.get("advisory"):
        flight["advisory"] = {**advisory, "stated_wake": flight["entry"].get("wake")}
    return {**flight, "last_times": times}
