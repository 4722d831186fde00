"""Writes the airport file that a recording suggests."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import cast

from pygeomag import GeoMag

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.aerodromes import Aerodrome
from mergepoint.ingest.derive.fixes import Gate, gates_of, inbound_track, radius_for
from mergepoint.ingest.derive.landings import Landing, landings_at, runway_of
from mergepoint.ingest.derive.layout import approaches_of, lay_out
from mergepoint.ingest.derive.transition import transition_at
from mergepoint.ingest.derive.unlisted import runways_seen
from mergepoint.ingest.detection.flights import Flight
from mergepoint.ingest.procedures.airport_file import document_of, require_loadable
from mergepoint.ingest.procedures.flows import group_flows
from mergepoint.ingest.procedures.published import Arrival, Notes, Published
from mergepoint.ingest.procedures.runways import RunwayEnd, runway_ends
from mergepoint.ingest.procedures.toml_writer import Table, toml_text

log = logging.getLogger(__name__)

_IN_USE_SHARE, _OPPOSED_DEG = 0.1, 160.0
_MAGNETIC_YEAR = 2025.0
"""The start of the World Magnetic Model that pygeomag holds."""
_LONGEST_NOTE = 600

Landings = Mapping[RunwayEnd, Sequence[Landing]]


def airport_file(flights: Iterable[Flight], aerodrome: Aerodrome, radius_nm: float | None) -> str:
    """What was left out or assumed is logged, and is a comment at the top of the file."""
    notes = Notes()
    variation_deg = GeoMag().calculate(aerodrome.latitude, aerodrome.longitude, 0, _MAGNETIC_YEAR).d
    ends = runway_ends(aerodrome.icao)
    landings = _landings(flights, aerodrome, ends, variation_deg, notes)
    arrivals = [landing.flight for own in landings.values() for landing in own]
    transition = transition_at(aerodrome)
    notes.add(transition.source)
    airport = Published(
        aerodrome.icao,
        aerodrome.name[:80],
        aerodrome.latitude,
        aerodrome.longitude,
        aerodrome.elevation_ft,
        round(variation_deg),
        credit="",
        transition_altitude_ft=transition.altitude_ft,
        runways=list(landings),
    )
    flows = _flows(airport, landings, notes)
    radius_nm = radius_nm or radius_for(arrivals, aerodrome)
    gates = _gates(landings, flows, aerodrome, radius_nm, notes)
    flows += _unseen_opposites(flows, ends)
    airport.runways += [end for end in ends if end not in landings]
    layout = lay_out(airport, flows, gates, radius_nm, notes)
    airport.approaches = approaches_of(layout)
    document = document_of(airport, layout, notes)
    _count_traffic(document, landings, gates)
    lines = [excerpt(line, most=_LONGEST_NOTE, quote=False) for line in notes.lines()]
    day = datetime.fromtimestamp(min(flight.points[0].time_s for flight in arrivals), UTC)
    document.comment = "\n".join(
        [
            f"{aerodrome.icao}, drawn from {len(arrivals)} recorded arrivals of {day:%Y-%m-%d}.",
            "ILLUSTRATIVE: these are not the published procedures.",
            "",
            f"The entry fixes are where arrivals crossed a ring of {radius_nm:g} NM, at their "
            "usual altitude. Each route follows a typical recorded path. The legs, holds, missed "
            "approaches and names are generic, and take no account of terrain or airspace.",
            "After a change, run `mergepoint airport check` and `mergepoint airport plot` on it.",
            "",
            "Left out or assumed:",
            *(f"- {line}" for line in lines),
        ]
    )
    text = toml_text(document)
    require_loadable(text, "the recording")
    for line in lines:
        log.warning("%s", line)
    return text


def _landings(
    flights: Iterable[Flight],
    aerodrome: Aerodrome,
    ends: Sequence[RunwayEnd],
    variation_deg: float,
    notes: Notes,
) -> Landings:
    """The landings by runway, the busiest runway first."""
    found = list(landings_at(flights, aerodrome, ends))
    landings: dict[RunwayEnd, list[Landing]] = {}
    if not ends:
        notes.add("OurAirports places no runway here, so the runways follow the recorded finals")
        landings = runways_seen(found, aerodrome, variation_deg)
    lacks = f"in line with none of OurAirports' runways ({', '.join(end.name for end in ends)})"
    for landing in found if ends else ():
        if runway := runway_of(landing, ends):
            landings.setdefault(runway, []).append(landing)
        else:
            name = landing.flight.identity.callsign or landing.flight.identity.key
            notes.add(f"tracks left out, as {lacks}", f"{name} (course {landing.course_deg:03.0f})")
    if not landings:
        raise MergepointError(
            f"no track in the recording ends on a final approach to {aerodrome.icao}"
            + (f"; the {len(found)} that descend toward it are {lacks}" if found else "")
        )
    return dict(sorted(landings.items(), key=lambda item: -len(item[1])))


def _flows(airport: Published, landings: Landings, notes: Notes) -> list[list[RunwayEnd]]:
    """The flows, the busiest first. Each begins with its busiest runway."""

    def count(runways: Iterable[RunwayEnd]) -> int:
        return sum(len(landings[runway]) for runway in runways)

    # Each landing counts as one arrival to its runway, which is how the runways are ranked.
    flown = [Arrival("", (), frozenset([r.name])) for r, own in landings.items() for _ in own]
    flows = sorted(group_flows(replace(airport, arrivals=flown), notes), key=count, reverse=True)
    for flow in flows:
        for rare in [r for r in flow[1:] if count([r]) < _IN_USE_SHARE * count(flow)]:
            notes.add("runways left unassigned, with under a tenth of their flow", rare.name)
            flow.remove(rare)
    return flows


def _unseen_opposites(
    flows: Sequence[Sequence[RunwayEnd]], ends: Sequence[RunwayEnd]
) -> list[list[RunwayEnd]]:
    """The other ends of each flow's runways, unless some flow lands that way already."""

    def are_opposed(one: RunwayEnd, other: RunwayEnd) -> bool:
        return abs(geo.turn_deg(one.course_deg, other.course_deg)) > _OPPOSED_DEG

    def other_end(runway: RunwayEnd) -> RunwayEnd | None:
        ahead = geo.travel(runway, runway.course_deg, 1)
        opposed = (end for end in ends if are_opposed(runway, end))
        return min(
            opposed,
            key=lambda end: abs(geo.along_and_across_nm(runway, ahead, end)[1]),
            default=None,
        )

    one_way = (flow for flow in flows if not any(are_opposed(flow[0], f[0]) for f in flows))
    opposites = ([*dict.fromkeys(filter(None, map(other_end, flow)))] for flow in one_way)
    return [flow for flow in opposites if flow]


def _gates(
    landings: Landings,
    flows: Sequence[Sequence[RunwayEnd]],
    aerodrome: Aerodrome,
    radius_nm: float,
    notes: Notes,
) -> list[Gate]:
    def flow_of(runway: RunwayEnd) -> int:
        turns_deg = [abs(geo.turn_deg(flow[0].course_deg, runway.course_deg)) for flow in flows]
        return turns_deg.index(min(turns_deg))

    found = [
        inbound_track(landing.flight, aerodrome, radius_nm, flow_of(runway))
        for runway, own in landings.items()
        for landing in own
    ]
    if not (tracks := [each for each in found if each]):
        raise MergepointError(
            f"none of the {len(found)} arrivals at {aerodrome.icao} was heard further out than "
            f"{radius_nm:g} NM, so there is no telling where they enter"
        )
    if inside := len(found) - len(tracks):
        notes.add("arrivals that draw no route, as first heard inside the ring", str(inside))
    return gates_of(tracks, aerodrome, radius_nm)


def _count_traffic(document: Table, landings: Landings, gates: Sequence[Gate]) -> None:
    """Says above each runway and entry fix how many arrivals it rests on."""
    landed = {runway.name: len(own) for runway, own in landings.items()}
    for table in cast(list[Table], document["runways"]):
        unused = "" if "final_fix" in table else " Without a final_fix it is never assigned."
        table.comment = f"Landings: {landed.get(str(table['name']), 0)}.{unused}"
    for table, gate in zip(cast(list[Table], document["entry_fixes"]), gates, strict=True):
        table.comment = f"Arrivals: {len(gate.tracks)}."
    cast(Table, document["separation"]).comment = 'ICAO\'s minima. wake may also be "recat-eu".'
