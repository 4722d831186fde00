"""Puts the flows of a recording together as one airport, with a missed approach for each runway."""

from collections.abc import Sequence

from mergepoint.core import geo
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.ingest.derive.fixes import Gate
from mergepoint.ingest.derive.routes import FlowRoutes, Stream
from mergepoint.ingest.procedures.draft import Final, Names
from mergepoint.ingest.procedures.finals import finals_of
from mergepoint.ingest.procedures.layout import EntryFix, Layout
from mergepoint.ingest.procedures.legs import shared_legs
from mergepoint.ingest.procedures.profile import ease_limits
from mergepoint.ingest.procedures.published import Approach, Notes, Published, RouteFix
from mergepoint.ingest.procedures.runways import RunwayEnd
from mergepoint.ingest.procedures.speeds import slow_for_corners

_MISSED_NM = (-4 + 0j, -4 + 6j, 4 + 6j)
"""In the runway's plane: straight ahead, a turn to the left, and a downwind."""


def lay_out(
    airport: Published,
    flows: Sequence[Sequence[RunwayEnd]],
    gates: Sequence[Gate],
    radius_nm: float,
    notes: Notes,
) -> Layout:
    names = Names(gate.name for gate in gates)
    fixes = [
        RouteFix(gate.name, *geo.travel(airport, gate.bearing_deg, radius_nm), generic=True)
        for gate in gates
    ]
    drawn = []
    for number, flow in enumerate(flows):
        streams = [
            Stream(fix, gate.altitude_ft, [p for p in gate.tracks if p.flow == number])
            for fix, gate in zip(fixes, gates, strict=True)
        ]
        if unseen := [stream.fix.name for stream in streams if not stream.tracks]:
            runways = "/".join(sorted(runway.name for runway in flow))
            notes.add(f"generic routes to {runways}, since none was flown from", *unseen)
        drawn.append(FlowRoutes(finals_of(flow, airport, names), streams, radius_nm, names))
    # Every limit here is our own, so there is nothing to tell of those that are eased or added.
    untold = Notes()
    legs = shared_legs([route for flow in drawn for route in flow.routes], untold)
    entries = []
    for fix, gate in zip(fixes, gates, strict=True):
        routes = [route for flow in drawn for route in flow.routes if route.entry is fix]
        for route in routes:
            ease_limits(route, untold)
            slow_for_corners(route, gate.altitude_ft, untold)
        usual = [flow.usual[fix.name] for flow in drawn]
        course_deg = geo.bearing_deg(fix, airport)
        entries.append(EntryFix(fix, gate.altitude_ft, course_deg, routes, usual))
    return Layout([flow.finals for flow in drawn], entries, legs, names)


def approaches_of(layout: Layout) -> dict[str, Approach]:
    """By runway."""
    return {
        final.runway.name: _approach(final, flow, layout.names)
        for flow in layout.flows
        for final in flow
    }


def _approach(final: Final, flow: Sequence[Final], names: Names) -> Approach:
    """Its missed approach turns away from the flow's other runways, and stays under the legs."""
    name, plane = final.runway.name, final.plane
    turns_right = sum(plane.of(other.runway).imag for other in flow if other is not final) > 0
    points = (point.conjugate() if turns_right else point for point in _MISSED_NM)
    missed = tuple(
        RouteFix(names.new(f"MA{name}-{n}"), *plane.place(point), generic=True)
        for n, point in enumerate(points, 1)
    )
    feet = max(final.fix.min_ft, min(other.join_ft for other in flow) - VERTICAL_FT)
    return Approach(name, final.fix, missed=missed, missed_ft=feet)
