"""A run's headline figures, as numbers and as the text that `replay` prints."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from mergepoint.core.errors import excerpt
from mergepoint.study.replay.predictions import Accuracy
from mergepoint.study.replay.tally import Run

_LABEL_WIDTH = 21


def figures_of(run: Run) -> dict[str, Any]:
    """Its keys are part of the Python API. A mean over no flights is None."""
    flights = run.flights.values()
    figures: dict[str, Any] = {"model": run.model} | run.solves.strategy_figures()
    figures |= {
        "flights": len(flights),
        "advisories": run.advisory_count,
        "fuel_per_aircraft_kg": _mean([flight.fuel_kg for flight in flights]),
        "nominal_fuel_per_aircraft_kg": _mean([flight.nominal_fuel_kg for flight in flights]),
        "fcfs_fuel_per_aircraft_kg": _mean([flight.fcfs_fuel_kg for flight in flights]),
        "mean_delay_s": _mean([flight.delay_s for flight in flights]),
        "longest_delay_s": max((flight.delay_s for flight in flights), default=None),
        "alerts": dict(run.alert_counts.most_common()),
        "refused_events": run.refusal_count,
    }
    if run.predictions:
        savings_kg = [flight.saving_kg for flight in flights if flight.saving_kg is not None]
        figures |= {
            "landings_seen": len(run.predictions.landings),
            "saving_per_aircraft_kg": _mean(savings_kg),
            "prediction": [accuracy._asdict() for accuracy in run.predictions.accuracy()],
        }
    return figures


def summary_of(run: Run) -> str:
    lines = [f"{label + ':' if label else '':<{_LABEL_WIDTH}}{text}" for label, text in _lines(run)]
    if run.predictions and (rows := run.predictions.accuracy()):
        lines += ["", *_accuracy_table(rows)]
    return "\n".join(lines)


def _lines(run: Run) -> Iterator[tuple[str, str]]:
    figures, flights = figures_of(run), run.flights.values()
    yield "Model", run.model + (", in shadow mode" if run.predictions else "")
    if run.strategy:
        failed = f"not followed in {run.solves.failures.total()} of {figures['plans']} plans"
        fate = failed if run.solves.failures else "followed in every plan"
        yield "Strategy", f"{excerpt(run.strategy, quote=False)}, {fate}"
        for reason, count in run.solves.failures.most_common():
            yield "", f"{count}: {excerpt(reason, most=400, quote=False)}"
    yield "Flights", str(len(flights))
    each = f", {run.advisory_count / len(flights):.1f} per flight" if flights else ""
    yield "Advisories", f"{run.advisory_count}{each}"
    if run.predictions:
        yield "Landings seen", str(figures["landings_seen"])
        if (saving_kg := figures["saving_per_aircraft_kg"]) is not None:
            verb = "cost" if saving_kg < 0 else "save"
            yield f"Advice would {verb}", f"{abs(saving_kg):.1f} kg per aircraft"
    elif flights:
        fuel_kg, fcfs_kg = figures["fuel_per_aircraft_kg"], figures["fcfs_fuel_per_aircraft_kg"]
        mean_s, longest_s = figures["mean_delay_s"], figures["longest_delay_s"]
        yield "Fuel per aircraft", f"{fuel_kg:.1f} kg"
        yield "The same, undelayed", f"{figures['nominal_fuel_per_aircraft_kg']:.1f} kg"
        yield "Saved against FCFS", f"{fcfs_kg - fuel_kg:z.1f} kg of {fcfs_kg:.1f} kg"
        yield "Delay", f"mean {mean_s:z.1f} s, longest {longest_s:z.1f} s"
        yield "Means used", _counts(Counter(flight.kind for flight in flights))
    if flights:
        yield "Stand-in types", str(sum(flight.stand_in for flight in flights))
        yield "Plans", _counts(run.solves.statuses)
    yield "Alerts", _counts(run.alert_counts)
    yield "Refused events", str(run.refusal_count)


def _accuracy_table(rows: list[Accuracy]) -> Iterator[str]:
    line = "{:>7} {:>9} {:>9} {:>5} {:>9} {:>5} {:>10} {:>10} {:>7}".format
    yield f"{'minutes':>7}{'error, s':>26}{'dist./speed':>16}{'interval':>11}{'right, %':>19}"
    yield line(
        "to go", "landings", "median", "p90", "median", "p90", "held, %", "direction", "runway"
    )
    for to_go_s, *figures in rows:
        yield line(f"{to_go_s / 60:g}", *("-" if n is None else f"{n:.0f}" for n in figures))


def _mean(values: list[float]) -> float | None:
    return round(fmean(values), 2) if values else None


def _counts(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {value}" for value, count in counts.most_common()) or "none"
