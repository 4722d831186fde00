"""Writes one flight's instruction out as an advisory."""

from datetime import datetime, timedelta

from mergepoint.core.advice.doglegs import coordinates, lay_out
from mergepoint.core.advice.instruction import Instruction
from mergepoint.core.advice.phraseology import phrase
from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory, AdvisoryKind, TurnPoint
from mergepoint.core.request import Request


def compose(
    airport: Airport, model: ModelName, request: Request, instruction: Instruction, now: datetime
) -> Advisory:
    """A first revision, first in sequence: the caller knows better, and renumbers it."""
    entry, flight, _ = request
    route, wait_s = flight.route, instruction.wait_s

    def after_entry(seconds: float) -> datetime:
        return entry.entry_time + timedelta(seconds=round(seconds, 3))

    holds = wait_s > airport.planning.max_vector_s
    vector_s = 0.0 if holds else wait_s
    vector_nm = vector_s * flight.vector.tas_kt / 3600
    stretch_nm = flight.descent.stretch_nm(instruction.fpa_deg)
    dogleg, stretch_dogleg = lay_out(airport, request, vector_nm, stretch_nm, wait_s)
    merge_s = flight.flown_s + wait_s + instruction.descent_s
    on_leg_s = instruction.turn_point * flight.leg_step_s
    turn_point = None
    if route.turn_points:
        turn_point = TurnPoint(
            name=route.turn_point_name(instruction.turn_point),
            index=instruction.turn_point,
            leg_nm=round(instruction.turn_point * route.step_nm, 2),
            time=after_entry(merge_s + on_leg_s),
            direct_to=route.approaches[instruction.runway][1].name,
            **coordinates(route.turn_points[instruction.turn_point]).model_dump(),
        )
    means: tuple[tuple[AdvisoryKind, bool], ...] = (
        ("hold", holds),
        ("vector", vector_s > 0),
        ("leg", on_leg_s > 0),
        ("fpa", instruction.fpa_deg < airport.planning.nominal_fpa_deg),
        ("speed", instruction.cas_kt < flight.nominal_cas_kt),
        ("nominal", True),
    )
    advisory = Advisory(
        airport=airport.icao,
        run_id=entry.run_id,
        model=model,
        flight_id=entry.key,
        callsign=entry.callsign,
        revision=1,
        issued_at=now,
        applies_from=dogleg.start_time if dogleg else after_entry(flight.flown_s),
        sequence_number=1,
        runway=instruction.runway,
        icao24=entry.icao24,
        typecode=entry.typecode,
        performance_type=flight.airframe.aircraft.typecode,
        stand_in=flight.airframe.stand_in,
        wake=flight.airframe.wake,
        wake_category=flight.category,
        entry_fix=route.fix.name,
        entry_time=entry.entry_time,
        altitude_ft=flight.entry_altitude_ft,
        flown_s=flight.flown_s,
        fix_time=after_entry(wait_s),
        merge_fix=route.merge.name,
        merge_time=after_entry(merge_s),
        landing_time=after_entry(merge_s + on_leg_s + flight.approaches[instruction.runway].time_s),
        delay_s=round(wait_s + instruction.descent_s - instruction.nominal_descent_s + on_leg_s, 1),
        vector_s=vector_s,
        vector_nm=round(vector_nm, 2),
        dogleg=dogleg,
        hold_s=wait_s if holds else 0.0,
        cas_kt=instruction.cas_kt,
        nominal_cas_kt=flight.nominal_cas_kt,
        fpa_deg=instruction.fpa_deg,
        descent_nm=round(flight.descent.descent_nm(instruction.fpa_deg), 2),
        stretch_nm=round(stretch_nm, 2),
        stretch_dogleg=stretch_dogleg,
        turn_point=turn_point,
        fuel_kg=round(instruction.fuel_kg, 1),
        nominal_fuel_kg=round(instruction.nominal_fuel_kg, 1),
        kind=next(kind for kind, used in means if used),
        text="",
    )
    return advisory.model_copy(update={"text": phrase(advisory, flight)})
