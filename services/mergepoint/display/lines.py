"""An airport's routes, legs and holds as lines on the ground, for the plan view to draw.

They have the turns of a jet in still air. No aircraft's data is read, so the display starts fast.
"""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT, Hold
from mergepoint.core.airport.route import Route, RoutePoint
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Coordinates
from mergepoint.core.messages.base import Part
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.lateral import Corner, GroundTrack
from mergepoint.core.trajectory.profiles import descend, ft_per_nm
from mergepoint.core.trajectory.racetracks import outline
from mergepoint.core.trajectory.turns import Turning

_JET_CAS_KT = 280.0

Line = tuple[tuple[float, float], ...]
"""Latitudes and longitudes, to be joined by straight lines."""


class RouteLine(Part):
    """One route to one runway."""

    name: str
    flow: str
    entry_fix: str
    runway: str
    models: tuple[ModelName, ...]
    usual: bool
    """False if the entry fix usually feeds another runway of this flow instead."""
    waypoints: tuple[str, ...]
    """Those on the shortest way, between the entry fix and the threshold."""
    merge_fix: str
    leg: str | None
    """The name of its sequencing leg. Null where these models fly none."""
    track: Line
    """The shortest way."""
    leg_track: Line
    last_direct: Line
    """From the end of the leg to the fix that it leads to."""


class HoldLine(Part):
    fix: str
    track: Line


def turn_points(airport: Airport) -> dict[str, tuple[Coordinates, ...]]:
    """By leg, from the first place where a route joins it."""
    legs: dict[str, Sequence[geo.Located]] = {
        leg.name: merge.turn_points(leg) for merge in airport.point_merges for leg in merge.legs
    }
    for route in sorted(airport.routes.values(), key=lambda route: len(route.leg)):
        if route.leg and route.leg_name:
            legs[route.leg_name] = [turn.point for turn in route.leg]
    return {
        name: tuple(Coordinates(latitude=p.latitude, longitude=p.longitude) for p in points)
        for name, points in legs.items()
    }


def route_lines(airport: Airport) -> tuple[RouteLine, ...]:
    models: dict[Route, list[ModelName]] = defaultdict(list)
    for (model, _, _), route in airport.routes.items():
        models[route].append(model)
    return tuple(_route_line(airport, route, tuple(own)) for route, own in models.items())


def hold_line(airport: Airport, hold: Hold) -> HoldLine:
    lap = outline(airport.chart, airport.places[hold.fix], hold)
    return HoldLine(fix=hold.fix, track=_rounded(lap))


def _route_line(airport: Airport, route: Route, models: tuple[ModelName, ...]) -> RouteLine:
    chart, merge = airport.chart, len(route.descent)
    leg = route.along_leg(0, len(route.leg) - 1)
    whole = _flown(airport, route, (*route.points[: merge + 1], *leg, *route.approach))

    def between(start_nm: float, end_nm: float) -> Line:
        nodes = zip(whole.nm, whole.xy, strict=True)
        return _line(chart, [xy for nm, xy in nodes if leg and start_nm <= nm <= end_nm])

    joins, leaves, merges = (whole.turns[merge + n] for n in (0, len(leg), len(leg) + 1))
    usual = {runway.name for runway in airport.runways_for(route.fix)}
    flow = next(flow for flow in airport.flows if flow.name == route.flow)
    return RouteLine(
        name=route.name,
        flow=route.flow,
        entry_fix=route.fix.name,
        runway=route.runway,
        models=models,
        usual=route.runway in usual or usual.isdisjoint(flow.runways),
        waypoints=tuple(point.name for point in route.points[1:-1]),
        merge_fix=route.merge.name,
        leg=route.leg_name if route.leg else None,
        track=_line(chart, (_flown(airport, route, route.points) if leg else whole).xy),
        leg_track=between(joins.start_nm, leaves.start_nm),
        last_direct=between(leaves.start_nm, merges.end_nm),
    )


def _flown(airport: Airport, route: Route, points: Sequence[RoutePoint]) -> GroundTrack:
    xy = [airport.chart.xy(point) for point in points]
    at_nm = list(accumulate((abs(b - a) for a, b in pairwise(xy)), initial=0.0))
    slopes = [ft_per_nm(airport.planning.nominal_fpa_deg)] * len(points)
    altitude_ft = descend(points, at_nm, route.fix.altitude_ft, slopes).altitude_ft
    corners, cas_kt = [], _JET_CAS_KT
    for point, place, nm in zip(points, xy, at_nm, strict=True):
        feet = altitude_ft.at(nm)
        cas_kt = min(
            cas_kt, point.max_kt, SPEED_LIMIT_KT if feet < SPEED_LIMIT_BELOW_FT else cas_kt
        )
        turning = Turning(float(true_airspeed_kt(cas_kt, feet)), 0j)
        corners.append(Corner(place, point.fly_over, turning, turning))
    inbound = airport.chart.direction(airport.inbound_course_deg(route.fix), xy[0])
    return GroundTrack(corners, cmath.phase(inbound))


def _line(chart: geo.Chart, xy: Sequence[complex]) -> Line:
    return _rounded(map(chart.place, xy))


def _rounded(places: Iterable[geo.Located]) -> Line:
    return tuple((round(place.latitude, 4), round(place.longitude, 4)) for place in places)
