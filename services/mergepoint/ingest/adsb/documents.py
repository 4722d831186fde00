"""JSON documents of many positions: readsb's aircraft.json and traces, and OpenSky's replies."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any, NamedTuple

from mergepoint.core.units import M_PER_FT, MS_PER_KT
from mergepoint.ingest.adsb.report import (
    NO_ADDRESS,
    Identity,
    Report,
    Skipped,
    checked,
    emergency_of,
    epoch_s,
    identify,
    number,
)

# OpenSky numbers the emitter categories. 2 to 8 are A1 to A7, 9 to 15 set B, and 16 to 20 set C.
_OPENSKY_CATEGORIES = dict(
    enumerate([f"{kind}{n}" for kind in "ABC" for n in range(1, 8)], start=2)
)
# Where each value stands in one of OpenSky's state vectors.
_ADDRESS, _CALLSIGN, _POSITION_TIME, _LONGITUDE, _LATITUDE, _BARO_ALTITUDE = 0, 1, 3, 5, 6, 7
_ON_GROUND, _VELOCITY, _TRACK, _GEO_ALTITUDE, _SQUAWK, _CATEGORY = 8, 9, 10, 13, 14, 17
# A point of a readsb trace begins with six values, and may have a whole aircraft object later.
_trace_values, _TRACE_DETAILS = itemgetter(*range(6)), 8


class Document(NamedTuple):
    time_s: float
    reports: list[Report]


def read_document(value: object, skipped: Skipped, place: str) -> Document | None:
    """None for JSON of any other kind. An aircraft that has no position yet is no error."""
    read: Callable[[Any], Report | None]
    match value:
        case {"now": now, "aircraft": list(items)} | {"now": now, "ac": list(items)}:
            time_s = epoch_s(now)
            read = partial(readsb_aircraft, time_s)
        case {"time": now, "states": list() | None as states}:
            time_s, items, read = number(now), states or [], _state
        case {"icao": address, "timestamp": start, "trace": list(items), **rest}:
            time_s = number(start)
            read = partial(_trace_point, _text(address), _text(rest.get("t")), time_s)
        case {"icao24": address, "path": list(items), **rest}:
            time_s = number(rest.get("startTime"))
            read = partial(_waypoint, address, rest.get("callsign"))
        case _:
            return None
    return Document(time_s, [*_usable(read, items, skipped, place)])


def _usable(
    read: Callable[[Any], Report | None], items: list[Any], skipped: Skipped, place: str
) -> Iterator[Report]:
    for index, item in enumerate(items, 1):
        try:
            if report := read(item):
                yield checked(report)
        except ValueError as error:
            skipped.add(str(error), f"{place}, item {index}")
        except (TypeError, LookupError, AttributeError):
            skipped.add("an item of the wrong shape", f"{place}, item {index}")


def readsb_aircraft(now_s: float, aircraft: dict[str, Any]) -> Report | None:
    get = aircraft.get
    # A position over a minute old moves to `lastPosition`, and does not go with the other values.
    fresh = get("lat") is not None
    if not (position := aircraft if fresh else get("lastPosition")):
        return None
    # Before 2018, dump1090 wrote `altitude` and `speed`.
    altitude = get("alt_baro", get("altitude", get("alt_geom")))
    values = (altitude, get("gs", get("speed")), get("track")) if fresh else (None,) * 3
    altitude_ft, speed_kt, track_deg = map(number, values)
    return Report(
        identity_of(get("hex"), get("flight"), get("t"), get("category")),
        now_s - number(position.get("seen_pos", position.get("age", 0))),
        number(position["lat"]),
        number(position["lon"]),
        altitude_ft,
        speed_kt,
        track_deg,
        altitude == "ground",
        *_emergency_and_wind(aircraft),
    )


def _trace_point(address: str, typecode: str, start_s: float, point: list[Any]) -> Report:
    """Reads one point of a readsb trace."""
    details = (point[_TRACE_DETAILS] if len(point) > _TRACE_DETAILS else None) or {}
    after_s, latitude, longitude, altitude, speed_kt, track_deg = _trace_values(point)
    return Report(
        identity_of(address, details.get("flight"), typecode, details.get("category")),
        start_s + number(after_s),
        number(latitude),
        number(longitude),
        number(altitude),
        number(speed_kt),
        number(track_deg),
        altitude == "ground",
        *(_emergency_and_wind(details) if details else ()),
    )


def _emergency_and_wind(aircraft: dict[str, Any]) -> tuple[float, float, float]:
    get = aircraft.get
    return emergency_of(get("squawk"), get("emergency")), number(get("wd")), number(get("ws"))


def _state(state: list[Any]) -> Report | None:
    """Reads one of OpenSky's state vectors."""
    if state[_POSITION_TIME] is None or state[_LATITUDE] is None:
        return None
    category = _OPENSKY_CATEGORIES.get(state[_CATEGORY]) if len(state) > _CATEGORY else None
    metres = number(state[_BARO_ALTITUDE])
    return Report(
        identity_of(state[_ADDRESS], state[_CALLSIGN], None, category),
        number(state[_POSITION_TIME]),
        number(state[_LATITUDE]),
        number(state[_LONGITUDE]),
        (number(state[_GEO_ALTITUDE]) if math.isnan(metres) else metres) / M_PER_FT,
        number(state[_VELOCITY]) / MS_PER_KT,
        number(state[_TRACK]),
        state[_ON_GROUND] is True,
        emergency_of(state[_SQUAWK]) if len(state) > _SQUAWK else math.nan,
    )


def _waypoint(address: object, callsign: object, point: list[Any]) -> Report:
    """Reads one point of a track from OpenSky's REST API."""
    time_s, latitude, longitude, metres, track_deg = (number(point[n]) for n in range(5))
    return Report(
        identity_of(address, callsign),
        time_s,
        latitude,
        longitude,
        metres / M_PER_FT,
        math.nan,
        track_deg,
        point[5] is True,
    )


@lru_cache(maxsize=2**16)
def identity_of(*values: object) -> Identity:
    if (identity := identify(*map(_text, values))) is None:
        raise ValueError(NO_ADDRESS)
    return identity


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""
