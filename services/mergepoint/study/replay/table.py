"""The table of flights, as `flights.csv` and `Replay.to_frame` have it."""

from collections.abc import Iterator

from mergepoint.study.replay.comparison import Comparison
from mergepoint.study.replay.flights import CO2_PER_FUEL

COLUMNS = (
    *("model", "sequence_number", "flight_id", "callsign", "icao24", "typecode"),
    *("performance_type", "wake", "entry_fix", "entry_time", "merge_fix", "merge_time", "runway"),
    *("landing_time", "delay_s", "vector_s", "vector_nm", "hold_s", "cas_kt", "fpa_deg"),
    *("turn_point", "fuel_kg", "co2_kg", "nominal_fuel_kg", "fcfs_fuel_kg", "fcfs_delay_s"),
    *("flown_runway", "flown_nm", "flown_fuel_kg", "revision", "text"),
    *("strategy", "flown_landing_time", "saving_kg"),
)
"""A column keeps its place for good, so a new one goes at the end."""


def flight_rows(comparison: Comparison) -> Iterator[dict[str, object]]:
    """Each run's flights in landing order."""
    for run in comparison.runs:
        for number, flight in enumerate(run.flights.values(), 1):
            real = comparison.flown.get(flight.flight_id)
            derived = {
                "model": run.model,
                "strategy": run.strategy,
                "sequence_number": number,
                "co2_kg": round(CO2_PER_FUEL * flight.fuel_kg, 1),
                "flown_runway": real.runway if real else None,
                "flown_landing_time": real.landing_time if real else None,
                "flown_nm": round(real.distance_nm, 1) if real else None,
                "flown_fuel_kg": round(real.fuel_kg) if real else None,
            }
            yield {c: derived[c] if c in derived else getattr(flight, c) for c in COLUMNS}
