"""A flight's altitude along its whole track: any climb, the levels of a hold, and the descent."""

from collections.abc import Sequence

from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.performance.envelope import CLIMB_FT_PER_NM
from mergepoint.core.trajectory.flight_plan import FlightPlan, Laps
from mergepoint.core.trajectory.profiles import Descent, Line, descend, ft_per_nm

LEVEL_BEFORE_HOLD_NM = 13.0
"""A flight is at its level before it comes near those that are in the racetrack."""


def altitudes(plan: FlightPlan, at_nm: Sequence[float], start_ft: float) -> Descent:
    """`at_nm` has the distance to each of the plan's corners."""
    advised, usual = ft_per_nm(plan.fpa_deg), ft_per_nm(plan.approach_fpa_deg)
    slopes = [advised if k <= (plan.merge or 0) else usual for k in range(len(at_nm))]
    first, top_ft = plan.fix or 0, start_ft
    if plan.missed:
        first, top_ft = plan.missed.last, max(start_ft, plan.missed.altitude_ft)
    before = None
    if laps := plan.laps:
        first = first if first < laps.first else 0
        before = _to_and_in_hold(
            plan.corners[first:],
            at_nm[first:],
            top_ft,
            laps._replace(first=laps.first - first),
            usual,
        )
        first, top_ft = laps.last, before.at(at_nm[laps.last])
    descent = descend(plan.corners[first:], at_nm[first:], top_ft, slopes[first:])
    line = descent.altitude_ft
    if before:
        line = Line([], [])
        for nm in sorted({*before.nm, at_nm[first], *descent.altitude_ft.nm}):
            line.add(nm, (before if nm <= at_nm[first] else descent.altitude_ft).at(nm))
    if max(line.values) > start_ft:
        line = line.merged(Line([0.0, 200.0], [start_ft, start_ft + 200 * CLIMB_FT_PER_NM]), min)
    return descent._replace(altitude_ft=line)


def _to_and_in_hold(
    corners: Sequence[RoutePoint], at_nm: Sequence[float], top_ft: float, laps: Laps, slope: float
) -> Line:
    """On the way there it keeps the route's windows, as far as they are above its level."""
    level_ft, line = laps.altitude_ft, Line([0.0], [laps.altitude_ft])
    if level_ft < top_ft:
        level_nm = max(
            at_nm[laps.first] - LEVEL_BEFORE_HOLD_NM, at_nm[0] + (top_ft - level_ft) / slope
        )
        count = max(1, sum(nm < level_nm for nm in at_nm[: laps.first]))
        points = [
            c._replace(min_ft=level_ft, max_ft=max(c.max_ft, level_ft)) for c in corners[:count]
        ]
        points.append(RoutePoint("", 0, 0, level_ft, level_ft))
        line = descend(
            points, [*at_nm[:count], level_nm], top_ft, [slope] * len(points)
        ).altitude_ft
    for nm, feet in laps.steps:
        nm = max(nm, line.nm[-1])
        line.add(nm, line.values[-1])
        line.add(nm + (line.values[-1] - feet) / slope, feet)
    return line
