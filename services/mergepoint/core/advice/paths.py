"""A trajectory as an advisory publishes it: as corners to steer by, and as the track flown."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core.messages.advisory import PathPoint, TrackPoint
from mergepoint.core.trajectory.trajectory import Trajectory

_SAME_POINT_NM = 0.03


class _Mark(NamedTuple):
    nm: float
    xy: complex
    name: str | None = None
    fly_over: bool = False
    corner: bool = False


def path_points(path: Trajectory) -> tuple[PathPoint, ...]:
    marks = [
        _Mark(turn.abeam_nm, path.chart.xy(corner), corner.name or None, turn.fly_over, True)
        for corner, turn in path.steered
    ]
    for change_nm in path.changes_nm:
        if all(abs(change_nm - mark.nm) > _SAME_POINT_NM for mark in marks):
            marks.append(_change(path, change_nm))
    marks.sort(key=lambda mark: mark.nm)
    nm = np.array([mark.nm for mark in marks])
    latitudes, longitudes = path.chart.coordinates(np.array([mark.xy for mark in marks]))
    columns = (np.interp(nm, path.nm, x) for x in (path.time_s, path.altitude_ft, path.cas_kt))
    return tuple(
        PathPoint(
            latitude=round(latitude, 5),
            longitude=round(longitude, 5),
            name=mark.name,
            time=datetime.fromtimestamp(round(time_s, 3), UTC),
            altitude_ft=round(feet),
            cas_kt=round(cas_kt),
            distance_nm=round(path.length_nm - mark.nm, 2) + 0,
            fly_over=mark.fly_over,
            corner=mark.corner,
        )
        for mark, (latitude, longitude, time_s, feet, cas_kt) in zip(
            marks, np.array([latitudes, longitudes, *columns]).T.tolist(), strict=True
        )
    )


def _change(path: Trajectory, nm: float) -> _Mark:
    """Within a corner that is cut, the point is put abeam on the straight line, which keeps it."""
    for corner, turn in path.steered:
        if turn.start_nm < nm < turn.end_nm:
            if turn.fly_over:
                return _Mark(nm, path.xy_at(nm), fly_over=True)
            end_nm = turn.start_nm if nm < turn.abeam_nm else turn.end_nm
            apex, share = path.chart.xy(corner), (nm - turn.abeam_nm) / (end_nm - turn.abeam_nm)
            return _Mark(nm, apex + share * (path.xy_at(end_nm) - apex))
    return _Mark(nm, path.xy_at(nm))


def track_points(path: Trajectory) -> tuple[TrackPoint, ...]:
    # A node just before another, or just after the start, adds nothing.
    kept = np.append(np.diff(path.nm) > _SAME_POINT_NM, True)
    kept[:-1] &= path.nm[:-1] > _SAME_POINT_NM
    kept[0] = True
    latitudes, longitudes = path.chart.coordinates(path.xy[kept])
    columns = (
        (path.time_s[kept] - round(path.time_s.item(0), 3)).clip(0).round(2),
        *(latitudes.round(5), longitudes.round(5)),
        *(path.altitude_ft[kept].round(), path.cas_kt[kept].round(1)),
    )
    return tuple(map(TrackPoint._make, np.array(columns).T.tolist()))
