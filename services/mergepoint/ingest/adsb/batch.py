"""Many reports as columns, so that a large file is filtered and sorted without a loop."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.report import Identity, Report

BATCH_REPORTS = 20_000
TIME, LATITUDE, LONGITUDE, ALTITUDE, SPEED, TRACK, GROUND, EMERGENCY, WIND_FROM, WIND = range(10)
"""The columns of `Batch.numbers`."""


class Batch(NamedTuple):
    identities: Sequence[Identity]
    who: NDArray[np.intp]
    """For each report, the index of its identity."""
    numbers: Floats
    """A row per report, with the other fields of `Report` in their order."""

    @property
    def positions(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.numbers[:, LATITUDE])))

    def reports(self) -> Iterator[Report]:
        for index, numbers in zip(self.who.tolist(), self.numbers.tolist(), strict=True):
            yield Report(self.identities[index], *numbers)


def batches_of(reports: Iterable[Report]) -> Iterator[Batch]:
    stream = iter(reports)
    while some := list(islice(stream, BATCH_REPORTS)):
        identities, *columns = zip(*some, strict=True)
        index: dict[Identity, int] = {}
        who = np.array([index.setdefault(identity, len(index)) for identity in identities])
        yield Batch([*index], who, np.array(columns, dtype=np.float64).T)


def steps_nm(a: Floats, b: Floats) -> Floats:
    """The distances between two sets of rows of `Batch.numbers`, for rows near one another."""
    east = (b[:, LONGITUDE] - a[:, LONGITUDE] + 180) % 360 - 180
    north = b[:, LATITUDE] - a[:, LATITUDE]
    distances: Floats = 60 * np.hypot(north, east * np.cos(np.radians(a[:, LATITUDE])))
    return distances
