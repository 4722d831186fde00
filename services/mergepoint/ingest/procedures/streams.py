"""Chooses the entry fixes, and the published way from each toward each runway."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mergepoint.core import geo
from mergepoint.ingest.procedures.corners import Corners
from mergepoint.ingest.procedures.draft import Final, Names, Route
from mergepoint.ingest.procedures.legs import find_arc
from mergepoint.ingest.procedures.plane import (
    SHARPEST_CORNER_DEG,
    angle_deg,
    corners_deg,
    length_nm,
)
from mergepoint.ingest.procedures.published import Arrival, Fixes, Notes, Published, RouteFix

_FARTHEST_START_NM = 70
_CUT_AT_NM = 60
_STRAY_NM = 40
"""No arrival leads this much farther from the airport than it begins."""
_NEVER_NEAR_NM = 200
_NEAREST_ENTRY_NM = 12
_USEFUL_ENTRY_NM = 20
_GENERIC_ENTRY_NM = 40
_SAME_PLACE_NM = 0.2
_LONGEST_DETOUR = 1.5
"""How much longer than the straight line a way may be that borrows from two arrivals."""


def terminal_arrivals(airport: Published, corners: Corners, notes: Notes) -> list[Arrival]:
    """The arrivals, each cut to the terminal area and freed of what cannot be flown."""
    arrivals = []
    for arrival in airport.arrivals:
        fixes = _without_repeats(arrival.fixes)
        away_nm = [geo.distance_nm(airport, fix) for fix in fixes]
        if away_nm and away_nm[0] > _FARTHEST_START_NM:
            first = next((n for n, nm in enumerate(away_nm) if nm <= _CUT_AT_NM), len(fixes) - 1)
            if first and away_nm[first] < _CUT_AT_NM / 2:
                first -= 1
            if first:
                reason = f"en-route parts left out, which begin beyond {_FARTHEST_START_NM} NM at"
                notes.add(reason, fixes[0].name)
            fixes, away_nm = fixes[first:], away_nm[first:]
        if strays := [f for f in fixes if geo.distance_nm(airport, f) > away_nm[0] + _STRAY_NM]:
            notes.add("fixes left out, as misplaced far off their route", *(f.name for f in strays))
            fixes = _without_repeats(tuple(fix for fix in fixes if fix not in strays))
        if not fixes:
            notes.add("arrivals left out, since the file places none of their fixes", arrival.name)
        elif away_nm[0] > _NEVER_NEAR_NM:
            notes.add("arrivals left out, since they never come near", arrival.name)
        else:
            arrivals.append(replace(arrival, fixes=corners.eased(fixes, notes)))
    return list(dict.fromkeys(arrivals))


def entry_fixes(airport: Published, names: Names, notes: Notes) -> list[RouteFix]:
    """Where arrivals begin, unless they only continue others that begin farther out."""

    def away_nm(arrival: Arrival) -> float:
        return geo.distance_nm(airport, arrival.fixes[0])

    entries: dict[str, RouteFix] = {}
    for arrival in airport.arrivals:
        start = arrival.fixes[0]
        feeders = [
            a for a in airport.arrivals if _onward_from(a, start) and away_nm(a) > away_nm(arrival)
        ]
        runways = [runway.name for runway in airport.runways if arrival.serves(runway.name)]
        if away_nm(arrival) >= _NEAREST_ENTRY_NM and not all(
            any(feeder.serves(runway) for feeder in feeders) for runway in runways
        ):
            entries.setdefault(start.name, RouteFix(start.name, start.latitude, start.longitude))
    for arrival in airport.arrivals:
        if arrival.fixes[0].name not in entries:
            notes.add(
                "no entry fixes, since they lie on other arrivals, serve no runway or are within "
                f"{_NEAREST_ENTRY_NM} NM",
                arrival.fixes[0].name,
            )
    if any(geo.distance_nm(airport, fix) >= _USEFUL_ENTRY_NM for fix in entries.values()):
        return list(entries.values())
    generic = [
        RouteFix(
            names.new(f"{point}{_GENERIC_ENTRY_NM}"),
            *geo.travel(airport, 45 + 90 * n, _GENERIC_ENTRY_NM),
            generic=True,
        )
        for n, point in enumerate(("NE", "SE", "SW", "NW"))
    ]
    reason = f"generic entry fixes, since no arrival is left that begins {_USEFUL_ENTRY_NM} NM out"
    notes.add(reason, *(fix.name for fix in generic))
    return [*entries.values(), *generic]


def published_route(
    entry: RouteFix, final: Final, flow: Sequence[Final], airport: Published
) -> Route:
    """The route as far as the source publishes it, which may be the entry fix alone."""
    for runway in (final.runway.name, *(other.runway.name for other in flow)):
        served = [arrival for arrival in airport.arrivals if arrival.serves(runway)]
        ways = [_continued(way, served) for a in served if (way := _onward_from(a, entry))]
        if ways:
            best = min(ways, key=lambda way: _rank(way, entry, final, airport))
            fixes = _onto_final(best.fixes, final, airport)
            return Route(best.name, final, list(fixes), is_published=runway == final.runway.name)
    served = [arrival for arrival in airport.arrivals if arrival.serves(final.runway.name)]
    if way := next(_borrowed(entry, final, served, airport), None):
        fixes = _onto_final(way.fixes, final, airport)
        return Route(way.name, final, list(fixes), is_published=False)
    return Route(f"{entry.name} generic", final, [entry], is_published=False)


def _rank(way: Arrival, entry: RouteFix, final: Final, airport: Published) -> tuple[object, ...]:
    """Lowest for a way that begins at this fix, is in use, has an arc and leaves least to add."""
    fixes = _onto_final(way.fixes, final, airport)
    return (
        not any(a.name == way.name and a.fixes[0].name == entry.name for a in airport.arrivals),
        not way.has_traffic,
        not find_arc(fixes, final),
        -sum(a.fixes[-1].name == way.fixes[-1].name for a in airport.arrivals if a.has_traffic),
        round(geo.distance_nm(fixes[-1], final.join) / 5),
    )


def _onward_from(arrival: Arrival, start: RouteFix) -> Arrival | None:
    names = [fix.name for fix in arrival.fixes]
    if start.name not in names:
        return None
    return replace(arrival, fixes=arrival.fixes[names.index(start.name) :])


def _joined(first: Fixes, second: Fixes) -> Fixes | None:
    """None if a flight could not turn from the one into the other, or would come round again."""
    fixes = (*first[:-1], first[-1].with_limits_of(second[0]), *second[1:])
    is_simple = len({fix.name for fix in fixes}) == len(fixes)
    return (
        fixes if is_simple and max(corners_deg(fixes), default=0) <= SHARPEST_CORNER_DEG else None
    )


def _continued(way: Arrival, served: Sequence[Arrival]) -> Arrival:
    """Adds the transition to the runway, where that is published as an arrival of its own."""
    for onward in served:
        # One that shares all the runways of the first leads to another stack, not to a runway.
        is_narrower = onward.runways and (not way.runways or onward.runways < way.runways)
        begins_here = onward.fixes[0].name == way.fixes[-1].name
        if is_narrower and begins_here and (fixes := _joined(way.fixes, onward.fixes)):
            return replace(way, name=f"{way.name} {onward.name}", fixes=fixes)
    return way


def _borrowed(
    entry: RouteFix, final: Final, served: Sequence[Arrival], airport: Published
) -> Iterator[Arrival]:
    """Ways that follow an arrival for another runway until it meets one for this."""
    longest_nm = _LONGEST_DETOUR * geo.distance_nm(entry, final.join)
    for way in filter(None, (_onward_from(arrival, entry) for arrival in airport.arrivals)):
        for count, fix in enumerate(way.fixes, 1):
            if length_nm([*way.fixes[:count], final.join]) > longest_nm:
                break
            for onward in filter(None, (_onward_from(arrival, fix) for arrival in served)):
                if fixes := _joined(way.fixes[:count], onward.fixes):
                    yield Arrival(f"{way.name} {onward.name}", fixes)


def _onto_final(fixes: Fixes, final: Final, airport: Published) -> Fixes:
    """Continues the fixes along an approach that they meet, or ends them before the final fix."""
    if approach := airport.approaches.get(final.runway.name):
        inner = (*approach.intermediate, final.fix)
        for count in range(len(fixes), 0, -1):
            for transition in ((), *approach.transitions):
                way = _onward_from(
                    Arrival("", _without_repeats((*transition, *inner))), fixes[count - 1]
                )
                joined = way and _joined(fixes[:count], (*way.fixes[:-1], final.fix))
                if joined and len(joined) > 1 and _turns_onto_runway(joined, final):
                    return (*joined[:-1], final.fix)
    points, inside_nm = [final.plane.of(fix) for fix in fixes], final.plane.of(final.fix).real + 1.5
    while (
        len(points) > 1
        and -2 < points[-1].real < inside_nm
        and abs(points[-1].imag) < 1.5
        and angle_deg(-1, points[-1] - points[-2]) < 60
    ):
        points.pop()
    return fixes[: len(points)]


def _turns_onto_runway(fixes: Fixes, final: Final) -> bool:
    return corners_deg([*fixes[-2:], final.runway])[0] <= 90


def _without_repeats(fixes: Fixes) -> Fixes:
    """Parts of a procedure each name the fix where they meet. A loop back to a fix is cut out."""
    kept: list[RouteFix] = []
    for fix in fixes:
        names = [each.name for each in kept]
        if fix.name in names:
            del kept[names.index(fix.name) + 1 :]
        if kept and geo.distance_nm(kept[-1], fix) < _SAME_PLACE_NM:
            kept[-1] = kept[-1].with_limits_of(fix)
        else:
            kept.append(fix)
    return tuple(kept)
