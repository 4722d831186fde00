"""The snapshot of a run: all that a display needs, beside the advisories that it names."""

from typing import Literal

from mergepoint.core.fields import AirportCode, IcaoWake, ModelName, RunId, Time
from mergepoint.core.messages.base import LIVE_RUN, Message, Part
from mergepoint.core.messages.clearance import ClearanceKind
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Position, Wind
from mergepoint.core.messages.plan import Outcome

Stability = Literal["free", "stable", "frozen", "landed"]
Flag = Literal["pinned", "moved", "emergency", "off_plan", "lost", "went_around"]
FlowSource = Literal["airport", "traffic", "command"]


class Seen(Position):
    """A flight's last report."""

    time: Time


class Slot(Part):
    """One flight's place. Its times and fuel are as now expected; an advisory's are as issued."""

    flight_id: str
    callsign: str
    revision: int
    """Of its current advisory."""
    sequence_number: int
    """Its place in the landing order, counted from the start of the run."""
    runway: str
    entry_fix: str
    typecode: str | None
    wake: IcaoWake
    stability: Stability
    """`stable` keeps its order, and `frozen` its time."""
    flags: tuple[Flag, ...] = ()
    fix_time: Time | None = None
    """When it leaves its entry fix."""
    landing_time: Time
    """The planned time, as now expected."""
    frozen_time: Time | None = None
    """The landing time that a frozen flight is held to."""
    delay_s: float
    """Against its nominal profile."""
    time_to_lose_s: float
    """The part of the delay that is still ahead, taken as lost evenly along its instruction."""
    fuel_kg: float
    """From its entry time to the threshold."""
    fcfs_fuel_kg: float
    """If every flight were taken first come, first served, and only vectored or held."""
    fcfs_landing_time: Time | None = None
    """Its landing by that same yardstick."""
    predicted_time: Time | None = None
    """When it will land if it goes on as it does. That is `landing_time`, if it hears advice."""
    predicted_runway: str | None = None
    """The runway of `predicted_time`."""
    predicted_earliest: Time | None = None
    """The start of the 90% interval around `predicted_time`."""
    predicted_latest: Time | None = None
    """Nine flights in ten land between these two."""
    saving_kg: float | None = None
    """In shadow mode: the fuel that its advice would save against the path predicted then."""
    seen: Seen | None = None
    """In shadow mode, where it last reported."""
    holding_at: str | None = None
    """In shadow mode: the nearest named place, while it is seen to be holding."""
    given: int = 0
    """How many of its advisory's clearances, from the first, a controller has marked as given."""
    unable: tuple[ClearanceKind, ...] = ()
    """The kinds of clearance that it has turned down."""


class Waiting(Part):
    """A known flight that has no slot, and so no valid advisory."""

    flight_id: str
    callsign: str
    entry_fix: str
    entry_time: Time
    reason: Literal["unplanned", "removed"]
    """`unplanned` is beyond the horizon, or waits for its window to close."""


class Doubtful(Part):
    """A flight that may be bound elsewhere. It has no slot, and delays nobody."""

    flight_id: str
    callsign: str
    entry_fix: str
    entry_time: Time
    reason: str
    seen: Seen | None = None


class PastPrediction(Part):
    """What was predicted so long before a landing. An error is positive if it was too late."""

    to_go_s: int
    """How long before the landing it was made."""
    error_s: float
    runway: str
    interval_held: bool
    """True if the landing was inside its 90% interval."""
    distance_over_speed_error_s: float | None = None
    """The error of the plainest estimate: the distance to the airport over the ground speed."""


class Landing(Part):
    """A landing that was seen, and how well it had been predicted."""

    flight_id: str
    callsign: str
    time: Time
    runway: str | None
    """Null if it was not seen which."""
    predictions: tuple[PastPrediction, ...] = ()


class Block(Part):
    """A period without landings on one runway."""

    block_id: str
    kind: Literal["reserved", "closed"]
    runway: str
    start_time: Time
    end_time: Time
    label: str | None = None


class Spacing(Part):
    runway: str
    spacing_nm: float | None = None
    """The least distance between two at the threshold."""
    rate_per_hour: float | None = None
    """The most landings in an hour."""


class ConfigurationChange(Part):
    runways: tuple[str, ...]
    start_time: Time
    changeover_s: float


class Totals(Part):
    """Over the run so far: the flights that have landed, and those that have a slot."""

    flights: int = 0
    """Those that have landed, and those that have a slot."""
    delay_s: float = 0
    fuel_kg: float = 0
    fcfs_fuel_kg: float = 0
    """What they would burn first come, first served."""


class Sequence(Message):
    """The whole landing sequence of a run. It is sent when it changes, and once a minute."""

    type: Literal["sequence"] = "sequence"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    model: ModelName
    issued_at: Time
    """The run's clock."""
    slots: tuple[Slot, ...]
    """In landing order. A flight stays for two minutes after it has landed."""
    waiting: tuple[Waiting, ...] = ()
    """The flights that have no slot."""
    doubtful: tuple[Doubtful, ...] = ()
    """The flights that may not land here. They take no slot."""
    shadow: bool = False
    """True if the aircraft hear no advice."""
    landings: tuple[Landing, ...] = ()
    """In shadow mode, those that were seen since the sequence before. Each is listed once."""
    experience: str | None = None
    """With `landings`: what has been learnt so far, packed. A start event can pass it on."""
    runways: tuple[str, ...] = ()
    """Those in use."""
    flow: str | None = None
    """The name of the flow that they belong to."""
    flow_source: FlowSource = "airport"
    """Whether they are the airport file's, were found from the traffic, or were commanded."""
    configuration_change: ConfigurationChange | None = None
    """One that is still to come."""
    blocks: tuple[Block, ...] = ()
    """Closures and reservations."""
    spacings: tuple[Spacing, ...] = ()
    alerts: tuple[Alert, ...] = ()
    """Those that are in force."""
    winds: tuple[Wind, ...] = ()
    """As planned with: the forecast, corrected by what aircraft report."""
    totals: Totals = Totals()
    demand_per_hour: float = 0
    """From the flights in the air that, undelayed, would have landed 20 minutes from now."""
    capacity_per_hour: float = 0
    """Of the runways in use and open, for the present mix of aircraft."""
    outcome: Outcome | None = None
    """Null when the sequence changed without a solve."""
    ended: bool = False
    """True on a run's last message, which follows all of its advisories."""
