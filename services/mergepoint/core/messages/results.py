"""What the planner and the sequencer report, beside advisories."""

from typing import Literal

from mergepoint.core.fields import AirportCode, ModelName, RunId, Time
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.base import LIVE_RUN, Message, Part
from mergepoint.core.messages.events import Event

PlanStatus = Literal["optimal", "feasible", "fallback"]
RejectionCode = Literal[
    "too_large",
    "not_json",
    "invalid",
    "unknown_airport",
    "unknown_fix",
    "too_late",
    "run_state",
    "internal",
]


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


class Plan(Outcome, Message):
    """One list of arrivals, solved at once."""

    type: Literal["plan"] = "plan"
    airport: AirportCode
    model: ModelName
    advisories: tuple[Advisory, ...]
    """In landing order."""


class Slot(Part):
    flight_id: str
    callsign: str
    revision: int
    sequence_number: int
    runway: str
    landing_time: Time
    committed: bool
    """True once its instruction has begun and will not change."""


class Sequence(Message):
    """The whole landing sequence of a run, sent whenever it changes."""

    type: Literal["sequence"] = "sequence"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    model: ModelName
    issued_at: Time
    slots: tuple[Slot, ...]
    outcome: Outcome | None = None
    """Null when the sequence changed without a solve."""
    ended: bool = False
    """True on a run's last message, which follows all of its advisories."""


class Origin(Part):
    topic: str
    partition: int
    offset: int


class DeadLetter(Message):
    """An event that could not be used."""

    type: Literal["dead_letter"] = "dead_letter"
    code: RejectionCode
    reason: str
    airport: str | None = None
    run_id: str | None = None
    origin: Origin | None = None
    """The record that was refused. Null for an entry that was refused later, when planned."""
    payload: str
    """The event as text, with bytes that are not UTF-8 as backslash escapes."""
    truncated: bool = False
    """True when `payload` is only the start. The whole is still at `origin`."""


Output = Advisory | Sequence | DeadLetter


def refusal(event: Event, code: RejectionCode, reason: str) -> DeadLetter:
    payload = event.model_dump_json(exclude_none=True)
    return DeadLetter(
        code=code, reason=reason, airport=event.airport, run_id=event.run_id, payload=payload
    )
