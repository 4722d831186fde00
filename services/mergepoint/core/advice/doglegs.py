"""Lays a wait out as a hold or a dog-leg, on the part of the route that is still ahead."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta

from scipy.optimize import brentq

from mergepoint.core import geo
from mergepoint.core.advice.instruction import Instruction
from mergepoint.core.airport.places import EntryFix, Waypoint
from mergepoint.core.messages.advisory import Coordinates, Dogleg, Whereabouts
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.planning.request import Request
from mergepoint.core.trajectory.flight import Flight, dogleg_side
from mergepoint.core.trajectory.origins import whereabouts
from mergepoint.core.trajectory.remainder import Remainder, remainder
from mergepoint.core.trajectory.trace import Clearance, inbound_dogleg_s

_USUAL_TURN_DEG, _WIDEST_TURN_DEG = 45.0, 60.0
_SHORTEST_BASE_NM, _USUAL_BASE_NM = 3.0, 10.0
# Less than this is a second or so, and within the width of the route.
LEAST_STRETCH_NM = 0.005
_EXACT_S = 0.001


def lay_out(request: Request, given: Instruction) -> Clearance:
    """A vector is flown before the entry fix where there is room, and else at once.

    Its length is the one that loses the wait in the wind that there is.
    """
    rest, origin = request.rest, request.rest.origin
    clearance = Clearance(
        request.entry.entry_time,
        origin,
        given.runway,
        given.cas_kt,
        given.fpa_deg,
        given.turn_point,
    )
    leave = request.start_time + timedelta(seconds=given.wait_s)
    if given.wait_s > rest.flight.airport.planning.max_vector_s or (origin and origin.holding):
        clearance = clearance._replace(hold_until=leave)
    elif given.wait_s > 0 and rest.stage == "inbound":
        clearance = _before_fix(request, given, clearance)
    elif given.wait_s > 0 and rest.descent:
        clearance = _before_merge(rest, clearance, given.wait_s + given.descent_s)
    elif given.wait_s > 0:
        clearance = _after_merge(rest, given, clearance, request.start_time)

    descent, merge = rest.descent, rest.flight.route.merge
    if descent is None or (clearance.dogleg and clearance.dogleg.rejoin_fix == merge.name):
        return clearance
    if (stretch_nm := descent.stretch_nm(given.fpa_deg)) < LEAST_STRETCH_NM:
        return clearance
    start = origin if origin and origin.stage == "descent" else rest.flight.route.fix
    state = (descent.side, given.cas_kt, descent.top_ft)
    stretch = _dogleg(rest.flight, start, leave, merge, stretch_nm, *state)
    return clearance._replace(stretch_dogleg=stretch)


def coordinates(point: geo.Located) -> Coordinates:
    return Coordinates(latitude=round(point.latitude, 6), longitude=round(point.longitude, 6))


def _before_fix(request: Request, given: Instruction, clearance: Clearance) -> Clearance:
    flight, origin, at_fix = request.flight, request.rest.origin, request.start_time
    fix, top_ft, cas_kt = flight.route.fix, flight.descent.top_ft, flight.nominal_cas_kt
    # Traffic is taken to come to its fix on the radial from the airport.
    course_deg = geo.bearing_deg(fix, flight.airport)

    def inbound(nm: float) -> tuple[geo.Located, datetime]:
        place = origin or coordinates(geo.travel(fix, course_deg + 180, nm))
        early_s = flight.level_s(geo.distance_nm(place, fix), geo.mean_course_deg(place, fix))
        return place, at_fix - timedelta(seconds=math.floor(1000 * early_s) / 1000)

    # A little is held back for the turn of the radial, which the wind feels.
    spare_s = 0.995 * (at_fix - request.not_before).total_seconds() - 0.1
    room_nm = geo.distance_nm(origin, fix) if origin else spare_s / flight.level_s(1, course_deg)
    about_nm = given.wait_s * flight.vector.tas_kt / 3600
    if room_nm < max(_SHORTEST_BASE_NM, _base_nm(about_nm, _WIDEST_TURN_DEG)):
        # It cuts past the fix, and one dog-leg to the merge fix holds vector and stretch.
        place, time = inbound(room_nm) if room_nm >= _SHORTEST_BASE_NM else (fix, at_fix)
        early_s, fix_kg = (at_fix - time).total_seconds(), 0.0
        if origin:
            fix_kg = origin.fuel_kg + request.rest.to_fix_s * flight.vector.fuel_kg_s
        fuel_kg = fix_kg - early_s * flight.vector.fuel_kg_s
        cut = whereabouts(place, time, top_ft, cas_kt, "descent", flight.route.merge.name, fuel_kg)
        total_s = (at_fix - cut.time).total_seconds() + given.wait_s + given.descent_s
        return _before_merge(remainder(flight, cut), clearance._replace(origin=cut), total_s)

    start, time = inbound(min(room_nm, max(_USUAL_BASE_NM, _base_nm(about_nm, _USUAL_TURN_DEG))))
    side = _side_away_from_radial(flight, origin)
    direct_s = sum(inbound_dogleg_s(flight, start, side, 0.0))
    vector_nm = _miles_for(
        lambda nm: sum(inbound_dogleg_s(flight, start, side, nm)) - direct_s - given.wait_s,
        about_nm,
    )
    dogleg = _dogleg(flight, start, time, fix, vector_nm, side, cas_kt, top_ft)
    return clearance._replace(vector_nm=vector_nm, dogleg=dogleg)


def _side_away_from_radial(flight: Flight, origin: Whereabouts | None) -> int:
    """To the right, unless the flight is already to the left."""
    if origin is None:
        return 1
    return -1 if geo.along_and_across_nm(flight.route.fix, flight.airport, origin)[1] < -1 else 1


def _before_merge(rest: Remainder, clearance: Clearance, total_s: float) -> Clearance:
    descent, origin, cas_kt, fpa_deg = (
        rest.descent,
        rest.origin,
        clearance.cas_kt,
        clearance.fpa_deg,
    )
    assert descent is not None
    assert origin is not None
    direct = descent.fly(cas_kt, fpa_deg)
    vector_nm = _miles_for(
        lambda nm: descent.fly(cas_kt, fpa_deg, nm).time_s.sum().item() - total_s,
        (total_s - direct.time_s.sum().item()) * direct.tas_kt.item(0) / 3600,
    )
    extra_nm, merge = vector_nm + descent.stretch_nm(fpa_deg), rest.flight.route.merge
    state = (descent.side, cas_kt, descent.top_ft)
    dogleg = _dogleg(rest.flight, origin, origin.time, merge, extra_nm, *state)
    return clearance._replace(vector_nm=vector_nm, dogleg=dogleg)


def _after_merge(
    rest: Remainder, given: Instruction, clearance: Clearance, time: datetime
) -> Clearance:
    """From the turn point, or from where it is on the approach, to the next waypoint."""
    flight, turn = rest.flight, given.turn_point
    start, rejoin, *_ = rest.approach_path(given.runway, turn)
    time += timedelta(seconds=rest.on_leg_s(turn))
    state = (dogleg_side(flight.airport, start, rejoin), start.cas_kt, start.altitude_ft)
    total_s = rest.approach(given.runway, turn).time_s + given.wait_s

    def lost_s(nm: float) -> float:
        corner = _dogleg(flight, start, time, rejoin, nm, *state).turn_back
        return rest.approach(given.runway, turn, corner).time_s - total_s

    vector_nm = _miles_for(lost_s, given.wait_s * rest.vector.tas_kt / 3600)
    dogleg = _dogleg(flight, start, time, rejoin, vector_nm, *state)
    return clearance._replace(vector_nm=vector_nm, dogleg=dogleg)


def _miles_for(excess_s: Callable[[float], float], guess_nm: float) -> float:
    """The extra miles at which `excess_s` is zero. In calm air the guess is usually that."""
    most_nm = max(guess_nm, 0.0)
    if abs(excess := excess_s(most_nm)) > _EXACT_S and excess_s(0.0) < 0:
        while excess < 0:
            most_nm = 1.5 * most_nm + 0.01
            excess = excess_s(most_nm)
        most_nm = brentq(excess_s, 0.0, most_nm, xtol=1e-5)
    return round(most_nm, 5)


def _base_nm(extra_nm: float, turn_deg: float) -> float:
    """The straight distance that a dog-leg spans when it adds `extra_nm` with this turn."""
    return extra_nm / (1 / math.cos(math.radians(turn_deg)) - 1)


def _dogleg(
    flight: Flight,
    start: geo.Located,
    time: datetime,
    rejoin: EntryFix | Waypoint,
    extra_nm: float,
    side: int,
    cas_kt: float,
    altitude_ft: float,
) -> Dogleg:
    course, base_nm = geo.bearing_and_distance(start, rejoin)
    leg_nm = (base_nm + extra_nm) / 2
    track_out = (course + side * math.degrees(math.acos(min(1.0, base_nm / 2 / leg_nm)))) % 360
    turn_back = geo.travel(start, track_out, leg_nm)
    track_back = geo.bearing_deg(turn_back, rejoin)
    tas_kt = true_airspeed_kt(cas_kt, altitude_ft).item()

    def heading(track: float) -> int:
        true_deg = flight.air.heading_deg(tas_kt, altitude_ft, track)
        return round(true_deg - flight.airport.magnetic_variation_deg) % 360 or 360

    return Dogleg(
        start=coordinates(start),
        start_time=time,
        turn="right" if side > 0 else "left",
        turn_back=coordinates(turn_back),
        rejoin_fix=rejoin.name,
        leg_nm=round(leg_nm, 2),
        track_out_deg=round(track_out, 1),
        track_back_deg=round(track_back, 1),
        heading_out_deg=heading(track_out),
        heading_back_deg=heading(track_back),
    )
