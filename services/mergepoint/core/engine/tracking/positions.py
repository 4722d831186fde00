"""Plans a flight from where it was seen, and not from an advisory or an entry fix."""

from datetime import timedelta

from mergepoint.core import geo
from mergepoint.core.advice.compose import Past, Planned, compose
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.runways import open_to
from mergepoint.core.engine.state import RunState, Tracked
from mergepoint.core.engine.tracking.sightings import reckoned
from mergepoint.core.engine.tracking.wind_error import air_in
from mergepoint.core.messages.advisory import Advisory, Whereabouts
from mergepoint.core.messages.events import Entry, Progress, time_of
from mergepoint.core.prediction.finals import Sighting, established_on
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import Flight, flights_for
from mergepoint.core.trajectory.joining import as_seen, going_around
from mergepoint.core.trajectory.origins import TooLateError
from mergepoint.core.trajectory.remainder import remainder, trace

_JUST_GONE_AROUND = timedelta(minutes=2)
_LEAST_TO_GO_NM = 0.2


def with_a_known_fix(airport: Airport, entry: Entry) -> Entry:
    """One that has a position, but no fix of the airport's, gets the one on its side."""
    if (position := entry.position) is None or any(
        f.name == entry.entry_fix for f in airport.entry_fixes
    ):
        return entry
    side_deg = geo.bearing_deg(airport, position)
    fix = min(
        airport.entry_fixes, key=lambda f: abs(geo.turn_deg(side_deg, geo.bearing_deg(airport, f)))
    )
    seen_at = time_of(entry) if entry.entry_fix else entry.entry_time
    changes = {"flight_id": entry.key, "entry_fix": fix.name, "altitude_ft": None}
    return entry.model_copy(update=changes | {"observed_at": seen_at, "entry_time": seen_at})


def report_in(state: RunState, entry: Entry) -> Progress | None:
    if entry.position is None:
        return None
    about = {"airport": state.airport.icao, "run_id": state.run_id, "flight_id": entry.key}
    return Progress.model_validate(
        about | {"observed_at": time_of(entry)} | entry.position.model_dump()
    )


def resume_where_seen(state: RunState) -> dict[str, Advisory]:
    """Sets where each such flight that needs a plan is to be planned from.

    One that is on final can be told nothing. If it has no slot yet, its advisory is returned.
    """
    established = {}
    for key, flight in state.flights.items():
        report = flight.report
        by_position = state.shadow or (flight.entry.position and not flight.advisory)
        if not (flight.needs_a_plan and by_position and report) or flight.cleared_direct:
            continue
        if flight.entry.entry_time > state.soon and not flight.entry.position:
            state.put(flight.changed(resume=None))
            continue
        routed = flights_for(state.airport, state.model, flight.entry, air_in(state))
        physics = routed[next(iter(open_to(state, flight, state.model) or routed))]
        try:
            state.put(_resuming(state, flight, report, physics))
        except TooLateError:
            state.put(flight.changed(unplanned=False, resume=None))
            if flight.estimate is None:
                established[key] = _on_final(
                    state, flight, report, routed.get(_final_of(state, report) or "", physics)
                )
    return established


def _resuming(state: RunState, flight: Tracked, report: Progress, physics: Flight) -> Tracked:
    entry, here = flight.entry, _reckoned(state, flight, report, physics)
    went = flight.last_times.get("go_around")
    if went and state.now < went + _JUST_GONE_AROUND:
        return flight.changed(resume=going_around(physics, here, told=False))
    if _final_of(state, report):
        raise TooLateError
    outside = geo.distance_nm(state.airport, here) > geo.distance_nm(
        state.airport, physics.route.fix
    )
    resume = as_seen(physics, here, "inbound" if outside else "descent")
    if entry.position and flight.advisory is None:
        # Its delay counts from the entry time that would bring it to where it is.
        nominal = undelayed(remainder(physics, None)).path
        path = undelayed(remainder(physics, resume)).path
        entry_time = resume.time + timedelta(
            seconds=round(path.landing_s - resume.time.timestamp() - nominal.landing_s)
        )
        entry = entry.model_copy(update={"flight_id": entry.key, "entry_time": entry_time})
        fuel_kg = resume.fuel_kg + nominal.fuel_kg.item(-1) - path.fuel_kg.item(-1)
        resume = resume.model_copy(update={"fuel_kg": round(fuel_kg, 2)})
    return flight.changed(entry=entry, resume=resume, located=True)


def _reckoned(state: RunState, flight: Tracked, report: Progress, physics: Flight) -> Whereabouts:
    """Its fuel so far is taken to be that of the nominal profile."""
    nominal = undelayed(remainder(physics, None)).path
    since_s = (state.soon - flight.entry.entry_time).total_seconds()
    return reckoned(
        physics, report, None, state.soon, nominal.at(nominal.fuel_kg, nominal.nm_at(since_s))
    )


def _final_of(state: RunState, report: Progress) -> str | None:
    xy = state.airport.chart.xy(report)
    seen = Sighting(0, xy.real, xy.imag, report.altitude_ft, 0, report.track_deg or 0)
    on = established_on(state.airport, seen) if report.track_deg is not None else None
    return on[0] if on else None


def _on_final(state: RunState, flight: Tracked, report: Progress, physics: Flight) -> Advisory:
    """It has no clearance, and only says when the flight lands."""
    final_fix, threshold = physics.route.points[-2:]
    here = reckoned(physics, report, None, report.observed_at, 0.0)
    to_go_nm = geo.along_and_across_nm(threshold, final_fix, report)[0]
    place = geo.travel(
        threshold, geo.bearing_deg(threshold, final_fix), max(to_go_nm, _LEAST_TO_GO_NM)
    )
    cas_kt = min(here.cas_kt, report.groundspeed_kt or here.cas_kt)
    on_route = {
        "next_fix": threshold.name,
        "on_route": True,
        "track_deg": None,
        "cas_kt": max(cas_kt, 60.0),
    }
    remaining = remainder(physics, here.model_copy(update=on_route | place._asdict()))
    path = trace(remaining, remaining.direct)
    nominal_s = undelayed(remainder(physics, None)).path.landing_s
    entry_time = here.time + timedelta(
        seconds=round(path.landing_s - here.time.timestamp() - nominal_s)
    )
    entry = flight.entry.model_copy(
        update={"flight_id": flight.entry.key, "entry_time": entry_time}
    )
    planned = Planned(remaining, remaining.direct, path, 0.0, 0.0, 0.0, 0.0, 0.0)
    return compose(entry, planned, state.now, Past(entry_time, here.time))
