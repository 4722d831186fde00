"""From what an entry says of its aircraft to a performance model and wake categories."""

import tomllib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import cast

from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import IcaoWake, PerformanceSource
from mergepoint.core.performance import bada_aircraft, openap_aircraft
from mergepoint.core.performance.aircraft import Aircraft

_RECAT_FOR = {"J": "A", "H": "B", "M": "D", "L": "F"}
_ICAO_FOR = {"A": "J", "B": "H", "C": "H", "D": "M", "E": "M", "F": "L"}


@dataclass(frozen=True)
class Airframe:
    aircraft: Aircraft
    stand_in: bool
    wake: IcaoWake
    recat: str

    def category(self, scheme: str) -> str:
        return self.wake if scheme == "icao" else self.recat


def identify(source: PerformanceSource, typecode: str | None, wake: str | None) -> Airframe:
    icao, recat = _categories(typecode, wake)
    aircraft = load_aircraft(source, typecode) if typecode else None
    if aircraft is None:
        stand_ins = openap_aircraft.STAND_INS if source == "openap" else bada_aircraft.stand_ins()
        aircraft = load_aircraft(source, stand_ins[icao])
    if aircraft is None:
        raise MergepointError(f"{source} has no data for the stand-in of wake class {icao}")
    return Airframe(aircraft, aircraft.typecode != typecode, cast(IcaoWake, icao), recat)


@lru_cache(maxsize=512)
def load_aircraft(source: PerformanceSource, typecode: str) -> Aircraft | None:
    return openap_aircraft.load(typecode) if source == "openap" else bada_aircraft.load(typecode)


def _categories(typecode: str | None, wake: str | None) -> tuple[str, str]:
    icao, recat = _known_types().get(typecode or "", ("M", "D"))
    if wake is None or wake in (icao, recat):
        return icao, recat
    return (wake, _RECAT_FOR[wake]) if wake in _RECAT_FOR else (_ICAO_FOR[wake], wake)


@cache
def _known_types() -> dict[str, tuple[str, str]]:
    path = Path(__file__).parent.parent / "data" / "wake-categories.toml"
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    return {code: (key[0], key[1]) for key, codes in table.items() for code in codes}
