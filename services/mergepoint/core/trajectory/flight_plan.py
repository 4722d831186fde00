"""What the trajectory model is asked to fly."""

from typing import NamedTuple

from mergepoint.core.airport.route import RoutePoint


class Start(NamedTuple):
    time_s: float
    altitude_ft: float
    cas_kt: float
    track_deg: float | None
    """True. Without one it is already flying toward its first corner."""
    fuel_kg: float = 0.0


class Laps(NamedTuple):
    """The corners from `first` to `last` are those of a hold."""

    first: int
    last: int
    altitude_ft: float
    cas_kt: float
    steps: tuple[tuple[float, float], ...] = ()
    """Where along the track each step down begins, and its level."""


class Missed(NamedTuple):
    """The corners up to `last` are those of a missed approach."""

    last: int
    altitude_ft: float
    cas_kt: float


class FlightPlan(NamedTuple):
    """`fix`, `merge` and `turn` are indices of `corners`."""

    corners: tuple[RoutePoint, ...]
    """From where it starts."""
    cas_kt: float
    fpa_deg: float
    """These two hold from the entry fix, or the start, to the merge fix."""
    approach_cas_kt: float
    approach_fpa_deg: float
    """And these after it."""
    fix: int | None = None
    merge: int | None = None
    turn: int = 0
    laps: Laps | None = None
    missed: Missed | None = None
    lands: bool = True
