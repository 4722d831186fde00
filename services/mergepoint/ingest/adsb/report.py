"""One position report, in the same units whatever its source. An unknown number is NaN."""

import logging
import math
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from mergepoint.core.errors import excerpt
from mergepoint.ingest.lists.times import MILLISECONDS_ABOVE

log = logging.getLogger(__name__)

LAST_TIME_S = 7e9
"""No later time is believed. It is in the year 2191, within what a message can hold."""
NO_POSITION = "no valid position"
NO_TIME = "no valid time"
NO_ADDRESS = "no valid address (six hex digits)"

EMERGENCY_SQUAWKS = (7500, 7600, 7700)
EMERGENCY_STATES = ("unlawful", "nordo", "general")
"""readsb's words for the same three, which ADS-B also sends as a status."""

_ADDRESS = re.compile(r"~?[0-9a-f]{6}")
_TYPECODE = re.compile(r"[A-Z0-9]{2,4}")
_CATEGORY = re.compile(r"[A-D][0-7]")
_BLANKS = {"NAN", "NONE", "NULL", "<NA>", "N/A", "00000000"}
# A column named `type` may hold the source or the kind of a flight, and not its aircraft.
_NOT_TYPES = _BLANKS | {"NA", "ADSB", "ADSC", "ADSR", "MLAT", "TISB", "ARR", "DEP", "PAX"}


class Identity(NamedTuple):
    """Who an aircraft says it is. A text is empty where it is not known."""

    icao24: str
    callsign: str = ""
    typecode: str = ""
    category: str = ""
    """The ADS-B emitter category, A0 to D7."""
    flight_id: str = ""
    """What the file itself calls the flight."""

    @property
    def key(self) -> str:
        """What tells this aircraft's reports from those of others."""
        return self.icao24 or self.flight_id or self.callsign


class Report(NamedTuple):
    """What an aircraft said at one moment. It may lack a position, and only tell the rest."""

    identity: Identity
    time_s: float
    """POSIX: when the aircraft was at this position."""
    latitude: float
    longitude: float
    altitude_ft: float
    groundspeed_kt: float
    track_deg: float
    on_ground: bool
    emergency: float = math.nan
    """1 if it squawks or reports an emergency, and 0 if it is known not to."""
    wind_from_deg: float = math.nan
    """From true north. A decoder works the wind out from heading, airspeed and track."""
    wind_kt: float = math.nan


@lru_cache(maxsize=2**16)
def identify(
    address: str, callsign: str = "", typecode: str = "", category: str = ""
) -> Identity | None:
    """None without a valid address. Any other value that cannot be right is taken as unknown."""
    if not (address := clean_address(address)):
        return None
    return Identity(
        address, clean_callsign(callsign), clean_typecode(typecode), clean_category(category)
    )


def identify_row(
    address: str, callsign: str, typecode: str, category: str, flight_id: str
) -> Identity:
    """For a table, where a flight id or a callsign will do for an address."""
    icao24, callsign, flight_id = (
        clean_address(address),
        clean_callsign(callsign),
        clean_id(flight_id),
    )
    if not (icao24 or flight_id or callsign):
        flight_id = clean_id(address)  # Some data sets put a number of their own in its place.
    return Identity(icao24, callsign, clean_typecode(typecode), clean_category(category), flight_id)


def clean_address(text: str) -> str:
    text = text.strip().lower().removeprefix("0x")
    return text if _ADDRESS.fullmatch(text) else ""


def clean_callsign(text: str) -> str:
    # Decoders pad a callsign, and write a character that has no meaning as one of these.
    return _clean_name(text.strip().rstrip("_@#?\0 ").upper())


def clean_id(text: str) -> str:
    # A data frame writes whole numbers as floats in a column that has a gap.
    return _clean_name(text.strip().removesuffix(".0"))


def _clean_name(text: str) -> str:
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    damaged = not text.isprintable() or "\N{REPLACEMENT CHARACTER}" in text
    return "" if damaged or text.upper() in _BLANKS or len(text) > 60 else text


def clean_typecode(text: str) -> str:
    text = text.strip().upper()
    return text if _TYPECODE.fullmatch(text) and text not in _NOT_TYPES else ""


def clean_category(text: str) -> str:
    text = text.strip().upper()
    return text if _CATEGORY.fullmatch(text) else ""


def number(value: object) -> float:
    if value is None:  # Common enough to be spared an exception.
        return math.nan
    try:
        result = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return result if math.isfinite(result) else math.nan


def emergency_of(squawk: object, state: object = None) -> float:
    """The value of `Report.emergency`."""
    code = number(squawk)
    if code in EMERGENCY_SQUAWKS or state in EMERGENCY_STATES:
        return 1
    return 0 if code >= 0 or state == "none" else math.nan


def epoch_s(value: object) -> float:
    """From seconds or milliseconds since 1970."""
    time_s = number(value)
    return time_s / 1000 if time_s > MILLISECONDS_ABOVE else time_s


def checked(report: Report, *, needs_position: bool = True) -> Report:
    """Raises ValueError, with the reason, for a report that is nowhere or at no time."""
    if not (abs(report.latitude) <= 90 and abs(report.longitude) <= 180) and (
        needs_position or not math.isnan(report.latitude)
    ):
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
        reason = excerpt(reason, most=160, quote=False)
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
