"""What a replay keeps of a run's outputs: a small row for each flight, counts, and samples."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.events import Entry
from mergepoint.core.messages.results import DeadLetter, Output
from mergepoint.study.replay.flights import PlannedFlight, planned_flight
from mergepoint.study.replay.predictions import Predictions
from mergepoint.study.replay.roster import Final, Roster
from mergepoint.study.solves import Solves

_MOST_ON_MAP = 120
_MOST_QUOTED = 50
"""The report quotes this many alerts and this many refusals. Their files have them all."""


@dataclass
class Run:
    """The traffic under one model, with one strategy or none."""

    model: ModelName
    solves: Solves
    predictions: Predictions | None
    """None unless the run is in shadow mode."""
    flights: dict[str, PlannedFlight] = field(default_factory=dict)
    """By flight id, in landing order."""
    advisory_count: int = 0
    """It counts every revision."""
    map_sample: list[Advisory] = field(default_factory=list)
    """The last advisories of an even sample of the flights, with their paths."""
    alert_counts: Counter[str] = field(default_factory=Counter)
    first_alerts: list[Alert] = field(default_factory=list)
    refusal_count: int = 0
    first_refusals: list[DeadLetter] = field(default_factory=list)

    @property
    def strategy(self) -> str | None:
        return self.solves.strategy


class Tally:
    def __init__(
        self,
        airport: Airport,
        model: ModelName,
        strategy: str | None,
        entries: Mapping[str, Entry],
        *,
        shadow: bool,
    ) -> None:
        """`entries` has each flight's last estimate, by its id."""
        self._airport, self._entries, self._roster = airport, entries, Roster()
        self._run = Run(model, Solves(strategy), Predictions(airport) if shadow else None)
        self._sample_every = math.ceil(len(entries) / _MOST_ON_MAP) or 1
        self._first_savings_kg: dict[str, float] = {}

    def add(self, output: Output) -> None:
        run = self._run
        if output.type == "advisory":
            run.advisory_count += 1
            if output.saving_kg is not None:
                self._first_savings_kg.setdefault(output.flight_id, output.saving_kg)
        elif output.type == "sequence":
            if output.outcome:
                run.solves.add(output.outcome)
            if run.predictions:
                run.predictions.add(output.landings)
        elif output.type == "alert":
            run.alert_counts[output.code] += 1
            if len(run.first_alerts) < _MOST_QUOTED:
                run.first_alerts.append(output)
        elif output.type == "dead_letter":
            run.refusal_count += 1
            if len(run.first_refusals) < _MOST_QUOTED:
                run.first_refusals.append(output)
        for final in self._roster.add(output):
            self._keep(final)

    def finish(self) -> Run:
        for final in self._roster.remaining():
            self._keep(final)
        ordered = sorted(self._run.flights.values(), key=lambda f: (f.landing_time, f.flight_id))
        self._run.flights = {flight.flight_id: flight for flight in ordered}
        return self._run

    def _keep(self, final: Final) -> None:
        key, run = final.slot.flight_id, self._run
        if len(run.flights) % self._sample_every == 0 and len(run.map_sample) < _MOST_ON_MAP:
            run.map_sample.append(final.advisory)
        entry, saving_kg = self._entries.get(key), self._first_savings_kg.get(key)
        run.flights[key] = planned_flight(self._airport, final, entry, saving_kg)
