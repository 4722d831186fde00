"""What earlier flights turned out to do: which way they came, who flew them, and where to."""

import re
from bisect import bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.units import Floats
from mergepoint.ingest.aerodromes import standing_of
from mergepoint.ingest.detection.flights import Flight

MOST_LESSONS = 500
"""Only the newest lessons count. So many flights are some hours of a busy terminal area."""
REGISTRATION = "a registration"
"""The operator of every flight that is called by its registration."""
_REGISTRATION = re.compile(r"[A-Z\d]{1,2}-?[A-Z]{3,4}|N[1-9][A-Z\d]{1,4}|(JA|HL)\d{4}")
_OPERATOR = re.compile(r"([A-Z]{3})\d[A-Z\d]{0,3}")
_STEP_NM, MOST_STEPS = 1.5, 100
# How far the flights of one stream scatter: an RNAV 1 route with its short cuts, the headings of
# vectors, and two flight levels.
_STREAM_NM, _STREAM_RAD, _STREAM_FT = 2.0, np.radians(25), 2000.0
_COMMON_NAMES = 100
"""About this many operators, or types, share the flights that are new to an airport."""
_FAST_SHARES, _FAST_FLIGHTS = {True: 3 / 4, False: 1 / 3}, 4
"""By whether an aerodrome has scheduled flights; and how many flights that belief counts as."""
_known_s = attrgetter("known_s")


class Traits(NamedTuple):
    """Who flew a flight, and in what. A text is empty where it is not known."""

    operator: str
    aircraft: str
    """Its type, or else its emitter category."""
    fast: bool | None = None
    """Whether it came in at an airliner's speed."""

    @property
    def names(self) -> tuple[str, str]:
        return self.operator, self.aircraft


class Lesson(NamedTuple):
    known_s: float
    """When the flight's end became known. The lesson counts from then on."""
    aerodrome: str
    """Where it landed or took off. Empty for one that flew past."""
    traits: Traits
    way: Floats
    """Rows of north and east in NM, track in radians and altitude. A departure has none."""


def operator_of(callsign: str) -> str:
    found = _OPERATOR.fullmatch(callsign)
    return found[1] if found else REGISTRATION if _REGISTRATION.fullmatch(callsign) else ""


def way_of(flight: Flight, chart: geo.Chart) -> Floats:
    """The last part of its track, in even steps."""
    latitude, longitude, altitude_ft = np.array(
        [(p.latitude, p.longitude, p.altitude_ft) for p in flight.points]
    ).T
    xy, known = chart.positions(latitude, longitude), ~np.isnan(altitude_ft)
    flown_nm = np.concatenate([[0], np.cumsum(abs(np.diff(xy)))])
    at_nm = np.arange(0, flown_nm[-1], _STEP_NM)[-MOST_STEPS:]
    if len(at_nm) < 2:
        return np.empty((0, 4))
    places = np.interp(at_nm, flown_nm, xy)
    altitudes_ft = (
        np.interp(at_nm, flown_nm[known], altitude_ft[known]) if known.any() else at_nm * np.nan
    )
    return np.column_stack([places.real, places.imag, np.angle(np.gradient(places)), altitudes_ft])


class Recollection:
    """The lessons that were known at one moment."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        flown = [lesson for lesson in lessons if len(lesson.way)]
        self._ends = [lesson.aerodrome for lesson in flown]
        self._rows = np.concatenate([np.empty((0, 4)), *(lesson.way for lesson in flown)]).T.copy()
        self._lesson_of_row = np.repeat(np.arange(len(flown)), [len(x.way) for x in flown])
        self._names: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
        self._names_of_kind: dict[tuple[bool, int], Counter[str]] = defaultdict(Counter)
        """The same counts, summed over the aerodromes with scheduled flights and those without."""
        self._usual: dict[tuple[str, Traits], float] = {}
        self._speeds = Counter((lesson.aerodrome, lesson.traits.fast) for lesson in lessons)
        self.movements = Counter(lesson.aerodrome for lesson in lessons if lesson.aerodrome)
        for lesson in lessons:
            for trait, name in enumerate(lesson.traits.names):
                if name and lesson.aerodrome:
                    self._names[lesson.aerodrome, trait][name] += 1
                    self._names_of_kind[standing_of(lesson.aerodrome).scheduled, trait][name] += 1

    def alike(self, xy: complex, track_rad: float, altitude_ft: float) -> dict[str, float]:
        """How many flights came by here like this, by their aerodrome. A near miss counts less."""
        north, east, tracks, altitudes = self._rows
        misfit = ((north - xy.real) ** 2 + (east - xy.imag) ** 2) / _STREAM_NM**2
        near = np.flatnonzero(misfit < 16)
        turn = (tracks[near] - track_rad + np.pi) % (2 * np.pi) - np.pi
        above = np.nan_to_num(altitudes[near] - altitude_ft)
        likeness = np.exp(
            -(misfit[near] + (turn / _STREAM_RAD) ** 2 + (above / _STREAM_FT) ** 2) / 2
        )
        best = np.zeros(len(self._ends))
        np.maximum.at(best, self._lesson_of_row[near], likeness)
        counts: dict[str, float] = defaultdict(float)
        for index in np.flatnonzero(best).tolist():
            counts[self._ends[index]] += best[index]
        return counts

    def usualness(self, aerodrome: str, traits: Traits) -> float:
        """In proportion to the share of the flights there that have these traits.

        New names get the share that they have had so far (Witten and Bell, 1991). Among those,
        one that is known at another aerodrome of the same kind is the likelier.
        """
        if (key := (aerodrome, traits)) not in self._usual:
            self._usual[key] = self._usualness(aerodrome, traits)
        return self._usual[key]

    def _usualness(self, aerodrome: str, traits: Traits) -> float:
        ratio, scheduled = 1.0, standing_of(aerodrome).scheduled
        for trait, name in enumerate(traits.names):
            if name:
                of_kind = self._names_of_kind.get((scheduled, trait))
                share = _share(name, of_kind, 1 / _COMMON_NAMES)
                ratio *= _COMMON_NAMES * _share(name, self._names.get((aerodrome, trait)), share)
        if traits.fast is not None:
            fast, slow = self._speeds[aerodrome, True], self._speeds[aerodrome, False]
            share = (fast + _FAST_FLIGHTS * _FAST_SHARES[scheduled]) / (fast + slow + _FAST_FLIGHTS)
            ratio *= 2 * (share if traits.fast else 1 - share)
        return ratio


def _share(name: str, seen: Counter[str] | None, if_new: float) -> float:
    return (seen[name] + len(seen) * if_new) / (seen.total() + len(seen)) if seen else if_new


class Experience:
    """A recording's lessons are all added first, and each counts only from when it was known."""

    def __init__(self) -> None:
        self._lessons: list[Lesson] = []
        self._recalled: Recollection | None = None
        self._recalled_count = 0
        """How many of the lessons were known when that recollection was made."""

    def __len__(self) -> int:
        return len(self._lessons)

    def add(self, lesson: Lesson) -> None:
        insort(self._lessons, lesson, key=_known_s)
        self._recalled = None

    def newest(self) -> list[Lesson]:
        """The lessons that count from now on, oldest first. Any thread may ask for them."""
        return self._lessons[-MOST_LESSONS:]

    def forget_oldest(self) -> None:
        """For a live feed, whose time never goes back."""
        del self._lessons[:-MOST_LESSONS]
        self._recalled = None

    def as_of(self, time_s: float) -> Recollection:
        end = bisect_right(self._lessons, time_s, key=_known_s)
        if self._recalled is None or self._recalled_count != end:
            self._recalled = Recollection(self._lessons[max(end - MOST_LESSONS, 0) : end])
            self._recalled_count = end
        return self._recalled
