"""Writes a replay's files, and its summary."""

import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.control import Alert
from mergepoint.core.messages.results import DeadLetter
from mergepoint.study.replay.comparison import CO2_PER_FUEL, Comparison
from mergepoint.study.replay.report.page import render_report

_COLUMNS = (
    *("model", "sequence_number", "flight_id", "callsign", "icao24", "typecode"),
    *("performance_type", "wake", "entry_fix", "entry_time", "merge_fix", "merge_time", "runway"),
    *("landing_time", "delay_s", "vector_s", "vector_nm", "hold_s", "cas_kt", "fpa_deg"),
    *("turn_point", "fuel_kg", "co2_kg", "nominal_fuel_kg", "fcfs_fuel_kg", "fcfs_delay_s"),
    *("flown_runway", "flown_nm", "flown_fuel_kg", "revision", "text"),
)


def summary(comparison: Comparison, model: ModelName) -> dict[str, str]:
    replay = comparison.runs[model]
    flights = comparison.plans[model].values()
    figures = {"Model": model, "Flights": str(len(flights))}
    figures["Advisories"] = str(len(replay.advisories))
    if keys := comparison.common:
        delays, saving = [flight.delay_s for flight in flights], comparison.saving(model, keys)
        route, sequencing = (kg / len(keys) for kg in saving)
        figures |= {
            "Fuel per aircraft": f"{fmean(f.fuel_kg for f in flights):.1f} kg",
            "The same, undelayed": f"{fmean(f.nominal_fuel_kg for f in flights):.1f} kg",
            "Saved against FCFS": f"{sequencing:z.1f} kg by sequencing, {route:z.1f} kg by route",
            "Delay": f"mean {fmean(delays):.1f} s, longest {max(delays):.1f} s",
            "Means used": _counts(flight.kind for flight in flights),
            "Stand-in types": str(sum(flight.stand_in for flight in flights)),
            "Plans": _counts(outcome.status for outcome in replay.outcomes),
        }
    figures["Alerts"] = _counts(alert.code for alert in replay.alerts) or "none"
    return figures | {"Refused events": str(len(replay.dead_letters))}


def write_results(comparison: Comparison, notes: Sequence[str], folder: Path) -> None:
    """`notes` say in the report where the traffic came from."""
    runs = comparison.runs.values()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _write_lines((a for run in runs for a in run.advisories), folder / "advisories.jsonl")
        _write_lines((d for run in runs for d in run.dead_letters), folder / "dead-letters.jsonl")
        _write_lines((a for run in runs for a in run.alerts), folder / "alerts.jsonl")
        _write_flights(comparison, folder / "flights.csv")
        (folder / "report.html").write_text(render_report(comparison, notes), encoding="utf-8")
    except OSError as error:
        raise MergepointError(f"cannot write to {folder}: {error.strerror}") from None


def _write_lines(messages: Iterable[Advisory | Alert | DeadLetter], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        # Without the run's id, two replays can be compared byte for byte.
        file.writelines(m.model_dump_json(exclude={"run_id"}) + "\n" for m in messages)


def _write_flights(comparison: Comparison, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_COLUMNS)
        for model in comparison.runs:
            for number, advisory in enumerate(comparison.plans[model].values(), 1):
                row = _row(comparison, advisory) | {"sequence_number": number}
                writer.writerow(_as_text(row.get(column)) for column in _COLUMNS)


def _row(comparison: Comparison, advisory: Advisory) -> dict[str, object]:
    row = advisory.model_dump(mode="json", include={*_COLUMNS})
    row["turn_point"] = advisory.turn_point.name if advisory.turn_point else None
    row["co2_kg"] = round(CO2_PER_FUEL * advisory.fuel_kg, 1)
    if baseline := comparison.plans["fcfs"].get(advisory.flight_id):
        row |= {"fcfs_fuel_kg": baseline.fuel_kg, "fcfs_delay_s": baseline.delay_s}
    if real := comparison.flown.get(advisory.flight_id):
        row |= {"flown_runway": real.runway, "flown_nm": round(real.distance_nm, 1)}
        row["flown_fuel_kg"] = round(real.fuel_kg)
    return row


def _as_text(value: object) -> object:
    """Keeps a spreadsheet from taking a callsign for a formula."""
    return (
        f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
    )


def _counts(values: Iterable[str]) -> str:
    return ", ".join(f"{count} {value}" for value, count in Counter(values).most_common())
