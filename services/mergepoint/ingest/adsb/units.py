"""Finds the units of a table's altitudes and speeds from its data, since names can mislead.

pyopensky's REST tables have metres and m/s under the names that `traffic` uses for feet and knots.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.units import M_PER_FT, M_PER_NM, MS_PER_KT, Floats
from mergepoint.ingest.adsb.batch import ALTITUDE, GROUND, LATITUDE, SPEED, TIME, Batch, steps_nm
from mergepoint.ingest.adsb.layout import Layout
from mergepoint.ingest.columns import plain_name

log = logging.getLogger(__name__)

_FT = {"ft": 1.0, "m": 1 / M_PER_FT, "FL": 100.0}
_KT = {"kt": 1.0, "m/s": 1 / MS_PER_KT, "km/h": 1000 / M_PER_NM, "mph": 1609.344 / M_PER_NM}
_OPENSKY_NAMES = {"baroaltitude": "m", "geoaltitude": "m", "velocity": "m/s"}
_MOST_HELD_ROWS = 200_000
_ADSB_STEP_FT = 25
_FEWEST_LEVELS, _FEWEST_STEPS = 12, 5
_HIGHEST_M, _HIGHEST_FL = 16_000, 600
_LEVEL_PER_NM = 40
_STEP_S, _LONGEST_STEP_S = 30, 300
_SLOWEST_KT, _FASTEST_KT = 60, 700
# Aircraft descend at about 3 degrees, which is 318 ft or 97 m in a mile. Per mile, a typical drop
# of 190 would be 5.9 degrees in metres, and one of 130 would be 1.2 degrees in feet.
_TOO_STEEP_FOR_M, _TOO_SHALLOW_FOR_FT, _TOO_SHALLOW_FOR_M = 190, 130, 10


class Evidence(NamedTuple):
    altitude_unit: str
    """The unit that the values themselves prove. It is empty if they prove none."""
    drop_per_nm: float
    """How much a typical descent loses in a mile, in the table's unit. NaN if there is none."""
    speed_unit: str | None
    """None without enough positions to compare with. Empty if no unit fits them."""


class Units(NamedTuple):
    altitude: str
    speed: str
    """Empty if the speeds are not to be used."""


class UnitCheck:
    """For the tables that have one layout. Rows are held back until they show their units.

    Each file is judged by itself if it can be. Files too small for that are judged together.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._source = ""
        self._held: list[Batch] = []
        self._held_rows = self._judged_rows = 0
        self._units: Units | None = None
        self._has_altitudes = False
        self._told: list[Units] = []

    def convert(self, batch: Batch, source: str) -> Iterator[Batch]:
        if source != self._source:
            self._source, self._units = source, None
        self._held.append(batch)
        self._held_rows += len(batch.who)
        if self._units is None and self._held_rows >= min(2 * self._judged_rows, _MOST_HELD_ROWS):
            self._judged_rows = self._held_rows
            self._units = self._judge(last_chance=self._held_rows >= _MOST_HELD_ROWS)
        if self._units:
            yield from self._release(self._units)

    def finish(self) -> Iterator[Batch]:
        if self._held_rows:
            units = self._judge(last_chance=True)
            assert units is not None
            yield from self._release(units)

    def _release(self, units: Units) -> Iterator[Batch]:
        if units not in self._told:
            self._told.append(units)
            self._tell(units)
        held, self._held, self._held_rows, self._judged_rows = self._held, [], 0, 0
        for batch in held:
            with np.errstate(over="ignore"):  # A wild value is dropped later, however large.
                batch.numbers[:, ALTITUDE] *= _FT[units.altitude]
                batch.numbers[:, SPEED] *= _KT.get(units.speed, math.nan)
            yield batch

    def _judge(self, *, last_chance: bool) -> Units | None:
        evidence = _evidence(self._held)
        self._has_altitudes = any((b.numbers[:, ALTITUDE] > 0).any() for b in self._held)
        if (
            evidence.speed_unit is None
            and "groundspeed" in self._layout.columns
            and not last_chance
        ):
            return None
        speed = evidence.speed_unit
        if speed is None or self._is_stated_by_user("groundspeed"):
            speed = self._told[-1].speed if self._told else self._expected("groundspeed", "kt")
        altitude = self._altitude_unit(evidence, speed, last_chance=last_chance)
        return Units(altitude, speed) if altitude else None

    def _altitude_unit(self, evidence: Evidence, speed: str, *, last_chance: bool) -> str | None:
        column, expected = self._layout.columns.get("altitude"), self._expected("altitude", "ft")
        if column is None or self._is_stated_by_user("altitude"):
            return expected
        drop, measured_speed = evidence.drop_per_nm, evidence.speed_unit
        if expected == "FL" and not drop > _TOO_SHALLOW_FOR_M and evidence.altitude_unit != "ft":
            return expected
        if evidence.altitude_unit:
            return evidence.altitude_unit
        if drop >= _TOO_STEEP_FOR_M and column.unit in ("", "ft"):
            return "ft"
        metric = expected == "m" or (not column.unit and speed in ("m/s", "km/h"))
        if _TOO_SHALLOW_FOR_M < drop <= _TOO_SHALLOW_FOR_FT and metric:
            return "m"
        if not last_chance:
            return None
        if self._told:
            expected = self._told[-1].altitude
        if drop >= _TOO_STEEP_FOR_M and expected != "ft":
            doubt = f"its descents of {drop:.0f} a mile are too steep for {expected}"
        elif drop <= (_TOO_SHALLOW_FOR_FT if expected == "ft" else _TOO_SHALLOW_FOR_M):
            doubt = f"its descents of {drop:.0f} a mile are too shallow for {expected}"
        elif (
            measured_speed
            and self._has_altitudes
            and not (column.unit or self._told)
            and (measured_speed in ("m/s", "km/h")) != (expected == "m")
        ):
            doubt = f"its name suggests {expected}, but the speeds are in {measured_speed}"
        else:
            return expected
        title = excerpt(column.title, quote=False)
        given = str(column.at + 1) if not title.isidentifier() else title
        raise MergepointError(
            f"{self._source}: cannot tell whether {title} is in feet or metres: {doubt}. Give "
            f"--column altitude_ft={given}, altitude_m={given} or flight_level={given}"
        )

    def _is_stated_by_user(self, field: str) -> bool:
        column = self._layout.columns.get(field)
        return bool(column and column.chosen and column.unit)

    def _expected(self, field: str, usual: str) -> str:
        if (column := self._layout.columns.get(field)) is None:
            return usual
        return column.unit or _OPENSKY_NAMES.get(plain_name(column.title), usual)

    def _tell(self, units: Units) -> None:
        columns, shown = (
            self._layout.columns,
            {"altitude": units.altitude, "groundspeed": units.speed},
        )
        used = (
            f"{field}={excerpt(column.title, quote=False)}"
            + (f" ({shown[field] or 'not used'})" if field in shown else "")
            for field, column in columns.items()
        )
        log.info("%s: columns %s", self._source, ", ".join(used))
        if "altitude" not in columns or not self._has_altitudes:
            log.warning(
                "%s has no altitudes, so flights enter at their fix's altitude and fewer landings "
                "are recognised. If a column has them, give --column altitude=COLUMN",
                self._source,
            )
        elif columns["altitude"].unit not in ("", units.altitude):
            log.warning(
                "%s: its altitudes are in %s, despite their name", self._source, units.altitude
            )
        if not units.speed:
            log.warning("%s: its speeds fit no unit, so they come from the positions", self._source)


def _evidence(batches: Sequence[Batch]) -> Evidence:
    keys: dict[str, int] = {}
    aircraft = np.concatenate(
        [
            np.array([keys.setdefault(i.key, len(keys)) for i in b.identities])[b.who]
            for b in batches
        ]
    )
    numbers = np.concatenate([batch.numbers for batch in batches])
    flying = (numbers[:, GROUND] == 0) & np.isfinite(numbers[:, TIME])
    aircraft, numbers = aircraft[flying], numbers[flying]
    with np.errstate(all="ignore"):
        before, after = _steps(aircraft, numbers)
        step_nm = steps_nm(before, after)
        flown_kt = 3600 * step_nm / (after[:, TIME] - before[:, TIME])
        real = (flown_kt > _SLOWEST_KT) & (flown_kt < _FASTEST_KT)
        drops = ((before[:, ALTITUDE] - after[:, ALTITUDE]) / step_nm)[real]
        ratios = (2 * flown_kt / (before[:, SPEED] + after[:, SPEED]))[real]
        return Evidence(
            _proven_unit(numbers[:, ALTITUDE]),
            _typical_drop(drops, numbers[:, ALTITUDE]),
            _speed_unit(ratios),
        )


def _steps(aircraft: Floats, numbers: Floats) -> tuple[Floats, Floats]:
    """Pairs of one aircraft's positions, about half a minute apart."""
    placed = ~np.isnan(numbers[:, LATITUDE])
    aircraft, numbers = aircraft[placed], numbers[placed]
    order = np.lexsort((numbers[:, TIME], aircraft))
    aircraft, numbers = aircraft[order], numbers[order]
    period = numbers[:, TIME] // _STEP_S
    first = (np.diff(aircraft, prepend=-1) != 0) | (np.diff(period, prepend=-1) != 0)
    aircraft, numbers = aircraft[first], numbers[first]
    step_s = np.diff(numbers[:, TIME])
    paired = (np.diff(aircraft) == 0) & (step_s >= _STEP_S / 3) & (step_s <= _LONGEST_STEP_S)
    return numbers[:-1][paired], numbers[1:][paired]


def _proven_unit(altitudes: Floats) -> str:
    """ADS-B sends altitudes in steps of 25 ft, which still show after a conversion to metres."""
    known = altitudes[altitudes > 0]
    levels = np.unique(known)
    if len(levels) >= _FEWEST_LEVELS:
        for unit, rounding in (("ft", 0.51), ("m", 1.0)):
            step = _ADSB_STEP_FT / _FT[unit]
            if np.mean(abs(levels - step * np.round(levels / step)) <= rounding) >= 0.9:
                return unit
    # A few wild values prove nothing, so a tenth of them must be too high for metres.
    return "ft" if len(known) >= _FEWEST_LEVELS and np.mean(known > _HIGHEST_M) > 0.1 else ""


def _typical_drop(drops: Floats, altitudes: Floats) -> float:
    """The upper quartile, since the gentler ones are partly level flight."""
    # Level flight wanders a little, but not in numbers that are small enough to be flight levels.
    least = _LEVEL_PER_NM if (altitudes > _HIGHEST_FL).any() else 0
    descents = drops[(drops > least) & np.isfinite(drops)]
    return float(np.percentile(descents, 75)) if len(descents) >= _FEWEST_STEPS else math.nan


def _speed_unit(ratios: Floats) -> str | None:
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if len(ratios) < _FEWEST_STEPS:
        return None
    ratio = float(np.median(ratios))
    unit = min(_KT, key=lambda unit: abs(math.log(ratio / _KT[unit])))
    return unit if abs(math.log(ratio / _KT[unit])) < 0.2 else ""
