"""Flies an advisory's instruction again, and compares the result with what it states."""

from collections.abc import Iterator
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.flight import Flight
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.request import flight_of

TOLERANCE_S = 0.02
_TOLERANCE_KG = 0.1


class Reflown(NamedTuple):
    """Times are POSIX seconds."""

    advisory: Advisory
    flight: Flight
    fix_s: float
    fix_tas_kt: float
    merge_s: float
    turn_s: float
    landing_s: float
    fuel_kg: float


def refly(airport: Airport, advisory: Advisory) -> Reflown:
    flight = flight_of(airport, advisory)
    descent = flight.descent.fly(advisory.cas_kt, advisory.fpa_deg)
    approach = flight.approaches[advisory.runway]
    wait_s = advisory.vector_s + advisory.hold_s
    on_leg_s = 3600 * advisory.turn_point.leg_nm / flight.leg.tas_kt if advisory.turn_point else 0
    fix_s = advisory.entry_time.timestamp() + wait_s
    merge_s = fix_s + advisory.flown_s + float(descent.time_s.sum())
    fuel_kg = (
        flight.flown_fuel_kg
        + wait_s * flight.vector.fuel_kg_s
        + float(descent.fuel_kg.sum())
        + on_leg_s * flight.leg.fuel_kg_s
        + approach.fuel_kg
    )
    turn_s = merge_s + on_leg_s
    tas_kt = descent.tas_kt.item(0)
    return Reflown(
        advisory, flight, fix_s, tas_kt, merge_s, turn_s, turn_s + approach.time_s, fuel_kg
    )


def published_faults(flown: Reflown) -> Iterator[str]:
    a = flown.advisory
    for name, stated, reached_s in (
        ("fix_time", a.fix_time, flown.fix_s),
        ("merge_time", a.merge_time, flown.merge_s),
        ("turn time", a.turn_point.time if a.turn_point else a.merge_time, flown.turn_s),
        ("landing_time", a.landing_time, flown.landing_s),
    ):
        if abs(error_s := reached_s - stated.timestamp()) > TOLERANCE_S:
            yield f"flown as advised, it misses its {name} by {error_s:+.2f} s"
    if abs(flown.fuel_kg - a.fuel_kg) > _TOLERANCE_KG:
        yield f"flown as advised, it burns {flown.fuel_kg:.1f} kg, not {a.fuel_kg} kg"
