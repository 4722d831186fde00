"""The same traffic under each way of planning it, and as it was flown."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.track import Track
from mergepoint.study.layout.routes import route_nm
from mergepoint.study.replay.directions import same_direction
from mergepoint.study.replay.flights import PlannedFlight
from mergepoint.study.replay.flown import Flown, flown
from mergepoint.study.replay.tally import Run


class Totals(NamedTuple):
    """Sums over some flights."""

    fuel_kg: float
    delay_s: float
    longest_delay_s: float
    route_nm: float


@dataclass(frozen=True)
class Comparison:
    airport: Airport
    runs: Sequence[Run]
    tracks: Mapping[str, Track]
    """What each flight of a recording really flew, by its id."""

    @cached_property
    def flights(self) -> dict[str, PlannedFlight]:
        """Every flight that any run planned, as the first such run has it, in order of entry."""
        first = {key: flight for run in reversed(self.runs) for key, flight in run.flights.items()}
        ordered = sorted(first.values(), key=lambda flight: (flight.entry_time, flight.flight_id))
        return {flight.flight_id: flight for flight in ordered}

    @cached_property
    def common(self) -> list[str]:
        """The flights that every run planned. Only these are compared."""
        return [key for key in self.flights if all(key in run.flights for run in self.runs)]

    @cached_property
    def flown(self) -> dict[str, Flown]:
        """The flights whose recorded tracks reach a threshold."""
        recorded = (key for key in self.flights if key in self.tracks)
        estimates = {k: flown(self.tracks[k], self.flights[k], self.airport) for k in recorded}
        return {key: estimate for key, estimate in estimates.items() if estimate}

    @cached_property
    def like_for_like(self) -> set[str]:
        """The flights that landed in the direction planned, so that both ends are the same."""
        return {
            key
            for key in self.common
            if key in self.flown
            and same_direction(self.airport, self.flown[key].runway, self.flights[key].runway)
        }

    def totals(self, run: Run, keys: Collection[str]) -> Totals:
        flights = [run.flights[key] for key in sorted(keys)]
        return Totals(
            sum(f.fuel_kg for f in flights),
            sum(f.delay_s for f in flights),
            max(f.delay_s for f in flights),
            sum(route_nm(self.airport, run.model, f.entry_fix, f.runway) for f in flights),
        )

    def fcfs_totals(self, run: Run, keys: Collection[str]) -> Totals:
        """The run's yardstick: its flights first come, first served, on the same routes."""
        flights = [run.flights[key] for key in sorted(keys)]
        return self.totals(run, keys)._replace(
            fuel_kg=sum(f.fcfs_fuel_kg for f in flights),
            delay_s=sum(f.fcfs_delay_s for f in flights),
            longest_delay_s=max(f.fcfs_delay_s for f in flights),
        )

    def flown_totals(self, keys: Collection[str]) -> Totals:
        ordered = sorted(keys)
        delays_s = [self.flown_delay_s(key) for key in ordered]
        return Totals(
            sum(self.flown[key].fuel_kg for key in ordered),
            sum(delays_s),
            max(delays_s),
            sum(self.flown[key].distance_nm for key in ordered),
        )

    def flown_delay_s(self, key: str) -> float:
        """How much later it landed than it would have, undelayed, on the first run's route."""
        flown_s = self.flown[key].landing_time.timestamp() - float(self.tracks[key].time_s[0])
        return flown_s - self.flights[key].undelayed_s

    def route_saving_kg(self, run: Run) -> float:
        """What the run's routes would save against the first run's, with no other traffic."""
        first = self.runs[0].flights
        return sum(first[k].nominal_fuel_kg - run.flights[k].nominal_fuel_kg for k in self.common)
