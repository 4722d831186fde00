"""Tables of callsigns and their routes, in schema 1 of Virtual Radar Server's standing data."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.adsb.report import clean_callsign
from mergepoint.ingest.aerodromes import icao_of
from mergepoint.ingest.columns import BLANK_WORDS, plain_name
from mergepoint.ingest.json_stream import json_keys
from mergepoint.ingest.lists.lookup import Listed, route_key
from mergepoint.ingest.lists.rows import Fields, find_header, parse_rows, require_certain, rows_of
from mergepoint.ingest.saved.input_file import InputFile
from mergepoint.ingest.saved.parquet import parquet_titles

_FIELDS = Fields(["callsign", "airport_codes"], [["callsign"], ["airport_codes"]])
_ROUTE = re.compile(r"[A-Z0-9]{3,8}(-[A-Z0-9]{3,8})*")
_HERE, _ELSEWHERE = Listed(routed_here=True), Listed(routed_here=False)


def is_route_table(file: InputFile) -> bool:
    if file.is_parquet:
        return not _FIELDS.missing(parquet_titles(file))
    if "airportcodes" not in plain_name(file.head_text[:4000]):
        return False
    titles = json_keys(file.head_text) if file.is_json else find_header(file, _FIELDS).titles
    return not _FIELDS.missing(titles)


def read_routes(file: InputFile, icao: str) -> Iterator[tuple[str, Listed]]:
    """By the keys of `route_key`. A flight is routed here if any of its legs ends here."""
    return filter(None, parse_rows(rows_of(file, _FIELDS), file.name, partial(_route, icao)))


def _route(icao: str, row: dict[str, Any]) -> tuple[str, Listed] | None:
    require_certain(row, ["callsign"])
    callsign, text = clean_callsign(str(row.get("callsign", ""))), row.get("airport_codes", "-")
    if not callsign or text in BLANK_WORDS:
        return None
    if not _ROUTE.fullmatch(route := str(text).upper().replace(" ", "")):
        raise MergepointError(f"AirportCodes: {excerpt(text)} is no route such as EGLL-LFPG")
    if not (stops := route.split("-")[1:]):
        return None
    here = icao in stops or icao in map(icao_of, stops)
    return route_key(callsign), _HERE if here else _ELSEWHERE
