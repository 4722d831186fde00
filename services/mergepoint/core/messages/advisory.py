"""The instruction for one flight."""

from datetime import datetime
from typing import Annotated, Literal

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


class Coordinates(Part):
    latitude: Latitude
    longitude: Longitude


class Dogleg(Part):
    """Two equal straight legs: out from `start` to `turn_back`, then direct to `rejoin_fix`."""

    start: Coordinates
    start_time: Time
    turn: Literal["left", "right"]
    turn_back: Coordinates
    rejoin_fix: str
    leg_nm: float
    """The length of each leg."""
    track_out_deg: float
    """True."""
    track_back_deg: float
    """True."""
    heading_out_deg: int
    """Magnetic, in still air."""
    heading_back_deg: int
    """Magnetic, in still air."""


class TurnPoint(Coordinates):
    """Where the flight leaves its sequencing leg."""

    name: str
    index: int
    """0 is the leg's entry: no leg is flown."""
    leg_nm: float
    time: Time
    direct_to: str


class Advisory(Message):
    """How one flight should arrive. Its highest revision is the current one."""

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
    """When its first action begins. It is not revised once that is within the notice time."""
    sequence_number: int
    """Its place among the run's landings when issued. Sequence messages give the current place."""
    runway: str

    icao24: str | None
    typecode: str | None
    performance_type: str
    """The type whose performance was used."""
    stand_in: bool
    """True when `performance_type` stands in for a type that is unknown or has no data."""
    wake: IcaoWake
    wake_category: str
    """Its category in the airport's wake table."""

    entry_fix: str
    entry_time: Time
    """The estimate that this advisory answers, before any vector or hold."""
    altitude_ft: float
    """At the entry fix."""
    flown_s: float
    """For a flight heard of late: how long it flies past the fix before this advisory applies."""
    fix_time: Time
    """`entry_time` + `vector_s` + `hold_s`: when it is as far from the merge fix as the fix is."""
    merge_fix: str
    """The merge point under `ps`; the leg's entry under `pms` and `pms-sr`."""
    merge_time: Time
    landing_time: Time
    delay_s: float
    """Against the nominal profile to the same runway."""

    vector_s: float
    """Extra level flight at `nominal_cas_kt`, before the descent."""
    vector_nm: float
    dogleg: Dogleg | None
    """The vector's path. One that rejoins at the merge fix takes in `stretch_nm` too."""
    hold_s: float
    """Holding at the entry fix, in place of a vector that would be too long."""
    cas_kt: int
    """From `fix_time` to the merge fix; at most 250 kt below 10,000 ft."""
    nominal_cas_kt: int
    fpa_deg: float
    """Of the descent to the merge fix; positive downward."""
    descent_nm: float
    """The track distance from the top of descent to the merge fix."""
    stretch_nm: float
    """What that descent needs beyond the direct route."""
    stretch_dogleg: Dogleg | None
    turn_point: TurnPoint | None

    fuel_kg: float
    """From `entry_time` to the threshold."""
    nominal_fuel_kg: float
    kind: AdvisoryKind
    """The most intrusive means that it uses."""
    text: str


def landing_order(advisory: Advisory) -> tuple[datetime, str]:
    return advisory.landing_time, advisory.flight_id
