"""Picks one airport's records out of an ARINC 424 file in one pass, and decodes their fields."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from arinc424.record import Record as Parser  # type: ignore[import-untyped]

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError, excerpt

_DATA_COLUMNS = 123
"""The nine columns after these only number the record and date it."""
_CONTINUATION_COLUMN = {"PE": 38, "PF": 38, "EP": 38}
_SHARED = {"D ", "DB", "EA", "EP", "PN"}
"""The sections that any airport's procedures may refer to."""
_OWN = {"A", "C", "E", "F", "G"}
"""An airport's subsections that are read: itself, waypoints, STARs, approaches and runways."""
_AIRPORTS_NAMED = 10

FixKey = tuple[str, str, str]
"""The section, the identifier and the ICAO region, which together are unique."""


class Line(NamedTuple):
    number: int
    text: str


class Record:
    """A primary record. Its fields have the names that the `arinc424` package gives them."""

    def __init__(self, source: str, line: Line) -> None:
        number, self.text = line
        self._place = f"{source}, line {number}"
        parser = Parser()
        if not parser.read(self.text[:_DATA_COLUMNS].ljust(_DATA_COLUMNS) + "0" * 9):
            raise MergepointError(f"{self._place}: not an ARINC 424 record")
        self._fields: dict[str, str] = {each.name: each.value for each in parser.fields}

    def __getitem__(self, name: str) -> str:
        return self._fields[name].strip()

    def column(self, name: str, index: int) -> str:
        return self._fields[name][index]

    def number(self, name: str) -> float | None:
        """None where the field is blank. A flight level is given in feet."""
        if self[name] in ("", "UNKNN", "UNLTD"):
            return None
        found = self._match(name, r"(FL)?(-?\d+)")
        return int(found[2]) * (100 if found[1] else 1)

    def course_deg(self, name: str, variation_deg: float) -> float | None:
        """A true course. The field is magnetic and in tenths of a degree, unless it ends in T."""
        if not self[name]:
            return None
        found = self._match(name, r"(\d{3})([\dT])")
        return int(found[1]) if found[2] == "T" else (int(found[0]) / 10 + variation_deg) % 360

    def variation_deg(self, name: str) -> float:
        found = self._match(name, r"([EWT])(\d{4})|")
        return {"E": 0.1, "W": -0.1}.get(found[1], 0) * int(found[2] or 0)

    def position(self, prefix: str) -> geo.Point:
        return geo.Point(
            self._degrees(f"{prefix} Latitude", r"([NS])([0-8]\d)([0-5]\d)([0-6]\d{3})"),
            self._degrees(f"{prefix} Longitude", r"([EW])(0\d\d|1[0-7]\d)([0-5]\d)([0-6]\d{3})"),
        )

    def _degrees(self, name: str, pattern: str) -> float:
        side, degrees, minutes, hundredths = self._match(name, pattern).groups()
        size = int(degrees) + int(minutes) / 60 + int(hundredths) / 360_000
        return -size if side in "SW" else size

    def _match(self, name: str, pattern: str) -> re.Match[str]:
        if found := re.fullmatch(pattern, self[name], re.ASCII):
            return found
        raise MergepointError(f"{self._place}: cannot read {name}: {excerpt(self[name])}")


@dataclass
class Records:
    """Lines are kept as text, since few of the shared ones are ever asked for."""

    source: str
    icao: str = ""
    sections: dict[str, list[Line]] = field(default_factory=dict)
    fixes: dict[FixKey, Line] = field(default_factory=dict)

    def of(self, section: str) -> list[Record]:
        return [Record(self.source, line) for line in self.sections.get(section, ())]

    def position(self, key: FixKey) -> geo.Point | None:
        if key not in self.fixes:
            return None
        record = Record(self.source, self.fixes[key])
        section, *_ = key
        if section == "D":
            return record.position("VOR" if record["VOR Latitude"] else "DME")
        return record.position("NDB" if section in ("DB", "PN") else "Waypoint")


def is_arinc(head: str) -> bool:
    return bool(re.search(r"^(HDR01|[ST][A-Z ]{3}[ADEHPRTU][A-Z ].{40})", head, re.MULTILINE))


def select_records(lines: Iterable[str], source: str, icao: str | None) -> Records:
    """Without `icao`, the file must hold one airport."""
    records, airports = Records(source, icao or ""), list[str]()
    for number, text in enumerate(lines, 1):
        section = text[4:6]
        if section == "P ":
            airport, subsection = text[6:10].rstrip(), text[12:13]
            if subsection == "A" and _is_primary(text, "PA"):
                airports.append(airport)
            records.icao = records.icao or airport
            if airport != records.icao or subsection not in _OWN:
                continue
            section = "P" + subsection
        elif section not in _SHARED:
            continue
        if not _is_primary(text, section):
            continue
        line = Line(number, text.rstrip("\n"))
        if section in ("PA", "PE", "PF", "PG", "EP"):
            records.sections.setdefault(section, []).append(line)
        elif section != "PN" or not icao or text[6:10].rstrip() == icao:
            records.fixes[section.strip(), text[13:18].strip(), text[19:21].strip()] = line
    _require_one(list(dict.fromkeys(airports)), source, icao)
    return records


def _is_primary(text: str, section: str) -> bool:
    column = _CONTINUATION_COLUMN.get(section, 21)
    return text[0] in "ST" and text[column : column + 1] in ("0", "1")


def _require_one(airports: list[str], source: str, icao: str | None) -> None:
    named = ", ".join(excerpt(code, quote=False) for code in airports[:_AIRPORTS_NAMED])
    if len(airports) > _AIRPORTS_NAMED:
        named += f" and {len(airports) - _AIRPORTS_NAMED:,} more"
    if not airports:
        raise MergepointError(f"{source} holds no airport record")
    if icao and icao not in airports:
        raise MergepointError(f"{source} has no airport {excerpt(icao)}; it has {named}")
    if not icao and len(airports) > 1:
        raise MergepointError(f"{source} holds {named}; choose one with --icao")
