"""Tests that an advisory's clearances are those of its path, and under voice can be said."""

from collections.abc import Iterator

import numpy as np

from mergepoint.core.airport.airport import Airport
from mergepoint.core.checker.stated import Track
from mergepoint.core.messages.advisory import Advisory

_OFF_TRACK_NM = 0.1
_ROUNDING_S = 0.1


def clearance_faults(airport: Airport, a: Advisory, track: Track) -> Iterator[str]:
    for c in a.clearances:
        at_s = (c.time - a.applies_from).total_seconds()
        off_nm = abs(np.interp(at_s, track.after_s, track.xy) - airport.chart.xy(c))
        if at_s < -_ROUNDING_S or off_nm > _OFF_TRACK_NM:
            yield f"its {c.kind} clearance is not on its track"
        if c.kind == "speed" and c.cas_kt not in (a.cas_kt, a.approach_cas_kt):
            yield f"it is told {c.cas_kt} kt, and planned at {a.cas_kt} kt"
    headings = [c.heading_deg for c in a.clearances if c.kind == "heading"]
    told = (None if a.stays_on_heading else a.dogleg, a.stretch_dogleg)
    if headings != [dogleg.heading_out_deg for dogleg in told if dogleg]:
        yield "its headings are not those of its dog-legs"
    if airport.planning.by_voice:
        if a.cas_kt % 10 or round(10 * a.fpa_deg, 6) % 1 or any(deg % 5 for deg in headings if deg):
            yield "its speed, angle or heading is not in a step that can be said"
        if (
            a.dogleg
            and not (a.origin and a.origin.on_heading)
            and a.vector_s < airport.planning.shortest_vector_s - _ROUNDING_S
        ):
            yield f"a vector of {a.vector_s} s is too short to give"
