"""The names that `derive` and the `airport` command import from `aerodromes`."""

from mergepoint.ingest.aerodromes import (
    Aerodrome,
    GlidePath,
    aerodromes,
    aerodromes_near,
    glide_paths_at,
    icao_of,
)

__all__ = ["Aerodrome", "GlidePath", "aerodromes", "aerodromes_near", "glide_paths_at", "icao_of"]
