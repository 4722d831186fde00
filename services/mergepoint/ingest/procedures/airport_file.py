"""Imports an airport: from a file of published procedures to the text of an airport file."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.load import load_airport
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.procedures.draft import Final, Leg, Route
from mergepoint.ingest.procedures.flows import STAGGER_S, dependent_pairs
from mergepoint.ingest.procedures.holds import hold_tables
from mergepoint.ingest.procedures.layout import EntryFix, Layout, lay_out
from mergepoint.ingest.procedures.published import Notes, Published, RouteFix
from mergepoint.ingest.procedures.runways import RunwayEnd, runway_ends
from mergepoint.ingest.procedures.sources import read_published
from mergepoint.ingest.procedures.toml_writer import Table, toml_text

_FASTEST_LIMIT_KT = 350
_MOST_MISSED_FIXES = 20
_FARTHEST_RUNWAY_NM = 30
_BUFFER_S = 12


class Imported(NamedTuple):
    text: str
    notes: list[str]
    """What was left out, changed or added, and why. The text has them as comments."""


def import_airport(path: str | Path, icao: str | None = None) -> Imported:
    """From openScope's JSON or ARINC 424 records. `icao` chooses among several airports."""
    notes = Notes()
    airport = read_published(Path(path), icao and icao.strip().upper(), notes)
    airport.runways = _at_the_airport(airport.runways, airport, notes)
    if not airport.runways:
        airport.runways = _at_the_airport(runway_ends(airport.icao), airport, notes)
        if not airport.runways:
            causes = [excerpt(n, most=200, quote=False) for n in notes.lines() if "runways" in n]
            lack = f"{path}: neither it nor OurAirports has {airport.icao}'s runways"
            raise MergepointError("; ".join([lack, *causes]))
        notes.add("the file places no runway, so the runways are OurAirports'")
    if airport.transition_altitude_ft is None:
        notes.add("the file gives no transition altitude: set transition_altitude_ft")
    document = document_of(airport, lay_out(airport, notes), notes)
    lines = [excerpt(line, most=100_000, quote=False) for line in notes.lines()]
    document.comment = "\n".join(
        [
            f"{airport.name}, imported from {Path(path).name}. NOT FOR NAVIGATION.",
            airport.credit,
            "What is marked generic is not published, and takes no account of terrain or airspace.",
            *(["", "Left out, changed or added:"] if lines else []),
            *(f"- {line}" for line in lines),
        ]
    )
    text = toml_text(document)
    require_loadable(text, path)
    return Imported(text, lines)


def _at_the_airport(ends: Sequence[RunwayEnd], airport: Published, notes: Notes) -> list[RunwayEnd]:
    kept: dict[str, RunwayEnd] = {}
    for end in ends:
        if end.name in kept or geo.distance_nm(airport, end) > _FARTHEST_RUNWAY_NM:
            notes.add("runways left out, as given twice or far from the airport", end.name)
        else:
            kept[end.name] = end
    return list(kept.values())


def require_loadable(text: str, source: str | Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "airport.toml")
        path.write_text(text, encoding="utf-8")
        try:
            load_airport(path)
        except MergepointError as error:
            cause = str(error).removeprefix(f"{path}: ")
            raise MergepointError(f"{source} gives no airport that can be flown: {cause}") from None


def document_of(airport: Published, layout: Layout, notes: Notes) -> Table:
    pairs = [pair for flow in layout.flows for pair in dependent_pairs([f.runway for f in flow])]
    for pair in pairs:
        notes.add("staggered, as too close for independent approaches", " and ".join(pair))
    staggers = [{"runways": pair, "gap_s": STAGGER_S} for pair in pairs]
    return Table(
        format_version=2,
        icao=airport.icao,
        name=airport.name,
        illustrative=all(entry.fix.generic for entry in layout.entries) or None,
        **_position(airport),
        elevation_ft=round(airport.elevation_ft),
        magnetic_variation_deg=airport.magnetic_variation_deg,
        transition_altitude_ft=airport.transition_altitude_ft,
        waypoints=list(_waypoints(airport, layout)),
        separation=Table(
            "The source has no minima, so these are ICAO's.",
            wake="icao",
            staggers=staggers or None,
        ),
        planning=Table(
            "A margin for the errors of real flying, on top of every minimum.", buffer_s=_BUFFER_S
        ),
        runways=list(_runways(airport, layout, notes)),
        entry_fixes=[_entry_fix(entry) for entry in layout.entries],
        legs=[_leg(leg, layout) for leg in layout.legs] or None,
        holds=list(hold_tables(airport, layout, notes)) or None,
        flows=[_flow(flow, layout) for flow in layout.flows],
    )


def _position(place: geo.Located) -> dict[str, float]:
    return {"latitude": place.latitude, "longitude": place.longitude}


def _waypoints(airport: Published, layout: Layout) -> Iterator[dict[str, object]]:
    finals = [final for flow in layout.flows for final in flow]
    missed = [a.missed for f in finals if (a := airport.approaches.get(f.runway.name))]
    parts = (*(route.fixes for route in layout.routes), *missed)
    fixes = {fix.name: fix for part in parts for fix in part}
    elsewhere = {each.fix.name for each in finals} | {each.fix.name for each in layout.entries}
    for fix in sorted(fixes.values(), key=lambda fix: (fix.generic, fix.name)):
        if fix.name not in elsewhere:
            yield {"name": fix.name, **_position(fix), "generic": fix.generic or None}


def _runways(airport: Published, layout: Layout, notes: Notes) -> Iterator[Table]:
    for flow in layout.flows:
        for final in flow:
            fix, approach = final.fix, airport.approaches.get(final.runway.name)
            if not approach:
                notes.add("generic finals, since the file has no approach, to", final.runway.name)
            table = _runway(
                f"Approach {approach.name}." if approach else "The final fix is generic.",
                final.runway,
            )
            level = {"altitude_ft": fix.min_ft, "cas_kt": fix.max_kt}
            table["final_fix"] = {"name": fix.name, **_position(fix), **level}
            table["in_use"] = flow is layout.flows[0]
            if approach and approach.missed:
                names = [fix.name for fix in approach.missed[-_MOST_MISSED_FIXES:]]
                table["missed_approach"] = {"waypoints": names, "altitude_ft": approach.missed_ft}
            yield table
    assigned = {final.runway.name for flow in layout.flows for final in flow}
    for runway in airport.runways:
        if runway.name not in assigned:
            yield _runway("It has no final fix, and so is never assigned.", runway)


def _runway(comment: str, runway: RunwayEnd) -> Table:
    return Table(
        comment,
        name=runway.name,
        **_position(runway),
        course_deg=round(runway.course_deg, 2),
        elevation_ft=None if runway.elevation_ft is None else round(runway.elevation_ft),
    )


def _entry_fix(entry: EntryFix) -> Table:
    has_choice = len(entry.usual) < len(entry.routes)
    return Table(
        "Generic." if entry.fix.generic else "",
        name=entry.fix.name,
        **_position(entry.fix),
        altitude_ft=entry.altitude_ft,
        inbound_course_deg=round(entry.inbound_course_deg),
        runways=[route.final.runway.name for route in entry.usual] if has_choice else None,
    )


def _leg(leg: Leg, layout: Layout) -> Table:
    first = leg.fixes[0]
    return Table(
        "Generic." if leg.is_generic else "",
        name=layout.names.new(f"{first.name[:8]}-{leg.to.name[:7]}"),
        kind=leg.kind,
        waypoints=leg.names[:-1],
        to=leg.to.name,
        radius_nm=leg.radius_nm,
        altitude_ft=leg.altitude_ft,
        cas_kt=leg.cas_kt,
    )


def _flow(flow: Sequence[Final], layout: Layout) -> Table:
    runways = sorted(final.runway.name for final in flow)
    routes = [
        Table(
            name=excerpt(route.name.strip() or route.entry.name, most=80, quote=False),
            entry_fix=route.entry.name,
            runways=[route.final.runway.name] if len(flow) > 1 else None,
            waypoints=list(_crossings(route)),
        )
        for route in layout.routes
        if route.final in flow
    ]
    return Table(name="/".join(runways), runways=runways, routes=routes)


def _crossings(route: Route) -> Iterator[object]:
    """A speed limit holds from its fix on, so only one that lowers the limit is written."""
    on_leg = route.leg.names[:-1] if route.leg else ()
    written_kt, limit_kt = math.inf, route.entry.max_kt
    for fix in route.fixes[1:-1]:
        limit_kt = min(limit_kt, fix.max_kt)
        if route.leg and fix.name in on_leg:
            written_kt = route.leg.cas_kt
            yield fix.name
            continue
        lowers = limit_kt < written_kt and limit_kt <= _FASTEST_LIMIT_KT
        written_kt = min(written_kt, limit_kt)
        limits = _window(fix) | {"max_kt": limit_kt if lowers else None}
        limits["fly_over"] = fix.fly_over or None
        has_limits = any(value is not None for value in limits.values())
        yield {"name": fix.name, **limits} if has_limits else fix.name


def _window(fix: RouteFix) -> dict[str, float | None]:
    if fix.min_ft == fix.max_ft:
        return {"altitude_ft": fix.min_ft}
    limits = {"min_ft": fix.min_ft, "max_ft": fix.max_ft}
    return {key: feet for key, feet in limits.items() if math.isfinite(feet)}
