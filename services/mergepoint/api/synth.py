"""Synthetic traffic to try things on."""

from datetime import UTC, datetime

from mergepoint.api.arguments import AirportLike, airport_from
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Entry
from mergepoint.ingest.synthetic import synthetic_entries


def synth(
    airport: AirportLike,
    flights: int = 20,
    *,
    rate_per_hour: float = 40,
    seed: int = 1,
    heavy: float = 0,
    light: float = 0,
    turboprop: float = 0,
    piston: float = 0,
    start: datetime = datetime(2026, 1, 1, 12, tzinfo=UTC),
) -> list[Entry]:
    """Arrivals at random times and entry fixes, as `mergepoint synth` prints them.

    `heavy`, `light`, `turboprop` and `piston` are shares of the traffic, and the rest are medium
    jets. The first flight is heard of at `start`.
    """
    shares = {"heavy": heavy, "light": light, "turboprop": turboprop, "piston": piston}
    if not (isinstance(flights, int) and flights >= 1 and rate_per_hour >= 1):
        raise MergepointError("flights must be a whole number, and it and rate_per_hour at least 1")
    if not (min(shares.values()) >= 0 and sum(shares.values()) <= 1 + 1e-9):
        raise MergepointError(f"{', '.join(shares)} are shares: from 0, and at most 1 in all")
    if start.tzinfo is None:
        raise MergepointError("start needs a time zone, such as tzinfo=datetime.UTC")
    entries = synthetic_entries(
        airport_from(airport),
        start=start,
        rate_per_hour=rate_per_hour,
        seed=seed,
        flights=flights,
        **shares,
    )
    return list(entries)
