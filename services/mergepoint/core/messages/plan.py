"""What the planner reports of a solve."""

from typing import Literal

from mergepoint.core.fields import AirportCode, ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.base import Message, Part
from mergepoint.core.messages.control import Alert

PlanStatus = Literal["optimal", "feasible", "fallback"]


class Outcome(Part):
    """How one solve went. Its figures cover the flights that were open to change."""

    status: PlanStatus
    """`optimal` is proven, `feasible` is the solver's best in time, `fallback` is constructed."""
    gap: float
    """The most that a better schedule could save, as a share of total fuel."""
    solve_s: float
    """From building the model to checking the advisories."""
    fuel_per_aircraft_kg: float
    fcfs_fuel_per_aircraft_kg: float
    """The same flights and means of delay, first come, first served."""
    strategy: str | None = None
    """The name of the user's strategy, if one was asked."""
    strategy_failure: str | None = None
    """Why that strategy was not followed. The plan is then Mergepoint's own."""


class Plan(Outcome, Message):
    """One list of arrivals, solved at once."""

    type: Literal["plan"] = "plan"
    airport: AirportCode
    model: ModelName
    advisories: tuple[Advisory, ...]
    """In landing order."""
    alerts: tuple[Alert, ...] = ()
    """The pairs that could not be separated."""
