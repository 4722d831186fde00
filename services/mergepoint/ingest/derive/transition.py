"""The transition altitude of an aerodrome, as far as its country decides it."""

import math
from typing import NamedTuple

import airportsdata

from mergepoint.ingest.aerodromes import Aerodrome

_NATIONAL = {
    "AE": (13_000, "the United Arab Emirates, according to IVAO"),
    "AU": (10_000, "Australia, according to VATPAC"),
    "CA": (18_000, "Canada, according to Flight International"),
    "DE": (5000, "Germany, according to Wikipedia"),
    "IE": (5000, "Ireland, according to Wikipedia"),
    "NL": (3000, "the Netherlands, according to Wikipedia"),
    "NZ": (13_000, "New Zealand, according to VATNZ"),
    "US": (18_000, "the United States, according to Flight International"),
}
"""By ISO code, countries that have one throughout. Most others set it for each terminal area."""
_DEFAULT_FT = 9999
_LEAST_HEIGHT_FT = 3000
"""ICAO puts a transition altitude at least this far above its aerodrome."""


class Transition(NamedTuple):
    altitude_ft: int
    source: str
    """A sentence for the file's reader."""


def transition_at(aerodrome: Aerodrome) -> Transition:
    listed = airportsdata.load().get(aerodrome.icao)
    if listed and listed["country"] in _NATIONAL:
        feet, source = _NATIONAL[listed["country"]]
        return Transition(feet, f"the transition altitude is that of {source}")
    lowest_ft = 1000 * math.ceil((aerodrome.elevation_ft + _LEAST_HEIGHT_FT) / 1000)
    return Transition(
        max(_DEFAULT_FT, lowest_ft),
        "the transition altitude is a DEFAULT: set transition_altitude_ft from a chart",
    )
