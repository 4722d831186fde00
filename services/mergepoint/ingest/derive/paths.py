"""Flown paths as lines in a runway's plane: the typical one of several, and its corners."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mergepoint.core.units import Floats, Vectors
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.derive.landings import GAP_S
from mergepoint.ingest.procedures.plane import Plane, angle_deg

STEP_NM = 0.5
_SHORTEST_LOOP_NM = 6.0
_COMPARED_POINTS, _MOST_COMPARED = 40, 200
_ON_FINAL_NM = 0.5
_STRAIGHT_WITHIN_NM = 1.0
_SHARPEST_DEG = 110.0
_TURN_RADIUS_NM = 3.0
"""The radius of a turn at 250 kt, 10,000 ft and 25 degrees of bank."""
_SHORTEST_SEGMENT_NM = 3.0
_FIRST_SEGMENT_NM = 8.0
"""A flight comes over its entry fix fast, and perhaps on another course."""


class Path(NamedTuple):
    points: Vectors
    """Evenly spaced, and without the loops of holds and go-arounds."""
    altitude_ft: Floats
    has_gap: bool = False


def path_of(reports: Sequence[Report], plane: Plane) -> Path:
    heard = np.array([plane.of(report) for report in reports])
    at_nm = _distances_nm(heard)
    even_nm = np.arange(0, at_nm[-1] + STEP_NM, STEP_NM)
    points = np.interp(even_nm, at_nm, heard)
    feet = np.interp(even_nm, at_nm, [report.altitude_ft for report in reports])
    kept, index, loop = [], 0, round(_SHORTEST_LOOP_NM / STEP_NM)
    while index < len(points):
        kept.append(index)
        again = np.flatnonzero(abs(points[index + loop :] - points[index]) < STEP_NM)
        index += loop + int(again[-1]) if again.size else 1
    has_gap = any(b.time_s - a.time_s > GAP_S for a, b in pairwise(reports))
    return Path(points[kept], feet[kept], has_gap)


def straight(start: complex, end: complex) -> Path:
    points = np.linspace(start, end, 2 + int(abs(end - start) / STEP_NM), dtype=np.complex128)
    return Path(points, np.full(len(points), math.nan))


def _distances_nm(points: Vectors) -> Floats:
    return np.concatenate([[0], np.cumsum(abs(np.diff(points)))])


def typical(paths: Sequence[Path]) -> Path:
    """The one that is nearest to all the others. An average could be a path that nobody flew."""
    paths = [path for path in paths if not path.has_gap] or paths
    paths = paths[:: math.ceil(len(paths) / _MOST_COMPARED)]
    picks = (np.linspace(0, len(path.points) - 1, _COMPARED_POINTS).astype(int) for path in paths)
    samples = np.array([path.points[pick] for path, pick in zip(paths, picks, strict=True)])
    spreads = abs(samples[:, None] - samples).sum(axis=(1, 2)).round(3)
    # Of two that are as near, the shorter has less delay in it.
    return paths[min(range(len(paths)), key=lambda n: (spreads[n], len(paths[n].points)))]


def starting_at(start: complex, path: Path) -> Path:
    """The path, moved to begin at `start` by a shift that fades out over its first half."""
    shares = np.linspace(1, -1, len(path.points)).clip(0)
    return path._replace(points=path.points + shares * (start - path.points[0]))


def established_nm(path: Path) -> float:
    """How far out it came onto the line that it landed on."""
    aside = np.flatnonzero(abs(path.points.imag - path.points[-1].imag) > _ON_FINAL_NM)
    return float(path.points[aside[-1] if aside.size else 0].real)


def nearest_on(start: complex, end: complex, point: complex) -> complex:
    share = ((point - start) / (end - start)).real if end != start else 0
    return start + min(max(share, 0), 1) * (end - start)


def corners_of(points: Sequence[complex]) -> list[complex]:
    """The ends, and the fewest points between that keep the line's shape (Douglas and Peucker)."""
    start, end = points[0], points[-1]
    off_nm = [abs(point - nearest_on(start, end, point)) for point in points]
    if max(off_nm) <= _STRAIGHT_WITHIN_NM:
        return [start, end]
    at = off_nm.index(max(off_nm))
    return corners_of(points[: at + 1])[:-1] + corners_of(points[at:])


def flyable(points: Sequence[complex], onward: complex) -> list[complex]:
    """Without the corners that are too sharp, or too close to the next, for a jet to turn.

    Both ends stay. `onward` is the direction in which a flight leaves the last.
    """
    points = list(points)
    while len(points) > 2:
        steps = [b - a for a, b in pairwise(points)]
        turns_deg = [0, *(angle_deg(a, b) for a, b in pairwise([*steps, onward]))]
        leads_nm = [_TURN_RADIUS_NM * math.tan(math.radians(min(d, 90) / 2)) for d in turns_deg]
        inner = range(1, len(points) - 1)
        faulty = {n for n in inner if turns_deg[n] > _SHARPEST_DEG}
        for n, step in enumerate(steps):
            if abs(step) < max(_SHORTEST_SEGMENT_NM, leads_nm[n] + leads_nm[n + 1]):
                faulty |= {n, n + 1} & {*inner}
        if abs(steps[0]) < _FIRST_SEGMENT_NM:
            faulty.add(1)
        if not faulty:
            break
        saved_nm = {
            n: abs(steps[n - 1]) + abs(steps[n]) - abs(steps[n - 1] + steps[n]) for n in faulty
        }
        del points[min(saved_nm, key=saved_nm.__getitem__)]
    return points
