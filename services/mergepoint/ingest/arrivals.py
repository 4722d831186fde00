"""Finds an airport's arrivals in a recording, with hindsight: by where each track ends."""

import logging
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from statistics import median

from pydantic import ValidationError

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.layout import EntryFix, Runway
from mergepoint.core.errors import describe, excerpt
from mergepoint.core.messages.events import Entry
from mergepoint.core.units import FT_PER_NM
from mergepoint.ingest.reports import Report

log = logging.getLogger(__name__)

_NEW_FLIGHT_AFTER_S = 900
_FLYING_KT = 60
_RECENT_REPORTS = 15
_PLAUSIBLE_FT = (-1500, 51_000)
# A track has landed if it ends in this box around a runway's centre line. The box is wide enough
# to take in a close parallel runway, and too narrow for a neighbouring airport's final.
_FINAL_NM, _ROLL_OUT_NM, _HALF_WIDTH_NM, _ALIGNED_DEG = 6.0, 2.5, 0.5, 20.0
_GLIDE_FT_PER_NM = FT_PER_NM * math.tan(math.radians(3))
_ABOVE_GLIDE_FT = 1500


@dataclass
class _Track:
    first_s: float
    last: Report
    outside: bool
    recent: deque[Report] = field(default_factory=lambda: deque(maxlen=_RECENT_REPORTS))
    """The last reports in the air."""
    crossing: tuple[Report, EntryFix, float | None] | None = None
    callsign: str | None = None
    typecode: str | None = None


def find_arrivals(reports: Iterable[Report], airport: Airport) -> list[Entry]:
    """One entry per arrival, by entry time. Each aircraft's reports must be in time order."""
    finder = _Finder(airport)
    for report in reports:
        finder.add(report)
    return finder.finish()


class _Finder:
    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self._gates = [
            (fix, *geo.bearing_and_distance(airport, fix)) for fix in airport.entry_fixes
        ]
        self._tracks: dict[str, _Track] = {}
        self._entries: list[Entry] = []
        self._already_inside = 0

    def add(self, report: Report) -> None:
        track = self._tracks.get(report.icao24)
        if track and abs(report.time_s - track.last.time_s) > _NEW_FLIGHT_AFTER_S:
            self._close(self._tracks.pop(report.icao24))
            track = None
        if track and report.time_s <= track.last.time_s:
            return
        slow = report.groundspeed_kt is not None and report.groundspeed_kt < _FLYING_KT
        if report.on_ground or slow:
            if track and self._has_landed(track):
                self._close(self._tracks.pop(report.icao24))
            return
        if track and (report.latitude, report.longitude) == (
            track.last.latitude,
            track.last.longitude,
        ):
            # A feed repeats the last position once it has lost an aircraft, often with wild values.
            return
        fix = self._fix_passed(report)
        if track is None:
            track = self._tracks[report.icao24] = _Track(report.time_s, report, outside=fix is None)
        track.recent.append(report)
        if fix and track.outside and not track.crossing:
            track.crossing = (report, fix, _altitude_ft(track.recent))
        track.last, track.outside = report, fix is None
        track.callsign = report.callsign or track.callsign
        track.typecode = report.typecode or track.typecode

    def finish(self) -> list[Entry]:
        for track in self._tracks.values():
            self._close(track)
        if self._already_inside:
            log.warning("%d arrivals were first seen inside the entry fixes", self._already_inside)
        return sorted(self._entries, key=lambda entry: (entry.entry_time, entry.key))

    def _fix_passed(self, report: Report) -> EntryFix | None:
        """The fix nearest in bearing, if the report is nearer to the airport than that fix."""
        bearing, distance = geo.bearing_and_distance(self._airport, report)
        fix, _, range_nm = min(self._gates, key=lambda gate: abs(geo.turn_deg(gate[1], bearing)))
        return fix if distance <= range_nm else None

    def _has_landed(self, track: _Track) -> bool:
        return any(self._ends_on_final(track, runway) for runway in self._airport.runways)

    def _ends_on_final(self, track: _Track, runway: Runway) -> bool:
        bearing, distance = geo.bearing_and_distance(runway, track.last)
        off_axis = math.radians(geo.turn_deg(runway.course_deg, bearing))
        along_nm, across_nm = distance * math.cos(off_axis), distance * math.sin(off_axis)
        if not -_FINAL_NM <= along_nm <= _ROLL_OUT_NM or abs(across_nm) > _HALF_WIDTH_NM:
            return False
        tracks = [r.track_deg for r in track.recent if r.track_deg is not None]
        course = tracks[-1] if tracks else geo.bearing_deg(track.recent[0], track.last)
        if abs(geo.turn_deg(runway.course_deg, course)) > _ALIGNED_DEG:
            return False
        # The lowest rather than the median: near the ground, wild altitudes come in long runs.
        lowest_ft = min(_altitudes_ft(track.recent), default=self._airport.elevation_ft)
        glide_ft = self._airport.elevation_ft + _GLIDE_FT_PER_NM * max(0.0, -along_nm)
        return lowest_ft <= glide_ft + _ABOVE_GLIDE_FT

    def _close(self, track: _Track) -> None:
        if not self._has_landed(track):
            return
        if track.crossing is None:
            self._already_inside += 1
            return
        report, fix, altitude_ft = track.crossing
        entry_time = datetime.fromtimestamp(round(report.time_s), UTC)
        known_s = max(track.first_s, report.time_s - self._airport.planning.lead_s)
        try:
            entry = Entry(
                airport=self._airport.icao,
                flight_id=f"{report.icao24}-{entry_time:%Y%m%dT%H%M%S}",
                callsign=track.callsign or report.icao24.upper(),
                icao24=report.icao24,
                typecode=track.typecode,
                entry_fix=fix.name,
                entry_time=entry_time,
                observed_at=datetime.fromtimestamp(round(known_s), UTC),
                altitude_ft=altitude_ft,
            )
        except ValidationError as error:
            log.warning("arrival %s is left out: %s", excerpt(report.icao24), describe(error))
        else:
            self._entries.append(entry)


def _altitudes_ft(reports: Iterable[Report]) -> list[float]:
    lowest, highest = _PLAUSIBLE_FT
    known = (report.altitude_ft for report in reports if report.altitude_ft is not None)
    return [altitude for altitude in known if lowest <= altitude <= highest]


def _altitude_ft(reports: deque[Report]) -> float | None:
    """The median of the last minute, which a few wild values do not move."""
    altitudes = _altitudes_ft(r for r in reports if r.time_s >= reports[-1].time_s - 60)
    return round(median(altitudes), -2) if altitudes else None
