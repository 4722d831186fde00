"""Checks a plan from its published advisories alone.

It shares the airport, the air and each type's figures with the planner, and nothing else: no
trajectory, no gap table, no solver code. Import-linter holds that.
"""

from collections.abc import Collection, Sequence
from itertools import combinations, product

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.limits import limit_faults
from mergepoint.core.checker.physics import Reflown, stated_time_faults
from mergepoint.core.checker.proximity import Ticked, proximity_faults
from mergepoint.core.checker.separation import closure_faults, separation_faults
from mergepoint.core.checker.stated import Stated, stated, track_of
from mergepoint.core.checker.wording import clearance_faults
from mergepoint.core.conditions import UNDISTURBED, Conditions
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.performance.fleet import identify

_LONG_GONE_TICKS = 300
"""No minimum reaches from a landing to a flight whose advice begins 15 minutes later."""


def check(
    airport: Airport,
    advisories: Sequence[Advisory],
    committed: Sequence[Stated] = (),
    conditions: Conditions = UNDISTURBED,
    alerted: Collection[frozenset[str]] = (),
) -> list[str]:
    """Every fault in `advisories`, and between them and `committed`. Empty if there is none.

    `alerted` has the ids of the pairs that are known to come too close, and go out with an alert.
    An id that stands alone in it is of a flight that is known to reach a closed runway.
    """
    faults, sound, source = [], [], airport.planning.performance
    for a in advisories:
        aircraft = identify(source, a.typecode, a.stated_wake, a.emitter_category).aircraft
        track = track_of(airport.chart, a)
        problems = [
            *limit_faults(airport, aircraft, a),
            *stated_time_faults(a),
            *clearance_faults(airport, a, track),
        ]
        if not problems:
            sound.append(stated(airport.chart, a, track))
            air = conditions.air._replace(speed_error_kt=a.speed_error_kt)
            problems = list(Reflown(airport.chart, aircraft, air, a, track).faults())
            if frozenset([a.flight_id]) not in alerted:
                problems += closure_faults(conditions, a)
        faults += [f"{a.callsign}: {problem}" for problem in problems]
    now_s = max((a.issued_at.timestamp() for a in advisories), default=0.0)
    new, others = ([Ticked(each, now_s) for each in some] for some in (sound, committed))
    for one, other in (*combinations(new, 2), *product(new, others)):
        if max(one.first - other.end, other.first - one.end) > _LONG_GONE_TICKS:
            continue
        pair = one.flight, other.flight
        if not alerted or frozenset(each.advisory.flight_id for each in pair) not in alerted:
            faults += separation_faults(airport, *pair, now_s) or proximity_faults(
                airport, one, other
            )
    return faults
