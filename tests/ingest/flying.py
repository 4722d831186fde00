"""Made-up tracks near LFPG, as the rows of a traffic export."""

import json
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_batches, read_traffic
from tests.support import LFPG, NOON

RUNWAY = next(runway for runway in LFPG.runways if runway.name == "26L")
KT = 240
"""A mile takes 15 s."""
RING_S = 15 * (50 + 2.1 - 40)
"""When `arrival` crosses the ring, whose centre is 2.1 NM beyond the threshold."""
LANDING_S = 15 * 50


def fly(icao24, corners, *, start_s=0, every_s=2, callsign="TEST1   "):
    """Straight from corner to corner, each a place and an altitude."""
    rows, leg_start_s, time_s = [], 0.0, 0
    for (a, a_ft), (b, b_ft) in pairwise(corners):
        track, length_nm = geo.bearing_and_distance(a, b)
        while (nm := KT * (time_s - leg_start_s) / 3600) <= length_nm:
            rows.append(
                {
                    "timestamp": round(1000 * (NOON.timestamp() + start_s + time_s)),
                    "icao24": icao24,
                    "callsign": callsign,
                    **geo.travel(a, track, nm)._asdict(),
                    "altitude": float(round(a_ft + (b_ft - a_ft) * nm / length_nm)),
                    "groundspeed": float(KT),
                    "track": track,
                    "onground": False,
                }
            )
            time_s += every_s
        leg_start_s += 3600 * length_nm / KT
    return rows


def out(nm, south_nm=0.0):
    """A place on 26L's extended centre line."""
    return geo.travel(geo.travel(RUNWAY, 175, south_nm), 85, nm)


def at_bearing(bearing, nm):
    return geo.travel(LFPG, bearing, nm)


def arrival(icao24="abc123", *, from_nm=50, south_nm=0.0, **options):
    """Straight in to 26L, on a slope of 3 degrees."""
    corners = [(out(nm, south_nm), 440 + 318 * nm) for nm in (from_nm, 0)]
    return fly(icao24, corners, **options)


def by_way_of(bearing, icao24="abc123", *, runway=RUNWAY, **options):
    """From 60 NM out on that bearing, to a final of 12 NM."""
    final = geo.travel(runway, runway.course_deg + 180, 12)
    corners = [(at_bearing(bearing, 60), 18_000), (at_bearing(bearing, 30), 10_000)]
    return fly(icao24, [*corners, (final, 4250), (runway, 440)], **options)


def in_time_order(rows):
    return sorted(rows, key=lambda row: row["timestamp"])


def saved(folder, rows):
    path = folder / "tracks.json"
    path.write_text(json.dumps(rows), encoding="utf-8")
    return path


def events_in(folder, rows, hindsight="full", airport=LFPG, **detection):
    return read_traffic(
        [saved(folder, rows)], Detection(Ring(airport), **detection), hindsight
    ).events


def after_noon_s(time):
    return (time - NOON).total_seconds()


def of_type(kind, events):
    return [event for event in events if event.type == kind]


def racetracks(fix, inbound_deg, leg_nm, altitude_ft, laps=2):
    """The corners of a hold with right turns, from its fix and back to it."""
    radius_nm, lap = 1.5, []
    for start, ahead_deg in ((0, inbound_deg), (leg_nm, inbound_deg + 180)):
        centre = geo.travel(geo.travel(fix, inbound_deg + 180, start), inbound_deg + 90, radius_nm)
        lap += [geo.travel(centre, ahead_deg - 90 + deg, radius_nm) for deg in range(0, 181, 30)]
    return [(place, altitude_ft) for place in [*lap * laps, fix]]


def watched(folder, rows, *, quiet_s=600, **detection):
    """The events of a live feed that gives these rows, and is then quiet."""
    watch, events = Watch(Detection(Ring(LFPG), **detection)), []
    reports = (r for batch in read_batches([saved(folder, rows)]) for r in batch.reports())
    for report in sorted(reports, key=lambda report: report.time_s):
        events += [*watch.pass_time(report.time_s), *watch.add(report)]
    return [*events, *watch.pass_time(report.time_s + quiet_s)]
