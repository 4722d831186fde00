"""Gathers the winds that aircraft report into one profile, by layers of altitude."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.messages.events import Weather, Wind
from mergepoint.ingest.adsb.batch import WIND, Batch
from mergepoint.ingest.adsb.report import Report
from mergepoint.ingest.adsb.sorting import beyond

_PERIOD_S = 300
_PERIODS_USED, _PERIODS_VALID = 6, 36
"""A layer's wind is from the last half hour, and stands for three hours if no newer one comes."""
_LAYER_FT, _HIGHEST_FT = 3000, 42_000
_FEWEST_AIRCRAFT = 3
"""With three, the median is safe from one whose heading is wrong."""
_STRONGEST_KT = 250
_NOTABLE_KT = 6
"""Over ten minutes at 240 kt, that moves a landing by 15 s."""


class _Sample(NamedTuple):
    time_s: float
    altitude_ft: float
    wind_kt: complex
    """Its phase is the bearing that it blows from."""


class Winds:
    """Reports may come in any order, until the events of their time are asked for."""

    def __init__(self, icao: str) -> None:
        self._icao = icao
        self._periods: dict[int, dict[tuple[int, str], _Sample]] = defaultdict(dict)
        """In each, the last sample of every aircraft in every layer."""
        self._done = -1
        self._layers: dict[int, _Sample] = {}
        self._sent: list[_Sample] = []

    def add(self, report: Report) -> None:
        plausible = 0 <= report.wind_kt <= _STRONGEST_KT and 0 <= report.wind_from_deg <= 360
        if not (plausible and 0 < report.altitude_ft < _HIGHEST_FT) or report.on_ground:
            return
        if math.isfinite(report.time_s):
            samples = self._periods[int(report.time_s // _PERIOD_S)]
            key = int(report.altitude_ft // _LAYER_FT), report.identity.key
            if key not in samples or samples[key].time_s < report.time_s:
                wind_kt = cmath.rect(report.wind_kt, math.radians(report.wind_from_deg))
                samples[key] = _Sample(report.time_s, report.altitude_ft, wind_kt)

    def gathering(
        self, batches: Iterable[Batch], centre: geo.Located, range_nm: float
    ) -> Iterator[Batch]:
        """Passes a recording's batches on, and takes the winds within range from them."""
        for batch in batches:
            if (wanted := batch.numbers[:, WIND] >= 0).any():
                wanted &= ~beyond(batch.numbers, centre, range_nm)
                some = Batch(batch.identities, batch.who[wanted], batch.numbers[wanted])
                for report in some.reports():
                    self.add(report)
            yield batch

    def events_until(self, now_s: float) -> Iterator[Weather]:
        """One for each period that has ended by then, and in which the wind changed notably."""
        for period in sorted(p for p in self._periods if self._done < p <= now_s / _PERIOD_S - 1):
            self._done = period
            self._update_layers(period)
            profile = [self._layers[layer] for layer in sorted(self._layers)]
            if any(abs(s.wind_kt - self._sent_at(s.altitude_ft)) >= _NOTABLE_KT for s in profile):
                self._sent = profile
                yield Weather(
                    airport=self._icao,
                    observed_at=datetime.fromtimestamp((period + 1) * _PERIOD_S, UTC),
                    winds=tuple(map(_wind, profile)),
                )
        for period in [p for p in self._periods if p <= self._done - _PERIODS_USED]:
            del self._periods[period]

    def _update_layers(self, period: int) -> None:
        newest: dict[tuple[int, str], _Sample] = {}
        for earlier in range(period - _PERIODS_USED + 1, period + 1):
            newest |= self._periods.get(earlier, {})
        by_layer = defaultdict(list)
        for (layer, _), sample in newest.items():
            by_layer[layer].append(
                (sample.time_s, sample.altitude_ft, sample.wind_kt.real, sample.wind_kt.imag)
            )
        for layer, rows in by_layer.items():
            if len(rows) >= _FEWEST_AIRCRAFT:
                time_s, altitude_ft, north_kt, east_kt = np.median(rows, axis=0).tolist()
                self._layers[layer] = _Sample(time_s, altitude_ft, complex(north_kt, east_kt))
        oldest_s = (period - _PERIODS_VALID) * _PERIOD_S
        self._layers = {layer: s for layer, s in self._layers.items() if s.time_s >= oldest_s}

    def _sent_at(self, altitude_ft: float) -> complex:
        """The wind that the sequencer has there, which at first is none."""
        if not self._sent:
            return 0
        altitudes_ft = [sample.altitude_ft for sample in self._sent]
        return complex(np.interp(altitude_ft, altitudes_ft, [s.wind_kt for s in self._sent]))


def _wind(sample: _Sample) -> Wind:
    return Wind(
        altitude_ft=math.floor(sample.altitude_ft),
        from_deg=round(math.degrees(cmath.phase(sample.wind_kt))) % 360,
        speed_kt=min(round(abs(sample.wind_kt)), _STRONGEST_KT),
    )
