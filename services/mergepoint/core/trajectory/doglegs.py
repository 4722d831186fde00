"""Finds the dog-leg that adds a given time or distance, with its turns and in the wind."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Literal, NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.performance.envelope import turn_radius_nm
from mergepoint.core.trajectory.remainder import Detour, Instruction, Remainder, trace
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.trajectory.turns import wrapped

USUAL_TURN_DEG, WIDEST_TURN_DEG = 45.0, 60.0
_LEAST_BASE_RADII = 2.0
_NOTABLE_CORNER = math.radians(10)
_CLEARLY_OFF_NM = 1.0
_TRIALS = 14
_EXACT_S = 0.05
_STEEPER_SHARE, _STEEPER_NM = 0.1, 0.5
"""A flight that lacks no more than this of the miles for its descent descends more steeply."""

Kind = Literal["vector", "stretch"]
Excess = Callable[[Trajectory], float]
"""How many seconds more than are wanted a trajectory takes."""


class Flown(NamedTuple):
    instruction: Instruction
    path: Trajectory


class _Base(NamedTuple):
    """The straight line that a dog-leg leaves and comes back to."""

    start: complex
    rejoin: RoutePoint
    end: complex
    skipped_nm: float
    """How much shorter it is than the route."""
    side: int


def base_nm(extra_nm: float, turn_deg: float) -> float:
    """The straight distance that a dog-leg spans when it adds `extra_nm` with this turn."""
    return extra_nm / (1 / math.cos(math.radians(turn_deg)) - 1)


def least_base_nm(remaining: Remainder) -> float:
    return _LEAST_BASE_RADII * turn_radius_nm(remaining.vector.tas_kt)


@lru_cache(maxsize=1024)
def undelayed(remaining: Remainder) -> Flown:
    """The fastest way to land. A flight that is too high for its route adds the miles it lacks."""
    direct = Flown(remaining.direct, trace(remaining, remaining.direct))
    descent = direct.path.descent
    if descent.lacking_nm <= _STEEPER_SHARE * descent.room_nm + _STEEPER_NM:
        return direct
    seconds_per_nm = 3600 / remaining.vector.tas_kt

    def excess_s(path: Trajectory) -> float:
        return -path.descent.lacking_nm * seconds_per_nm

    return with_dogleg(remaining, direct, "stretch", excess_s) or direct


def has_room(remaining: Remainder) -> bool:
    """For a dog-leg of any size."""
    return remaining.stage == "inbound" or any(
        _bases(remaining, remaining.direct, "vector", None, 0)
    )


def with_dogleg(
    remaining: Remainder,
    without: Flown,
    kind: Kind,
    excess_s: Excess,
    start: geo.Point | None = None,
    *,
    roughly: bool = False,
) -> Flown | None:
    """The least dog-leg with no negative excess, or None if there is no room for one.

    A vector of a flight that is inbound ends at the entry fix, and `start` is where it begins if
    the flight has no origin. Any other dog-leg ends at the first fix that leaves room for it.
    `roughly` takes the size that straight lines would need, and does not search.
    """
    nm_per_s = remaining.vector.tas_kt / 3600
    chart, inbound = remaining.flight.airport.chart, remaining.stage == "inbound"
    # Past the entry fix there is room for one dog-leg only, which takes the other's miles in.
    bare = without.instruction._replace(stretch=None)
    bare = without.instruction if inbound and kind == "vector" else bare
    plain = without.path if bare == without.instruction else remaining.fly(bare)
    wanted_nm = max(0.0, -excess_s(plain) * nm_per_s)

    def flown_by(base: _Base, extra_nm: float) -> Flown:
        line = base.end - base.start
        offset = math.sqrt(extra_nm * (2 * abs(line) + extra_nm)) / abs(line)
        place = chart.place(base.start + line * complex(1, base.side * offset) / 2)
        turn_back = geo.Point(round(place.latitude, 6), round(place.longitude, 6))
        detour = Detour(turn_back, base.rejoin.name, start)
        given = bare._replace(vector=detour) if kind == "vector" else bare._replace(stretch=detour)
        return Flown(given, remaining.fly(given))

    missed = sum(turn.missed for turn in plain.turns)
    found = []
    for base in _bases(remaining, bare, kind, start, wanted_nm):
        guess_nm = wanted_nm + base.skipped_nm
        if roughly:
            return flown_by(base, guess_nm)
        flown = _search(partial(flown_by, base), excess_s, guess_nm, nm_per_s)
        if flown and sum(turn.missed for turn in flown.path.turns) <= missed:
            if excess_s(flown.path) <= 20 * _EXACT_S:
                return flown
            found.append(flown)
    return min(found, key=lambda flown: excess_s(flown.path), default=None)


def _bases(
    remaining: Remainder, bare: Instruction, kind: Kind, start: geo.Point | None, extra_nm: float
) -> Iterator[_Base]:
    """The best two lines, each first on its better side."""
    chart, corners = remaining.flight.airport.chart, list(remaining.corners(bare))
    names = [corner.name for corner in corners]
    first, last = 0, len(corners) - 2
    if remaining.stage == "inbound" and kind == "vector":
        if start:
            corners.insert(0, RoutePoint("", *start))
        last = 1
    else:
        if remaining.stage == "inbound":
            first = names.index(remaining.flight.route.fix.name)
        elif remaining.stage == "leg":
            first = len(corners) - len(remaining.approach) - 1
        if remaining.descent and (remaining.stage == "inbound" or bare.turn_index):
            last = first + len(remaining.descent)
    xy = [chart.xy(corner) for corner in corners]
    ranked, along_nm = [], 0.0
    for k in range(first + 1, last + 1):
        along_nm += abs(xy[k] - xy[k - 1])
        if (length_nm := abs(xy[k] - xy[first])) < least_base_nm(remaining):
            continue
        side = _side(remaining, xy[first], xy[k], xy[k + 1])
        base = _Base(xy[first], corners[k], xy[k], along_nm - length_nm, side)
        fits = length_nm >= base_nm(extra_nm + base.skipped_nm, WIDEST_TURN_DEG)
        # To cut past the merge fix, or to join at the final fix, is the last resort.
        late = k == len(corners) - 2 or 0 < len(remaining.descent) < k - first
        ranked.append(((late, not fits, k if fits else -length_nm), base))
    for _, base in sorted(ranked, key=lambda each: each[0])[:2]:
        yield from (base, base._replace(side=-base.side))


def _side(remaining: Remainder, start: complex, end: complex, following: complex) -> int:
    """1 for the right. The side that eases the corner at its end; else away from the airport."""
    corner = wrapped(cmath.phase(following - end) - cmath.phase(end - start))
    if abs(corner) > _NOTABLE_CORNER:
        return -1 if corner > 0 else 1
    if (origin := remaining.origin) and origin.track_deg is not None and origin.stage != "leg":
        direction = remaining.flight.airport.chart.direction(origin.track_deg, start)
        if abs(off := cmath.phase(direction / (end - start))) > _NOTABLE_CORNER:
            return 1 if off > 0 else -1
    airport_to_the_right_nm = (-start / (end - start)).imag * abs(end - start)
    return -1 if airport_to_the_right_nm > _CLEARLY_OFF_NM else 1


def _search(
    flown_with: Callable[[float], Flown], excess_s: Excess, guess_nm: float, nm_per_s: float
) -> Flown | None:
    """By secants, kept within a bracket. Where the excess jumps, the result is just above it."""
    low_nm, high_nm, best = 0.0, math.inf, None
    nm, last = max(guess_nm, 1e-3), None
    for _ in range(_TRIALS):
        flown = flown_with(nm)
        error_s = excess_s(flown.path) - _EXACT_S / 2
        if error_s >= -_EXACT_S / 2:
            high_nm, best = nm, flown
            if error_s <= _EXACT_S / 2 or high_nm - low_nm < 1e-5:
                break
        else:
            low_nm = nm
        slope = nm_per_s
        if last and (error_s - last[1]) * (nm - last[0]) > 0:
            slope = min((nm - last[0]) / (error_s - last[1]), 5 * nm_per_s)
        last, nm = (nm, error_s), nm - slope * error_s
        if not low_nm < nm < high_nm:
            nm = (low_nm + high_nm) / 2 if low_nm else high_nm / 8
    return best
