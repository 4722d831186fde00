"""What the sequencer tells a controller: answers to commands, and alerts."""

from typing import Literal

from mergepoint.core.fields import AirportCode, Latitude, Longitude, RunId, Time
from mergepoint.core.messages.base import LIVE_RUN, Message, Part

AlertCode = Literal[
    "separation",
    "runway_blocked",
    "repaired",
    "frozen_moved",
    "pop_up",
    "off_plan",
    "lost_track",
    "go_around",
    "emergency",
    "duplicate_callsign",
    "pin_lost",
    "wind",
    "no_route",
]


class Effect(Part):
    """What a command does to one flight."""

    flight_id: str
    callsign: str
    runway: str
    landing_time: Time
    delay_change_s: float
    """Positive if it lands later."""
    fuel_change_kg: float
    """Positive if it burns more."""


class Answer(Message):
    """The reply to a command."""

    type: Literal["answer"] = "answer"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    command_id: str
    issued_at: Time | None
    """The run's clock. Null if there is no such run."""
    status: Literal["applied", "would_apply", "refused"]
    """`would_apply` answers a what-if."""
    reason: str | None = None
    """Why it is refused."""
    fuel_change_kg: float = 0
    """The sum over `effects`."""
    delay_change_s: float = 0
    """The sum over `effects`."""
    effects: tuple[Effect, ...] = ()
    """Each flight that is in the sequence before and after, and whose plan differs."""
    warnings: tuple[str, ...] = ()
    """The texts of the alerts that it raises."""


class Conflict(Part):
    """Where and when two flights are expected to come nearest."""

    time: Time
    latitude: Latitude
    longitude: Longitude
    altitude_ft: float
    horizontal_nm: float
    vertical_ft: float


class Alert(Message):
    """Something that a controller must know. It is sent once, and listed in sequences while due."""

    type: Literal["alert"] = "alert"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    issued_at: Time
    code: AlertCode
    flight_ids: tuple[str, ...]
    text: str
    conflict: Conflict | None = None
    """For `separation`."""
