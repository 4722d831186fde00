"""Made-up ADS-B tracks into Paris Orly, from which `airport init` derives a file."""

from itertools import pairwise

from mergepoint.core import geo
from tests.promises.recorder.scenario import CUT

_THRESHOLD, _COURSE_DEG = geo.Point(48.7200, 2.3169), 62
_BEARINGS_DEG = (120, 230, 122, 300)
_SPEED_KT, _EVERY_S = 240, 10


def made_up_tracks():
    return [row for n, bearing in enumerate(_BEARINGS_DEG) for row in _track(n, bearing)]


def _track(number, bearing):
    corners = [
        (geo.travel(_THRESHOLD, bearing, 60), 18_000),
        (geo.travel(_THRESHOLD, bearing, 30), 10_000),
        (geo.travel(_THRESHOLD, _COURSE_DEG + 180, 12), 4150),
        (_THRESHOLD, 340),
    ]
    time_s = CUT.timestamp() + 45 * number
    for (a, a_ft), (b, b_ft) in pairwise(corners):
        track, length_nm = geo.bearing_and_distance(a, b)
        steps = round(3600 * length_nm / _SPEED_KT / _EVERY_S)
        for step in range(steps):
            place = geo.travel(a, track, length_nm * step / steps)
            time_s += _EVERY_S
            yield {
                "timestamp": round(1000 * time_s),
                "icao24": f"abc{number:03}",
                "callsign": f"TEST{number}",
                "latitude": round(place.latitude, 4),
                "longitude": round(place.longitude, 4),
                "altitude": round(a_ft + (b_ft - a_ft) * step / steps),
                "groundspeed": _SPEED_KT,
                "track": round(track % 360),
                "onground": False,
            }
