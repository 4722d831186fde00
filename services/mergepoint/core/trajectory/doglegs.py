"""Finds the dog-leg that adds a given time or distance, with its turns and in the wind."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import Literal, NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.performance.envelope import turn_radius_nm
from mergepoint.core.trajectory.remainder import Detour, Instruction, Remainder, trace, trial
from mergepoint.core.trajectory.search import EXACT_S, WITHIN_S, Excess, Flown, least_that_suffices
from mergepoint.core.trajectory.sizing import Sizing
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.trajectory.turns import wrapped

USUAL_TURN_DEG, WIDEST_TURN_DEG = 45.0, 60.0
_LEAST_BASE_RADII = 2.0
_NOTABLE_CORNER = math.radians(10)
_SHARPEST_REJOIN = math.radians(110)
_CLEARLY_OFF_NM = 1.0
_NEAR_ENOUGH_S = 1.0
_HEADING_STEP_DEG, _LEAST_SPOKEN_TURN_DEG = 5, 10
_LEAST_OUTBOUND_NM, _AT_ONCE_NM, _LONG_TURN_NM = 0.5, 0.02, 2.0
_STEEPER_SHARE, _STEEPER_NM = 0.1, 0.5
"""A flight that lacks no more than this of the miles for its descent descends more steeply."""

Kind = Literal["vector", "stretch"]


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
    seconds_per_nm = 3600 / remaining.vector.tas_kt
    # Under voice the shortest dog-leg is one that is worth saying.
    shortest_s = remaining.flight.airport.planning.shortest_vector_s
    steeper_nm = max(_STEEPER_NM, min(shortest_s / seconds_per_nm, 0.3 * descent.room_nm))
    if descent.lacking_nm <= _STEEPER_SHARE * descent.room_nm + steeper_nm:
        return direct

    def excess_s(path: Trajectory) -> float:
        longer_s = path.landing_s - direct.path.landing_s - shortest_s
        return min(-path.descent.lacking_nm * seconds_per_nm, longer_s if shortest_s else math.inf)

    return next(doglegs(remaining, direct, "stretch", excess_s), direct)


def has_room(remaining: Remainder) -> bool:
    """For a dog-leg of any size."""
    if remaining.vectors_before_fix or (remaining.origin and remaining.origin.on_heading):
        return True
    return any(_bases(remaining, remaining.direct, "vector", None, 0))


def doglegs(
    remaining: Remainder,
    without: Flown,
    kind: Kind,
    excess_s: Excess,
    start: geo.Point | None = None,
    *,
    roughly: bool = False,
) -> Iterator[Flown]:
    """The dog-legs that have no negative excess, the best first. None if there is no room.

    A vector of a flight that is inbound ends at the entry fix, and `start` is where it begins if
    the flight has no origin. Any other dog-leg ends at the first fix that leaves room for it.
    `roughly` takes the size that straight lines would need, and does not search.
    """
    nm_per_s, airport = remaining.vector.tas_kt / 3600, remaining.flight.airport
    # Past the entry fix there is room for one dog-leg only, which takes the other's miles in.
    bare = without.instruction
    if not (remaining.vectors_before_fix and kind == "vector"):
        bare = bare._replace(stretch=None)
    plain = without.path if bare == without.instruction else remaining.fly(bare)
    wanted_nm = max(0.0, -excess_s(plain) * nm_per_s)

    def by_way_of(base: _Base, turn_back: complex) -> Flown:
        place = airport.chart.place(turn_back)
        rounded = geo.Point(round(place.latitude, 6), round(place.longitude, 6))
        detour = Detour(rounded, base.rejoin.name, start)
        given = bare._replace(vector=detour) if kind == "vector" else bare._replace(stretch=detour)
        return Flown(given, trial(remaining, given))

    def even(base: _Base, extra_nm: float) -> Flown:
        """With two legs of one length."""
        line = base.end - base.start
        offset = math.sqrt(extra_nm * (2 * abs(line) + extra_nm)) / abs(line)
        return by_way_of(base, base.start + line * complex(1, base.side * offset) / 2)

    too_long = []
    if kind == "vector" and not roughly and (present := _present_heading(remaining)):
        heading = (present.end - present.start) / abs(present.end - present.start)
        sizing = Sizing.along(plain, remaining.flight.air, 0, 1)
        flown = sizing.out_along(
            partial(by_way_of, present),
            present.start + _AT_ONCE_NM * heading,
            heading,
            sizing.seconds() - excess_s(plain),
            excess_s,
            EXACT_S,
        )
        if flown and excess_s(flown.path) <= _NEAR_ENOUGH_S and _turns_gently(flown, plain):
            yield flown
    for base in _bases(remaining, bare, kind, start, wanted_nm):
        guess_nm = wanted_nm + base.skipped_nm
        if roughly:
            yield even(base, guess_nm)
            continue
        if airport.planning.by_voice:
            found = _on_spoken_headings(
                remaining, even(base, guess_nm), base, partial(by_way_of, base), excess_s
            )
        else:
            found = iter([least_that_suffices(partial(even, base), excess_s, guess_nm, nm_per_s)])
        for flown in found:
            if flown and _can_be_flown(flown, plain):
                if excess_s(flown.path) <= _NEAR_ENOUGH_S:
                    yield flown
                    break
                too_long.append(flown)
    yield from sorted(too_long, key=lambda flown: excess_s(flown.path))[:2]


def _can_be_flown(flown: Flown, plain: Trajectory) -> bool:
    """True if it reaches where it rejoins, and its turns are no harder than those of `plain`."""
    path, detours = flown.path, (flown.instruction.vector, flown.instruction.stretch)
    rejoins = {detour.rejoin_fix for detour in detours if detour}
    reached = rejoins <= {corner.name for corner, _ in path.steered}
    is_plain = path.awkward_turns <= plain.awkward_turns and _overlaps(path) <= _overlaps(plain)
    return reached and is_plain


def _overlaps(path: Trajectory) -> int:
    """How many long turns at waypoints follow at once on another. An autopilot cuts those short."""
    return sum(
        turn.start_nm - before.end_nm < _AT_ONCE_NM
        and min(before.end_nm - before.start_nm, turn.end_nm - turn.start_nm) > _LONG_TURN_NM
        for (last, before), (corner, turn) in pairwise(path.steered)
        if last.name and corner.name
    )


def _present_heading(remaining: Remainder) -> _Base | None:
    """A mile of the heading that it is on, if that is a vector's."""
    origin, chart = remaining.origin, remaining.flight.airport.chart
    if not (origin and origin.on_heading and origin.track_deg is not None):
        return None
    here, rejoin = chart.xy(origin), remaining.flight_plan(remaining.direct).corners[1]
    return _Base(here, rejoin, here + chart.direction(origin.track_deg, here), 0.0, 0)


def _turns_gently(flown: Flown, plain: Trajectory) -> bool:
    """True if it does not come to the fix that it rejoins at from beyond it."""
    path = flown.path
    back, onward = (
        path.xy_at(path.turns[k].end_nm + 0.05) - path.xy_at(path.turns[k].end_nm) for k in (1, 2)
    )
    is_gentle = abs(cmath.phase(onward * back.conjugate())) < _SHARPEST_REJOIN
    return is_gentle and _can_be_flown(flown, plain)


def _on_spoken_headings(
    remaining: Remainder,
    sketch: Flown,
    base: _Base,
    by_way_of: Callable[[complex], Flown],
    excess_s: Excess,
) -> Iterator[Flown | None]:
    """Out on a heading in fives near to that of `sketch`, for as far as it takes."""
    flight, path = remaining.flight, sketch.path
    at = min(
        range(len(path.corners) - 1), key=lambda k: abs(path.chart.xy(path.corners[k]) - base.start)
    )
    at = max(k for k, corner in enumerate(path.corners) if corner[1:3] == path.corners[at][1:3])
    sizing, line = Sizing.along(path, flight.air, at, at + 2), base.end - base.start
    turning, here, apex = sizing.turning, sizing.start, path.chart.xy(path.corners[at + 1])
    entering = turning.heading(sizing.track)
    magnetic = path.chart.convergence_per_nm * here.imag - math.radians(
        flight.airport.magnetic_variation_deg
    )
    wanted_deg = math.degrees(abs(cmath.phase((apex - base.start) / line)))
    straight_deg = math.degrees(turning.heading(cmath.phase(line)) + magnetic)
    wanted_s = sizing.seconds(apex) - excess_s(path)
    for more_deg in (0, -_HEADING_STEP_DEG, _HEADING_STEP_DEG):
        off_deg = max(wanted_deg + more_deg, _LEAST_SPOKEN_TURN_DEG)
        steps = math.ceil(base.side * (straight_deg + base.side * off_deg) / _HEADING_STEP_DEG)
        heading = math.radians(base.side * steps * _HEADING_STEP_DEG) - magnetic
        outbound = turning.velocity(heading) / abs(turning.velocity(heading))
        first = here + turning.moved(entering, wrapped(heading - entering))
        first += _LEAST_OUTBOUND_NM * outbound
        yield sizing.out_along(by_way_of, first, outbound, wanted_s, excess_s, WITHIN_S)


def _bases(
    remaining: Remainder, bare: Instruction, kind: Kind, start: geo.Point | None, extra_nm: float
) -> Iterator[_Base]:
    """The best two lines, each first on its better side."""
    plan = remaining.flight_plan(bare)
    chart, corners = remaining.flight.airport.chart, list(plan.corners)
    first, last = 0, 1
    if remaining.vectors_before_fix and kind == "vector":
        corners[:0] = [RoutePoint("", *start)] if start else []
    else:
        first = max(
            plan.fix or 0,
            plan.laps.last if plan.laps else 0,
            plan.missed.last if plan.missed else 0,
        )
        first, last = plan.turn if remaining.stage == "leg" else first, len(corners) - 2
        if plan.merge is not None and (remaining.stage == "inbound" or bare.turn_index):
            last = plan.merge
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
        late = last > 1 and (k == len(corners) - 2 or first < (plan.merge or 0) < k)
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
