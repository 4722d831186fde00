"""The instruction for one flight."""

from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from mergepoint.core.fields import (
    AirportCode,
    IcaoWake,
    Latitude,
    Longitude,
    ModelName,
    RunId,
    Time,
)
from mergepoint.core.messages.base import LIVE_RUN, Message, Part

AdvisoryKind = Literal["nominal", "speed", "fpa", "leg", "vector", "hold"]
Stage = Literal["inbound", "descent", "leg", "approach"]


class Coordinates(Part):
    latitude: Latitude
    longitude: Longitude


class Whereabouts(Coordinates):
    """Where a flight that is already under way will be when its advisory takes over."""

    time: Time
    altitude_ft: float
    cas_kt: float
    track_deg: float | None = None
    """True."""
    stage: Stage
    """`inbound` is before the entry fix, and `descent` is from there to the merge fix."""
    next_fix: str
    """The point that it then makes for. On a leg, the turn point that it is at."""
    turn_index: int = 0
    """On a leg, the index of that turn point."""
    holding: bool = False
    fuel_kg: float
    """So far, counted as in an advisory: negative before the entry fix."""


class PathPoint(Coordinates):
    """Altitude and speed are linear from one to the next."""

    name: str | None
    time: Time
    """When it is passed abeam."""
    altitude_ft: float
    cas_kt: float
    distance_nm: float
    """Still to fly."""
    fly_over: bool = False
    """If true, the turn begins over the point. Otherwise the corner is cut, as an FMS does."""
    corner: bool = True
    """False for a point that only marks where a change of speed or level begins or ends."""


class TrackPoint(NamedTuple):
    after_s: float
    """Since the advisory's `applies_from`."""
    latitude: float
    longitude: float
    altitude_ft: float
    cas_kt: float


class Dogleg(Part):
    """Out from `start` to `turn_back`, then direct to `rejoin_fix`. Turns begin over both."""

    start: Coordinates
    start_time: Time
    turn: Literal["left", "right"]
    turn_back: Coordinates
    rejoin_fix: str
    leg_nm: float
    """From `start` to `turn_back`, in a straight line."""
    track_out_deg: float
    """True."""
    track_back_deg: float
    """True."""
    heading_out_deg: int
    """Magnetic, corrected for the wind at the start."""
    heading_back_deg: int


class TurnPoint(Coordinates):
    """Where the flight leaves its sequencing leg."""

    name: str
    index: int
    """0 is the leg's entry: no leg is flown."""
    leg_nm: float
    time: Time
    direct_to: str


class Advisory(Message):
    """How one flight should arrive. Its highest revision is the current one.

    Its times are as issued. Sequence messages have them as now expected.
    """

    type: Literal["advisory"] = "advisory"
    airport: AirportCode
    run_id: RunId = LIVE_RUN
    model: ModelName
    flight_id: str
    callsign: str
    revision: Annotated[int, Field(ge=1)]
    issued_at: Time
    """Event time."""
    applies_from: Time
    """When its first action begins. Until then, the revision before it holds."""
    sequence_number: int
    """Its place among the run's landings when issued. Sequence messages give the current place."""
    runway: str
    route: str | None = None
    """The name of its route in the airport file."""

    icao24: str | None
    typecode: str | None
    performance_type: str
    """The type whose performance was used."""
    stand_in: bool
    """True when `performance_type` stands in for a type that is unknown or has no data."""
    wake: IcaoWake
    wake_category: str
    """Its category in the airport's wake table. Where that is in doubt, the heavier."""
    follower_category: str | None = None
    """The category by which it is spaced behind others. Where that is in doubt, the lighter."""
    stated_wake: str | None = None
    emitter_category: str | None = None
    """These two are as its entry gave them."""

    entry_fix: str
    entry_time: Time
    """The estimate that this advisory answers, before any vector or hold."""
    altitude_ft: float
    """At the entry fix."""
    origin: Whereabouts | None = None
    """Null for a flight that is still on its way to the fix. Else all means below are from here."""
    fix_time: Time
    """When it leaves the entry fix; for one that cuts past, when it would have."""
    merge_fix: str
    """Where the advised speed and angle end: the merge point, or the leg's entry."""
    merge_time: Time
    landing_time: Time
    delay_s: float
    """Against the nominal profile from `entry_time` to the same runway."""
    time_to_lose_s: float
    """The part of that which this advisory absorbs."""

    vector_s: float
    """The time lost on the dog-leg. Before the entry fix it is level, at `nominal_cas_kt`."""
    vector_nm: float
    dogleg: Dogleg | None
    """The vector's path. One that rejoins beyond the entry fix takes in `stretch_nm` too."""
    hold_s: float
    """In place of a vector that would be too long: at the entry fix, or else at `origin`."""
    hold_until: Time | None = None
    cas_kt: int
    """From the entry fix, or `origin` past it, to the merge fix, within the route's limits."""
    nominal_cas_kt: int
    fpa_deg: float
    """Of the descent to the merge fix; positive downward."""
    descent_nm: float
    """The track distance from the top of descent to the merge fix."""
    stretch_nm: float
    """What that descent needs beyond the direct route."""
    stretch_dogleg: Dogleg | None
    turn_point: TurnPoint | None
    """Null under `ps`, and once the flight has left its leg."""
    path: tuple[PathPoint, ...] = ()
    """From `applies_from` to the threshold: each corner, and each change of speed or level."""
    track: tuple[TrackPoint, ...] = ()
    """That path as it is flown, turns included, in steps that may be joined by straight lines."""

    fuel_kg: float
    """To the threshold, beyond what flying to the entry fix undelayed would burn."""
    nominal_fuel_kg: float
    kind: AdvisoryKind
    """The most intrusive means that it uses."""
    text: str


def landing_order(advisory: Advisory) -> tuple[datetime, str]:
    return advisory.landing_time, advisory.flight_id
