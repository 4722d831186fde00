"""What earlier flights did, and what that says of one that is where they were.

Each earlier flight lends the one moment at which it was most like this one. A Gaussian process over
those moments gives how much longer than the modelled path the rest will take, and how sure that is.
"""

import base64
import math
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mergepoint.core.messages.base import Part
from mergepoint.core.prediction.finals import Sighting
from mergepoint.core.units import Floats

MOST_FLIGHTS, MOST_FOR_A_RUNWAY, MOST_MOMENTS, _MOST_ERRORS = 80, 30, 30, 300
# The spread of the time to go, as a share of it. On final only the speed is in doubt, by some
# 8 kt in 150. Before that the controller has still to choose the path.
_SPREAD_ON_FINAL, _SPREAD_BEFORE = 0.06, 0.16
# Of that spread's square: what all flights at this stage share, such as the wind and the local way
# of working; what those in the same place share; and what is a flight's own.
_SHARED, _LOCAL, _OWN = 0.25, 0.55, 0.2
# Two moments are unlike if they differ by more than these.
_NEAR_NM, _NEAR_NM_PER_S, _NEAR_DEG, _NEAR_FT, _NEAR_FT_PER_S = 1.0, 0.012, 45.0, 800.0, 3.0
_NEAR_KT_ON_FINAL, _NEAR_KT = 20.0, 50.0
_FADES_IN_S, _LASTING = 2400.0, 0.75
"""A part of what a flight shows is of the queue and the wind at its time, and fades."""
_WILD_SPREADS = 3.0
_SAME_WAY_SHARE = 0.15
"""Of the distance to the airport. A flight that passed within this came the same way."""
_SAME_HEIGHT_FT, _MOST_BYTES = 1500.0, 1_000_000
_QUEUED_WITHIN_S, _LEAST_GAPS = 150.0, 3
_NINE_IN_TEN, _PRIOR_ERRORS = 1.645, 40
_RECENT_HOLDS, _HOLDS_COUNT_FOR_S = 5, 3600.0


class Moment(NamedTuple):
    """Where a flight was, what was modelled from there, and what it then did."""

    north_nm: float
    east_nm: float
    altitude_ft: float
    ground_kt: float
    track_deg: float
    modelled_s: Annotated[float, Field(gt=0)]
    """The time to go on vectors."""
    by_route: float
    """How much longer its route would have taken, as a logarithm. Zero if it was off its route."""
    longer: float = 0.0
    """How much longer it really took without holding or queueing, as a logarithm."""
    held_s: float = 0.0
    """How long it held after this moment."""

    @classmethod
    def of(cls, seen: Sighting, modelled_s: float, by_route: float) -> "Moment":
        return cls(*seen[1:], round(modelled_s, 1), round(by_route, 3))


class Landed(Part):
    time_s: float
    runway: str
    held_s: float
    fuel_ratio: float = 1.0
    """What it burnt, over what the modelled path would have in the same time."""
    moments: Annotated[tuple[Moment, ...], Field(min_length=1, max_length=MOST_MOMENTS)]


class Lesson(NamedTuple):
    longer: float
    spread: float
    """These two are logarithms."""
    held_s: float


class _Table:
    """The moments of all flights, as [column, flight, moment]. A short row repeats its last."""

    def __init__(self, flights: Sequence[Landed]) -> None:
        rows = [f.moments + f.moments[-1:] * (MOST_MOMENTS - len(f.moments)) for f in flights]
        self.columns: Floats = (
            np.array(rows).reshape(-1, MOST_MOMENTS, len(Moment._fields)).transpose(2, 0, 1)
        )
        self.time_s = np.array([flight.time_s for flight in flights])
        by_route, longer = self.columns[Moment._fields.index("by_route") :][:2]
        # A least-squares slope, which starts at a half with the weight of a few flights.
        prior = MOST_MOMENTS * _SPREAD_BEFORE**2
        slope = ((by_route * longer).sum() + prior / 2) / ((by_route**2).sum() + prior)
        self.route_trust = float(np.clip(slope, 0, 1))
        """How far a flight that is on its route goes on by it, rather than on vectors."""


class Experience(Part):
    """It is bounded: the oldest flights and errors make room."""

    flights: Annotated[tuple[Landed, ...], Field(max_length=MOST_FLIGHTS)] = ()
    errors: tuple[float, ...] = ()
    """The sizes of past errors, each in spreads of its own prediction."""

    def with_landing(self, landed: Landed | None, errors: Iterable[float]) -> "Experience":
        kept, count = [], Counter[str]()
        for flight in reversed([*self.flights, *filter(None, [landed])]):
            count[flight.runway] += 1
            kept += [flight] * (count[flight.runway] <= MOST_FOR_A_RUNWAY)
        sizes = (*self.errors, *(round(abs(error), 2) for error in errors))
        return Experience(flights=tuple(kept[:MOST_FLIGHTS][::-1]), errors=sizes[-_MOST_ERRORS:])

    @cached_property
    def interval_spreads(self) -> float:
        """How many spreads have held nine errors in ten. With few errors, a normal law says."""
        count = len(self.errors)
        seen = float(np.quantile(self.errors, 0.9)) if count else 0.0
        return (count * seen + _PRIOR_ERRORS * _NINE_IN_TEN) / (count + _PRIOR_ERRORS)

    @cached_property
    def fuel_ratio(self) -> float:
        """The modelled path descends without a break. Real ones are levelled off, and burn more."""
        return median([1.0, *(flight.fuel_ratio for flight in self.flights)])

    def usual_hold_s(self, now_s: float) -> float:
        held_s = [
            f.held_s for f in self.flights if f.held_s and f.time_s > now_s - _HOLDS_COUNT_FOR_S
        ]
        return median(held_s[-_RECENT_HOLDS:] or [0.0])

    def votes(self, seen: Sighting, runways: Collection[str]) -> dict[str, float]:
        """For each runway, how many recent flights that passed near here have landed on it."""
        votes = dict.fromkeys(runways, 0.0)
        if ours := [n for n, flight in enumerate(self.flights) if flight.runway in runways]:
            north_nm, east_nm, *_ = self._table.columns[:, ours]
            off_nm = np.hypot(north_nm - seen.north_nm, east_nm - seen.east_nm).min(axis=1)
            likeness = np.exp(-((off_nm / (_SAME_WAY_SHARE * max(abs(seen.xy), 1.0))) ** 2) / 2)
            likeness *= np.exp((self._table.time_s[ours] - seen.time_s).clip(max=0) / _FADES_IN_S)
            for n, vote in zip(ours, likeness.tolist(), strict=True):
                votes[self.flights[n].runway] += vote
        return votes

    def has_seen_the_like(self, seen: Sighting, runways: Collection[str]) -> bool:
        """True if a flight that landed on one of `runways` was here, as high and on this track."""
        ours = [n for n, flight in enumerate(self.flights) if flight.runway in runways]
        north_nm, east_nm, altitude_ft, _, track_deg, *_ = self._table.columns[:, ours]
        off_nm = np.hypot(north_nm - seen.north_nm, east_nm - seen.east_nm)
        alike = off_nm < _NEAR_NM + _SAME_WAY_SHARE * abs(seen.xy)
        alike &= abs(altitude_ft - seen.altitude_ft) < _SAME_HEIGHT_FT
        return bool(
            (alike & (abs((track_deg - seen.track_deg + 180) % 360 - 180) < _NEAR_DEG)).any()
        )

    def packed(self) -> str:
        """As messages carry it."""
        return base64.b64encode(zlib.compress(self.model_dump_json().encode())).decode()

    @classmethod
    def unpacked(cls, text: str) -> "Experience":
        """Raises `ValueError`."""
        try:
            return cls.model_validate_json(
                zlib.decompressobj().decompress(base64.b64decode(text), _MOST_BYTES)
            )
        except zlib.error as error:
            raise ValueError(str(error)) from None

    @cached_property
    def usual_gap_s(self) -> float:
        """Between two landings on one runway when there is a queue. Zero until that is seen."""
        by_runway = sorted((flight.runway, flight.time_s) for flight in self.flights)
        gaps_s = [
            b - a for (r, a), (q, b) in pairwise(by_runway) if r == q and b - a < _QUEUED_WITHIN_S
        ]
        return median(gaps_s) if len(gaps_s) >= _LEAST_GAPS else 0.0

    def lesson(
        self, now: Moment, now_s: float, runways: Collection[str], *, on_final: bool
    ) -> Lesson:
        """From the flights that landed on any of `runways`."""
        spread, table = _SPREAD_ON_FINAL if on_final else _SPREAD_BEFORE, self._table
        expected = table.route_trust * now.by_route
        ours = [n for n, flight in enumerate(self.flights) if flight.runway in runways]
        if not ours:
            return Lesson(expected, math.hypot(spread, now.by_route / 2), 0.0)
        columns = table.columns[:, ours]
        scaled = _scaled(columns, now, on_final=on_final)
        nearest = (np.arange(len(ours)), _apart(scaled).argmin(axis=1))
        *_, by_route, longer, held_s = columns[:, *nearest]
        # This flight is the last row and column. It lies at the origin of the scaled features.
        features = np.pad(scaled[:, *nearest], ((0, 0), (0, 1)))
        times_s = np.append(table.time_s[ours], now_s + now.modelled_s)
        squares = (features[:, :, None] - features[:, None, :]) ** 2
        alike = _SHARED * np.exp(-squares[-1] / 2) + _LOCAL * np.exp(-squares.sum(axis=0) / 2)
        alike *= _LASTING + (1 - _LASTING) * np.exp(-abs(times_s[:, None] - times_s) / _FADES_IN_S)
        weights = np.linalg.solve(alike[:-1, :-1] + _OWN * np.eye(len(ours)), alike[-1, :-1])
        surprises = longer - table.route_trust * by_route
        reach = _WILD_SPREADS * spread
        surprises = surprises.clip(np.median(surprises) - reach, np.median(surprises) + reach)
        return Lesson(
            expected + float(weights @ surprises),
            spread * math.sqrt(max(1 - weights @ alike[-1, :-1], _OWN)),
            max(0.0, float(weights @ held_s)),
        )

    @cached_property
    def _table(self) -> _Table:
        return _Table(self.flights)


def _scaled(columns: Floats, now: Moment, *, on_final: bool) -> Floats:
    """How each moment differs from `now`, with 1 for a clear difference. The last is its stage."""
    north_nm, east_nm, altitude_ft, ground_kt, track_deg, modelled_s, *_ = columns
    near_nm = _NEAR_NM + _NEAR_NM_PER_S * now.modelled_s
    if on_final:  # All finals are flown alike, so only the distance to go counts.
        north_nm, east_nm = np.full_like(north_nm, now.north_nm), np.full_like(east_nm, now.east_nm)
    return np.array(
        [
            (north_nm - now.north_nm) / near_nm,
            (east_nm - now.east_nm) / near_nm,
            (altitude_ft - now.altitude_ft) / (_NEAR_FT + _NEAR_FT_PER_S * now.modelled_s),
            (ground_kt - now.ground_kt) / (_NEAR_KT_ON_FINAL if on_final else _NEAR_KT),
            ((track_deg - now.track_deg + 180) % 360 - 180) / _NEAR_DEG,
            3 * np.log(modelled_s / now.modelled_s),
        ]
    )


def _apart(scaled: Floats) -> Floats:
    squares: Floats = (scaled**2).sum(axis=0)
    return squares
