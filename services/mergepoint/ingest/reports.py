"""ADS-B position reports, and the reader for the traffic library's JSON exports."""

import logging
import math
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import ijson

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import parse_time

log = logging.getLogger(__name__)

# As epoch seconds this is the year 5138; as milliseconds, 1973.
_MILLISECONDS_ABOVE = 1e11
_LAST_TIME_S = 7e9


class Report(NamedTuple):
    time_s: float
    """POSIX."""
    icao24: str
    callsign: str | None
    latitude: float
    longitude: float
    altitude_ft: float | None
    groundspeed_kt: float | None
    track_deg: float | None
    on_ground: bool
    typecode: str | None


def read_reports(stream: IO[bytes], source: object, *, array: bool) -> Iterator[Report]:
    """Streams one JSON array, or JSON Lines. Unusable reports are skipped, counted and logged."""
    records = ijson.items(stream, "item" if array else "", multiple_values=True, use_float=True)
    number = skipped = 0
    first_problem = ""
    try:
        for number, record in enumerate(records, 1):
            try:
                yield _report(record)
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                skipped += 1
                problem = f"it has no {error}" if isinstance(error, KeyError) else str(error)
                first_problem = first_problem or f"report {number}: {excerpt(problem, quote=False)}"
    except ijson.JSONError as error:
        cause = excerpt(str(error).removeprefix("b'").split("\\n")[0].split("\n")[0], quote=False)
        raise MergepointError(f"{source}: not valid JSON after report {number}: {cause}") from None
    if skipped == number > 0:
        raise MergepointError(f"{source}: no report can be used; {first_problem}")
    if skipped:
        log.warning(
            "%s: skipped %d of %d reports; first, %s", source, skipped, number, first_problem
        )


def _report(record: dict[str, Any]) -> Report:
    latitude, longitude = _number(record["latitude"]), _number(record["longitude"])
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError("it has no valid position")
    return Report(
        time_s=_time_s(record["timestamp"]),
        icao24=record["icao24"].strip().lower(),
        callsign=(record.get("callsign") or "").strip() or None,
        latitude=latitude,
        longitude=longitude,
        altitude_ft=_number(record.get("altitude")),
        groundspeed_kt=_number(record.get("groundspeed")),
        track_deg=_number(record.get("track")),
        on_ground=str(record.get("onground")).lower() in ("true", "1"),
        typecode=(record.get("typecode") or "").strip() or None,
    )


def _number(value: Any) -> float | None:
    return float(value) if value not in (None, "") and math.isfinite(float(value)) else None


def _time_s(value: Any) -> float:
    try:
        seconds = float(value)
    except ValueError:
        seconds = parse_time(value).timestamp()
    seconds = seconds / 1000 if seconds > _MILLISECONDS_ABOVE else seconds
    if not 0 <= seconds < _LAST_TIME_S:
        raise ValueError(f"its timestamp is {value}")
    return seconds
