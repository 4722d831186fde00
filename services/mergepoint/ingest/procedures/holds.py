"""The holds of an imported airport: the published ones on its routes, and generic ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.ingest.procedures.layout import Layout
from mergepoint.ingest.procedures.profile import likely_ft
from mergepoint.ingest.procedures.published import Notes, Published, PublishedHold
from mergepoint.ingest.procedures.toml_writer import Table

_STACK_FT = 6000
_SPEEDS_KT = ((14_000, 230), (20_000, 240))
_FASTEST_KT = 265
"""With `_SPEEDS_KT`, ICAO's holding speeds: each applies up to its altitude."""


class _Passing(NamedTuple):
    """How flights come to a fix."""

    course_deg: float
    altitude_ft: float


def hold_tables(airport: Published, layout: Layout, notes: Notes) -> Iterator[Table]:
    passed = _passings(layout)
    for approach in airport.approaches.values():
        if approach.missed and (hold := airport.holds.get(approach.missed[-1].name)):
            course_deg = hold.inbound_course_deg or 0
            passed.setdefault(approach.missed[-1].name, _Passing(course_deg, approach.missed_ft))
    for fix, hold in airport.holds.items():
        if fix not in passed:
            notes.add("holds left out, since no route passes them", fix)
        elif hold.inbound_course_deg is None:
            comment = "The source names this hold but not its pattern, which is generic."
            yield _table(comment, fix, hold, passed[fix])
        else:
            yield _table("", fix, hold, passed[fix])
    for entry in layout.entries:
        if not all(any(fix.name in airport.holds for fix in r.fixes) for r in entry.routes):
            notes.add("generic holds, where a route has none, at", entry.fix.name)
            passing = _Passing(entry.inbound_course_deg, entry.altitude_ft)
            yield _table("Generic.", entry.fix.name, PublishedHold(), passing)


def _passings(layout: Layout) -> dict[str, _Passing]:
    """The course and altitude at which the first route to each fix comes to it."""
    passed = {e.fix.name: _Passing(e.inbound_course_deg, e.altitude_ft) for e in layout.entries}
    for entry in layout.entries:
        for route in entry.routes:
            fixes = [replace(route.entry, min_ft=0, max_ft=entry.altitude_ft), *route.fixes[1:]]
            feet = likely_ft(fixes, route.final.fix.min_ft)
            for before, fix, fix_ft in zip(fixes, fixes[1:], feet[1:], strict=False):
                level_ft = max(fix.min_ft, route.final.join_ft, fix_ft // VERTICAL_FT * VERTICAL_FT)
                passed.setdefault(fix.name, _Passing(geo.bearing_deg(before, fix), level_ft))
    return passed


def _table(comment: str, fix: str, hold: PublishedHold, passing: _Passing) -> Table:
    course_deg, feet = passing
    min_ft = hold.min_ft or min(feet, hold.max_ft or feet)
    usual_kt = next((kt for top_ft, kt in _SPEEDS_KT if min_ft <= top_ft), _FASTEST_KT)
    given_deg = hold.inbound_course_deg
    return Table(
        comment,
        fix=fix,
        inbound_course_deg=round(course_deg if given_deg is None else given_deg, 1),
        turn=hold.turn,
        min_ft=min_ft,
        max_ft=max(min_ft, hold.max_ft or min_ft + _STACK_FT),
        cas_kt=max(100, min(hold.cas_kt or usual_kt, _FASTEST_KT if min_ft >= 10_000 else 250)),
    )
