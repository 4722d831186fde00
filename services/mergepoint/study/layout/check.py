"""Tries an airport file out: flies each route, and compares the layout with recorded arrivals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.procedures import Flow
from mergepoint.core.airport.route import Route
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import Entry, Event
from mergepoint.core.track import Track
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.remainder import Remainder
from mergepoint.study.layout.crossings import crossings
from mergepoint.study.layout.findings import (
    Finding,
    offset_final,
    sharp_corners,
    unmet_constraints,
)
from mergepoint.study.layout.routes import (
    arrival,
    closed_for,
    layouts_of,
    models_of,
    routes_of,
    shortest_way,
)

_NOTABLE_STRETCH_NM = 1
_FAR_NM, _FAR_FT = 10, 3000


def check_airport(airport: Airport) -> Iterator[str]:
    """The lines of a report. Raises `MergepointError` for a layout that cannot be flown."""
    findings = findings_of(airport)
    # Format 1 had no such refusals, so its files are only warned.
    is_migrated = "flows" not in airport.model_fields_set
    if not is_migrated and (faults := [f.text for f in findings if f.refuses]):
        raise MergepointError("\n  ".join([f"{airport.icao} cannot be flown:", *faults]))
    runways = ", ".join(runway.name for runway in airport.runways_in_use)
    models = ", ".join(models_of(airport))
    yield f"{airport.icao} {airport.name} is valid. Runways in use: {runways}. Models: {models}."
    notes: list[str] = []
    for flow in airport.flows:
        yield f"\nA medium jet, undelayed{f', in flow {flow.name}' if airport.flows[1:] else ''}:"
        yield from _table(airport, flow, notes)
    yield from (f"note: {note}" for note in dict.fromkeys(notes))
    yield from (f"warning: {finding.text}" for finding in findings)


def findings_of(airport: Airport) -> list[Finding]:
    """Each fault once, however many routes have it."""
    found = [finding for runway in airport.usable_runways for finding in offset_final(runway)]
    for flow in airport.flows:
        for model in layouts_of(airport):
            routes = routes_of(airport, model, flow)
            for route in routes:
                found += sharp_corners(airport, route)
                found += unmet_constraints(airport, model, route)
            found += crossings(airport, model, routes)
    worst: dict[str, Finding] = {}
    for finding in found:
        known = worst.get(finding.subject, finding)
        worst[finding.subject] = max(known, finding, key=lambda each: (each.refuses, each.size))
    return list(worst.values())


def _table(airport: Airport, flow: Flow, notes: list[str]) -> Iterator[str]:
    yield f"{'fix':<10}{'model':<7}{'by way of':<17}{'runway':<8}{'NM':>5}{'min':>6}{'kg':>6}"
    routes: dict[ModelName, list[Route]] = {
        model: [r for r in routes_of(airport, model, flow) if not closed_for(airport, r)]
        for model in layouts_of(airport)
    }
    for fix in airport.entry_fixes:
        for model, usual in routes.items():
            if own := [arrival(airport, model, route) for route in usual if route.fix == fix]:
                yield _row(min(own, key=lambda each: undelayed(each).path.landing_s), notes)
            else:
                notes.append(f"{fix.name} has no route in flow {flow.name} under {model}")


def _row(arriving: Remainder, notes: list[str]) -> str:
    flight, path = arriving.flight, undelayed(arriving).path
    route, fix, merge = flight.route, flight.route.fix, flight.route.merge
    if (stretch_nm := path.length_nm - shortest_way(arriving).length_nm) > _NOTABLE_STRETCH_NM:
        notes.append(
            f"{fix.name} is too high for the direct route to {merge.name}, "
            f"so under {flight.model} each flight adds {stretch_nm:.0f} NM to descend"
        )
    if above := next((point for point in route.points if point.min_ft > fix.altitude_ft), None):
        notes.append(f"{fix.name} is below {above.name}, so its flights pass under that limit")
    figures = f"{path.length_nm:5.0f}{path.landing_s / 60:6.1f}{path.fuel_kg[-1]:6.0f}"
    return f"{fix.name:<9} {flight.model:<7}{merge.name:<16} {route.runway:<8}{figures}"


def compare_with(
    airport: Airport, events: Sequence[Event], tracks: Mapping[str, Track]
) -> Iterator[str]:
    landings = Counter(track.runway or "another" for track in tracks.values()).most_common()
    where = "".join(f", {count} on {runway}" for runway, count in landings)
    yield f"\nRecorded arrivals: {len(tracks)}{where}. Medians where they enter:"
    yield f"{'fix':<10}{'arrivals':>8}{'NM from it':>12}{'ft above it':>13}"
    fixes = {event.key: event.entry_fix for event in events if isinstance(event, Entry)}
    for fix in airport.entry_fixes:
        if not (own := [track for key, track in tracks.items() if fixes[key] == fix.name]):
            yield f"{fix.name:<9} {0:8}"
            continue
        off_nm = median(geo.distance_nm(fix, geo.Point(t.latitude[0], t.longitude[0])) for t in own)
        above_ft = median(track.altitude_ft[0] for track in own) - fix.altitude_ft
        advice = "  move this fix, or add one" if off_nm > _FAR_NM else ""
        advice += "  check its altitude" if abs(above_ft) > _FAR_FT else ""
        yield f"{fix.name:<9} {len(own):8}{off_nm:12.1f}{round(above_ft, -2):+z13,.0f}{advice}"
