"""States flights as the solver's problem."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.conditions import UNDISTURBED, Closure, Conditions
from mergepoint.core.planning.encounters import at_most_s
from mergepoint.core.planning.gaps import Envelope, fixed_envelope, gaps_s, open_envelope
from mergepoint.core.planning.levers import levers_of, ways_of
from mergepoint.core.planning.request import Expected, Request
from mergepoint.core.planning.spacing import asked_s, gaps_between, timed
from mergepoint.core.solver.problem import LANDING, UNRELATED, Arrival, Problem, Times, Way
from mergepoint.core.units import Flags, Floats

_PUBLISHED_TO_S = 0.002
"""A committed flight's times are rounded. That must not cost the flight ahead of it its slot."""
_SURELY_LATER_S = 1.0
_PAST_IN_STEPS_OF_S = 30
"""What a flight has flown is left out in steps, so that its gaps are found again in the cache."""


class Posed(NamedTuple):
    problem: Problem
    """In seconds from `now_s`."""
    requests: list[Request]
    """In the order of its arrivals."""
    committed: Sequence[Expected]
    conditions: Conditions
    now_s: float
    buffer_s: Floats
    """By leader and follower, among the requests and then `committed`."""


class _Row(NamedTuple):
    """One way of one flight."""

    flight: int
    envelope: Envelope
    clock_s: float
    """What turns a time of the envelope into one of the problem."""


def formulate(
    airport: Airport,
    requests: Sequence[Request],
    committed: Sequence[Expected],
    now: datetime,
    conditions: Conditions = UNDISTURBED,
    order_kg: Floats | None = None,
) -> Posed:
    """With `order_kg` the requests stay in their order. Without, they go by earliest landing."""
    now_s, requests = now.timestamp(), list(requests)
    if order_kg is None:
        requests.sort(key=lambda request: (request.earliest_landing, request.entry.key))
    standing = [*(request.current for request in requests), *committed]
    gone_by = _gone_by(airport, requests, standing, now_s)
    arrivals, rows = [], []
    for i, request in enumerate(requests):
        ways, options = ways_of(request, now_s), [levers_of(each) for each in request.options]
        for n, levers in enumerate(options):
            ways[n] = _held_back(ways[n], request, n, gone_by)
            rows.append(_Row(i, open_envelope(levers), request.clock_s(levers.remaining) - now_s))
        if request.current and len(ways) > len(options):
            rows.append(_fixed_row(i, request.current, now_s))
        arrivals.append(Arrival(tuple(ways), min(levers.fuel_kg for levers in options)))
    size = len(rows)
    rows += [_fixed_row(i, each, now_s) for i, each in enumerate(committed, len(requests))]
    places = np.arange(len(requests))
    allowed = places[:, None] - places < max(1, 2 * airport.planning.max_position_shift)
    allowed &= True if order_kg is None else np.isfinite(order_kg)
    minima_s = _minima_s(rows, _may_lead(rows, len(standing), allowed))
    table_s, buffer_s = _with_margins(
        airport, conditions, rows, standing, len(requests), now_s, minima_s
    )
    table_s[:, :, size:] -= _PUBLISHED_TO_S
    table_s[LANDING] = table_s[LANDING].clip(0)

    fixed_s = [each.landing_s - now_s for each in committed]
    runways = {row.envelope.runway for row in rows[:size]}
    closures = [closure for closure in conditions.closures if closure.runway in runways]
    fixed_s += [max(0.0, closure.start_time.timestamp() - now_s) for closure in closures]
    table_s = _with_closures(table_s, rows, closures, now_s)
    binding = sorted(_binding(arrivals, fixed_s, table_s), key=fixed_s.__getitem__)
    kept = [*range(size), *(size + c for c in binding)]
    problem = Problem(
        tuple(arrivals),
        tuple(fixed_s[c] for c in binding),
        table_s[np.ix_(range(3), kept, kept)],
        max_shift=airport.planning.max_position_shift,
        max_extra_delay_s=airport.planning.max_extra_delay_s,
        order_kg=order_kg,
    )
    return Posed(problem, requests, committed, conditions, now_s, buffer_s)


def _fixed_row(flight: int, expected: Expected, now_s: float) -> _Row:
    path = timed(expected)
    return _Row(flight, fixed_envelope(path.samples), path.clock_s - now_s)


def _may_lead(rows: Sequence[_Row], flights: int, among_requests: Flags) -> Flags:
    """By leader and follower: the pairs of rows whose gap could bind. One of the two is open."""
    flight = np.array([row.flight for row in rows])
    fixed = np.array([row.envelope.is_fixed for row in rows])
    soonest_s = np.array([row.clock_s + row.envelope.times.landing_s for row in rows])
    allowed = ~np.eye(flights, dtype=bool)
    allowed[: len(among_requests), : len(among_requests)] &= among_requests
    too_late = fixed & (fixed[:, None] | (soonest_s[:, None] > soonest_s + _SURELY_LATER_S))
    pairs: Flags = allowed[np.ix_(flight, flight)] & ~too_late
    return pairs


def _minima_s(rows: Sequence[_Row], may_lead: Flags) -> Floats:
    """Like flights share one envelope, and so the work on their gaps."""
    kinds = {envelope: n for n, envelope in enumerate(dict.fromkeys(row.envelope for row in rows))}
    envelopes, kind = list(kinds), np.array([kinds[row.envelope] for row in rows])
    earliest_s = {row.envelope: row.clock_s for row in sorted(rows, key=lambda row: -row.clock_s)}
    latest_s = {row.envelope: row.clock_s for row in sorted(rows, key=lambda row: row.clock_s)}

    def is_long_gone(fixed: Envelope, other: Envelope) -> bool:
        later_s = earliest_s[other] - latest_s[fixed]
        lands_first = fixed.times.landing_s < later_s + other.times.landing_s
        return lands_first and later_s > at_most_s(fixed.paths[0], other.paths[0])

    wanted = np.zeros((len(kinds), len(kinds)), dtype=bool)
    wanted[tuple(kind[np.array(may_lead.nonzero())])] = True
    table_s = np.empty((len(kinds), len(kinds), 3))
    table_s[:] = (UNRELATED, UNRELATED, 0.0)
    for i, j in np.argwhere(wanted).tolist():
        leader, follower, from_s = envelopes[i], envelopes[j], -np.inf
        if leader.is_fixed and -latest_s[leader] > leader.paths[0].path.time_s.item(0):
            from_s = -latest_s[leader] // _PAST_IN_STEPS_OF_S * _PAST_IN_STEPS_OF_S
        if not (leader.is_fixed and is_long_gone(leader, follower)):
            table_s[i, j] = gaps_s(leader, follower, from_s)
    by_row_s: Floats = table_s[np.ix_(kind, kind)].transpose(2, 0, 1).copy()
    return by_row_s


def _with_margins(
    airport: Airport,
    conditions: Conditions,
    rows: Sequence[_Row],
    standing: Sequence[Expected | None],
    open_flights: int,
    now_s: float,
    table_s: Floats,
) -> tuple[Floats, Floats]:
    """Adds staggers, a controller's spacing and the buffer. Also gives each pair's buffer."""
    size, runways = len(standing), [row.envelope.runway for row in rows]
    buffer_s = np.full((size, size), airport.planning.buffer_s, dtype=np.float64)
    kept_buffer_s = buffer_s.copy()
    required_s, spared_s = np.zeros((size, size)), np.full((size, size), np.inf)
    if any(standing[:open_flights]):  # Among committed flights alone no gap is needed.
        advised = [i for i, each in enumerate(standing) if each]
        gaps = gaps_between(airport, conditions, [each for each in standing if each], now_s)
        among = np.ix_(advised, advised)
        required_s[among], buffer_s[among], kept_buffer_s[among], spared_s[among] = gaps[:4]

    fixed = np.array([row.envelope.is_fixed for row in rows])
    pairs, landing_s = np.ix_(*[[row.flight for row in rows]] * 2), table_s[LANDING]
    names = sorted({*runways})
    staggers_s = np.array([[airport.separation.stagger_s(r, q) for q in names] for r in names])
    landing_s[:] = np.maximum(
        landing_s, staggers_s[np.ix_(*[[names.index(r) for r in runways]] * 2)]
    )
    by_row_s = np.where(fixed, kept_buffer_s[pairs], buffer_s[pairs])
    table_s += np.where(table_s == 0, 0.0, by_row_s)
    for spacing in conditions.spacings:
        wished_s = np.array([asked_s([spacing], spacing.runway, r.envelope.paths[0]) for r in rows])
        wished_s = np.minimum(wished_s + by_row_s * (wished_s > 0), spared_s[pairs])
        on_it = np.array(runways) == spacing.runway
        landing_s[on_it] = np.maximum(landing_s, wished_s)[on_it]
    np.copyto(landing_s, required_s[pairs], where=fixed & fixed[:, None])
    return table_s, np.minimum(buffer_s, kept_buffer_s)


def _gone_by(
    airport: Airport, requests: Sequence[Request], standing: Sequence[Expected | None], now_s: float
) -> list[tuple[str, str, float]]:
    """Each flight's id, an entry or merge fix that it has just passed, and when the next may.

    Its trajectory begins beyond that point, so no gap would keep the next flight from it.
    """
    passed, radar_s = [], airport.separation.radar_s
    for request, expected in zip([*requests, *[None] * len(standing)], standing, strict=False):
        if expected:
            a = expected.advisory
            origin = request.options[0].origin if request else a.origin
            until = origin.time if origin and origin.stage != "inbound" else None
            points = ((a.entry_fix, a.fix_time), (a.merge_fix, a.merge_time))
            flown = {point.name for point in expected.path.corners} if request else None
            passed += [
                (a.flight_id, name, time.timestamp() + radar_s - now_s)
                for name, time in points
                if until and time < until and (flown is None or name in flown)
            ]
    return [each for each in passed if each[2] > 0]


def _held_back(
    way: Way, request: Request, option: int, gone_by: list[tuple[str, str, float]]
) -> Way:
    remaining, least = request.options[option], way.not_before
    route = remaining.flight.route
    for flight_id, name, free_s in gone_by:
        if flight_id != request.entry.key:
            if name == route.fix.name and remaining.stage == "inbound":
                least = least._replace(start_s=max(least.start_s, free_s))
            elif name == route.merge.name and remaining.descent:
                least = least._replace(merge_s=max(least.merge_s, free_s))
    return replace(way, not_before=least)


def _with_closures(
    table_s: Floats, rows: Sequence[_Row], closures: Sequence[Closure], now_s: float
) -> Floats:
    """A closure is a committed landing at its start, which nothing may follow until its end."""
    if not closures:
        return table_s
    size, more = len(rows), (0, len(closures))
    table_s = np.pad(table_s, ((0, 0), more, more), constant_values=UNRELATED)
    table_s[LANDING, size:] = table_s[LANDING, :, size:] = 0.0
    for row, (runway, start, end) in enumerate(closures, size):
        length_s = max(0.0, end.timestamp() - max(start.timestamp(), now_s))
        table_s[LANDING, row, :size] = [
            length_s * (each.envelope.runway == runway) for each in rows
        ]
    return table_s


def _binding(arrivals: Sequence[Arrival], fixed_s: Sequence[float], table_s: Floats) -> list[int]:
    """The committed flights that some arrival could come too close behind, or ahead of."""
    earliest: list[Times] = [way.undelayed for arrival in arrivals for way in arrival.ways]
    size, earliest_s = len(earliest), np.array(earliest).T
    behind_s = table_s[:, size:, :size] + np.reshape(fixed_s, (-1, 1))
    binds: list[int] = np.flatnonzero((behind_s > earliest_s[:, None]).any(axis=(0, 2))).tolist()
    return binds
