"""Where each stream of a flow turns toward the final, and the sequencing leg that begins there.

A flight that leaves its leg at once flies what the stream flew. The rest of the leg is generic.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Literal

import numpy as np

from mergepoint.ingest.derive.paths import Path
from mergepoint.ingest.procedures.legs import NARROWEST_DOWNWIND_NM

_AHEAD_DEG = 75
"""A stream that comes to the final from within this angle of it flies no downwind."""
_ARC_RADIUS_NM = (3.0, 14.0)
_ARC_SHARE = 0.6
"""An arc's radius, as a share of the way from the joining fix to the nearest entry fix."""
_ONE_ARC_DEG, _ARC_DEG, _BETWEEN_ARCS_DEG = 35, 50, 25
_CHORD_NM = 5.0
"""The least distance between an arc's waypoints, which leaves room for the turn onto it."""
_BESIDE_FINAL_DEG, _WIDEST_DEG = 20, 65
_WIDEST_DOWNWIND_NM, _USUAL_DOWNWIND_NM = 12.0, 6.0
_BASE_TURN_NM = 3.0
"""A flight this far short of abeam the joining fix has not begun its turn onto base."""
_BASE_SLANT = 0.35
"""A base may begin beyond the joining fix by this share of its width: a corner of 110 degrees."""
_TROMBONE_NM = 9.0
_LEAD_IN_NM = 6.0


@dataclass(eq=False)
class Funnel:
    """A leg, in the plane of its flow, and the streams that lead to it."""

    kind: Literal["arc", "trombone"]
    side: int
    """1 for the left of a landing aircraft, and -1 for its right."""
    join: complex
    points: list[complex]
    streams: dict[str, Path] = field(default_factory=dict)
    """The typical path of each stream, by its entry fix."""

    @property
    def lead_in(self) -> complex:
        """A point from which the leg can be joined, or left at once, without a sharp turn."""
        start = self.points[0]
        outward = -1 if self.kind == "trombone" else (start - self.join) / abs(start - self.join)
        return start + _LEAD_IN_NM * outward

    def before(self, path: Path) -> list[complex]:
        """The part of a path that comes before the leg."""
        points, start = path.points, self.points[0]
        if self.kind == "arc":
            count = int(np.argmax(abs(points - self.join) <= abs(start - self.join)))
        else:
            count = _downwind_end(path, self.join, self.side) + 1
        return [complex(point) for point in points[: max(count, 1)]]


def funnels_of(streams: dict[str, Path], joins: Sequence[complex]) -> list[Funnel]:
    """`streams` are by entry fix, the busiest first. `joins` has each final's joining fix."""
    hub = sum(joins) / len(joins)
    nearest_nm = min(abs(path.points[0] - hub) for path in streams.values())
    radius_nm = float(np.clip(_ARC_SHARE * nearest_nm, *_ARC_RADIUS_NM))
    outermost = {1: max(joins, key=lambda j: j.imag), -1: min(joins, key=lambda j: j.imag)}
    ahead: dict[float, dict[str, Path]] = {}
    behind: dict[int, dict[str, Path]] = {}
    for fix, path in streams.items():
        offsets = path.points - hub
        angle = math.degrees(cmath.phase(offsets[np.argmax(abs(offsets) <= radius_nm)]))
        if abs(angle) <= _AHEAD_DEG:
            alike = (other for other in ahead if abs(other - angle) < _ONE_ARC_DEG)
            ahead.setdefault(next(alike, angle), {})[fix] = path
        else:
            aside = offsets.imag[abs(offsets.imag) > NARROWEST_DOWNWIND_NM / 2]
            last_nm = aside[-1] if aside.size else offsets[0].imag
            behind.setdefault(1 if last_nm >= 0 else -1, {})[fix] = path
    funnels = [_trombone(side, outermost[side], own) for side, own in behind.items()]
    taken = list(ahead)
    for angle, own in ahead.items():
        side = 1 if angle >= 0 else -1
        chord_deg = math.degrees(_CHORD_NM / radius_nm)
        sweep_deg = _sweep_deg(angle, taken, chord_deg, is_parallel=len(joins) > 1)
        taken.append(angle + sweep_deg)
        join = outermost[side]
        start = hub + cmath.rect(radius_nm, math.radians(angle)) - join
        sweeps = np.radians(np.linspace(0, sweep_deg, 3 if abs(sweep_deg) >= 2 * chord_deg else 2))
        points = [join + start * cmath.rect(1, sweep) for sweep in sweeps]
        funnels.append(Funnel("arc", side, join, points, own))
    return funnels


def _sweep_deg(
    start: float, taken: Sequence[float], least_deg: float, *, is_parallel: bool
) -> float:
    """An arc runs the way that has more room. With parallel finals it stays on its own side."""

    def room_deg(sign: int) -> float:
        limits = [_WIDEST_DEG - sign * start]
        limits += [d - _BETWEEN_ARCS_DEG for t in taken if (d := sign * (t - start)) > 0]
        if is_parallel and sign * start <= 0:
            limits.append(abs(start) - _BESIDE_FINAL_DEG)
        return min(_ARC_DEG, *limits)

    outward = 1 if start >= 0 else -1
    sign = max((outward, -outward), key=room_deg)
    return sign * max(room_deg(sign), least_deg)


def _trombone(side: int, join: complex, streams: dict[str, Path]) -> Funnel:
    widths_nm, bases_nm = [], []
    for path in streams.values():
        if not np.isnan(path.altitude_ft).all():
            offsets = path.points[_downwind_end(path, join, side) :] - join
            widths_nm.append(side * offsets[0].imag)
            bases_nm.append(offsets.real.max())
    width_nm = median(widths_nm or [_USUAL_DOWNWIND_NM])
    width_nm = min(max(width_nm, NARROWEST_DOWNWIND_NM), _WIDEST_DOWNWIND_NM)
    beyond_nm = min(max(median(bases_nm or [0]), 0), _BASE_SLANT * width_nm)
    start = join + complex(beyond_nm, side * width_nm)
    return Funnel("trombone", side, join, [start, start + _TROMBONE_NM], streams)


def _downwind_end(path: Path, join: complex, side: int) -> int:
    """The index of its last point that is beside the final, and short of the turn onto base."""
    offsets = path.points - join
    is_beside = side * offsets.imag > NARROWEST_DOWNWIND_NM / 2
    for is_short in (offsets.real < -_BASE_TURN_NM, abs(offsets) > _WIDEST_DOWNWIND_NM):
        if (found := np.flatnonzero(is_beside & is_short)).size:
            return int(found[-1])
    return 0
