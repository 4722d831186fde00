"""One position report, in the same units whatever its source. An unknown number is NaN."""

import logging
import math
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from mergepoint.core.errors import excerpt

log = logging.getLogger(__name__)

LAST_TIME_S = 7e9
"""In the year 2191, within what a message can hold."""
NO_POSITION = "no valid position"
NO_TIME = "no valid time"
NO_ADDRESS = "no valid address (six hex digits)"

_ADDRESS = re.compile(r"~?[0-9a-f]{6}")
_TYPECODE = re.compile(r"[A-Z0-9]{2,4}")
_CATEGORY = re.compile(r"[A-D][0-7]")
_BLANKS = {"NAN", "NONE", "NULL", "<NA>", "00000000"}


class Identity(NamedTuple):
    """Empty where unknown."""

    icao24: str
    callsign: str = ""
    typecode: str = ""
    category: str = ""
    """The ADS-B emitter category, A0 to D7."""


class Report(NamedTuple):
    identity: Identity
    time_s: float
    """POSIX: when the aircraft was at this position."""
    latitude: float
    longitude: float
    altitude_ft: float
    groundspeed_kt: float
    track_deg: float
    on_ground: bool


@lru_cache(maxsize=2**16)
def identify(
    address: str, callsign: str = "", typecode: str = "", category: str = ""
) -> Identity | None:
    """None without a valid address. Any other value that cannot be right is taken as unknown."""
    if not _ADDRESS.fullmatch(address := address.strip().lower()):
        return None
    # Decoders pad a callsign, and write a character that has no meaning as one of these.
    callsign = callsign.strip().rstrip("_@#?\0 ").upper()
    damaged = not callsign.isprintable() or "\N{REPLACEMENT CHARACTER}" in callsign
    if damaged or callsign in _BLANKS or len(callsign) > 60:
        callsign = ""
    return Identity(address, callsign, clean_typecode(typecode), clean_category(category))


def clean_typecode(text: str) -> str:
    text = text.strip().upper()
    return text if _TYPECODE.fullmatch(text) and text not in _BLANKS else ""


def clean_category(text: str) -> str:
    text = text.strip().upper()
    return text if _CATEGORY.fullmatch(text) else ""


def number(value: object) -> float:
    try:
        result = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return result if math.isfinite(result) else math.nan


def checked(report: Report) -> Report:
    """Raises ValueError, with the reason, for a report that is nowhere or at no time."""
    if not (abs(report.latitude) <= 90 and abs(report.longitude) <= 180):
        raise ValueError(NO_POSITION)
    if not 0 <= report.time_s < LAST_TIME_S:
        raise ValueError(NO_TIME)
    return report


class Skipped:
    """Counts what could not be used, by reason, and remembers where each reason first arose."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    @property
    def total(self) -> int:
        return self._counts.total()

    def add(self, reason: str, place: str, count: int = 1) -> None:
        reason = excerpt(reason, most=120, quote=False)
        self._counts[reason] += count
        self._first.setdefault(reason, f"{self.source}, {place}")

    def clear(self) -> None:
        self._counts.clear()
        self._first.clear()

    def lines(self) -> list[str]:
        return [
            f"skipped {count:,}: {reason}; first at {self._first[reason]}"
            for reason, count in self._counts.most_common()
        ]

    def warn(self) -> None:
        for line in self.lines():
            log.warning("%s", line)
