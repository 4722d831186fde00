"""An estimate of the fuel that a recorded flight burnt, by the model that the plans use."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.performance.aircraft import Configuration
from mergepoint.core.performance.envelope import STABILISED_NM
from mergepoint.core.performance.fleet import identify
from mergepoint.core.track import Track
from mergepoint.core.units import FT_PER_NM, MS_PER_KT
from mergepoint.study.replay.flights import PlannedFlight

# Positions come with about a second of error in time, which shorter steps would turn into surges.
_STEP_S = 45
_CONFIGURATIONS: tuple[Configuration, ...] = ("landing", "approach", "clean")


class Flown(NamedTuple):
    runway: str
    landing_time: datetime
    distance_nm: float
    fuel_kg: float


def flown(track: Track, flight: PlannedFlight, airport: Airport) -> Flown | None:
    """None for a track that does not reach a threshold. Ground speed stands in for airspeed."""
    if track.runway is None or (time_s := track.time_s[-1] - track.time_s[0]) < 2 * _STEP_S:
        return None
    points = [*map(geo.Point, track.latitude, track.longitude)]
    along_nm = np.cumsum([0, *map(geo.distance_nm, points, points[1:])])
    times = np.linspace(track.time_s[0], track.time_s[-1], round(time_s / _STEP_S) + 1)
    step_s = times[1] - times[0]
    at_nm, at_ft = (np.interp(times, track.time_s, v) for v in (along_nm, track.altitude_ft))
    tas_kt = 3600 * np.diff(at_nm) / step_s
    stated = (flight.typecode, flight.stated_wake, flight.emitter_category)
    aircraft = identify(airport.planning.performance, *stated).aircraft
    state = (
        np.maximum(tas_kt, 0.8 * aircraft.approach_cas_kt),
        (at_ft[:-1] + at_ft[1:]) / 2,
        np.degrees(np.arctan2(-np.diff(at_ft), np.diff(at_nm) * FT_PER_NM)),
        np.gradient(tas_kt, step_s) * MS_PER_KT,
    )
    to_go_nm = at_nm[-1] - (at_nm[:-1] + at_nm[1:]) / 2
    # Flaps and gear come out where they do in the plan.
    runway = airport.runway(flight.runway)
    final_nm = geo.distance_nm(runway.final_fix or runway, runway)
    phase = np.searchsorted([min(STABILISED_NM, final_nm / 2), final_nm], to_go_nm)
    flow = np.choose(phase, [aircraft.fuel_flow_kg_s(*state, c) for c in _CONFIGURATIONS])
    landed = datetime.fromtimestamp(track.time_s[-1], UTC)
    return Flown(track.runway, landed, float(at_nm[-1]), float(flow.sum() * step_s))
