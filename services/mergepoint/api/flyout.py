"""The advisories, flown in a simulator."""

import logging
import math
import random
from collections import Counter
from collections.abc import Iterable, Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, ValidationError
from tqdm import tqdm

from mergepoint.api.arguments import AirportLike, StrategyLike, airport_from, strategy_from
from mergepoint.api.refusals import warn_of
from mergepoint.api.sources import Source, entries_from
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import announced
from mergepoint.core.errors import MergepointError, describe
from mergepoint.core.fields import CourseDeg, ModelName
from mergepoint.core.messages.base import Part
from mergepoint.core.messages.events import Entry, time_of
from mergepoint.core.messages.frames import frame_of
from mergepoint.core.messages.results import Output
from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.bluesky.fleet import BlueSkyFleet
from mergepoint.study.flyout.drivers import fly_offline
from mergepoint.study.flyout.score import Record, score
from mergepoint.study.flyout.simulation import Simulation, Upsets
from mergepoint.study.solves import Solves

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

Pilot = Literal["own", "bluesky"]
_AnswerS = Annotated[float, Field(ge=0, le=60)]
_PeriodS = Annotated[float, Field(ge=1, le=86_400)]

_GO_AROUNDS_AMONG = 100
"""In traffic that has no end, the flights that go around are among the first so many."""
_ADVISORY_FIELDS = (
    "flight_id",
    "callsign",
    "typecode",
    "wake",
    "entry_fix",
    "entry_time",
    "runway",
)
_COLUMNS = (
    *_ADVISORY_FIELDS,
    *("landing_time", "advised_time", "frozen_time", "error_s", "delay_s"),
    *("fuel_kg", "advised_fuel_kg", "fcfs_fuel_kg", "revision", "clearances", "complies"),
)


@dataclass(frozen=True)
class Flyout:
    """What `flyout` measured."""

    figures: dict[str, object]
    """The figures that `mergepoint flyout --json` prints."""
    flights: list[dict[str, object]] = field(repr=False)
    """What each flight was told and did, in the order that they landed."""

    def to_frame(self) -> "DataFrame":
        """`flights` as a table. It needs pandas."""
        return frame_of(self.flights, _COLUMNS)


class SimulatorSettings(Part):
    """The keywords of `flyout` that describe the simulated world, with their limits."""

    seed: int
    wind: tuple[CourseDeg, Annotated[float, Field(ge=0, le=150)]]
    temperature_k: Annotated[float, Field(ge=-40, le=40)]
    entry_error_s: Annotated[float, Field(ge=0, le=300)]
    wind_error_kt: Annotated[float, Field(ge=0, le=50)]
    speed_error_kt: Annotated[float, Field(ge=0, le=20)]
    ignoring: Annotated[float, Field(ge=0, le=1)]
    report_every_s: Annotated[float, Field(ge=0, le=600)]
    answers_s: tuple[_AnswerS, _AnswerS] | None
    closure_s: tuple[_PeriodS, _PeriodS] | None
    go_arounds: Annotated[int, Field(ge=0)]
    pilot: Pilot


def flyout(
    traffic: Source,
    airport: AirportLike,
    model: ModelName = "ps",
    *,
    strategy: StrategyLike | None = None,
    seed: int = 1,
    wind: tuple[float, float] = (0, 0),
    temperature_k: float = 0,
    entry_error_s: float = 0,
    wind_error_kt: float = 0,
    speed_error_kt: float = 0,
    ignoring: float = 0,
    report_every_s: float = 20,
    answers_s: tuple[float, float] | None = None,
    closure_s: tuple[float, float] | None = None,
    go_arounds: int = 0,
    pilot: Pilot = "own",
) -> Flyout:
    """Gives the advisories to simulated aircraft, feeds their reports back, and measures them.

    `traffic` is entries, or anything that `read_entries` takes. The keywords are the options of
    `mergepoint flyout`. `wind` is its direction and its knots at FL300, `answers_s` the least and
    the most time that a pilot takes, and `closure_s` when the runways close and for how long.
    """
    airport, strategy = airport_from(airport), strategy_from(strategy)
    airport.require(model)
    try:
        settings = SimulatorSettings(
            seed=seed,
            wind=wind,
            temperature_k=temperature_k,
            entry_error_s=entry_error_s,
            wind_error_kt=wind_error_kt,
            speed_error_kt=speed_error_kt,
            ignoring=ignoring,
            report_every_s=report_every_s,
            answers_s=answers_s,
            closure_s=closure_s,
            go_arounds=go_arounds,
            pilot=pilot,
        )
    except ValidationError as error:
        raise MergepointError(describe(error)) from None
    entries = true_entries(entries_from(traffic, airport), airport)
    simulation = new_simulation(entries, airport, model, "flyout", settings)
    return measure(simulation, fly_offline(simulation, strategy), len(entries))


def true_entries(given: Iterable[Entry], airport: Airport) -> list[Entry]:
    """What the simulated flights will really do: each one's last entry, as they are heard of."""
    last = {entry.key: announced(entry, airport, entry.run_id) for entry in given}
    entries = [e.model_copy(update={"doubt": None}) for e in last.values() if e.position is None]
    if inside := len(last) - len(entries):
        log.warning("left out %d flights that have a position: all start before a fix", inside)
    if not entries:
        raise MergepointError("there are no arrivals to fly")
    for entry in entries:
        airport.entry_fix(entry.entry_fix)  # It raises for a fix that the airport does not have.
    return sorted(entries, key=time_of)


def new_simulation(
    entries: Iterable[Entry],
    airport: Airport,
    model: ModelName,
    run_id: str,
    settings: SimulatorSettings,
) -> Simulation:
    seed, (from_deg, wind_kt) = settings.seed, settings.wind
    air = Atmosphere(from_deg, wind_kt, settings.temperature_k, settings.wind_error_kt, seed)
    noise = Noise(
        entry_s=settings.entry_error_s,
        wind_kt=settings.wind_error_kt,
        speed_kt=settings.speed_error_kt,
        ignoring=settings.ignoring,
        answer_s=settings.answers_s,
    )
    flights = len(entries) if isinstance(entries, Sized) else _GO_AROUNDS_AMONG
    going_around = random.Random(seed).sample(range(flights), min(flights, settings.go_arounds))
    return Simulation(
        entries,
        airport,
        model,
        run_id,
        air,
        noise,
        seed=seed,
        report_s=settings.report_every_s or math.inf,
        fleet=BlueSkyFleet(air) if settings.pilot == "bluesky" else None,
        upsets=Upsets(settings.closure_s, frozenset(going_around)),
    )


def measure(simulation: Simulation, windows: Iterable[list[Output]], flights: int) -> Flyout:
    """Runs one of the simulation's drivers to its end. `flights` is for the progress bar."""
    alerts, solves = Counter[str](), Solves()
    with tqdm(total=flights, unit=" landings", disable=None, leave=False) as progress:
        for outputs in windows:
            for output in outputs:
                if output.type == "alert":
                    alerts[output.code] += 1
                elif output.type == "dead_letter":
                    warn_of(output)
                elif output.type == "sequence" and output.outcome:
                    solves.add(output.outcome)
            progress.update(len(simulation.landed) - progress.n)
    figures = score(simulation.landed, simulation.monitor, alerts)
    if solves.strategy:
        figures |= solves.strategy_figures()
    return Flyout(figures, [row for record in simulation.landed if (row := _row(record))])


def _row(record: Record) -> dict[str, object] | None:
    """None for a flight that was refused, and so landed with no advice."""
    advisory, slot, landed_at = record.advisory, record.slot, record.landed_at
    if not (advisory and slot and landed_at):
        return None
    return {name: getattr(advisory, name) for name in _ADVISORY_FIELDS} | {
        "landing_time": landed_at,
        "advised_time": advisory.landing_time,
        "frozen_time": record.frozen_time,
        "error_s": round((landed_at - advisory.landing_time).total_seconds(), 1),
        "delay_s": slot.delay_s,
        "fuel_kg": round(record.fuel_kg, 1),
        "advised_fuel_kg": advisory.fuel_kg,
        "fcfs_fuel_kg": slot.fcfs_fuel_kg,
        "revision": advisory.revision,
        "clearances": len(record.given),
        "complies": record.complies,
    }
