"""One thing that a controller says at one moment."""

from typing import Literal

from mergepoint.core.fields import Latitude, Longitude, Time
from mergepoint.core.messages.base import Part

ClearanceKind = Literal["speed", "heading", "direct", "descend", "hold", "leave_hold", "go_around"]


class Clearance(Part):
    """Its position is where its action begins. Of the values, only those of its kind are set."""

    kind: ClearanceKind
    time: Time
    """When its action begins."""
    say_time: Time
    """When to say it, so that the pilot acts at `time`."""
    latitude: Latitude
    longitude: Longitude
    cas_kt: int | None = None
    """For `speed`, and in a `hold`."""
    heading_deg: int | None = None
    """Magnetic. For a `hold` it is the inbound course."""
    turn: Literal["left", "right"] | None = None
    fix: str | None = None
    """Where a `direct` goes, where a `hold` is, and what follows a `leave_hold`."""
    altitude_ft: float | None = None
    """For `descend`, `hold` and `go_around`."""
    fpa_deg: float | None = None
    rate_fpm: int | None = None
    """The rate of descent that gives that angle, at the start."""
    leg_nm: float | None = None
    """The outbound leg of a `hold`."""
    expected_approach_time: Time | None = None
    """When it will leave the `hold`."""
    text: str
    """What to say, in standard phraseology."""
