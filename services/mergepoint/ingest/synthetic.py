"""Synthetic traffic as in the paper: exponential gaps, and entry fixes drawn uniformly."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count, islice

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.events import Entry

_MEDIUM = ("A320", "B738", "A321")
_HEAVY = ("A333", "B77W", "B789")
_LIGHT = ("C550",)
_TURBOPROP = ("AT76", "DH8D", "B350", "PC12")
_PISTON = ("P28A", "C172", "DA42", "SR22")


def synthetic_entries(
    airport: Airport,
    *,
    start: datetime,
    rate_per_hour: float,
    seed: int,
    flights: int | None = None,
    heavy: float = 0.0,
    light: float = 0.0,
    turboprop: float = 0.0,
    piston: float = 0.0,
) -> Iterator[Entry]:
    """The first is observed at `start`. Endless without `flights`.

    With no share of any other kind, all are of one medium jet type, as in the paper.
    """
    # Types have a stream of their own, so that a seed gives the same times and fixes for any mix.
    traffic, fleet = random.Random(seed), random.Random(f"{seed} fleet")
    lead = timedelta(seconds=airport.planning.lead_s)
    shares = (heavy, light, turboprop, piston)
    kinds = (_HEAVY, _LIGHT, _TURBOPROP, _PISTON, _MEDIUM if any(shares) else _MEDIUM[:1])
    elapsed_s = 0.0
    for number in islice(count(1), flights):
        observed_at = start + timedelta(seconds=round(elapsed_s))
        types = fleet.choices(kinds, (*shares, 1 - sum(shares)))[0]
        yield Entry(
            airport=airport.icao,
            callsign=f"SYN{number:03d}",
            flight_id=f"SYN{number:03d}-{seed}",
            entry_fix=traffic.choice(airport.entry_fixes).name,
            entry_time=observed_at + lead,
            observed_at=observed_at,
            typecode=fleet.choice(types),
        )
        elapsed_s += traffic.expovariate(rate_per_hour / 3600)
