"""Puts reports that come in any order into each aircraft's order of time, in little memory."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.core.units import Floats
from mergepoint.ingest.adsb.batch import LATITUDE, LONGITUDE, WIND_FROM, Batch
from mergepoint.ingest.adsb.report import Identity, Report

# Aircraft are dealt into this many piles, and one pile at a time is in memory.
_PILES = 256
_HELD_ROWS = 400_000
_IN_MEMORY_BYTES = 2**25
# A row is the aircraft's number, its identity's number, and a batch's numbers but the wind.
_AIRCRAFT, _IDENTITY, _TIME, _COLUMNS = 0, 1, 2, 2 + WIND_FROM
_NM_PER_RADIAN = 3440.0


class AircraftReports(NamedTuple):
    identity: Identity
    """Who it was when it was first heard."""
    reports: Iterator[Report] | None
    """In order of time. None if it had no position within range."""


def by_aircraft(
    batches: Iterable[Batch], centre: geo.Located, range_nm: float
) -> Iterator[AircraftReports]:
    """Each aircraft with its reports. Those whose address is marked `~` come before the others.

    What does not fit in memory waits in a scratch file.
    """
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as scratch:
        piles = _Piles(scratch)
        for batch in batches:
            piles.add(batch, ~beyond(batch.numbers, centre, range_nm))
        yield from piles.aircraft()


@contextmanager
def scratch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MergepointError(
            f"cannot sort the recording: {error.strerror}. Set TMPDIR to a folder with room"
        ) from None


def beyond(numbers: Floats, centre: geo.Located, range_nm: float) -> NDArray[np.bool_]:
    """False for a report without a position, which may be of an aircraft within range."""
    latitude, here = np.radians(numbers[:, LATITUDE]), np.radians(centre.latitude)
    east = np.radians(numbers[:, LONGITUDE] - centre.longitude)
    cosine = np.sin(here) * np.sin(latitude) + np.cos(here) * np.cos(latitude) * np.cos(east)
    return np.asarray(cosine < np.cos(range_nm / _NM_PER_RADIAN))


class _Numbered(NamedTuple):
    number: int
    identity: Identity


class _Piles:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._identities: dict[Identity, tuple[int, int]] = {}
        self._aircraft: dict[str, _Numbered] = {}
        self._held: list[Floats] = []
        self._held_rows = 0
        self._parts: list[list[tuple[int, int]]] = [[] for _ in range(2 * _PILES)]
        """Where each pile's parts are in the scratch file, and their sizes."""

    def add(self, batch: Batch, wanted: NDArray[np.bool_]) -> None:
        numbered = np.zeros((len(batch.identities), 2))
        for index in np.flatnonzero(np.bincount(batch.who)).tolist():
            numbered[index] = self._number(batch.identities[index])
        numbers = batch.numbers[wanted, :WIND_FROM]
        self._held.append(np.column_stack([numbered[batch.who[wanted]], numbers]))
        self._held_rows += len(self._held[-1])
        if self._held_rows >= _HELD_ROWS:
            self._put_away()

    def aircraft(self) -> Iterator[AircraftReports]:
        self._put_away()
        identities, unseen = list(self._identities), dict(self._aircraft.values())
        for parts in filter(None, self._parts):
            rows = np.frombuffer(b"".join(map(self._read, parts))).reshape(-1, _COLUMNS)
            # What an aircraft says of itself comes before a position of the same moment.
            placed = ~np.isnan(rows[:, _TIME + LATITUDE])
            rows = rows[np.lexsort((placed, rows[:, _TIME], rows[:, _AIRCRAFT]))]
            for own in np.split(rows, np.flatnonzero(np.diff(rows[:, _AIRCRAFT])) + 1):
                if not np.isnan(own[:, _TIME + LATITUDE]).all():
                    who = map(identities.__getitem__, own[:, _IDENTITY].astype(int).tolist())
                    no_wind = repeat(np.nan)
                    fields = zip(who, *own[:, _TIME:].T.tolist(), no_wind, no_wind, strict=False)
                    reports = map(tuple.__new__, repeat(Report), fields)  # Faster than Report().
                    yield AircraftReports(unseen.pop(int(own[0, _AIRCRAFT])), reports)
        yield from (AircraftReports(identity, None) for identity in unseen.values())

    def _number(self, identity: Identity) -> tuple[int, int]:
        """The number of its aircraft, which is negative for an address marked `~`, and its own."""
        if identity not in self._identities:
            # Rows that have only a flight's id are joined to those that have its address too.
            known = self._aircraft.get(identity.flight_id) or self._aircraft.get(identity.key)
            number = (len(self._aircraft) + 1) * (-1 if identity.icao24.startswith("~") else 1)
            aircraft = known or _Numbered(number, identity)
            addresses = {aircraft.identity.icao24, identity.icao24} - {""}
            if len(addresses) == 2:  # Two aircraft share an id.
                aircraft = self._aircraft.get(identity.key, _Numbered(number, identity))
            for key in filter(None, (identity.key, identity.flight_id)):
                self._aircraft.setdefault(key, aircraft)
            self._identities[identity] = aircraft.number, len(self._identities)
        return self._identities[identity]

    def _put_away(self) -> None:
        if not self._held:
            return
        rows, self._held, self._held_rows = np.concatenate(self._held), [], 0
        aircraft = rows[:, _AIRCRAFT].astype(int)
        piles = aircraft % _PILES + _PILES * (aircraft > 0)
        order = np.argsort(piles, kind="stable")
        ends = np.cumsum(np.bincount(piles, minlength=2 * _PILES))
        for parts, part in zip(self._parts, np.split(rows[order], ends[:-1]), strict=True):
            if len(part):
                parts.append(self._write(part.tobytes()))

    def _write(self, data: bytes) -> tuple[int, int]:
        with scratch_errors():
            return self._scratch.tell(), self._scratch.write(data)

    def _read(self, part: tuple[int, int]) -> bytes:
        offset, size = part
        self._scratch.seek(offset)
        return self._scratch.read(size)
