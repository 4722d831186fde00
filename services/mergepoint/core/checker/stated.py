"""A flight as its advisory states it."""

from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.units import Floats, Vectors


class Stated(NamedTuple):
    advisory: Advisory
    time_s: Floats
    """POSIX."""
    xy: Vectors
    altitude_ft: Floats
    corners: list[tuple[str, float]]
    """From where it takes its place on its route: after the entry fix, a hold or a missed
    approach. Each has its name, which a dog-leg's lacks, and when it is passed."""


def stated(chart: geo.Chart, a: Advisory) -> Stated:
    after_s, latitude, longitude, feet, _ = np.array(a.track).T
    points = [point for point in a.path if point.corner]
    missed = a.origin.missed_approach if a.origin else None
    start = max(points[len(missed.corners) if missed else 0].time, a.hold_until or a.applies_from)
    if a.origin is None or a.origin.stage == "inbound":
        start = max(start, a.fix_time)
    corners = [
        (point.name or "", point.time.timestamp()) for point in points if point.time >= start
    ]
    return Stated(
        a, a.applies_from.timestamp() + after_s, chart.positions(latitude, longitude), feet, corners
    )
