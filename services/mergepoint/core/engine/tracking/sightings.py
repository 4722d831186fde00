"""Where a flight that is off its path will be when it can next be instructed."""

from datetime import datetime

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.messages.advisory import Whereabouts
from mergepoint.core.messages.events import Progress
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.origins import whereabouts

_LONGEST_RECKONING_S, _LONGEST_BETWEEN_REPORTS_S = 60, 120
_FASTEST_KT, _FASTEST_DESCENT_FT_S = 650, 70


def reckoned(
    flight: Flight, report: Progress, earlier: Progress | None, time: datetime, fuel_kg: float
) -> Whereabouts:
    """By dead reckoning. What the report lacks of its motion comes from the `earlier` one."""
    track_deg, ground_kt, sink_ft_s = report.track_deg, report.groundspeed_kt, 0.0
    since_s = (report.observed_at - earlier.observed_at).total_seconds() if earlier else 0.0
    if earlier and 0 < since_s <= _LONGEST_BETWEEN_REPORTS_S:
        back_deg, nm = geo.bearing_and_distance(report, earlier)
        if 0.05 < nm < _FASTEST_KT * since_s / 3600:
            track_deg = (back_deg + 180) % 360 if track_deg is None else track_deg
            ground_kt = 3600 * nm / since_s if ground_kt is None else ground_kt
            sink_ft_s = (earlier.altitude_ft - report.altitude_ft) / since_s
    ahead_s = min((time - report.observed_at).total_seconds(), _LONGEST_RECKONING_S)
    feet = report.altitude_ft - ahead_s * min(max(sink_ft_s, 0.0), _FASTEST_DESCENT_FT_S)
    feet = max(
        feet,
        min(report.altitude_ft, flight.route.points[-2].max_ft),
        flight.route.points[-1].max_ft,
    )
    cas_kt = min(flight.nominal_cas_kt, SPEED_LIMIT_KT if feet < SPEED_LIMIT_BELOW_FT else 999)
    place: geo.Located = report
    if track_deg is not None and ground_kt is not None:
        place = geo.travel(report, track_deg, ground_kt * ahead_s / 3600)
        tas_kt = flight.air.true_kt(true_airspeed_kt(cas_kt, feet), feet)
        slower_kt = flight.air.ground_kt(tas_kt, feet, track_deg).item() - ground_kt
        slowest_kt = min(cas_kt, flight.route.points[-2].max_kt)
        if feet > SPEED_LIMIT_BELOW_FT:  # Up there, wind is the likelier cause of a low speed.
            slowest_kt = cas_kt * flight.airport.planning.min_speed_ratio
        cas_kt = max(slowest_kt, cas_kt * min(1.0, 1 - slower_kt / tas_kt.item()))
    return whereabouts(
        place, time, altitude_ft=feet, cas_kt=cas_kt, track_deg=track_deg, fuel_kg=fuel_kg
    )
