"""Writes one planned flight out as an advisory."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.advice.clearances import clearances
from mergepoint.core.advice.paths import path_points, track_points
from mergepoint.core.advice.phraseology import summary
from mergepoint.core.messages.advisory import (
    Advisory,
    AdvisoryKind,
    ApproachSpeed,
    Coordinates,
    Dogleg,
    TurnPoint,
)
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


class Past(NamedTuple):
    """What a flight has behind it. The times count only if it is past that point."""

    fix_time: datetime
    merge_time: datetime
    advisory: Advisory | None = None
    """What it has been told."""


def compose(entry: Entry, planned: Planned, now: datetime, past: Past) -> Advisory:
    """A first revision, first in sequence: the caller knows better, and renumbers it."""
    fix_time, merge_time = past[:2]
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
        hold_until=_time(path.time_at(path.hold.end_nm)) if path.hold else None,
        hold=given.hold,
        hold_altitude_ft=given.hold.altitude_ft if given.hold else None,
        cas_kt=given.cas_kt,
        nominal_cas_kt=remaining.nominal_cas_kt,
        fpa_deg=given.fpa_deg,
        descent_nm=round(_descent_nm(path), 2),
        stretch_nm=round(max(0.0, planned.stretch_nm), 2),
        stretch_dogleg=_dogleg(flight, path, given.stretch),
        turn_point=_turn_point(remaining, given, path),
        approach_cas_kt=given.approach_cas_kt,
        approach_speeds=_approach_speeds(path),
        speed_error_kt=flight.air.speed_error_kt,
        path=points,
        fuel_kg=round(path.fuel_kg.item(-1), 1),
        nominal_fuel_kg=round(nominal.fuel_kg.item(-1), 1),
        kind=_kind(remaining, given),
        text="",
    )
    said = clearances(advisory, flight, path, past.advisory)
    return advisory.model_copy(
        update={"track": track_points(path), "clearances": said, "text": summary(advisory, said)}
    )


def _time(posix_s: float) -> datetime:
    return datetime.fromtimestamp(round(posix_s, 3), UTC)


def _coordinates(point: geo.Located) -> Coordinates:
    return Coordinates(latitude=round(point.latitude, 6), longitude=round(point.longitude, 6))


def _kind(remaining: Remainder, given: Instruction) -> AdvisoryKind:
    means: tuple[tuple[AdvisoryKind, bool], ...] = (
        ("hold", given.hold is not None),
        ("vector", given.vector is not None),
        ("leg", given.turn_index > 0),
        ("fpa", given.fpa_deg < remaining.direct.fpa_deg),
        ("speed", given.cas_kt < remaining.nominal_cas_kt or bool(given.approach_cas_kt)),
        ("nominal", True),
    )
    return next(kind for kind, used in means if used)


def _descent_nm(path: Trajectory) -> float:
    level_nm = path.nm[path.altitude_ft >= path.altitude_ft[0] - 0.5][-1]
    return 0.0 if path.merge_nm is None else max(0.0, path.merge_nm - float(level_nm))


def _approach_speeds(path: Trajectory) -> tuple[ApproachSpeed, ...]:
    """Where each slowing from the merge fix on has ended."""
    from_nm = max(path.route_nm, path.merge_nm or 0.0)
    marks_nm = [from_nm, *(nm for nm in path.changes_nm if nm > from_nm), path.length_nm]
    speeds_kt = [round(path.at(path.cas_kt, nm)) for nm in marks_nm]
    return tuple(
        ApproachSpeed(cas_kt=speeds_kt[k], distance_nm=round(path.length_nm - marks_nm[k], 1))
        for k in range(1, len(marks_nm) - 1)
        if speeds_kt[k - 1] > speeds_kt[k] == speeds_kt[k + 1]
        and marks_nm[k + 1] > marks_nm[k] + 0.05
    )


def _turn_point(remaining: Remainder, given: Instruction, path: Trajectory) -> TurnPoint | None:
    if not remaining.has_leg:
        return None
    route = remaining.flight.route
    turn = route.leg[given.turn_index]
    return TurnPoint(
        name=route.turn_point_name(given.turn_index),
        index=given.turn_index,
        leg_nm=round(turn.leg_nm, 2),
        time=_time(path.time_at(path.turn_nm)),
        direct_to=route.approach[0].name,
        **_coordinates(turn.point).model_dump(),
    )


def _dogleg(flight: Flight, path: Trajectory, detour: Detour | None) -> Dogleg | None:
    if detour is None:
        return None
    at = next(k for k, c in enumerate(path.corners) if k and c[1:3] == detour.turn_back)
    start, (out, back) = path.corners[at - 1], path.turns[at - 1 : at + 1]
    start_nm = out.start_nm

    def course(nm: float) -> tuple[float, int]:
        """The true track and the magnetic heading on the straight that begins there."""
        track_deg, feet = path.track_deg_at(nm + 0.02), path.at(path.altitude_ft, nm)
        tas_kt = flight.air.true_kt(true_airspeed_kt(path.at(path.cas_kt, nm), feet), feet).item()
        magnetic_deg = (
            flight.air.heading_deg(tas_kt, feet, track_deg) - flight.airport.magnetic_variation_deg
        )
        step_deg = 5 if flight.airport.planning.by_voice else 1
        return round(track_deg, 1), step_deg * round(magnetic_deg / step_deg) % 360 or 360

    (track_out, heading_out), (track_back, heading_back) = course(out.end_nm), course(back.end_nm)
    leaving = path.xy_at(out.start_nm + 0.02) - path.xy_at(out.start_nm)
    turned = (leaving / path.direction_into(out.start_nm)).imag
    if out.end_nm - out.start_nm < 0.02:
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
