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
from mergepoint.core.messages.clearance import Clearance

AdvisoryKind = Literal["nominal", "speed", "fpa", "leg", "vector", "hold"]
Stage = Literal["inbound", "descent", "leg", "approach"]


class Coordinates(Part):
    latitude: Latitude
    longitude: Longitude


class StepDown(Part):
    after_nm: float
    """Where it begins, along the path from its start."""
    altitude_ft: float


class Holding(Coordinates):
    """A racetrack at a fix. Each lap goes from the fix to `turn_back` and back, over both."""

    fix: str
    inbound_course_deg: float
    """True."""
    turn: Literal["left", "right"]
    cas_kt: float
    """The most that is flown in it."""
    bottom_ft: float
    """The lowest level of its stack."""
    top_ft: float
    """The highest level of its stack."""
    altitude_ft: float
    """The flight's first level in it."""
    steps: tuple[StepDown, ...] = ()
    """Its steps down, in order."""
    laps: int = 0
    turn_back: Coordinates | None = None
    """The end of the outbound leg."""
    start: Coordinates | None = None
    """Where a flight that has no origin begins to make for its level."""

    def unflown(self, altitude_ft: float) -> "Holding":
        """The pattern alone, at this level."""
        nothing = {"steps": (), "laps": 0, "turn_back": None, "start": None}
        return self.model_copy(update=nothing | {"altitude_ft": altitude_ft})


class MissedApproachAhead(Part):
    """What is left of a missed approach."""

    corners: tuple[Coordinates, ...]
    altitude_ft: float
    cas_kt: float
    begins: bool = False
    """True if the flight has still to be told to go around."""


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
    on_route: bool = False
    """True if it goes on to `next_fix` without being told."""
    on_heading: bool = False
    """True on the outbound leg of a dog-leg, which it can follow for longer without being told."""
    holding: bool = False
    hold: Holding | None = None
    """The racetrack that it is in."""
    outbound: bool = False
    """True on that racetrack's outbound leg."""
    missed_approach: MissedApproachAhead | None = None
    """What is left of one, if it has gone around."""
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
    """Where it leaves its route."""
    start_time: Time
    turn: Literal["left", "right"]
    turn_back: Coordinates
    """Where it is told to go direct to `rejoin_fix`."""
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
    """Magnetic."""


class TurnPoint(Coordinates):
    """Where the flight leaves its sequencing leg."""

    name: str
    index: int
    """0 is the leg's entry: no leg is flown."""
    leg_nm: float
    """How far it flies along the leg."""
    time: Time
    direct_to: str
    """The fix that it then turns to."""


class ApproachSpeed(Part):
    cas_kt: int
    distance_nm: float
    """It is at that speed by this far from the threshold."""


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
    """From 1. A higher one replaces all before it."""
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
    """The ICAO class that it is planned as."""
    wake_category: str
    """Its category in the airport's wake table. Where that is in doubt, the heavier."""
    follower_category: str | None = None
    """The category by which it is spaced behind others. Where that is in doubt, the lighter."""
    stated_wake: str | None = None
    """The wake class as its entry gave it."""
    emitter_category: str | None = None
    """As its entry gave it."""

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
    """When it passes `merge_fix`."""
    landing_time: Time
    """When it crosses the threshold."""
    delay_s: float
    """Against the nominal profile from `entry_time` to the same runway."""
    time_to_lose_s: float
    """The part of that which this advisory absorbs."""

    vector_s: float
    """The time lost on the dog-leg. Before the entry fix it is level, at `nominal_cas_kt`."""
    vector_nm: float
    """The miles that the vector adds."""
    dogleg: Dogleg | None
    """The vector's path. One that rejoins beyond the entry fix takes in `stretch_nm` too."""
    hold_s: float
    """The time lost in a hold, in place of a vector that would be too long."""
    hold_until: Time | None = None
    """When it leaves the holding fix: its expected approach time."""
    hold: Holding | None = None
    """The racetrack, if it holds."""
    hold_altitude_ft: float | None = None
    """Its first level in the hold."""
    cas_kt: int
    """From the entry fix, or `origin` past it, to the merge fix, within the route's limits."""
    nominal_cas_kt: int
    """The speed that it would fly with no advice."""
    fpa_deg: float
    """Of the descent to the merge fix; positive downward."""
    descent_nm: float
    """The track distance from the top of descent to the merge fix."""
    stretch_nm: float
    """What that descent needs beyond the direct route."""
    stretch_dogleg: Dogleg | None
    """The dog-leg that adds `stretch_nm`."""
    turn_point: TurnPoint | None
    """Null under `ps`, and once the flight has left its leg."""
    approach_cas_kt: int | None = None
    """From the merge fix on, where a correction makes it slower than the route's limit."""
    approach_speeds: tuple[ApproachSpeed, ...] = ()
    """The schedule that the times rest on, from the merge fix on."""
    speed_error_kt: float = 0
    """How much faster than it is told the flight has been seen to fly. The times allow for it."""
    clearances: tuple[Clearance, ...] = ()
    """In the order given. The route's own turns, levels and speeds need none."""
    path: tuple[PathPoint, ...] = ()
    """From `applies_from` to the threshold: each corner, and each change of speed or level."""
    track: tuple[TrackPoint, ...] = ()
    """That path as it is flown, turns included, in steps that may be joined by straight lines."""

    fuel_kg: float
    """To the threshold, beyond what flying to the entry fix undelayed would burn."""
    nominal_fuel_kg: float
    """What it would burn with no delay."""
    saving_kg: float | None = None
    """In shadow mode: the fuel that it would save against the path that is predicted."""
    kind: AdvisoryKind
    """The most intrusive means that it uses."""
    text: str
    """The whole advice in one sentence, for people."""

    @property
    def stays_on_heading(self) -> bool:
        """True if its vector only says how long to follow a heading that it was given before."""
        origin, dogleg = self.origin, self.dogleg
        if not (origin and origin.on_heading and dogleg and origin.track_deg is not None):
            return False
        return abs((dogleg.track_out_deg - origin.track_deg + 180) % 360 - 180) < 1


def landing_order(advisory: Advisory) -> tuple[datetime, str]:
    return advisory.landing_time, advisory.flight_id
