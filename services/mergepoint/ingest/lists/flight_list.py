"""Flight lists: where flights are bound, and what they fly, by flight id, address or callsign."""

import logging
import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, get_args

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import IcaoWake, RecatWake
from mergepoint.ingest.adsb.report import (
    Identity,
    clean_address,
    clean_callsign,
    clean_id,
    clean_typecode,
)
from mergepoint.ingest.aerodromes import aerodromes, icao_of
from mergepoint.ingest.columns import BLANK_WORDS, is_number
from mergepoint.ingest.lists.lookup import Listed, listing_keys
from mergepoint.ingest.lists.route_table import is_route_table, read_routes
from mergepoint.ingest.lists.rows import (
    Fields,
    Row,
    find_header,
    parse_rows,
    require_certain,
    rows_of,
)
from mergepoint.ingest.reading import DEFAULTS, ReadOptions
from mergepoint.ingest.saved.foreign import known_kind
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.unpacking import files_at, paths_in

log = logging.getLogger(__name__)

# Each field's names, best first. Case, spaces and punctuation do not count.
_SPELLINGS = {
    "callsign": "callsign ident acid flight flight_number",
    "icao24": "icao24 hex hex_ident icao_address mode_s address transponder",
    "flight_id": "flight_id fr24_id fa_flight_id ectrl_id track_id",
    "destination": """destination estarrivalairport ades real_to dest_icao_actual destination_icao
        dest_icao arrival_airport arrival_icao arr_icao airport_destination destination_airport
        dest arrival arr schd_to to destination_iata dest_iata arrival_iata arr_iata""",
    "typecode": """typecode aircraft_type ac_type icao_type aircraft_icao equip equipment type
        aircraft""",
    "wake": "wake wtc wake_category wake_class",
}
_NAMES = {field: names.split() for field, names in _SPELLINGS.items()}
COLUMN_NAMES = tuple(_NAMES)
_WAKES = {name: name for name in (*get_args(IcaoWake), *get_args(RecatWake))}
_WAKES |= {"LIGHT": "L", "MEDIUM": "M", "HEAVY": "H", "SUPER": "J"}
_ROWS_THAT_SHOW_COLUMNS = 1000
_CODE = re.compile(r"[A-Z0-9]{3,4}|(?=.*[\d-])[A-Z0-9-]{5,8}")
_LIKE_DESTINATION = re.compile(r"dest|arriv|(^|_)(arr|to|ades|apt|airport)(_|$)|ziel")
_LIKE_ORIGIN = re.compile(r"orig|dep|from|source|operat|airline|carrier|country")
_NOT_A_PLACE = re.compile(r"[-+.,\d]+|.*\d:\d\d.*|true|false", re.IGNORECASE)
"""A number, a time or a flag, as in `arrival_time` and `arr_delay`."""


class _Flight(NamedTuple):
    identity: Identity
    destination: str
    wake: str


def read_flight_list(path: Path, icao: str, options: ReadOptions = DEFAULTS) -> dict[str, Listed]:
    """From a file, an archive or a folder, by the keys of `Lookup.flights`.

    A list without a column of destinations is one of arrivals.
    """
    # A column's number is meant for the recording, unless only a flight list has such a column.
    chosen = options.columns
    chosen = {n: c for n, c in chosen.items() if n in ("destination", "wake") or not is_number(c)}
    known = [*chain(*_NAMES.values())]
    identities = ["callsign", "icao24", "flight_id"]
    fields = Fields(known, [[*identities, *chain(*(_NAMES[f] for f in identities))]], chosen)
    flights: dict[str, Listed] = {}
    passed_over, in_folder = [], Path(path).is_dir()
    for file in (f for stored in paths_in(path) for f in files_at(stored, options.encoding)):
        if "destination" not in chosen and is_route_table(file):
            flights.update(read_routes(file, icao))
            continue
        if (in_folder or file.among_others) and not _is_flight_list(file, fields):
            passed_over.append(file.name)
            continue
        if kind := known_kind(file):
            raise MergepointError(f"{file.name} is no flight list: it seems to be {kind}")
        for flight, routed in _flights(file, fields):
            code = flight.destination
            arrives = icao in (code, icao_of(code)) if code else None
            listed = Listed(arrives if routed else True, flight.identity.typecode, flight.wake)
            for key in listing_keys(flight.identity, of_row=True):
                flights[key] = _merged(flights.get(key, listed), listed)
    if in_folder and not flights:
        raise MergepointError(f"{path} holds no flight list or route table")
    if passed_over:
        more = f", and {len(passed_over) - 1:,} more" if passed_over[1:] else ""
        log.warning("passed over %s, which is no flight list%s", passed_over[0], more)
    return flights


def _is_flight_list(file: InputFile, fields: Fields) -> bool:
    return file.is_parquet or file.is_json or not fields.missing(find_header(file, fields).titles)


def _merged(before: Listed, listed: Listed) -> Listed:
    agreed = listed.arrives if listed.arrives == before.arrives else None
    return Listed(agreed, listed.typecode or before.typecode, listed.wake or before.wake)


def _flights(file: InputFile, fields: Fields) -> Iterator[tuple[_Flight, bool]]:
    """Each flight, and whether the list has a column of destinations."""
    rows = rows_of(file, fields, keep_empty=True)
    first = [*islice(rows, _ROWS_THAT_SHOW_COLUMNS)]
    samples = _samples(first)
    if first and (missing := fields.missing([*samples])):
        wanted = " or ".join(missing[0][:3])
        raise MergepointError(f"{file.name}: a flight list needs a column named {wanted}")
    destinations = _destination_columns(samples, file.name, fields.chosen)
    used = {f: [n for n in names if n in samples] for f, names in _NAMES.items()}
    used["destination"] = destinations
    told = ", ".join(f"{field}={'/'.join(names)}" for field, names in used.items() if names)
    log.info("%s: columns %s%s", file.name, told, "" if destinations else "; all are arrivals")
    for flight in parse_rows(chain(first, rows), file.name, partial(_flight, destinations)):
        yield flight, bool(destinations)


def _samples(rows: list[Row]) -> dict[str, list[str]]:
    """The cells of each column that are not empty."""
    samples: dict[str, list[str]] = {}
    for _, row in rows:
        for name, cell in row.items() if isinstance(row, dict) else ():
            samples.setdefault(name, []).extend(filter(None, [_text(cell)]))
    return samples


def _destination_columns(
    samples: dict[str, list[str]], source: str, chosen: Mapping[str, str]
) -> list[str]:
    if "destination" in chosen:
        if samples and "destination" not in samples:
            column = excerpt(chosen["destination"])
            raise MergepointError(f"{source}: --column destination: there is no column {column}")
        return ["destination"]
    places = {
        name: cells
        for name, cells in samples.items()
        if not (cells and all(map(_NOT_A_PLACE.fullmatch, cells))) or name == "destination"
    }
    if named := [name for name in _NAMES["destination"] if name in places]:
        # One may have the city, and another its code.
        coded = [n for n in named if all(_CODE.fullmatch(cell.upper()) for cell in places[n])]
        return coded if any(places[name] for name in coded) else named
    for name, cells in places.items():
        if name in chain(*_NAMES.values()) or (_LIKE_ORIGIN.search(name) and "dest" not in name):
            continue
        codes = sum(cell in aerodromes() or bool(icao_of(cell)) for cell in map(str.upper, cells))
        if cells and (_LIKE_DESTINATION.search(name) or codes > 0.8 * len(cells)):
            title = excerpt(name, quote=False)
            raise MergepointError(
                f"{source}: the column {title} may hold destinations, such as {excerpt(cells[0])}. "
                f"If so, give --column destination={title}. If all these flights arrive, remove it"
            )
    return []


def _flight(destinations: list[str], row: dict[str, Any]) -> _Flight:
    def cells(names: list[str]) -> Iterator[str]:
        return filter(None, (_text(row.get(name)) for name in names))

    require_certain(row, [*_NAMES["callsign"], *_NAMES["flight_id"]])
    code = next(cells(destinations), "").upper()
    if code and not _CODE.fullmatch(code):
        raise MergepointError(f"destination: {excerpt(code)} is not an ICAO or IATA code")
    address = next(cells(_NAMES["icao24"]), "")
    identity = Identity(
        clean_address(address.zfill(6) if address.isdecimal() else address),
        clean_callsign(next(cells(_NAMES["callsign"]), "")),
        next(filter(None, map(clean_typecode, cells(_NAMES["typecode"]))), ""),
        flight_id=clean_id(next(cells(_NAMES["flight_id"]), "")),
    )
    return _Flight(identity, code, _WAKES.get(next(cells(_NAMES["wake"]), "").upper(), ""))


def _text(cell: object) -> str:
    return "" if cell is None or str(cell) in BLANK_WORDS else str(cell)
