"""What became of every track in a recording: it is an arrival, or it is left out for a reason."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from mergepoint.core.errors import excerpt
from mergepoint.ingest.adsb.report import Identity

log = logging.getLogger(__name__)

_MOST_NAMED = 10
_ASK_A_LIST = "Give --flight-list, with their destinations"


class Reason(Enum):
    """Why a track is no arrival. Reasons that may hide one come first, and have a cure."""

    FIRST_HEARD_INSIDE = (
        "arrived, but were first heard too near the runway to be planned",
        "Record from further out or from earlier",
    )
    LOST_OUTSIDE = (
        "bound here, but last heard outside the entry fixes",
        "Record nearer to the airport, or for longer",
    )
    UNDECIDED = "undecided: last heard low and near, but not plainly bound here", _ASK_A_LIST
    STILL_INBOUND = "undecided: last heard inbound, too far out or too high to tell", _ASK_A_LIST
    NOT_GUESSED = "arrived, but were not guessed to", "Give --flight-list, or more --hindsight"
    ELSEWHERE = "landed at another aerodrome, or were descending to one", ""
    LISTED_ELSEWHERE = "bound elsewhere, by the flight list", ""
    PASSED = "departed or flew past", ""
    NOT_AN_AEROPLANE = "rotorcraft, gliders or vehicles", ""
    COPY = "copies of another track, as TIS-B and MLAT give", ""
    NOT_IN_FLIGHT = "heard only on the ground, or only once", ""
    OUT_OF_RANGE = "had no position within range", ""

    def __init__(self, text: str, cure: str) -> None:
        self.text, self.cure = text, cure


class Sighting(NamedTuple):
    time_s: float
    latitude: float
    longitude: float
    altitude_ft: float


class LeftOut(NamedTuple):
    reason: Reason
    identity: Identity
    last_heard: Sighting | None = None
    """Where it was when it was last in the air and within range."""
    other: str = ""
    """The aerodrome that it may have been bound for, or the track that it copies."""


@dataclass
class Account:
    arrivals: int = 0
    faded: int = 0
    """The arrivals that were not heard on short final or on the ground, and are in no list."""
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def tracks(self) -> int:
        return self.arrivals + len(self.left_out)

    def summary(self) -> str:
        faded = f" ({self.faded:,} by a descent that faded)" if self.faded else ""
        tracks, arrivals = _counted(self.tracks, "track"), _counted(self.arrivals, "arrival")
        return f"{tracks}: {arrivals}{faded}, {len(self.left_out):,} left out"

    def by_reason(self) -> list[tuple[Reason, str]]:
        """A line for each reason. Where arrivals may be hidden, it names the flights."""
        names = defaultdict(list)
        for track in self.left_out:
            names[track.reason].append(track.identity.callsign or track.identity.key)
        return [(reason, _line(reason, names[reason])) for reason in Reason if reason in names]

    def log_reasons(self) -> None:
        """A reason that may hide an arrival is logged as a warning."""
        for reason, line in self.by_reason():
            log.log(logging.WARNING if reason.cure else logging.INFO, "%s", line)


def _line(reason: Reason, names: list[str]) -> str:
    line = f"left out {len(names):,}: {reason.text}"
    if not reason.cure:
        return line
    shown = ", ".join(excerpt(name, quote=False) for name in sorted(names)[:_MOST_NAMED])
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"{line} ({shown}{more}). {reason.cure}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
