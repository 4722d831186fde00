"""The cells of one column as numbers, times, positions or flags, however they are spelt."""

import math
import re
from contextlib import suppress
from datetime import tzinfo
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mergepoint.core.errors import excerpt
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.report import EMERGENCY_SQUAWKS, EMERGENCY_STATES, number
from mergepoint.ingest.columns import BLANK_WORDS
from mergepoint.ingest.lists.times import (
    MILLISECONDS_ABOVE,
    AmbiguousDateError,
    instant,
    puts_day_first,
)

Flags = NDArray[np.bool_]

_YES = ("true", "1", "1.0", "-1", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero")
_NO = ("false", "0", "0.0", "no", "n", "f")
_GROUND = ("ground", "gnd", "grnd", "g", "on ground", "on_ground", "onground", "surface")
_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|(?<=\d)[.,](?=\d{3}[.,]\d)")
_DEGREES = r"[-+]?\d+(?:\.\d*)?(?:[eE]-\d+)?"
_PAIR = (
    rf"^[^\d+-]*(?P<a>{_DEGREES})[\s\x{{a0}},;/]+(?P<b>{_DEGREES})(?:[\s,]+{_DEGREES})?[\s)\]]*$"
)
_COMMA_PAIR = r"^\s*(-?\d+),(\d+)[\s,;]+(-?\d+),(\d+)\s*$"
_SPREADSHEET_EPOCH_DAYS = 25_569
_ROUNDED_TIME = re.compile(r"\d[.,]\d{1,6}E\+\d\d")


class AmbiguousCellError(Exception):
    def __init__(self, row: int, problem: str) -> None:
        """`row` is counted from 0."""
        super().__init__(problem)
        self.row = row


class Numbers(NamedTuple):
    values: Floats
    unreadable: Flags
    """Which cells were not empty, but held no number."""


def is_text(values: pa.Array) -> bool:
    return bool(pa.types.is_string(values.type) or pa.types.is_large_string(values.type))


def strings(values: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(values.cast(pa.string())).fill_null("")


def is_one_of(values: pa.Array, words: tuple[str, ...]) -> Flags:
    found = pc.is_in(pc.utf8_lower(strings(values)), pa.array(words))
    return np.asarray(found.to_numpy(zero_copy_only=False), dtype=bool)


def on_ground(values: pa.Array, *, says_airborne: bool) -> Flags:
    if pa.types.is_boolean(values.type):
        flags = pc.invert(values) if says_airborne else values
        return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
    return is_one_of(values, (*(_NO if says_airborne else _YES), *_GROUND))


def emergencies(squawks: pa.Array, states: pa.Array | None) -> Floats:
    """The values of `Report.emergency`. A state is a flag, or one of readsb's words."""
    codes = numbers(squawks).values
    codes = np.where(codes < 8, np.round(1000 * codes), codes)  # A spreadsheet writes 7,700.
    active, known = np.isin(codes, EMERGENCY_SQUAWKS), ~np.isnan(codes)
    if states is not None:
        active |= is_one_of(states, (*_YES, *EMERGENCY_STATES))
        known |= active | is_one_of(states, (*_NO, "none"))
    return np.where(known, active, np.nan)


def numbers(values: pa.Array) -> Numbers:
    try:
        result = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        unreadable = np.zeros(len(values), dtype=bool)
    except pa.ArrowInvalid:
        coded = strings(values).dictionary_encode()
        texts, rows = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        distinct = np.array([_spelt_number(text) for text in texts], dtype=np.float64)
        given = np.array([text != "" and text not in BLANK_WORDS for text in texts])
        result, unreadable = distinct[rows], (np.isnan(distinct) & given)[rows]
    return Numbers(np.where(np.isfinite(result), result, np.nan), unreadable)


def _spelt_number(text: str) -> float:
    if math.isnan(value := number(text.replace(",", "."))):
        text = _GROUPING.sub("", normalize("NFKC", text)).replace("\N{MINUS SIGN}", "-").rstrip("°")
        return number(text.replace(",", "."))
    return value


def altitudes(values: pa.Array) -> tuple[Floats, Flags, Flags]:
    """As `numbers`, and then which cells say `ground`, as readsb's do."""
    result, unreadable = numbers(values)
    if not is_text(values):
        return result, unreadable, unreadable
    for mark in ",.":
        # Decimals would not all have three digits, and they would reach 100.
        rows = pc.indices_nonzero(pc.match_substring(values, mark).fill_null(False))
        grouped = rf"^\s*-?[1-9]\d?[{mark}]\d{{3}}\s*$"
        if len(rows) and pc.all(pc.match_substring_regex(values.take(rows), grouped)).as_py():
            raise AmbiguousCellError(
                rows[0].as_py(),
                f"an altitude such as 12{mark}500 is ambiguous; "
                "save the file without thousands separators",
            )
    ground = is_one_of(values, _GROUND) if unreadable.any() else unreadable
    return result, unreadable & ~ground, ground


def positions(values: pa.Array, *, longitude_first: bool) -> tuple[Floats, Floats, Flags]:
    """Latitudes, longitudes and unreadable cells, from `49.1,2.5` or `POINT(2.5 49.1)`."""
    if pa.types.is_list(values.type):
        values = pc.binary_join(values.cast(pa.list_(pa.string())), ",")
    texts = pc.replace_substring_regex(strings(values), _COMMA_PAIR, r"\1.\2 \3.\4")
    pairs = pc.extract_regex(texts, _PAIR)
    first, second = (numbers(pc.struct_field(pairs, name)).values for name in "ab")
    swap = pc.starts_with(texts, "POINT", ignore_case=True).to_numpy(zero_copy_only=False)
    swap = swap | longitude_first
    unreadable = np.isnan(first) & ~is_one_of(texts, ("", ",", *map(str.lower, BLANK_WORDS)))
    return np.where(swap, second, first), np.where(swap, first, second), unreadable


def with_dates(times: pa.Array, dates: pa.Array) -> pa.Array:
    """Joins a column of dates to one of times of day. Any other times stand as they are."""
    if not (is_text(times) or pa.types.is_time(times.type)):
        return times
    texts = strings(times)
    days = pc.replace_substring_regex(strings(dates), r"[ T]00:00:00\S*$", "")
    joined = pc.binary_join_element_wise(days, texts, " ")
    return pc.if_else(pc.match_substring_regex(texts, r"^\d\d?:\d\d"), joined, times.cast("string"))


class Clock:
    """Reads the times of one file, whose earlier dates may show whether day or month is first."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._day_first: bool | None = None

    def seconds(self, values: pa.Array) -> Floats:
        """From times, or epoch numbers of any of the usual units, or text that spells either."""
        if is_text(values):
            return self._from_text(values)
        if pa.types.is_timestamp(values.type):
            return self._from_timestamps(values)
        return self._from_numbers(numbers(values).values)

    def _from_timestamps(self, values: pa.Array) -> Floats:
        ahead_s = 0.0
        if values.type.tz is None:
            if (fixed := self._zone.utcoffset(None)) is not None:
                ahead_s = fixed.total_seconds()  # Such a zone has no name that Arrow knows.
            else:
                zone = pa.timestamp("s", self._zone).tz
                values = pc.assume_timezone(
                    values, zone, ambiguous="earliest", nonexistent="latest"
                )
        values = values.cast(pa.timestamp("ms", "UTC"), safe=False).cast(pa.int64())
        return numbers(values).values / 1000 - ahead_s

    def _from_numbers(self, seconds: Floats) -> Floats:
        # A spreadsheet counts days since 1900. As seconds, these reports would be too close.
        known = seconds[~np.isnan(seconds)]
        if len(known) > 1 and 30_000 < known.min() < known.max() < 80_000:
            if np.median(np.diff(np.unique(known))) < 0.002:
                local_ms = np.round((seconds - _SPREADSHEET_EPOCH_DAYS) * 86_400_000)
                local = pa.array(local_ms, from_pandas=True).cast(pa.int64())
                return self.seconds(local.cast(pa.timestamp("ms")))
            return seconds
        for _ in ("ms", "us", "ns"):
            seconds = np.where(seconds > MILLISECONDS_ABOVE, seconds / 1000, seconds)
        return seconds

    def _from_text(self, values: pa.Array) -> Floats:
        first = strings(values[:20]).to_pylist()
        if first and all(map(_ROUNDED_TIME.fullmatch, first)):
            raise AmbiguousCellError(
                0,
                f"a spreadsheet has rounded the time to {first[0]}; use the original file, "
                "or name another column with --column time=COLUMN",
            )
        # Fourteen digits are a date and a time. As milliseconds they would be after the year 2286.
        compact = any(len(text) == 14 and text.isdecimal() for text in first)
        for kind in (
            () if compact else (pa.float64(), pa.timestamp("ns", "UTC"), pa.timestamp("ns"))
        ):
            with suppress(pa.ArrowInvalid):
                return self.seconds(values.cast(kind))
        coded = strings(values).dictionary_encode()
        texts, rows = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        if self._day_first is None:
            self._day_first = puts_day_first(texts)
        spelt, counted = np.full((2, len(texts)), math.nan)
        for index, text in enumerate(texts):
            try:
                spelt[index] = instant(text, self._zone, self._day_first).timestamp()
            except AmbiguousDateError as error:
                row = int(np.argmax(rows == index))
                raise AmbiguousCellError(row, f"the time {excerpt(text)} {error}") from None
            except (ValueError, OverflowError):
                counted[index] = _spelt_number(text)
        seconds: Floats = np.where(np.isnan(spelt), self._from_numbers(counted), spelt)[rows]
        return seconds
