"""A flight as its advisory states it."""

from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.units import Floats, Vectors


class Stated(NamedTuple):
    """From where it is separated: the entry fix, its origin, or the end of its hold."""

    advisory: Advisory
    time_s: Floats
    """POSIX."""
    xy: Vectors
    altitude_ft: Floats
    corners: list[tuple[str, float]]
    """Each one's name, which a dog-leg's lacks, and when it is passed."""


def stated(chart: geo.Chart, a: Advisory) -> Stated:
    after_s, latitude, longitude, feet, _ = np.array(a.track).T
    time_s = a.applies_from.timestamp() + after_s
    inbound = a.origin is None or a.origin.stage == "inbound"
    start = a.fix_time if inbound else a.hold_until or a.applies_from
    first = int(np.searchsorted(time_s, start.timestamp() - 0.5))
    points = [point for point in a.path if point.corner]
    if inbound:
        points = points[[point.name for point in points].index(a.entry_fix) :]
    corners = [(point.name or "", max(point.time, start).timestamp()) for point in points]
    xy = chart.positions(latitude[first:], longitude[first:])
    return Stated(a, time_s[first:], xy, feet[first:], corners)
