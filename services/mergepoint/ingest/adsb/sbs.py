"""SBS-1 (BaseStation) lines, as dump1090 and readsb write them on port 30003."""

import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from mergepoint.ingest.adsb.callsigns import CallsignVote
from mergepoint.ingest.adsb.report import (
    NO_ADDRESS,
    Report,
    checked,
    clean_callsign,
    emergency_of,
    identify,
    number,
)

_OTHER_LINES = ("SEL", "ID", "AIR", "STA", "CLK")
_FIELDS = 22
_ADDRESS, _DATE, _TIME, _LOGGED_DATE, _LOGGED_TIME, _CALLSIGN = 4, 6, 7, 8, 9, 10
_ALTITUDE, _SPEED, _TRACK, _LATITUDE, _LONGITUDE, _GROUND = 11, 12, 13, 14, 15, 21
_SQUAWK, _EMERGENCY = 17, 19
_KIND, _SURFACE_POSITION = 1, "2"
_SET = ("-1", "1")
_VALID_S = 30
_FORGOTTEN_S = 900
_MINUTE = re.compile(r"(\d{4})[/-](\d\d?)[/-](\d\d?) (\d\d?):(\d\d)")
# Every time zone is a whole number of quarter hours from UTC, and at most 14 hours.
_ZONE_STEP_S, _FARTHEST_ZONE_S = 900, 14 * 3600


@dataclass(slots=True)
class _Heard:
    """What an aircraft's other lines have said, and when."""

    last_s: float
    name: CallsignVote = field(default_factory=CallsignVote)
    altitude: tuple[float, float] = (-math.inf, math.nan)
    velocity: tuple[float, float, float] = (-math.inf, math.nan, math.nan)
    squawk_emergency: float = math.nan
    """Whether its last squawk was that of an emergency."""
    flagged_emergency: float = math.nan
    """The emergency flag, which counts only on a feed that gives no squawk."""


class SbsDecoder:
    """Callsign, position and speed come in separate lines. Each position gives one report."""

    def __init__(self, zone: tzinfo | None) -> None:
        """Without a `zone`, a log is taken as UTC, and a live feed's zone is found by the clock."""
        self._zone = zone
        self._aircraft: dict[str, _Heard] = {}
        self._swept_s = 0.0
        self.time_s = math.nan
        """The time of the last line that was decoded."""

    def decode(self, line: str, received_s: float | None = None) -> Report | None:
        """Raises ValueError, with the reason, for a line that cannot be used."""
        fields = line.rstrip().replace('"', "").split(",")
        if fields[0] not in ("MSG", "MLAT"):
            if fields[0] in _OTHER_LINES or not any(fields):  # A blank line is the heartbeat.
                return None
            raise ValueError("not an SBS line")
        if len(fields) <= _LONGITUDE:
            raise ValueError("an SBS line that is cut short")
        if len(fields) < _FIELDS:
            fields += [""] * (_FIELDS - len(fields))
        if (identity := identify(fields[_ADDRESS])) is None:
            raise ValueError(NO_ADDRESS)
        self.time_s = now = self._time_s(fields, received_s)
        heard = self._heard(identity.icao24, now)
        if fields[_CALLSIGN] and (callsign := clean_callsign(fields[_CALLSIGN])):
            heard.name.hear(callsign, now)
        if fields[_ALTITUDE]:
            heard.altitude = now, number(fields[_ALTITUDE].rstrip("H"))  # H marks a GNSS height.
        if fields[_SPEED]:
            heard.velocity = now, number(fields[_SPEED]), number(fields[_TRACK])
        if fields[_SQUAWK]:
            heard.squawk_emergency = emergency_of(fields[_SQUAWK])
        if fields[_EMERGENCY]:
            heard.flagged_emergency = fields[_EMERGENCY] in _SET
        if not fields[_LATITUDE]:
            return None
        altitude_s, altitude_ft = heard.altitude
        velocity_s, speed_kt, track_deg = heard.velocity
        moving = now - velocity_s <= _VALID_S
        report = Report(
            identify(identity.icao24, heard.name.callsign) or identity,
            now,
            number(fields[_LATITUDE]),
            number(fields[_LONGITUDE]),
            altitude_ft if now - altitude_s <= _VALID_S else math.nan,
            speed_kt if moving else math.nan,
            track_deg if moving else math.nan,
            fields[_KIND] == _SURFACE_POSITION or fields[_GROUND] in _SET,
            heard.squawk_emergency if heard.squawk_emergency >= 0 else heard.flagged_emergency,
        )
        return checked(report)

    def _heard(self, address: str, now: float) -> _Heard:
        if abs(now - self._swept_s) > _FORGOTTEN_S:
            recent = self._aircraft.items()
            self._aircraft = {a: h for a, h in recent if abs(now - h.last_s) <= _FORGOTTEN_S}
            self._swept_s = now
        if (heard := self._aircraft.get(address)) is None or now - heard.last_s > _FORGOTTEN_S:
            heard = self._aircraft[address] = _Heard(now)
        heard.last_s = now
        return heard

    def _time_s(self, fields: list[str], received_s: float | None) -> float:
        for date, time in ((_DATE, _TIME), (_LOGGED_DATE, _LOGGED_TIME)):
            if fields[date] and fields[time]:
                minute, _, second = fields[time].rpartition(":")
                first, again = _minute_s(f"{fields[date]} {minute}", self._zone or UTC)
                # When summer time ends an hour comes twice. Take the one next to the line before.
                start = again if abs(again - self.time_s) < abs(first - self.time_s) else first
                if not 0 <= (seconds := number(second)) < 61:
                    raise ValueError("a time that is not HH:MM:SS")
                time_s = start + seconds
                return time_s if received_s is None else self._in_utc(time_s, received_s)
        if received_s is None and math.isnan(self.time_s):
            raise ValueError("no date and time (`ingest --record` adds them to a feed without)")
        return self.time_s if received_s is None else received_s

    def _in_utc(self, time_s: float, received_s: float) -> float:
        if self._zone:
            return time_s
        offset_s = round((time_s - received_s) / _ZONE_STEP_S) * _ZONE_STEP_S
        return time_s - offset_s if abs(offset_s) <= _FARTHEST_ZONE_S else time_s


@lru_cache(maxsize=256)
def _minute_s(text: str, zone: tzinfo) -> tuple[float, float]:
    if not (found := _MINUTE.fullmatch(text)):
        raise ValueError("a date and time that are not YYYY/MM/DD,HH:MM:SS")
    year, month, day, hour, minute = map(int, found.groups())
    try:
        local = datetime(year, month, day, hour, minute, tzinfo=zone)
        return local.timestamp(), local.replace(fold=1).timestamp()
    except (ValueError, OverflowError):
        raise ValueError("a date or time that does not exist") from None


def stamped(line: str, time_s: float) -> str:
    """The line with its first date and time set to `time_s` in UTC, as a log needs them."""
    fields = line.split(",")
    if len(fields) > _LONGITUDE:
        time = datetime.fromtimestamp(time_s, UTC)
        fields[_DATE], fields[_TIME] = f"{time:%Y/%m/%d}", f"{time:%H:%M:%S.%f}"[:-3]
    return ",".join(fields)
