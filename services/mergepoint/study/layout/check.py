"""Tries an airport file out: flies each route, and compares the layout with recorded arrivals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from statistics import median

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import EntryFix
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import Entry, Event
from mergepoint.core.planning.batch import plan_all
from mergepoint.core.track import Track
from mergepoint.study.layout.routes import layouts_of, route_nm

_ANY_TIME = datetime(2030, 1, 1, tzinfo=UTC)
_NOTABLE_STRETCH_NM = 1
_FAR_NM, _FAR_FT = 10, 3000


def check_airport(airport: Airport) -> Iterator[str]:
    layouts = layouts_of(airport)
    runways = ", ".join(runway.name for runway in airport.runways_in_use)
    models = ", ".join(layouts).replace("pms", "pms, pms-sr")
    yield f"{airport.icao} {airport.name} is valid. Runways in use: {runways}. Models: {models}."
    yield "\nA medium jet, undelayed:"
    yield f"{'fix':<10}{'model':<7}{'by way of':<17}{'runway':<8}{'NM':>5}{'min':>6}{'kg':>6}"
    notes: list[str] = []
    for fix in airport.entry_fixes:
        for model in layouts:
            yield _route_line(airport, fix, model, notes)
    yield from (f"note: {note}" for note in notes)


def _route_line(airport: Airport, fix: EntryFix, model: ModelName, notes: list[str]) -> str:
    entry = Entry(callsign="CHECK", entry_fix=fix.name, entry_time=_ANY_TIME)
    (a,) = plan_all([entry], airport, model).advisories
    if a.stretch_nm > _NOTABLE_STRETCH_NM:
        notes.append(
            f"{fix.name} is too high for the direct route to {a.merge_fix}, "
            f"so under {model} each flight adds {a.stretch_nm:.0f} NM to descend"
        )
    if a.altitude_ft > fix.altitude_ft:
        notes.append(
            f"{fix.name} is below {a.merge_fix}, so it is planned at {a.altitude_ft:,.0f} ft"
        )
    distance_nm = route_nm(airport, model, fix.name, a.runway) + a.stretch_nm
    minutes = (a.landing_time - a.entry_time).total_seconds() / 60
    figures = f"{distance_nm:5.0f}{minutes:6.1f}{a.fuel_kg:6.0f}"
    return f"{fix.name:<9} {model:<7}{a.merge_fix:<17}{a.runway:<8}{figures}"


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
