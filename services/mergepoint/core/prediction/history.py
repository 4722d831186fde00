"""What was seen and predicted of one flight, so that its landing can be scored and learnt from."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from mergepoint.core.messages.sequence import PastPrediction
from mergepoint.core.performance.track_fuel import SHORTEST_S, track_fuel_kg
from mergepoint.core.prediction.experience import MOST_MOMENTS, Landed, Moment
from mergepoint.core.prediction.finals import Sighting, established_on, finals
from mergepoint.core.prediction.forecast import moment_of
from mergepoint.core.prediction.paths import vectored_fuel_kg
from mergepoint.core.trajectory.flight import Flight

SCORED_AT_S = (1200, 900, 600, 420, 300, 180, 120, 60)
"""Before landing."""
_APART_S, _EVERY_ONE_WITHIN_S, _MOST_RECORDS = 28.0, 200.0, 100
_LEAST_TO_GO_S = 20.0


class Record(NamedTuple):
    """One report, and the prediction that went out with it."""

    seen: Sighting
    runway: str
    modelled_s: float
    by_route: float
    held_s: float
    """How long it had held by then. Negative while it is holding."""
    to_go_s: float
    spread_s: float
    interval_s: float
    """How far the interval reached on either side."""
    queue_s: float = 0.0
    """The part of `to_go_s` that was for the flights ahead of it."""


def extended(records: Sequence[Record], new: Record) -> tuple[Record, ...]:
    """Until the last minutes, the records are thinned to about two a minute."""
    kept = list(records[-_MOST_RECORDS:])
    crowded = len(kept) > 1 and kept[-1].seen.time_s - kept[-2].seen.time_s < _APART_S
    if crowded and kept[-1].to_go_s > _EVERY_ONE_WITHIN_S:
        kept.pop()
    return (*kept, new)


def scored(records: Sequence[Record], landing_s: float) -> list[tuple[PastPrediction, float]]:
    """Each with its error in spreads."""
    scores = []
    for to_go_s in SCORED_AT_S:
        if known := bisect_right(records, landing_s - to_go_s, key=lambda each: each.seen.time_s):
            record = records[known - 1]
            seen, left_s = record.seen, landing_s - record.seen.time_s
            error_s, plain_s = record.to_go_s - left_s, 3600 * abs(seen.xy) / max(seen.ground_kt, 1)
            score = PastPrediction(
                to_go_s=to_go_s,
                error_s=round(error_s, 1),
                runway=record.runway,
                interval_held=abs(error_s) <= record.interval_s,
                distance_over_speed_error_s=round(plain_s - left_s, 1),
            )
            scores.append((score, error_s / record.spread_s))
    return scores


def as_landed(
    records: Sequence[Record], flight: Flight, landing_s: float, held_s: float
) -> Landed | None:
    """`flight` is on its way to the runway that it really took."""
    usable = [r for r in records if r.held_s >= 0 and landing_s - r.seen.time_s > _LEAST_TO_GO_S]
    while len(usable) > MOST_MOMENTS:
        # The one goes whose neighbours are nearest, for the time that was still to go.
        usable.pop(min(range(1, len(usable) - 1), key=lambda k: _spacing(usable, k, landing_s)))
    moments = []
    for record in usable:
        moment = Moment.of(record.seen, record.modelled_s, record.by_route)
        if record.runway != flight.route.runway:
            on = established_on(flight.airport, record.seen)
            moment = moment_of(
                flight, record.seen, established=bool(on and on[0] == flight.route.runway)
            )
        later_s = held_s - record.held_s
        flying_s = max(landing_s - record.seen.time_s - later_s - record.queue_s, _LEAST_TO_GO_S)
        longer = round(math.log(flying_s / moment.modelled_s), 3)
        moments.append(moment._replace(longer=longer, held_s=round(later_s)))
    landed = {"time_s": landing_s, "runway": flight.route.runway, "held_s": held_s}
    if not moments:
        return None
    return Landed.model_validate(
        landed | {"fuel_ratio": _fuel_ratio(records, flight, landing_s), "moments": moments}
    )


def _fuel_ratio(records: Sequence[Record], flight: Flight, landing_s: float) -> float:
    """From where it came within the distance of its entry fix, as advice is compared."""
    ring_nm, final = (
        abs(flight.airport.chart.xy(flight.route.fix)),
        finals(flight.airport)[flight.route.runway],
    )
    inside = list(
        dropwhile(
            lambda seen: abs(seen.xy) > ring_nm,
            (r.seen for r in records if r.seen.time_s < landing_s),
        )
    )
    if not inside or landing_s - inside[0].time_s < SHORTEST_S:
        return 1.0
    time_s = np.array([*(seen.time_s for seen in inside), landing_s])
    along_nm = np.append(0, abs(np.diff([*(seen.xy for seen in inside), final.threshold])).cumsum())
    feet = np.array([*(seen.altitude_ft for seen in inside), final.elevation_ft])
    burnt_kg = track_fuel_kg(flight.airframe.aircraft, time_s, along_nm, feet, final.fix_nm)
    return round(burnt_kg / max(vectored_fuel_kg(flight, inside[0], landing_s), 1.0), 3)


def _spacing(records: Sequence[Record], k: int, landing_s: float) -> float:
    before_s, time_s, after_s = (records[n].seen.time_s for n in (k - 1, k, k + 1))
    return (after_s - before_s) / math.sqrt(landing_s - time_s)
