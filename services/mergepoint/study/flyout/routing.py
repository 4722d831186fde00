"""An advisory as a pilot would enter it: points to fly to, and how to fly to each."""

from dataclasses import dataclass
from datetime import datetime

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import Waypoint
from mergepoint.core.airport.route import Route, route_for
from mergepoint.core.messages.advisory import Advisory, Dogleg, Stage

_AT_NM = 0.2


@dataclass
class Target:
    place: geo.Located
    stage: Stage
    name: str | None = None
    """Of a controlled point."""
    waypoint: Waypoint | None = None
    """The restriction that this stage, or this part of the approach, ends at."""
    hold_until: datetime | None = None
    beyond_nm: float = 0.0
    """From here to `waypoint`."""


def nominal_targets(route: Route, runway: str) -> list[Target]:
    fix = Target(route.fix, "inbound", route.fix.name)
    return _measured([fix, _merge(route), *_approach(route.approaches[runway][1:])])


def advised_targets(airport: Airport, a: Advisory, here: geo.Located) -> list[Target]:
    route, origin = route_for(airport, a.model, a.entry_fix), a.origin
    stage = origin.stage if origin else "inbound"
    targets = []
    if stage == "inbound":
        start = a.dogleg.start if a.dogleg and not origin else None
        if start and geo.distance_nm(here, route.fix) > geo.distance_nm(start, route.fix):
            targets.append(Target(start, "inbound"))
        targets += _corner(a.dogleg, "inbound", None)
        targets.append(Target(route.fix, "inbound", route.fix.name, hold_until=a.hold_until))
    elif a.hold_until:
        targets.append(Target(here, stage, hold_until=a.hold_until))
    if stage in ("inbound", "descent"):
        vector = a.dogleg if stage == "descent" else None
        targets += [*_corner(vector or a.stretch_dogleg, "descent", route.merge), _merge(route)]
    if a.turn_point:
        first = origin.turn_index if origin and stage == "leg" else 0
        along = route.turn_points[first + 1 : a.turn_point.index + 1]
        if origin and stage == "leg" and _is_ahead(here, origin, along[0] if along else None):
            at_merge = first == 0
            targets.insert(
                0, _merge(route) if at_merge else Target(origin, "leg", None, route.merge)
            )
        targets += [Target(point, "leg", None, route.merge) for point in along]
    path = route.approaches[a.runway][1:]
    if origin and stage == "approach":
        path = path[[point.name for point in path].index(origin.next_fix) :]
    vector = a.dogleg if stage in ("leg", "approach") else None
    return _measured([*targets, *_corner(vector, "approach", path[0]), *_approach(path)])


def _is_ahead(here: geo.Located, point: geo.Located, following: geo.Located | None) -> bool:
    if geo.distance_nm(here, point) < _AT_NM:
        return False
    return following is None or geo.distance_nm(here, following) > geo.distance_nm(point, following)


def _merge(route: Route) -> Target:
    return Target(route.merge, "descent", route.merge.name, route.merge)


def _corner(dogleg: Dogleg | None, stage: Stage, waypoint: Waypoint | None) -> list[Target]:
    return [Target(dogleg.turn_back, stage, None, waypoint)] if dogleg else []


def _approach(path: tuple[Waypoint, ...]) -> list[Target]:
    return [Target(point, "approach", point.name, point) for point in path]


def _measured(targets: list[Target]) -> list[Target]:
    for target in targets:
        if target.waypoint and target.stage != "leg":
            target.beyond_nm = geo.distance_nm(target.place, target.waypoint)
    return targets
