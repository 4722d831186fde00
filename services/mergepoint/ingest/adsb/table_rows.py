"""The rows of a table of positions as reports, still in the table's own units."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mergepoint.core.errors import MergepointError
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb import cells
from mergepoint.ingest.adsb.batch import LATITUDE, LONGITUDE, TIME, Batch, steps_nm
from mergepoint.ingest.adsb.cells import AmbiguousCellError, Clock, Flags
from mergepoint.ingest.adsb.layout import IDENTITY_FIELDS, Layout
from mergepoint.ingest.adsb.report import (
    LAST_TIME_S,
    NO_ADDRESS,
    NO_POSITION,
    NO_TIME,
    Identity,
    Skipped,
    identify_row,
)
from mergepoint.ingest.columns import plain_name
from mergepoint.ingest.saved.encodings import DOUBTFUL, ENCODING_CURE

NO_IDENTITY = "no address, flight id or callsign"
_SEPARATOR = "\x1f"
_SAYS_AIRBORNE = ("airborne", "isairborne", "inair")
_NEXT_ROW_S, _RENAMED_S, _FASTEST_KT, _JITTER_NM = 120, 30, 700, 0.1


class TableRows:
    """Converts one file's rows, some at a time."""

    def __init__(self, zone: tzinfo, skipped: Skipped) -> None:
        self._clock, self._skipped = Clock(zone), skipped
        self._file_id = f"track-{zlib.crc32(skipped.source.encode(errors='replace')):08x}"
        self.nameless: bool | None = None
        """True if the file's first rows name no aircraft, so that all of it is one track."""

    def batch(
        self, layout: Layout, arrays: Mapping[int, pa.Array], place: Callable[[int], str]
    ) -> Batch:
        """`arrays` are by the index of their column. `place` names a row, by its index here."""
        self._layout, self._place = layout, place
        self._columns = {field: arrays[column.at] for field, column in layout.columns.items()}
        self._rows = len(self._columns["time"])
        try:
            numbers, misplaced = self._numbers()
        except AmbiguousCellError as error:
            raise MergepointError(f"{self._skipped.source}, {place(error.row)}: {error}") from None
        identities, who = self._identities(numbers)
        time_s, placeless = numbers[:, TIME], np.isnan(numbers[:, LATITUDE]) & ~misplaced
        # A row that only says who an aircraft is needs no time, and holds for all its flights.
        timeless = np.zeros(self._rows, dtype=bool)
        if (placeless & np.isnan(time_s)).any():
            timeless = placeless & cells.is_one_of(self._columns["time"], ("",))
            numbers[timeless, TIME] = -np.inf
        usable = np.ones(self._rows, dtype=bool)
        for reason, good in (
            (
                NO_ADDRESS if "icao24" in self._columns else NO_IDENTITY,
                np.array([bool(identity.key) for identity in identities])[who],
            ),
            (NO_TIME, timeless | ((time_s >= 0) & (time_s < LAST_TIME_S))),
            (NO_POSITION, ~misplaced),
        ):
            self._note(reason, usable & ~good)
            usable &= good
        return Batch(identities, who[usable], numbers[usable])

    def _numbers(self) -> tuple[Floats, Flags]:
        """The rows of `Batch.numbers`, and which of them have a position that cannot be right."""
        altitude, unreadable, ground = cells.altitudes(self._column("altitude"))
        self._note("only the altitude, which is not a number", unreadable)
        if "on_ground" in self._columns:
            airborne = self._name("on_ground") in _SAYS_AIRBORNE
            ground = ground | cells.on_ground(self._columns["on_ground"], says_airborne=airborne)
        if "position" in self._columns:
            swapped = self._name("position") == "lonlat"
            latitude, longitude, misplaced = cells.positions(
                self._columns["position"], longitude_first=swapped
            )
        else:
            latitude, misplaced = cells.numbers(self._columns["latitude"])
            longitude = cells.numbers(self._columns["longitude"]).values
        placed = (abs(latitude) <= 90) & (abs(longitude) <= 180)
        misplaced = misplaced | ~(placed | (np.isnan(latitude) & np.isnan(longitude)))
        speed, track = self._measure("groundspeed"), self._measure("track")
        columns = [self._times_s(), latitude, longitude, altitude, speed, track, ground]
        columns.append(cells.emergencies(self._column("squawk"), self._columns.get("emergency")))
        columns += [self._measure("wind_from_deg"), self._measure("wind_kt")]
        numbers = np.column_stack(columns)
        numbers[misplaced, LATITUDE : LONGITUDE + 1] = np.nan
        return numbers, misplaced

    def _times_s(self) -> Floats:
        times = self._columns["time"]
        if "date" in self._columns:
            times = cells.with_dates(times, self._columns["date"])
        time_s = self._clock.seconds(times)
        if "position_age" in self._columns:
            time_s = time_s - np.nan_to_num(cells.numbers(self._columns["position_age"]).values)
        if "position_time" in self._columns:
            fixed_s = self._clock.seconds(self._columns["position_time"])
            time_s = np.where((fixed_s > 0) & (fixed_s < LAST_TIME_S), fixed_s, time_s)
        return time_s

    def _identities(self, numbers: Floats) -> tuple[list[Identity], NDArray[np.intp]]:
        texts = {field: cells.strings(self._column(field)) for field in IDENTITY_FIELDS}
        if pa.types.is_integer(self._column("icao24").type):  # Digits, once taken for a number.
            texts["icao24"] = pc.if_else(
                pc.equal(texts["icao24"], ""), "", pc.utf8_lpad(texts["icao24"], 6, "0")
            )
        if "typecode" in self._columns and self._name("typecode") == "type":
            # It may be the type of a message or of a flight, and those words have no digit.
            texts["typecode"] = pc.if_else(
                pc.match_substring_regex(texts["typecode"], r"\d"), texts["typecode"], ""
            )
        coded = pc.binary_join_element_wise(*texts.values(), _SEPARATOR).dictionary_encode()
        joined = coded.dictionary.to_pylist()
        identities = [identify_row(*names.split(_SEPARATOR, 4)) for names in joined]
        who = coded.indices.to_numpy().astype(np.intp)
        doubtful = np.array([DOUBTFUL in names for names in joined])
        self._note(f"only the identity, which is not UTF-8; {ENCODING_CURE}", doubtful[who])
        if self.nameless is None:
            keyed = {"icao24", "flight_id"} & self._columns.keys()
            self.nameless = not (keyed or any(identity.key for identity in identities))
        if self.nameless:
            return [identity._replace(flight_id=self._file_id) for identity in identities], who
        if any(identity.icao24 or identity.flight_id for identity in identities):
            return _with_addresses(identities, joined), who
        return _follow_tracks(identities, who, numbers)

    def _column(self, field: str) -> pa.Array:
        return self._columns[field] if field in self._columns else pa.nulls(self._rows, pa.string())

    def _name(self, field: str) -> str:
        return plain_name(self._layout.columns[field].title)

    def _measure(self, field: str) -> Floats:
        numbers, unreadable = cells.numbers(self._column(field))
        self._note(f"only the {field}, which is not a number", unreadable)
        return numbers

    def _note(self, reason: str, where: Flags) -> None:
        if where.any():
            self._skipped.add(reason, self._place(int(where.argmax())), int(where.sum()))


def _with_addresses(identities: list[Identity], joined: list[str]) -> list[Identity]:
    """For rows that lack the address that other rows with their callsign have.

    An empty cell is filled in. A damaged one casts doubt on its row, which loses its identity.
    """
    addresses = defaultdict(set)
    for identity in identities:
        if identity.icao24 and identity.callsign:
            addresses[identity.callsign].add(identity.icao24)

    def mended(identity: Identity, texts: str) -> Identity:
        known = addresses.get(identity.callsign)
        if identity.icao24 or identity.flight_id or not known:
            return identity
        fillable = len(known) == 1 and texts.startswith(_SEPARATOR)
        return identity._replace(icao24=min(known)) if fillable else Identity("")

    return [*map(mended, identities, joined)]


def _follow_tracks(
    identities: list[Identity], who: NDArray[np.intp], numbers: Floats
) -> tuple[list[Identity], NDArray[np.intp]]:
    """For a table that has only callsigns, which may be blank or wrong for a while.

    Rows that go on from one another, as those of Flightradar24's download do, are one aircraft's.
    Those under its less common callsigns are filed under the commonest, unless they have more rows
    elsewhere, which shows them to be another aircraft's.
    """
    step_s = abs(np.diff(numbers[:, TIME]))
    reach_nm = _FASTEST_KT * step_s / 3600 + _JITTER_NM
    named = np.array([bool(identity.callsign) for identity in identities])
    renamed = named[who[1:]] & named[who[:-1]] & (np.diff(who) != 0)
    soon = step_s <= np.where(renamed, _RENAMED_S, _NEXT_ROW_S)
    goes_on = soon & (steps_nm(numbers[:-1], numbers[1:]) <= reach_nm)
    run = np.concatenate([[0], np.cumsum(~goes_on)])
    totals = np.bincount(who)
    identities, who = [*identities], who.copy()
    for mixed in np.unique(run[1:][goes_on & (np.diff(who) != 0)]):
        own = who[np.searchsorted(run, mixed) : np.searchsorted(run, mixed, "right")]
        present, counts = np.unique(own, return_counts=True)
        main = identities[present[np.argmax(counts * named[present])]]
        for index in present.tolist():
            other = identities[index]
            if other.key != main.key and (not other.key or _is_aside(own == index, totals[index])):
                own[own == index] = len(identities)
                identities.append(other._replace(flight_id=main.key))
    return identities, who


def _is_aside(rows: Flags, total: int) -> bool:
    """True if a callsign has all its rows in this run, and they are few or come in one stretch."""
    count, stretches = int(rows.sum()), np.count_nonzero(np.diff(rows.astype(int), prepend=0) > 0)
    return bool(count == total and (stretches == 1 or count < len(rows) / 10))
