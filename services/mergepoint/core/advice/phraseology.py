"""An advisory as one line of text, in the order that it is flown."""

from datetime import datetime, timedelta

from mergepoint.core.airport.layout import SPEED_LIMIT_BELOW_FT, SPEED_LIMIT_KT
from mergepoint.core.flight import Flight
from mergepoint.core.messages.advisory import Advisory, Dogleg


def phrase(advisory: Advisory, flight: Flight) -> str:
    clauses = [*_before_descent(advisory), *_descent(advisory, flight), *_leg(advisory)]
    clauses.append(f"expect runway {advisory.runway} at {_clock(advisory.landing_time)}")
    text = f"{advisory.callsign}, {'; '.join(clauses)}."
    if advisory.stand_in:
        known = f"No data for {advisory.typecode}" if advisory.typecode else "Type unknown"
        text += f" ({known}: planned as {advisory.performance_type}.)"
    return text


def _before_descent(a: Advisory) -> list[str]:
    if a.hold_s:
        place = "present position" if a.flown_s else a.entry_fix
        return [f"hold at {place}, leave at {_clock(_resume_time(a))}"]
    if a.dogleg:
        lost_s = max(1, round(a.vector_s))
        return [f"at {_clock(a.dogleg.start_time)} {_turns(a.dogleg)}, to lose {lost_s} s"]
    return []


def _descent(a: Advisory, flight: Flight) -> list[str]:
    descent = flight.descent
    passes_fix = not a.flown_s and (a.dogleg is None or a.dogleg.rejoin_fix == a.entry_fix)
    where = f"from {a.entry_fix}" if passes_fix else f"at {_clock(_resume_time(a))}"
    speed = f"{where} {'reduce to' if a.cas_kt < a.nominal_cas_kt else 'speed'} {a.cas_kt} kt"
    if a.cas_kt > SPEED_LIMIT_KT and descent.bottom_ft < SPEED_LIMIT_BELOW_FT:
        speed += f" ({SPEED_LIMIT_KT:g} kt below FL100)"
    clauses = [speed]
    if a.stretch_dogleg:
        clauses.append(_turns(a.stretch_dogleg))
    if a.descent_nm:
        clauses.append(
            f"{a.descent_nm:.0f} NM before {a.merge_fix} descend at {a.fpa_deg:g}° "
            f"to {_level(descent.bottom_ft)}"
        )
    else:
        clauses.append(f"{_level(descent.bottom_ft)} to {a.merge_fix}")
    return clauses


def _leg(a: Advisory) -> list[str]:
    if (point := a.turn_point) is None:
        return []
    if point.index == 0:
        return [f"at {point.name} direct {point.direct_to}"]
    return [f"follow the leg {point.leg_nm:g} NM to {point.name}, then direct {point.direct_to}"]


def _turns(dogleg: Dogleg) -> str:
    return (
        f"turn {dogleg.turn} heading {dogleg.heading_out_deg:03d} for {dogleg.leg_nm:.1f} NM, "
        f"then heading {dogleg.heading_back_deg:03d} direct {dogleg.rejoin_fix}"
    )


def _resume_time(a: Advisory) -> datetime:
    return a.fix_time + timedelta(seconds=a.flown_s)


def _level(altitude_ft: float) -> str:
    if altitude_ft >= SPEED_LIMIT_BELOW_FT:
        return f"FL{altitude_ft / 100:03.0f}"
    return f"{altitude_ft:,.0f} ft"


def _clock(time: datetime) -> str:
    return f"{time + timedelta(seconds=0.5):%H:%M:%S}"
