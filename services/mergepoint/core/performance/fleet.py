"""From what an entry says of its aircraft to a performance model and a wake class."""

from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import IcaoWake, PerformanceSource
from mergepoint.core.performance import bada_aircraft, class_aircraft, openap_aircraft
from mergepoint.core.performance.aircraft import Aircraft, Limited
from mergepoint.core.performance.designators import designators
from mergepoint.core.performance.wake_class import WakeClass, wake_class

# A small jet without data may be slower than its stand-in. These are a descent CAS and a Mach
# number that the slowest common types of each RECAT-EU category can fly.
_SMALL_JET_LIMITS = {"E": (280.0, 0.7), "F": (240.0, 0.52)}


@dataclass(frozen=True)
class Airframe:
    aircraft: Aircraft
    stand_in: bool
    wake_class: WakeClass

    @property
    def wake(self) -> IcaoWake:
        return cast(IcaoWake, self.wake_class.icao.as_leader)


@lru_cache(maxsize=4096)
def identify(
    source: PerformanceSource,
    typecode: str | None,
    wake: str | None = None,
    emitter: str | None = None,
) -> Airframe:
    """A type without data gets a stand-in of its engine type and class. An unknown one is a jet."""
    category, designator = wake_class(typecode, wake, emitter), designators().get(typecode or "")
    aircraft: Aircraft | None = None
    if typecode and designator and designator.engine != "jet":
        aircraft = class_aircraft.load(typecode, designator)
    elif typecode:
        aircraft = load_jet(source, typecode)
    aircraft = aircraft or _jet_stand_in(source, category, known=designator is not None)
    return Airframe(aircraft, aircraft.typecode != typecode, category)


@lru_cache(maxsize=512)
def load_jet(source: PerformanceSource, typecode: str) -> Aircraft | None:
    if source == "bada":
        return bada_aircraft.load(typecode)
    if typecode == class_aircraft.LIGHT_JET:
        return class_aircraft.load(typecode, designators()[typecode])
    return openap_aircraft.load(typecode)


def _jet_stand_in(source: PerformanceSource, category: WakeClass, *, known: bool) -> Aircraft:
    stand_ins = openap_aircraft.STAND_INS if source == "openap" else bada_aircraft.stand_ins()
    icao, recat = category.icao.as_leader, category.recat
    size = {"F": "L", "E": "E"}.get(recat.as_leader, icao)
    if (aircraft := load_jet(source, stand_ins[size])) is None:
        raise MergepointError(f"{source} has no data for the stand-in of wake class {icao}")
    # A flight that is only said to be a medium is most likely an airliner.
    limits = _SMALL_JET_LIMITS.get(recat.as_follower if known else recat.as_leader)
    return Limited.to(aircraft, *limits) if limits else aircraft
