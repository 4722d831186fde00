"""Sees from a flight's turns that it is holding."""

from collections.abc import Sequence
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.base import Part
from mergepoint.core.prediction.finals import Sighting

LAP_S = 240.0
_LOOK_BACK_S = 1.5 * LAP_S
_MORE_THAN_A_CIRCUIT_DEG = 300.0
_HALF_A_LAP_DEG, _AT_THE_HOLD_NM = 150.0, 7.0
"""At a hold of the airport, the first turn is enough."""
_TURNING_DEG_S = 0.5
_LONGEST_LEG_S, _WIDEST_NM = 110.0, 9.0


class Orbit(Part):
    """A hold that a flight is seen to be in."""

    north_nm: float
    east_nm: float
    """These two are its middle."""
    since_s: float
    turned_s: float
    """When the flight was last turning in it."""

    @property
    def xy(self) -> complex:
        return complex(self.north_nm, self.east_nm)


def orbit_of(airport: Airport, trail: Sequence[Sighting], known: Orbit | None) -> Orbit | None:
    """`trail` ends with the newest sighting, and has none from an earlier hold."""
    seen = trail[-1]
    recent = [each for each in trail if each.time_s > seen.time_s - _LOOK_BACK_S]
    turns = [
        (a, b, turn_deg)
        for a, b in pairwise(recent)
        if abs(turn_deg := geo.turn_deg(a.track_deg, b.track_deg))
        > _TURNING_DEG_S * (b.time_s - a.time_s)
    ]
    if not turns or seen.time_s - turns[-1][1].time_s > _LONGEST_LEG_S:
        return None
    if known:
        inside = abs(seen.xy - known.xy) < _WIDEST_NM
        return known.model_copy(update={"turned_s": turns[-1][1].time_s}) if inside else None
    middle = sum(b.xy for _, b, _ in turns) / len(turns)
    at_a_hold = any(
        abs(airport.chart.xy(airport.places[hold.fix]) - middle) < _AT_THE_HOLD_NM
        and seen.altitude_ft > hold.min_ft - 1000
        for hold in airport.holds
    )
    enough_deg = _HALF_A_LAP_DEG if at_a_hold else _MORE_THAN_A_CIRCUIT_DEG
    if (
        abs(sum(turn_deg for *_, turn_deg in turns)) < enough_deg
        or abs(seen.xy - middle) > _WIDEST_NM
    ):
        return None
    return Orbit(
        north_nm=round(middle.real, 2),
        east_nm=round(middle.imag, 2),
        since_s=turns[0][0].time_s,
        turned_s=turns[-1][1].time_s,
    )
