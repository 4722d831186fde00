"""The little that a replay keeps of each flight."""

from dataclasses import dataclass
from datetime import datetime

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.advisory import Advisory, AdvisoryKind
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of, flights_for
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.study.replay.roster import Final

CO2_PER_FUEL = 3.16
"""ICAO's factor for jet fuel."""


@dataclass(frozen=True, slots=True)
class PlannedFlight:
    """Its last advisory without the paths, with the final figures of its slot.

    A field means what it does in those messages. Each fuel counts from the flight's last known
    entry altitude.
    """

    flight_id: str
    callsign: str
    icao24: str | None
    typecode: str | None
    performance_type: str
    stand_in: bool
    wake: str
    stated_wake: str | None
    emitter_category: str | None
    entry_fix: str
    entry_time: datetime
    merge_fix: str
    merge_time: datetime
    runway: str
    landing_time: datetime
    delay_s: float
    kind: AdvisoryKind
    vector_s: float
    vector_nm: float
    hold_s: float
    cas_kt: int
    fpa_deg: float
    revision: int
    text: str
    turn_point: str | None
    fuel_kg: float
    nominal_fuel_kg: float
    fcfs_fuel_kg: float
    fcfs_landing_time: datetime
    saving_kg: float | None
    """In shadow mode, what its first advisory would have saved."""
    undelayed_s: float
    """The time from its entry fix to the threshold with no other traffic, in still air."""

    @property
    def fcfs_delay_s(self) -> float:
        later_s = (self.fcfs_landing_time - self.landing_time).total_seconds()
        return round(self.delay_s + later_s, 1) + 0  # Adding 0 turns -0.0 into 0.0.


def planned_flight(
    airport: Airport, final: Final, last_entry: Entry | None, saving_kg: float | None
) -> PlannedFlight:
    advisory, slot = final.as_last_expected(), final.slot
    # An instruction that has begun keeps the entry altitude that it was planned for. Runs would
    # then differ by which estimate each happened to keep, and that is no saving.
    as_planned = _undelayed(flight_of(airport, advisory, STILL))
    as_last_known = _undelayed(_last_known(airport, advisory, last_entry))
    more_kg = round(float(as_last_known.fuel_kg[-1] - as_planned.fuel_kg[-1]), 1)
    own = {
        "turn_point": advisory.turn_point.name if advisory.turn_point else None,
        "fuel_kg": round(advisory.fuel_kg + more_kg, 1),
        "nominal_fuel_kg": round(advisory.nominal_fuel_kg + more_kg, 1),
        "fcfs_fuel_kg": round(slot.fcfs_fuel_kg + more_kg, 1),
        "fcfs_landing_time": slot.fcfs_landing_time or slot.landing_time,
        "saving_kg": saving_kg,
        "undelayed_s": as_last_known.landing_s,
    }
    fields = dict(advisory) | own
    return PlannedFlight(**{name: fields[name] for name in PlannedFlight.__dataclass_fields__})


def _last_known(airport: Airport, advisory: Advisory, entry: Entry | None) -> Flight:
    # An entry for another fix was refused, and one with a position says nothing of the fix.
    if entry is None or entry.position or entry.entry_fix != advisory.entry_fix:
        return flight_of(airport, advisory, STILL)
    return flights_for(airport, advisory.model, entry, STILL)[advisory.runway]


def _undelayed(flight: Flight) -> Trajectory:
    """Its way from the entry fix, on a clock that begins there."""
    return undelayed(remainder(flight, None)).path
