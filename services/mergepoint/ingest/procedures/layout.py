"""Puts an airport's network together from what is published, and adds what is not."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.ingest.procedures.circuit import Circuit
from mergepoint.ingest.procedures.corners import Corners
from mergepoint.ingest.procedures.draft import Final, Leg, Names, Route
from mergepoint.ingest.procedures.finals import finals_of
from mergepoint.ingest.procedures.flows import group_flows
from mergepoint.ingest.procedures.legs import find_arc, shared_legs, take_trombone
from mergepoint.ingest.procedures.plane import angle_deg
from mergepoint.ingest.procedures.profile import ease_limits, entry_altitude_ft
from mergepoint.ingest.procedures.published import Notes, Published, RouteFix
from mergepoint.ingest.procedures.speeds import slow_for_corners
from mergepoint.ingest.procedures.streams import entry_fixes, published_route, terminal_arrivals

_ON_SEGMENT_NM = 0.3
_SAME_WAY_DEG = 10


@dataclass(frozen=True)
class EntryFix:
    fix: RouteFix
    altitude_ft: float
    inbound_course_deg: float
    routes: list[Route]
    usual: list[Route]
    """The route that its traffic takes in each flow, unless it is sent to another runway."""


@dataclass(frozen=True)
class Layout:
    flows: list[list[Final]]
    entries: list[EntryFix]
    legs: list[Leg]
    names: Names

    @property
    def routes(self) -> list[Route]:
        return [route for entry in self.entries for route in entry.routes]


def lay_out(airport: Published, notes: Notes) -> Layout:
    names = Names(_published_names(airport))
    corners = Corners(names)
    airport = replace(airport, arrivals=terminal_arrivals(airport, corners, notes))
    fixes = entry_fixes(airport, names, notes)
    flows = [finals_of(flow, airport, names) for flow in group_flows(airport, notes)]
    by_flow = [_routes_of(flow, fixes, airport, corners, notes) for flow in flows]
    routes = [route for flow_routes in by_flow for route in flow_routes]
    legs = shared_legs(routes, notes)
    entries = []
    for fix in fixes:
        own = [[route for route in each if route.entry.name == fix.name] for each in by_flow]
        entries.append(_entry(fix, own, notes))
    used = {name for route in routes for name in route.name.split()}
    for arrival in airport.arrivals:
        if not {*arrival.name.split()} <= used:
            notes.add(
                "arrivals left out, since others already lead from each entry fix", arrival.name
            )
    return Layout(flows, entries, legs, names)


def _published_names(airport: Published) -> set[str]:
    parts = [arrival.fixes for arrival in airport.arrivals]
    for each in airport.approaches.values():
        parts += [(each.final_fix,), each.intermediate, each.missed, *each.transitions]
    return {fix.name for fixes in parts for fix in fixes}


def _routes_of(
    flow: Sequence[Final],
    entries: Sequence[RouteFix],
    airport: Published,
    corners: Corners,
    notes: Notes,
) -> list[Route]:
    routes = [published_route(fix, final, flow, airport) for fix in entries for final in flow]
    for route in routes:
        route.leg = find_arc(route.fixes, route.final)
        if not route.leg:
            take_trombone(route, corners, notes)
    circuit = Circuit(flow, routes, corners)
    for route in routes:
        runway = route.final.runway.name
        if len(route.fixes) == 1 and not route.is_published and not route.entry.generic:
            notes.add(f"generic routes to {runway}, since none is published from", route.entry.name)
        if route.fixes[-1].name == route.final.fix.name:
            continue
        for fix in (fix for fix in circuit.finish(route) if not fix.generic):
            notes.add(f"fixes passed by, since the final of {runway} cannot follow", fix.name)
        if route.leg and route.leg.is_generic:
            notes.add("generic downwinds and bases, where routes end in vectors, to", runway)
    _share_waypoints(routes, flow[0])
    return routes


def _share_waypoints(routes: Sequence[Route], final: Final) -> None:
    """Names, on each segment, the fixes at which other routes come onto it or leave it."""
    points = {fix.name: final.plane.of(fix) for route in routes for fix in route.fixes}
    segments = {
        (a.name, b.name): (a, b) for route in routes for a, b in pairwise(route.shortest())
    }.values()

    def shared_on(start: RouteFix, end: RouteFix) -> list[RouteFix]:
        origin, step = points[start.name], points[end.name] - points[start.name]
        found = {}
        for pair in segments:
            a, b = ((points[fix.name] - origin) / step * abs(step) for fix in pair)
            if (
                max(abs(a.imag), abs(b.imag)) < _ON_SEGMENT_NM
                and angle_deg(1, b - a) < _SAME_WAY_DEG
            ):
                for fix, point in zip(pair, (a, b), strict=True):
                    if _ON_SEGMENT_NM < point.real < abs(step) - _ON_SEGMENT_NM:
                        found[round(point.real / _ON_SEGMENT_NM / 2)] = fix
        return [found[at] for at in sorted(found)]

    # A route that came to pass the first fix of a leg would be taken to join it there.
    reserved = {name for route in routes if route.leg for name in route.leg.names[:-1]}
    for route in routes:
        on_leg = route.leg.names[:-1] if route.leg else ()
        fixes, taken = route.fixes[:1], reserved | {fix.name for fix in route.fixes}
        for start, end in pairwise(route.fixes):
            for fix in shared_on(start, end) if start.name not in on_leg else ():
                if fix.name not in taken and geo.distance_nm(fixes[-1], fix) > _ON_SEGMENT_NM:
                    taken.add(fix.name)
                    fixes.append(
                        RouteFix(fix.name, fix.latitude, fix.longitude, generic=fix.generic)
                    )
            fixes.append(end)
        route.fixes = fixes


def _entry(fix: RouteFix, by_flow: Sequence[Sequence[Route]], notes: Notes) -> EntryFix:
    routes = [route for each in by_flow for route in each]
    for route in routes:
        ease_limits(route, notes)
    altitude_ft = entry_altitude_ft(routes)
    for route in routes:
        if not route.entry.min_ft <= altitude_ft <= route.entry.max_ft:
            notes.add("altitude limits eased, since an entry fix has one altitude", fix.name)
        ease_limits(route, notes, altitude_ft)
        slow_for_corners(route, altitude_ft, notes)
    usual = [_usual(each) for each in by_flow]
    courses = (math.radians(geo.bearing_deg(fix, route.fixes[1])) for route in usual)
    mean_deg = math.degrees(cmath.phase(sum(cmath.rect(1, course) for course in courses)))
    return EntryFix(fix, altitude_ft, mean_deg % 360, routes, usual)


def _usual(routes: Sequence[Route]) -> Route:
    """Among one entry fix's routes in a flow, that to the runway on the side it comes from."""
    routes = [route for route in routes if route.is_published] or routes
    plane = routes[0].final.plane
    across_nm = [plane.of(route.final.fix).imag for route in routes]
    middle_nm = (min(across_nm) + max(across_nm)) / 2
    offsets_nm = [plane.of(fix).imag - middle_nm for fix in routes[0].fixes]
    clear_nm = max(across_nm) - middle_nm + 1
    side = next((nm for nm in reversed(offsets_nm) if abs(nm) > clear_nm), offsets_nm[0])
    return routes[across_nm.index(max(across_nm) if side > 0 else min(across_nm))]
