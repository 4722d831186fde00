"""What a user knows that ADS-B does not say: where flights are bound, and aircraft types."""

import csv
import re
import sys
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, get_args

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.fields import IcaoWake, RecatWake
from mergepoint.ingest.adsb.report import Identity, clean_typecode
from mergepoint.ingest.lists.rows import headers, parse_rows, rows_of
from mergepoint.ingest.opening import opened
from mergepoint.ingest.world import icao_of

_DESTINATIONS = ("destination", "estarrivalairport", "ades")
_WAKES = (*get_args(IcaoWake), *get_args(RecatWake))
_TAR1090_ROW = re.compile(r"[0-9A-Fa-f]{6};")


class Listed(NamedTuple):
    arrives: bool | None = None
    """None where the list does not say, or says both."""
    typecode: str = ""
    wake: str = ""


class Aircraft(NamedTuple):
    """What an entry says of its aircraft. The sequencer finds the wake class from these."""

    typecode: str | None
    wake: str | None
    emitter_category: str | None


@dataclass(frozen=True)
class Lookup:
    flights: dict[str, Listed] = field(default_factory=dict)
    """By callsign."""
    types: dict[str, str] = field(default_factory=dict)
    """By address."""

    def arrives(self, identity: Identity) -> bool | None:
        """None leaves it to the track."""
        if identity.category == "A7" or identity.category[:1] in ("B", "C"):
            # Rotorcraft, gliders, balloons and vehicles. A category that ends in 0 says nothing.
            return None if identity.category.endswith("0") else False
        return self.flights.get(identity.callsign, Listed()).arrives

    def aircraft(self, identity: Identity) -> Aircraft:
        listed = self.flights.get(identity.callsign, Listed())
        typecode = identity.typecode or self.types.get(identity.icao24) or listed.typecode
        return Aircraft(typecode or None, listed.wake or None, identity.category or None)


def read_flight_list(path: Path, icao: str) -> dict[str, Listed]:
    """A list without destinations is one of arrivals."""
    with opened(path) as file:
        text = file.whole_text()
    known = ("callsign", "typecode", "wake", *_DESTINATIONS)
    rows = [*parse_rows(rows_of(text, file.name, ["callsign"], known), file.name, _row)]
    routed = any(destination for _, destination, _, _ in rows)
    flights: dict[str, Listed] = {}
    for callsign, destination, typecode, wake in rows:
        arrives = icao in (destination, icao_of(destination)) if destination else None
        listed = Listed(arrives if routed else True, typecode)
        before = flights.get(callsign, listed)
        agreed = listed.arrives if listed.arrives == before.arrives else None
        flights[callsign] = Listed(agreed, typecode or before.typecode, wake or before.wake)
    flights.pop("", None)  # OpenSky's lists have flights that sent no callsign.
    return flights


def _row(row: dict[str, Any]) -> tuple[str, str, str, str]:
    code = next((str(row[name]).upper() for name in _DESTINATIONS if name in row), "")
    if code and not re.fullmatch(r"[A-Z0-9-]{3,8}", code):
        raise MergepointError(f"destination: {excerpt(code)} is not an ICAO or IATA code")
    callsign, typecode, wake = (
        str(row.get(n, "")).upper() for n in ("callsign", "typecode", "wake")
    )
    return callsign, code, clean_typecode(typecode), wake if wake in _WAKES else ""


def read_aircraft_table(path: Path) -> dict[str, str]:
    """CSV with `icao24` and `typecode`, such as OpenSky's database; or tar1090's, headerless."""
    with opened(path) as file:
        head = file.head_text.splitlines()
        header = next((h for h in headers(head) if {"icao24", "typecode"} <= {*h.names}), None)
        if header:
            above, delimiter = header.line, header.delimiter
            address, typecode = header.names.index("icao24"), header.names.index("typecode")
            quote = "'" if head[above - 1].startswith("'") else '"'
            rows = csv.reader(
                islice(file.lines(), above, None), delimiter=delimiter, quotechar=quote
            )
        elif _TAR1090_ROW.match(file.head_text):
            above, address, typecode = 0, 0, 2
            rows = csv.reader(file.lines(), delimiter=";", quoting=csv.QUOTE_NONE, escapechar="\\")
        else:
            raise MergepointError(f"{path}: an aircraft table needs columns icao24 and typecode")
        try:
            return {
                row[address].strip().lower(): sys.intern(code)
                for row in rows
                if len(row) > max(address, typecode) and (code := clean_typecode(row[typecode]))
            }
        except csv.Error as error:
            line = above + rows.line_num
            raise MergepointError(f"{path}, line {line}: not valid CSV ({error})") from None
