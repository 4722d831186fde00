"""Where a flight can next be given an instruction from, if it is on its path."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.advisory import Holding, Stage, Whereabouts
from mergepoint.core.trajectory.flight import Flight
from mergepoint.core.trajectory.legs import turn_options
from mergepoint.core.trajectory.trajectory import Trajectory

LEAST_ROOM_NM = 2.0
"""Nearer to the final fix than this, a flight is established, and is left alone."""
_AT_NM, _LEAST_OUTBOUND_NM = 0.02, 1.2


class TooLateError(MergepointError):
    """The flight is too far along for any instruction."""

    def __init__(self) -> None:
        super().__init__("it is established on final before an instruction could apply")


def origin_on(
    flight: Flight,
    path: Trajectory,
    time: datetime,
    began: Whereabouts | None = None,
    hold: Holding | None = None,
) -> Whereabouts:
    """The first point at or after `time` where the path can be changed.

    `began` and `hold` are the path's own origin and hold.
    """
    time_s = max(time.timestamp(), path.time_s.item(0))
    nm, hold = path.nm_at(time_s), hold or (began.hold if began else None)
    if hold and path.is_holding(nm):
        return _in_hold(flight, path, nm, hold)
    stage, next_fix = making_for(flight, path, nm)
    turn_index, heading_until_nm = 0, _on_heading_until_nm(path, nm)
    if heading_until_nm is not None and (turn := path.turn_at(nm, 1e-9)):
        nm = min(turn.end_nm + _AT_NM, heading_until_nm)  # A turn that it was told is flown out.
    if stage == "leg":
        turn_index, turn_nm = _next_turn_point(flight, path, nm)
        nm, next_fix = max(nm, turn_nm), flight.route.turn_point_name(turn_index)
    missed = began.missed_approach if began else None
    if missed:
        turns = zip(missed.corners, path.turns[1:], strict=False)
        left = tuple(corner for corner, turn in turns if turn.start_nm > nm)
        missed = missed.model_copy(update={"corners": left, "begins": False}) if left else None
    final_fix, threshold = flight.route.points[-2:]
    established = next_fix == final_fix.name and not missed and nm >= path.route_nm
    established &= geo.distance_nm(path.place_at(nm), final_fix) < LEAST_ROOM_NM
    if established or next_fix == threshold.name:
        raise TooLateError
    here = state_on(path, nm, max(time_s, path.time_at(nm)), stage, next_fix)
    fields = {
        "turn_index": turn_index,
        "missed_approach": missed,
        "on_heading": heading_until_nm is not None,
    }
    return here.model_copy(
        update=fields | {"on_route": _steers_for(path, nm) == next_fix or stage == "leg"}
    )


def _on_heading_until_nm(path: Trajectory, nm: float) -> float | None:
    """Where it is to turn back, if it is on the outbound leg of a dog-leg."""
    for (_, before), (corner, turn) in pairwise(path.steered):
        if before.start_nm < nm <= turn.start_nm:
            is_dogleg = corner.fly_over and not corner.name
            before_a_hold = path.hold and turn.start_nm <= path.hold.end_nm
            return turn.start_nm if is_dogleg and not before_a_hold else None
    return None


def _steers_for(path: Trajectory, nm: float) -> str:
    """The name of the next corner, which one of a dog-leg or a hold lacks."""
    return next((c.name for c, turn in path.steered[1:] if turn.start_nm >= nm - _AT_NM), "")


def _in_hold(flight: Flight, path: Trajectory, nm: float, hold: Holding) -> Whereabouts:
    """It first flies so far outbound that it can turn back to the fix."""
    corner, turn = next((c, t) for c, t in path.steered[1:] if t.start_nm >= nm)
    outbound = geo.distance_nm(corner, hold) > _AT_NM
    if outbound:
        turned_nm = max(t.end_nm for _, t in path.steered if t.start_nm <= nm and t is not turn)
        nm = max(nm, min(turned_nm + _LEAST_OUTBOUND_NM * (turned_nm > 1), turn.start_nm))
    feet = path.at(path.altitude_ft, nm)
    levels_ft = (hold.altitude_ft, *(step.altitude_ft for step in hold.steps))
    level_ft = max((ft for ft in levels_ft if ft <= feet + 1), default=hold.altitude_ft)
    pattern = hold.unflown(level_ft)
    assert path.hold is not None
    here = state_on(path, nm, path.time_at(nm), *making_for(flight, path, path.hold.end_nm))
    return here.model_copy(update={"holding": True, "hold": pattern, "outbound": outbound})


def making_for(flight: Flight, path: Trajectory, nm: float) -> tuple[Stage, str]:
    """Its stage at `nm`, and the first named point at which it has not begun to turn."""
    route, nm = flight.route, nm - 1e-6
    if path.fix_nm is not None and nm <= path.fix_nm:
        return "inbound", route.fix.name
    ahead = (c.name for c, turn in path.steered if c.name and turn.start_nm >= nm)
    name = next(ahead, route.points[-1].name)
    if path.corners[0].name == name and route.leg:
        return "leg", name
    if any(point.name == name for point in route.descent):
        return "descent", name
    return "approach" if any(point.name == name for point in route.approach) else "leg", name


def _next_turn_point(flight: Flight, path: Trajectory, nm: float) -> tuple[int, float]:
    """Its index, and where along the path it is. The one that is advised is the last."""
    leg, names = flight.route.leg, {corner.name for corner in path.corners}
    advised = max(index for index, turn in enumerate(leg) if turn.point.name in names)
    for index in turn_options(flight).indices[1:]:
        if index < advised and leg[advised].leg_nm - leg[index].leg_nm < path.turn_nm - nm + 1:
            abeam = path.abeam(leg[index].point, nm, per_nm=0.05)
            if abeam.nm >= nm - _AT_NM and abeam.off_nm < 0.5:
                return index, abeam.nm
    return advised, path.turn_nm


def inbound_at(flight: Flight, entry_time: datetime, time: datetime) -> Whereabouts:
    """Where a flight is at `time` on its way to the entry fix, or else at the fix."""
    fix, early_s = flight.route.fix, max(0.0, (entry_time - time).total_seconds())
    nm = 10 * early_s / flight.inbound_s(geo.travel(fix, flight.inbound_deg + 180, 10))
    place = geo.travel(fix, flight.inbound_deg + 180, nm)
    early_s = min(early_s, flight.inbound_s(place))
    return whereabouts(
        place,
        entry_time - timedelta(seconds=early_s),
        altitude_ft=flight.top_ft,
        cas_kt=flight.nominal_cas_kt,
        track_deg=geo.bearing_deg(place, fix) if nm > 0.1 else flight.inbound_deg,
        fuel_kg=-early_s * flight.inbound.fuel_kg_s,
    ).model_copy(update={"stage": "inbound", "next_fix": fix.name})


def state_on(
    path: Trajectory, nm: float, time_s: float, stage: Stage, next_fix: str
) -> Whereabouts:
    return whereabouts(
        path.place_at(nm),
        datetime.fromtimestamp(time_s, UTC),
        altitude_ft=path.at(path.altitude_ft, nm),
        cas_kt=path.at(path.cas_kt, nm),
        track_deg=path.track_deg_at(nm),
        fuel_kg=path.at(path.fuel_kg, nm),
    ).model_copy(update={"stage": stage, "next_fix": next_fix})


def whereabouts(
    place: geo.Located,
    time: datetime,
    *,
    altitude_ft: float,
    cas_kt: float,
    track_deg: float | None,
    fuel_kg: float,
) -> Whereabouts:
    """Rounded as it is published. It makes for no fix yet: see `trajectory.joining`."""
    return Whereabouts(
        latitude=round(place.latitude, 6),
        longitude=round(place.longitude, 6),
        time=time + timedelta(microseconds=-time.microsecond % 1000),
        altitude_ft=round(altitude_ft, 1),
        cas_kt=round(cas_kt, 1),
        track_deg=None if track_deg is None else round(track_deg, 2) % 360,
        stage="approach",
        next_fix="",
        fuel_kg=round(fuel_kg, 2),
    )
