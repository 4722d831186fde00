"""Writes one planned flight out as an advisory."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.advice.paths import path_points, track_points
from mergepoint.core.advice.phraseology import phrase
from mergepoint.core.messages.advisory import Advisory, AdvisoryKind, Coordinates, Dogleg, TurnPoint
from mergepoint.core.messages.events import Entry
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.remainder import Detour, Instruction, Remainder, remainder
from mergepoint.core.trajectory.trajectory import Trajectory


class Planned(NamedTuple):
    """An instruction, its trajectory, and what each of its means absorbs."""

    remaining: Remainder
    instruction: Instruction
    path: Trajectory
    vector_s: float
    vector_nm: float
    hold_s: float
    stretch_nm: float
    absorbed_s: float


def compose(
    entry: Entry, planned: Planned, now: datetime, fix_time: datetime, merge_time: datetime
) -> Advisory:
    """A first revision, first in sequence: the caller knows better, and renumbers it.

    `fix_time` and `merge_time` are used for a flight that is past that point.
    """
    remaining, given, path = planned[:3]
    flight, route, origin = remaining.flight, remaining.flight.route, remaining.origin
    if path.fix_nm is not None:
        fix_time = _time(path.time_at(path.fix_nm))
    elif origin and origin.time <= fix_time:  # It cuts past the fix.
        fix_time += timedelta(seconds=round(planned.vector_s, 3))
    if path.merge_nm is not None:
        merge_time = _time(path.time_at(path.merge_nm))
    elif origin:
        merge_time = min(merge_time, origin.time)
    nominal, points = undelayed(remainder(flight, None)).path, path_points(path)
    advisory = Advisory(
        airport=flight.airport.icao,
        run_id=entry.run_id,
        model=flight.model,
        flight_id=entry.key,
        callsign=entry.callsign,
        revision=1,
        issued_at=now,
        applies_from=points[0].time,
        sequence_number=1,
        runway=route.runway,
        route=route.name,
        icao24=entry.icao24,
        typecode=entry.typecode,
        performance_type=flight.airframe.aircraft.typecode,
        stand_in=flight.airframe.stand_in,
        wake=flight.airframe.wake,
        wake_category=flight.category.as_leader,
        follower_category=flight.category.as_follower,
        stated_wake=entry.wake,
        emitter_category=entry.emitter_category,
        entry_fix=route.fix.name,
        entry_time=entry.entry_time,
        altitude_ft=flight.top_ft,
        origin=origin,
        fix_time=fix_time,
        merge_fix=route.merge.name,
        merge_time=merge_time,
        landing_time=points[-1].time,
        delay_s=round(path.landing_s - entry.entry_time.timestamp() - nominal.landing_s, 1) + 0,
        time_to_lose_s=round(max(0.0, planned.absorbed_s), 1),
        vector_s=round(max(0.0, planned.vector_s), 2),
        vector_nm=round(planned.vector_nm, 3),
        dogleg=_dogleg(flight, path, given.vector),
        hold_s=round(planned.hold_s, 2),
        hold_until=None if given.hold_until_s is None else _time(given.hold_until_s),
        cas_kt=given.cas_kt,
        nominal_cas_kt=remaining.nominal_cas_kt,
        fpa_deg=given.fpa_deg,
        descent_nm=round(_descent_nm(path), 2),
        stretch_nm=round(max(0.0, planned.stretch_nm), 2),
        stretch_dogleg=_dogleg(flight, path, given.stretch),
        turn_point=_turn_point(remaining, given, path),
        path=points,
        track=track_points(path),
        fuel_kg=round(path.fuel_kg.item(-1), 1),
        nominal_fuel_kg=round(nominal.fuel_kg.item(-1), 1),
        kind=_kind(remaining, given),
        text="",
    )
    return advisory.model_copy(update={"text": phrase(advisory, flight)})


def _time(posix_s: float) -> datetime:
    return datetime.fromtimestamp(round(posix_s, 3), UTC)


def _coordinates(point: geo.Located) -> Coordinates:
    return Coordinates(latitude=round(point.latitude, 6), longitude=round(point.longitude, 6))


def _kind(remaining: Remainder, given: Instruction) -> AdvisoryKind:
    means: tuple[tuple[AdvisoryKind, bool], ...] = (
        ("hold", given.hold_until_s is not None),
        ("vector", given.vector is not None),
        ("leg", given.turn_index > 0),
        ("fpa", given.fpa_deg < remaining.direct.fpa_deg),
        ("speed", given.cas_kt < remaining.nominal_cas_kt),
        ("nominal", True),
    )
    return next(kind for kind, used in means if used)


def _descent_nm(path: Trajectory) -> float:
    level_nm = path.nm[path.altitude_ft >= path.altitude_ft[0] - 0.5][-1]
    return 0.0 if path.merge_nm is None else max(0.0, path.merge_nm - float(level_nm))


def _turn_point(remaining: Remainder, given: Instruction, path: Trajectory) -> TurnPoint | None:
    if not remaining.has_leg:
        return None
    route = remaining.flight.route
    turn = route.leg[given.turn_index]
    return TurnPoint(
        name=route.turn_point_name(given.turn_index),
        index=given.turn_index,
        leg_nm=round(turn.leg_nm, 2),
        time=_time(path.time_at(max(path.turn_nm, path.hold.nm if path.hold else 0.0))),
        direct_to=route.approach[0].name,
        **_coordinates(turn.point).model_dump(),
    )


def _dogleg(flight: Flight, path: Trajectory, detour: Detour | None) -> Dogleg | None:
    if detour is None:
        return None
    at = next(k for k, c in enumerate(path.corners) if k and c[1:3] == detour.turn_back)
    start, (out, back) = path.corners[at - 1], path.turns[at - 1 : at + 1]
    start_nm = max(out.start_nm, path.hold.nm if path.hold else 0.0)

    def course(nm: float) -> tuple[float, int]:
        """The true track and the magnetic heading on the straight that begins there."""
        track_deg, feet = path.track_deg_at(nm + 0.02), path.at(path.altitude_ft, nm)
        tas_kt = true_airspeed_kt(path.at(path.cas_kt, nm), feet).item()
        true_deg = flight.air.heading_deg(tas_kt, feet, track_deg)
        return round(track_deg, 1), round(
            true_deg - flight.airport.magnetic_variation_deg
        ) % 360 or 360

    (track_out, heading_out), (track_back, heading_back) = course(out.end_nm), course(back.end_nm)
    first, second = path.xy_at(out.start_nm), path.xy_at((out.start_nm + out.end_nm) / 2)
    turned = ((path.xy_at(back.start_nm) - second) * (second - first).conjugate()).imag
    if abs(turned) < 1e-9:
        turned = -geo.turn_deg(track_out, track_back)
    return Dogleg(
        start=_coordinates(start),
        start_time=_time(path.time_at(start_nm)),
        turn="right" if turned > 0 else "left",
        turn_back=_coordinates(detour.turn_back),
        rejoin_fix=detour.rejoin_fix,
        leg_nm=round(geo.distance_nm(start, detour.turn_back), 2),
        track_out_deg=track_out,
        track_back_deg=track_back,
        heading_out_deg=heading_out,
        heading_back_deg=heading_back,
    )
