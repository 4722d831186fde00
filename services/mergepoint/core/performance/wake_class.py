"""A flight's wake class: as its entry states it, else by its type, else by its ADS-B emitter."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mergepoint.core.performance.designators import designators


class Category(NamedTuple):
    """Where the category is in doubt, each role gets the one that asks for the wider spacing."""

    as_leader: str
    as_follower: str


class WakeClass(NamedTuple):
    icao: Category
    recat: Category

    def under(self, scheme: str) -> Category:
        return self.icao if scheme == "icao" else self.recat


def _between(icao: str, recat: str) -> WakeClass:
    """Each string runs from the heaviest category that is possible to the lightest."""
    return WakeClass(Category(icao[0], icao[-1]), Category(recat[0], recat[-1]))


_OF_ICAO_CLASS = {
    "J": _between("J", "A"),
    "H": _between("H", "BC"),
    "M": _between("M", "DEF"),
    "L/M": _between("ML", "F"),
    "L": _between("L", "F"),
}
_ICAO_OF_RECAT = {"A": "J", "B": "H", "C": "H", "D": "M", "E": "M", "F": "L"}
# DO-260B's categories go by mass: A1 is under 7 t, A2 under 34 t, A3 under 136 t, and A5 above.
# A4 is the Boeing 757, A6 a fast military type, and A7 a rotorcraft.
_OF_EMITTER = {
    "A1": _between("L", "F"),
    "A2": _between("M", "EF"),
    "A3": _between("M", "DE"),
    "A4": _between("M", "C"),
    "A5": _between("H", "BC"),
    "A6": _between("ML", "EF"),
    "A7": _between("ML", "F"),
    "B1": _between("L", "F"),
    "B4": _between("L", "F"),
}
_UNKNOWN = _between("M", "D")


def wake_class(typecode: str | None, stated: str | None, emitter: str | None) -> WakeClass:
    """`stated` is an ICAO class or a RECAT-EU category. A flight that gives nothing is a medium."""
    found = _of_type(typecode or "") or _OF_EMITTER.get(emitter or "")
    if stated is None:
        return found or _UNKNOWN
    if stated in _OF_ICAO_CLASS:
        if found and stated in found.icao:
            return found._replace(icao=Category(stated, stated))
        return _OF_ICAO_CLASS[stated]
    icao = found.icao if found and stated in found.recat else _ICAO_OF_RECAT[stated]
    return _between("".join(icao), stated)


def _of_type(typecode: str) -> WakeClass | None:
    if (designator := designators().get(typecode)) is None:
        return None
    by_class, recat = _OF_ICAO_CLASS[designator.wake], _recat_categories().get(typecode)
    return by_class._replace(recat=Category(recat, recat)) if recat else by_class


@cache
def _recat_categories() -> dict[str, str]:
    path = Path(__file__).parent.parent / "data" / "wake-categories.toml"
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    return {code: category for category, codes in table.items() for code in codes}
