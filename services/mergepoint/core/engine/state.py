"""A run's state. It is stored, so a change to it needs a new format version and a migration."""

from typing import Literal

from pydantic import Field

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName, RunId, Time
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.events import Entry


class Tracked(Part):
    entry: Entry
    advisory: Advisory | None = None
    unplanned: bool = True
    """True while `advisory` does not yet answer `entry`."""


class RunState(Part):
    format_version: Literal[1] = 1
    run_id: RunId
    airport: Airport
    model: ModelName
    started: bool = False
    """True if a start event opened the run, which fixes its airport and model for good."""
    clock: Time | None = None
    """The latest event time so far."""
    window_end: Time | None = None
    """When the open window closes. Null while there is nothing new to plan."""
    flights: dict[str, Tracked] = Field(default_factory=dict)
    landed: dict[str, Time] = Field(default_factory=dict)
    """Recent landings, so that a repeated entry does not bring a flight back."""
    landings: int = 0
    """Since the run began."""
    ended: bool = False
