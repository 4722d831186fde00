"""Writes a replay's files."""

import csv
from pathlib import Path

from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.study.replay import Replay
from mergepoint.study.report import render_report

_COLUMNS = (
    *("sequence_number", "flight_id", "callsign", "icao24", "typecode", "performance_type"),
    *("wake", "entry_fix", "entry_time", "merge_fix", "merge_time", "runway", "landing_time"),
    *("delay_s", "vector_s", "vector_nm", "hold_s", "cas_kt", "fpa_deg", "turn_point"),
    *("fuel_kg", "nominal_fuel_kg", "revision", "text"),
)


def write_results(replay: Replay, airport: Airport, model: ModelName, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, messages in (
            ("advisories", replay.advisories),
            ("dead-letters", replay.dead_letters),
        ):
            # A file holds one run. Without its id, two replays can be compared byte for byte.
            lines = (m.model_dump_json(exclude={"run_id"}) + "\n" for m in messages)
            (folder / f"{name}.jsonl").write_text("".join(lines), encoding="utf-8")
        _write_flights(replay, folder / "flights.csv")
        (folder / "report.html").write_text(render_report(replay, airport, model), encoding="utf-8")
    except OSError as error:
        raise MergepointError(f"cannot write to {folder}: {error.strerror}") from None


def _write_flights(replay: Replay, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_COLUMNS)
        for number, advisory in enumerate(replay.flights, 1):
            row = advisory.model_dump(mode="json")
            row["sequence_number"] = number
            row["turn_point"] = advisory.turn_point.name if advisory.turn_point else None
            writer.writerow(_as_text(row[column]) for column in _COLUMNS)


def _as_text(value: object) -> object:
    """Keeps a spreadsheet from taking a callsign for a formula."""
    return (
        f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
    )
