"""Chooses the runways that arrivals land on, and groups them into flows."""

from collections.abc import Sequence
from itertools import combinations

from mergepoint.core import geo
from mergepoint.core.units import FT_PER_NM
from mergepoint.ingest.procedures.plane import Plane
from mergepoint.ingest.procedures.published import Notes, Published
from mergepoint.ingest.procedures.runways import RunwayEnd

_PARALLEL_DEG = 15
_SHORTEST_FT = 4500
_AS_ONE_RUNWAY_FT = 2500
"""Finals that are closer than this share their wake, and land no more than one runway does."""
_INDEPENDENT_FT = 4300
_FINAL_NM = 15
STAGGER_S = 40
"""The diagonal 1.5 NM of dependent approaches, at 135 kt."""


def group_flows(airport: Published, notes: Notes) -> list[list[RunwayEnd]]:
    """The flow of the main runway comes first, and in each flow its best runway."""
    flows: list[list[RunwayEnd]] = []
    for runway in _landing_runways(airport, notes):
        alike = (f for f in flows if _turn_deg(f[0], runway) <= _PARALLEL_DEG)
        if not (flow := next(alike, None)):
            flows.append([runway])
        elif close := [r.name for r in flow if _spacing_ft(r, runway) < _AS_ONE_RUNWAY_FT]:
            notes.add(
                f"runways left unassigned, since their finals are within {_AS_ONE_RUNWAY_FT:,} ft "
                "of another's",
                f"{runway.name} (beside {close[0]})",
            )
        else:
            flow.append(runway)
    return flows


def dependent_pairs(flow: Sequence[RunwayEnd]) -> list[tuple[str, str]]:
    return [
        (a.name, b.name) for a, b in combinations(flow, 2) if _spacing_ft(a, b) < _INDEPENDENT_FT
    ]


def _landing_runways(airport: Published, notes: Notes) -> list[RunwayEnd]:
    def arrivals_to(runway: RunwayEnd) -> int:
        return sum(runway.name in arrival.runways for arrival in airport.arrivals)

    def is_served(runway: RunwayEnd) -> bool:
        named = runway.name in (airport.main_runway, *airport.approaches)
        return named or runway.has_ils or arrivals_to(runway) > 0

    runways = sorted(
        airport.runways,
        key=lambda r: (
            r.name != airport.main_runway,
            r.name not in airport.approaches,
            not r.has_ils,
            -arrivals_to(r),
            -round(r.length_ft, -2),
        ),
    )
    # A source that ties no procedure to a runway does not say which are landed on.
    says_which = airport.approaches or any(arrival.runways for arrival in airport.arrivals)
    served = [r for r in runways if is_served(r) or not says_which] or runways
    chosen = [r for r in served if r.length_ft >= _SHORTEST_FT or r is served[0]]
    for runway in runways:
        if runway not in served:
            notes.add("runways left unassigned, with no arrival route or approach", runway.name)
        elif runway not in chosen:
            notes.add(f"runways left unassigned, as shorter than {_SHORTEST_FT:,} ft", runway.name)
    return chosen


def _turn_deg(runway: RunwayEnd, other: RunwayEnd) -> float:
    return abs(geo.turn_deg(runway.course_deg, other.course_deg))


def _spacing_ft(runway: RunwayEnd, other: RunwayEnd) -> float:
    """The least distance between the two finals, which is 0 if they cross."""
    plane, far = Plane(runway, runway.course_deg), Plane(other, other.course_deg).place(_FINAL_NM)
    near_nm, far_nm = plane.of(other).imag, plane.of(far).imag
    if near_nm * far_nm <= 0:
        return 0
    # Parallels' surveyed ends put their finals a little out of line, which is no convergence.
    least_nm = abs(near_nm) if _turn_deg(runway, other) < 1 else min(abs(near_nm), abs(far_nm))
    return round(least_nm * FT_PER_NM, -2)
