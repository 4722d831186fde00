"""A flight as its advisory states it."""

from itertools import chain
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


class Track(NamedTuple):
    """An advisory's track, by column."""

    after_s: Floats
    xy: Vectors
    altitude_ft: Floats
    cas_kt: Floats


def track_of(chart: geo.Chart, a: Advisory) -> Track:
    figures = np.fromiter(chain.from_iterable(a.track), np.float64).reshape(len(a.track), -1)
    after_s, latitude, longitude, feet, cas_kt = figures.T
    return Track(after_s, chart.positions(latitude, longitude), feet, cas_kt)


def stated(chart: geo.Chart, a: Advisory, track: Track | None = None) -> Stated:
    track = track or track_of(chart, a)
    points = [point for point in a.path if point.corner]
    missed = a.origin.missed_approach if a.origin else None
    start = max(points[len(missed.corners) if missed else 0].time, a.hold_until or a.applies_from)
    if a.origin is None or a.origin.stage == "inbound":
        start = max(start, a.fix_time)
    corners = [
        (point.name or "", point.time.timestamp()) for point in points if point.time >= start
    ]
    time_s = a.applies_from.timestamp() + track.after_s
    return Stated(a, time_s, track.xy, track.altitude_ft, corners)
