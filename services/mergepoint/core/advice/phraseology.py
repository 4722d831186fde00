"""An advisory as one line of text, in the order that it is flown."""

from datetime import datetime, timedelta

from mergepoint.core import geo
from mergepoint.core.airport.places import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.messages.advisory import Advisory, Dogleg
from mergepoint.core.trajectory.flight import Flight


def phrase(a: Advisory, flight: Flight) -> str:
    if a.origin and a.origin.stage in ("leg", "approach"):
        clauses = [*_hold(a), *_after_merge(a)]
    else:
        clauses = [*_before_descent(a, flight), *_descent(a, flight), *_leg(a)]
    if a.origin and not a.origin.holding:
        clauses[0] = f"at {_clock(a.origin.time)} {clauses[0]}"
    clauses.append(f"expect runway {a.runway} at {a.landing_time + timedelta(seconds=30):%H:%M}")
    text = f"{a.callsign}, {'; '.join(clauses)}."
    if a.stand_in:
        known = f"No data for {a.typecode}" if a.typecode else "Type unknown"
        text += f" ({known}: planned as {a.performance_type}.)"
    return text


def _hold(a: Advisory) -> list[str]:
    if a.hold_until is None:
        return []
    if a.origin and a.origin.holding:
        return [f"leave the hold at {_clock(a.hold_until)}"]
    place = "present position" if a.origin and a.origin.stage != "inbound" else a.entry_fix
    return [f"hold at {place}, leave at {_clock(a.hold_until)}"]


def _before_descent(a: Advisory, flight: Flight) -> list[str]:
    if a.dogleg and a.origin:
        return [_vector(a, a.dogleg)]
    if a.dogleg:
        before_nm = geo.distance_nm(a.dogleg.start, flight.route.fix)
        return [f"{before_nm:.0f} NM before {a.entry_fix} {_vector(a, a.dogleg)}"]
    if a.origin and not (a.hold_until or (a.stretch_dogleg and a.origin.stage == "descent")):
        return [f"direct {a.origin.next_fix}"]
    return _hold(a)


def _descent(a: Advisory, flight: Flight) -> list[str]:
    bottom = next((point for point in a.path if point.name == a.merge_fix), None)
    bottom_ft = bottom.altitude_ft if bottom else a.path[0].altitude_ft
    level = level_of(round(bottom_ft, -2), flight.airport.transition_altitude_ft)
    present_kt = a.origin.cas_kt if a.origin else a.nominal_cas_kt
    speed = f"{'reduce to' if a.cas_kt < present_kt - 0.5 else 'speed'} {a.cas_kt} kt"
    if a.origin is None or a.origin.stage == "inbound":
        speed = f"from {a.entry_fix} {speed}"
    if a.cas_kt > SPEED_LIMIT_KT and bottom_ft < SPEED_LIMIT_BELOW_FT:
        limit = level_of(SPEED_LIMIT_BELOW_FT, flight.airport.transition_altitude_ft)
        speed += f" ({SPEED_LIMIT_KT:g} kt below {limit})"
    clauses = [speed]
    if a.stretch_dogleg:
        clauses.append(_turns(a.stretch_dogleg))
    if a.descent_nm:
        clauses.append(
            f"{a.descent_nm:.0f} NM before {a.merge_fix} descend at {a.fpa_deg:g}° to {level}"
        )
    else:
        clauses.append(f"{level} to {a.merge_fix}")
    return clauses


def _leg(a: Advisory) -> list[str]:
    if (point := a.turn_point) is None:
        return []
    if point.index == 0:
        return [f"at {point.name} direct {point.direct_to}"]
    return [f"follow the leg {point.leg_nm:g} NM to {point.name}, then direct {point.direct_to}"]


def _after_merge(a: Advisory) -> list[str]:
    assert a.origin is not None
    point = a.turn_point
    target = point.direct_to if point else a.origin.next_fix
    way = _vector(a, a.dogleg) if a.dogleg else f"direct {target}"
    if point and point.index > a.origin.turn_index:
        return [f"follow the leg to {point.name}, then {way}"]
    return [f"leave the leg at {point.name}, {way}" if point else way]


def _vector(a: Advisory, dogleg: Dogleg) -> str:
    return f"{_turns(dogleg)}, to lose {max(1, round(a.vector_s))} s"


def _turns(dogleg: Dogleg) -> str:
    return (
        f"turn {dogleg.turn} heading {dogleg.heading_out_deg:03d} for {dogleg.leg_nm:.1f} NM, "
        f"then heading {dogleg.heading_back_deg:03d} direct {dogleg.rejoin_fix}"
    )


def level_of(altitude_ft: float, transition_ft: float) -> str:
    return (
        f"FL{altitude_ft / 100:03.0f}" if altitude_ft > transition_ft else f"{altitude_ft:,.0f} ft"
    )


def _clock(time: datetime) -> str:
    return f"{time + timedelta(seconds=0.5):%H:%M:%S}"
