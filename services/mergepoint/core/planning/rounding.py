"""Chooses the whole knot and the turn point that come nearest to what the solver set."""

from typing import NamedTuple

import numpy as np

from mergepoint.core.planning.layout import NEGLIGIBLE_S, Setting
from mergepoint.core.planning.levers import Levers, speeds_allowed
from mergepoint.core.planning.request import Terms
from mergepoint.core.solver.problem import Choice, Times, Way
from mergepoint.core.units import Floats

# A vector that the schedule had no real need of is one more clearance to give, and landing a
# little later is better.
_NO_REAL_NEED_S, _EXTRA_CLEARANCE_S = 1.0, 5.0
_HELD_UP_BEHIND = 100.0
"""What a second that takes room from the flights behind costs, against one of its own."""


class _Options(NamedTuple):
    """Seconds absorbed, by turn point and speed."""

    vector_s: Floats
    speed_s: Floats
    fpa_s: Floats
    leg_s: Floats
    overshoot_s: Floats


def nearest(
    levers: Levers, terms: Terms, way: Way, solved: Choice, limit: Times, latest: Times
) -> Setting:
    """The setting that meets `limit` at the least cost, and if it can is not after `latest`."""
    cas_kt, speed_s = speeds_allowed(levers, terms)
    stretches = solved.fpa_s >= _NO_REAL_NEED_S or (solved.fpa_s > 0 and not solved.vector_s)
    o = _options(
        way,
        speed_s,
        np.array([0.0, *way.leg.steps_s]),
        limit,
        stretches=stretches,
    )
    times = (
        o.vector_s,
        o.vector_s + o.speed_s + o.fpa_s,
        o.vector_s + o.speed_s + o.fpa_s + o.leg_s,
    )
    too_late_s = np.zeros(o.vector_s.shape)
    for delay_s, nominal_s, latest_s in zip(times, way.undelayed, latest, strict=True):
        too_late_s = np.maximum(too_late_s, nominal_s + delay_s - latest_s - NEGLIGIBLE_S)
    unforeseen = (o.vector_s > 0) & (solved.vector_s < _NO_REAL_NEED_S)
    # A second more than was solved is priced as a vector: that is what it costs a flight behind.
    later_s = o.overshoot_s + (times[1] - sum(solved[1:4]) - o.overshoot_s).clip(0)
    penalty_s = later_s + _EXTRA_CLEARANCE_S * unforeseen + _HELD_UP_BEHIND * too_late_s
    cost_kg = (
        way.vector.kg_s * (o.vector_s + penalty_s)
        + way.vector.clearance_kg * (o.vector_s > 0)
        + way.speed.clearance_kg * (o.speed_s != way.speed.free_s)
        + way.leg.clearance_kg * (o.leg_s > 0)
        + way.speed.kg_s * o.speed_s
        + way.fpa.kg_s * o.fpa_s
        + way.leg.kg_s * o.leg_s
    )
    turn, speed = np.unravel_index(np.argmin(cost_kg), cost_kg.shape)
    return Setting(
        round(cas_kt[speed]),
        levers.after_merge[turn],
        stretches=bool(o.fpa_s[turn, speed] > 0),
        vectors=bool(o.vector_s[turn, speed] > 0),
    )


def _options(
    way: Way, speed_s: Floats, leg_s: Floats, limit: Times, *, stretches: bool
) -> _Options:
    start_s, merge_s, landing_s = np.subtract(limit, way.undelayed).clip(0)
    leg_s = leg_s[:, None]
    needed_s = np.maximum(max(start_s, merge_s), landing_s - leg_s)
    vector_s = np.maximum(start_s, needed_s - speed_s - way.fpa.most_s * stretches)
    vector_s = np.where(vector_s > NEGLIGIBLE_S, np.maximum(vector_s, way.vector.least_s), 0.0)
    fpa_s = (needed_s - speed_s - vector_s).clip(0, way.fpa.most_s * stretches)
    overshoot_s = vector_s + speed_s + fpa_s + leg_s - max(start_s, merge_s, landing_s)
    return _Options(vector_s, speed_s, fpa_s, leg_s, overshoot_s.clip(0))
