"""The words of a clearance, after ICAO's Doc 4444, and an advisory as one line of text."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.messages.clearance import Clearance


def level_of(altitude_ft: float, transition_ft: float) -> str:
    rounded_ft = round(altitude_ft, -2)
    return f"FL{rounded_ft / 100:03.0f}" if rounded_ft > transition_ft else f"{rounded_ft:,.0f} ft"


def clock(time: datetime) -> str:
    return f"{time + timedelta(seconds=0.5):%H:%M:%S}"


def minute(time: datetime) -> str:
    return f"{time + timedelta(seconds=30):%H:%M}"


def speed(cas_kt: int, present_kt: float) -> str:
    if abs(cas_kt - present_kt) < 1:
        return f"maintain {cas_kt} knots"
    return f"{'reduce' if cas_kt < present_kt else 'increase'} speed to {cas_kt} knots"


def change_of_level(level: str, up_ft: float) -> str:
    return (
        f"maintain {level}"
        if abs(up_ft) < 50
        else f"{'climb' if up_ft > 0 else 'descend'} to {level}"
    )


def summary(a: Advisory, clearances: Sequence[Clearance]) -> str:
    """Each clearance with its moment, then what to expect. It is for reading, not for saying."""
    clauses = [
        f"at {clock(c.time)} {c.text.removeprefix(f'{a.callsign}, ').rstrip('.')}"
        for c in clearances
    ]
    if not any(c.kind == "speed" for c in clearances):
        clauses.append(f"speed {a.cas_kt} kt")
    if a.approach_speeds:
        speeds = (f"{each.cas_kt} kt by {each.distance_nm:.0f} NM" for each in a.approach_speeds)
        clauses.append(", ".join(speeds))
    clauses.append(f"expect runway {a.runway} at {minute(a.landing_time)}")
    text = f"{a.callsign}, {'; '.join(clauses)}."
    if a.stand_in:
        known = f"No data for {a.typecode}" if a.typecode else "Type unknown"
        text += f" ({known}: planned as {a.performance_type}.)"
    return text
