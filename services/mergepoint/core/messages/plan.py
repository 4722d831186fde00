"""What the planner reports of a solve."""

from typing import TYPE_CHECKING, Literal

from mergepoint.core.fields import AirportCode, ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.base import Message, Part
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.frames import frame_of

if TYPE_CHECKING:
    from pandas import DataFrame

PlanStatus = Literal["optimal", "feasible", "fallback"]
_FRAME_COLUMNS = (
    *("sequence_number", "flight_id", "callsign", "icao24", "typecode", "performance_type", "wake"),
    *("entry_fix", "entry_time", "fix_time", "merge_fix", "merge_time", "runway", "landing_time"),
    *("delay_s", "kind", "vector_s", "vector_nm", "hold_s", "cas_kt", "fpa_deg", "turn_point"),
    *("fuel_kg", "nominal_fuel_kg", "text"),
)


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

    def to_frame(self) -> "DataFrame":
        """A row for each flight, in landing order. It needs pandas."""
        rows = (
            dict(advisory) | {"turn_point": advisory.turn_point and advisory.turn_point.name}
            for advisory in self.advisories
        )
        return frame_of(rows, _FRAME_COLUMNS)
