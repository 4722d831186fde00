"""A table of state vectors as reports. A column's name tells its unit.

The traffic library writes feet and knots. OpenSky's own tables, and pyopensky's, are in metres and
metres per second under other names.
"""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mergepoint.core.errors import MergepointError
from mergepoint.core.units import M_PER_FT, MS_PER_KT, Floats
from mergepoint.ingest.adsb.batch import Batch
from mergepoint.ingest.adsb.report import (
    LAST_TIME_S,
    NO_ADDRESS,
    NO_POSITION,
    NO_TIME,
    Identity,
    Skipped,
    identify,
    number,
)
from mergepoint.ingest.lists.times import MILLISECONDS_ABOVE, instant

_FT, _KT = 1 / M_PER_FT, 1 / MS_PER_KT
# Each field's names, best first, with the factor to our unit.
_NAMES: dict[str, dict[str, float]] = {
    "icao24": {"icao24": 1},
    "callsign": {"callsign": 1},
    "typecode": {"typecode": 1},
    "category": {"emitter_category": 1, "category": 1},
    "time": {"timestamp": 1, "time": 1},
    "position_time": {"lastposupdate": 1, "last_position": 1, "time_position": 1},
    "latitude": {"latitude": 1, "lat": 1},
    "longitude": {"longitude": 1, "lon": 1},
    "altitude": {"altitude": 1, "baroaltitude": _FT, "baro_altitude": _FT},
    "groundspeed": {"groundspeed": 1, "velocity": _KT},
    "track": {"track": 1, "true_track": 1, "heading": 1},
    "on_ground": {"onground": 1, "on_ground": 1},
}
KNOWN_NAMES = {name for names in _NAMES.values() for name in names}
_REQUIRED = ("icao24", "time", "latitude", "longitude")
_TRUE = pa.array(["true", "1", "1.0", "-1", "yes", "t"])
_SEPARATOR = "\x1f"


def require_columns(names: Collection[str], source: str) -> None:
    for field in _REQUIRED:
        if not _NAMES[field].keys() & names:
            raise MergepointError(f"{source}: no column is named {' or '.join(_NAMES[field])}")


def batch_from(
    columns: Mapping[str, pa.Array], zone: tzinfo, skipped: Skipped, place: Callable[[int], str]
) -> Batch:
    """`place` names a row, by its index here, for the count of those that are skipped."""
    rows = len(columns["icao24"])

    def column(field: str) -> tuple[pa.Array, float]:
        found = ((columns[n], factor) for n, factor in _NAMES[field].items() if n in columns)
        return next(found, (pa.nulls(rows, pa.string()), 1))

    def note(reason: str, where: NDArray[np.bool_]) -> None:
        if where.any():
            skipped.add(reason, place(int(where.argmax())), int(where.sum()))

    def measure(field: str) -> Floats:
        values, factor = column(field)
        numbers, unreadable = _numbers(values)
        note(f"only the {field}, which is not a number", unreadable)
        return factor * numbers

    if (row := _first_with_thousands(column("altitude")[0])) is not None:
        raise MergepointError(
            f"{skipped.source}, {place(row)}: an altitude such as 12,500 is ambiguous; "
            "save the file without thousands separators"
        )
    identities = _identities(
        *(column(name)[0] for name in ("icao24", "callsign", "typecode", "category"))
    )
    sent_s, fixed_s = (_seconds(column(name)[0], zone) for name in ("time", "position_time"))
    time_s = np.where((fixed_s > 0) & (fixed_s < LAST_TIME_S), fixed_s, sent_s)
    latitude, longitude = (_numbers(column(name)[0])[0] for name in ("latitude", "longitude"))
    on_ground = pc.is_in(pc.utf8_lower(_strings(column("on_ground")[0])), _TRUE)
    measures = map(measure, ("altitude", "groundspeed", "track"))
    numbers = np.column_stack(
        [time_s, latitude, longitude, *measures, on_ground.to_numpy(zero_copy_only=False)]
    )
    usable = np.ones(rows, dtype=bool)
    for reason, good in (
        (NO_ADDRESS, np.array([identity is not None for identity in identities], dtype=bool)),
        (NO_TIME, (time_s >= 0) & (time_s < LAST_TIME_S)),
        (NO_POSITION, (abs(latitude) <= 90) & (abs(longitude) <= 180)),
    ):
        note(reason, usable & ~good)
        usable &= good
    kept = [who for who, keep in zip(identities, usable.tolist(), strict=True) if who and keep]
    return Batch(kept, numbers[usable])


def _first_with_thousands(values: pa.Array) -> int | None:
    """Where every comma could be a thousands separator. Decimal commas would not all look so."""
    if not pa.types.is_string(values.type):
        return None
    rows = pc.indices_nonzero(pc.match_substring(values, ",").fill_null(False))
    alike = pc.match_substring_regex(values.take(rows), r"^\s*\d{1,2},\d{3}(\.\d+)?\s*$")
    return int(rows[0].as_py()) if len(rows) and pc.all(alike).as_py() else None


def _identities(address: pa.Array, *others: pa.Array) -> list[Identity | None]:
    text = _strings(address)
    if pa.types.is_integer(address.type):  # An address of digits alone, once taken for a number.
        text = pc.utf8_lpad(text, 6, "0")
    joined = pc.binary_join_element_wise(text, *map(_strings, others), _SEPARATOR)
    coded = joined.dictionary_encode()
    distinct = [identify(*names.split(_SEPARATOR, 3)) for names in coded.dictionary.to_pylist()]
    return [distinct[index] for index in coded.indices.to_numpy().tolist()]


def _strings(values: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(values.cast(pa.string())).fill_null("")


def _numbers(values: pa.Array) -> tuple[Floats, NDArray[np.bool_]]:
    """The values, and which of them were given but could not be read."""
    try:
        numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        unreadable = np.zeros(len(values), dtype=bool)
    except pa.ArrowInvalid:
        texts = _strings(values).to_pylist()
        numbers = np.array([number(text.replace(",", ".")) for text in texts], dtype=np.float64)
        unreadable = np.isnan(numbers) & [text.lower() not in ("", "nan") for text in texts]
    return np.where(np.isfinite(numbers), numbers, np.nan), unreadable


def _seconds(values: pa.Array, zone: tzinfo) -> Floats:
    """From times, or epoch numbers of any of the usual units, or text that spells either."""
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        for kind in (pa.float64(), pa.timestamp("ns", "UTC"), pa.timestamp("ns")):
            with suppress(pa.ArrowInvalid):
                return _seconds(values.cast(kind), zone)
        coded = _strings(values).dictionary_encode()
        distinct = np.array([_spelt_s(text, zone) for text in coded.dictionary.to_pylist()])
        seconds: Floats = distinct[coded.indices.to_numpy()]
        return seconds
    if pa.types.is_timestamp(values.type):
        if values.type.tz is None:
            values = pc.assume_timezone(
                values, str(zone), ambiguous="earliest", nonexistent="latest"
            )
        values = values.cast(pa.timestamp("ms", "UTC"), safe=False).cast(pa.int64())
        return _numbers(values)[0] / 1000
    seconds = _numbers(values)[0]
    for _ in ("ms", "us", "ns"):
        seconds = np.where(seconds > MILLISECONDS_ABOVE, seconds / 1000, seconds)
    return seconds


def _spelt_s(text: str, zone: tzinfo) -> float:
    try:
        return instant(text, zone).timestamp()
    except ValueError:
        return math.nan
