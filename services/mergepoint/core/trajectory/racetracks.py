"""Finds the laps of a hold that lose a given time."""

import cmath
import math
from functools import partial

from mergepoint.core import geo
from mergepoint.core.airport.places import Hold
from mergepoint.core.messages.advisory import Coordinates, Holding
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.remainder import Instruction, Remainder, trial
from mergepoint.core.trajectory.search import WITHIN_S, Excess, Flown, least_that_suffices
from mergepoint.core.trajectory.turns import Turning, turning_in

_LEG_S, _HIGH_LEG_S, _HIGH_ABOVE_FT = 60.0, 90.0, 14_000.0
"""ICAO's outbound times."""
_LONGER_LEG = 1.2
_SHORTEST_LEG_NM = 1.5
_ROOM_TO_ROLL_OUT = 1.1
"""With these two, a pilot who is a little fast, or in a little more wind, still reaches the fix."""
_WIDER = 1.6
_POINTS_PER_TURN = 12
_MOST_LAPS = 40
"""A wait of many hours gets longer legs instead. No aircraft has the fuel for it anyway."""


def in_racetrack(
    remaining: Remainder, bare: Instruction, hold: Holding, excess_s: Excess
) -> Flown | None:
    """Equal laps, as few as will do. It may lose too much, since no lap is less than a circle."""
    flown = _laps(remaining, bare, hold, excess_s, _ROOM_TO_ROLL_OUT)
    if flown and (span := flown.path.hold):
        in_hold = (t for t in flown.path.turns if t.abeam_nm >= span.start_nm)
        if next(in_hold).doubtful:  # Another width makes it plain which way to turn on entering.
            return _laps(remaining, bare, hold, excess_s, _WIDER) or flown
    return flown


def _laps(
    remaining: Remainder, bare: Instruction, hold: Holding, excess_s: Excess, diameters: float
) -> Flown | None:
    """In a racetrack that is as wide as so many `diameters` of a turn."""
    flight, origin = remaining.flight, remaining.origin
    chart = flight.airport.chart
    fix, cas_kt = chart.xy(hold), min(hold.cas_kt, remaining.nominal_cas_kt)
    turning = turning_in(flight.air, chart, fix, cas_kt, hold.altitude_ft)
    inbound, side = chart.direction(hold.inbound_course_deg, fix), 1 if hold.turn == "right" else -1
    # In a crosswind one turn is wider than the other. The outbound leg must suit both.
    drift = turning.drift_nm(math.pi) / inbound
    width_nm = diameters * 2 * turning.radius_nm + abs(drift.imag)
    nm_per_s = abs(turning.velocity(0) - turning.velocity(math.pi)) / 2
    least_nm = _SHORTEST_LEG_NM + abs(drift.real)
    outbound = bool(origin and origin.hold and origin.hold.fix == hold.fix and origin.outbound)
    if origin and outbound:
        least_nm = max(least_nm, _SHORTEST_LEG_NM / 4 - ((chart.xy(origin) - fix) / inbound).real)

    def flown_with(laps: int, more_nm: float) -> Flown:
        place = chart.place(fix + inbound * complex(-least_nm - more_nm, side * width_nm))
        turn_back = Coordinates(
            latitude=round(place.latitude, 6), longitude=round(place.longitude, 6)
        )
        given = bare._replace(hold=hold.model_copy(update={"laps": laps, "turn_back": turn_back}))
        return Flown(given, trial(remaining, given))

    shortest = flown_with(1, 0.0)
    if (lacking_s := -excess_s(shortest.path)) <= 0:
        return shortest
    least_lap_s = (math.pi * width_nm + 2 * least_nm) / nm_per_s
    leg_s = _LONGER_LEG * (_HIGH_LEG_S if hold.altitude_ft > _HIGH_ABOVE_FT else _LEG_S)
    spare_s = max(0.0, 2 * (leg_s - least_nm / nm_per_s))
    laps = 1 + math.ceil((lacking_s - spare_s) / (least_lap_s + spare_s))
    laps = min(laps, 1 + int(lacking_s / least_lap_s / 1.03), _MOST_LAPS)
    for count in range(max(laps, 1), max(laps - 2, 0), -1):
        guess_nm = (lacking_s - (count - 1) * least_lap_s) * nm_per_s / 2 / count
        flown = least_that_suffices(
            partial(flown_with, count), excess_s, guess_nm, nm_per_s / 2 / count, WITHIN_S
        )
        if flown and (excess_s(flown.path) < 1 or count == 1):
            return flown
    return None


def outline(chart: geo.Chart, fix: geo.Located, hold: Hold) -> list[geo.Point]:
    """A published hold as it is charted: one lap at its lowest level, in still air."""
    tas_kt, start = true_airspeed_kt(hold.cas_kt, hold.min_ft).item(), chart.xy(fix)
    turning, side = Turning(tas_kt, 0j), 1 if hold.turn == "right" else -1
    inbound = chart.direction(hold.inbound_course_deg, start)
    leg_s = _HIGH_LEG_S if hold.min_ft > _HIGH_ABOVE_FT else _LEG_S
    angles = [side * math.pi * n / _POINTS_PER_TURN for n in range(_POINTS_PER_TURN + 1)]
    turn = [turning.moved(cmath.phase(inbound), angle) for angle in angles]
    far_end = start + turn[-1] - inbound * tas_kt * leg_s / 3600
    return [
        chart.place(xy) for xy in (*(start + t for t in turn), *(far_end - t for t in turn), start)
    ]


def leg_nm(hold: Holding) -> float:
    """The outbound leg."""
    if hold.turn_back is None:
        return 0.0
    before = geo.travel(hold, hold.inbound_course_deg + 180, 1)
    return geo.along_and_across_nm(hold, before, hold.turn_back)[0]
