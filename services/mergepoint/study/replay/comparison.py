"""The same traffic under each way of planning it, and as it was flown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.air import STILL
from mergepoint.core.track import Track
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flight_of, flights_for
from mergepoint.core.trajectory.remainder import remainder
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.study.layout.routes import route_nm
from mergepoint.study.replay.flown import Flown, flown
from mergepoint.study.replay.run import Replay

CO2_PER_FUEL = 3.16
"""ICAO's factor for jet fuel."""
_SAME_DIRECTION_DEG = 30


class Totals(NamedTuple):
    fuel_kg: float
    undelayed_fuel_kg: float
    delay_s: float
    longest_delay_s: float
    route_nm: float


class Saving(NamedTuple):
    route_kg: float
    """What would be saved with no other traffic, by a shorter or otherwise cheaper route."""
    sequencing_kg: float

    @property
    def total_kg(self) -> float:
        return self.route_kg + self.sequencing_kg


@dataclass(frozen=True)
class Comparison:
    airport: Airport
    runs: Mapping[ModelName, Replay]
    baseline: list[Advisory]
    """First come, first served."""
    entries: Mapping[str, Entry]
    """Each flight's last estimate."""
    tracks: Mapping[str, Track] = field(default_factory=dict)

    @cached_property
    def plans(self) -> dict[str, dict[str, Advisory]]:
        """Each flight's last advisory: under `fcfs`, then under each model."""
        runs = [("fcfs", self.baseline), *((name, run.flights) for name, run in self.runs.items())]
        return {name: {f.flight_id: self._rebased(f) for f in flights} for name, flights in runs}

    @cached_property
    def common(self) -> list[str]:
        """The flights that every run planned. Only these are compared."""
        return [key for key in self.plans["fcfs"] if all(key in p for p in self.plans.values())]

    @cached_property
    def flown(self) -> dict[str, Flown]:
        plans, keys = self.plans["fcfs"], (key for key in self.common if key in self.tracks)
        return {k: f for k in keys if (f := flown(self.tracks[k], plans[k], self.airport))}

    @cached_property
    def like_for_like(self) -> list[str]:
        """The flights that landed in the direction planned, so that both ends are the same."""
        course = {runway.name: runway.course_deg for runway in self.airport.runways}
        planned = self.plans["fcfs"]
        return [
            key
            for key, real in self.flown.items()
            if abs(geo.turn_deg(course[real.runway], course[planned[key].runway]))
            <= _SAME_DIRECTION_DEG
        ]

    def totals(self, name: str, keys: list[str]) -> Totals:
        flights = [self.plans[name][key] for key in keys]
        return Totals(
            sum(f.fuel_kg for f in flights),
            sum(f.nominal_fuel_kg for f in flights),
            sum(f.delay_s for f in flights),
            max((f.delay_s for f in flights), default=0),
            sum(route_nm(self.airport, f.model, f.entry_fix, f.runway) for f in flights),
        )

    def saving(self, name: str, keys: list[str]) -> Saving:
        """Against first come, first served."""
        base, own = self.totals("fcfs", keys), self.totals(name, keys)
        route_kg = base.undelayed_fuel_kg - own.undelayed_fuel_kg
        return Saving(route_kg, base.fuel_kg - own.fuel_kg - route_kg)

    def flown_delay_s(self, key: str) -> float:
        """How much later it landed than it would have, undelayed, on the baseline's route."""
        flown_s = self.flown[key].landing_time.timestamp() - float(self.tracks[key].time_s[0])
        return flown_s - self._undelayed(self.plans["fcfs"][key]).landing_s

    def flown_totals(self, keys: list[str]) -> Totals:
        fuel_kg = sum(self.flown[key].fuel_kg for key in keys)
        delays_s = [self.flown_delay_s(key) for key in keys]
        distance_nm = sum(self.flown[key].distance_nm for key in keys)
        return Totals(fuel_kg, math.nan, sum(delays_s), max(delays_s), distance_nm)

    def _rebased(self, advisory: Advisory) -> Advisory:
        """With its fuel counted from the flight's last known entry altitude.

        An instruction that has begun keeps the altitude that it was planned for. Runs would then
        differ by which estimate each happened to keep, and that is no saving.
        """
        as_planned = _from_entry_fix(flight_of(self.airport, advisory, STILL))
        more_kg = float(self._undelayed(advisory).fuel_kg[-1] - as_planned.fuel_kg[-1])
        fuels = {
            n: round(getattr(advisory, n) + more_kg, 1) for n in ("fuel_kg", "nominal_fuel_kg")
        }
        return advisory.model_copy(update=fuels)

    def _undelayed(self, advisory: Advisory) -> Trajectory:
        last = self.entries.get(advisory.flight_id)
        if last is None or last.entry_fix != advisory.entry_fix:  # That estimate was refused.
            return _from_entry_fix(flight_of(self.airport, advisory, STILL))
        return _from_entry_fix(
            flights_for(self.airport, advisory.model, last, STILL)[advisory.runway]
        )


def _from_entry_fix(flight: Flight) -> Trajectory:
    """Undelayed, on a clock that begins at the fix."""
    return undelayed(remainder(flight, None)).path
