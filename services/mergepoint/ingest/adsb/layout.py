"""Which column of a table of positions is which, going by the usual names or by the user's word."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.columns import column_index, plain_name

# Each field's names, best first. Case, spaces and punctuation do not count.
_NAMES = {
    "icao24": """icao24 hex hex_ident icao icao_address icao_hex icao_addr hex_id hex_code mode_s
        mode_s_code mode_s_hex address addr aircraft_address target_address transponder adshex""",
    "flight_id": """flight_id fr24_id fa_flight_id ectrl_id flight_uid flight_key track_id
        trajectory_id aircraft_id target_id uid id registration reg tail tail_number""",
    "callsign": """callsign flight ident acid call cs aircraft_identification
        target_identification identification flight_number""",
    "typecode": "typecode aircraft_type ac_type icao_type icao_aircraft_type equip t type",
    "emitter_category": "emitter_category category",
    "time": """timestamp time event_time now ts utc date_time time_over epoch unix_time epoch_time
        unix_timestamp event_timestamp snapshot_id pos_time position_time report_time rec_time
        time_at_position observed_at recorded_at received_at last_contact time_position
        last_position lastposupdate mintime t date""",
    "date": "date day",
    "position_time": "lastposupdate last_position time_position",
    "position_age": "seen_pos",
    "latitude": "latitude lat position_latitude position_lat gps_lat",
    "longitude": "longitude lon lng long position_longitude position_lon position_lng gps_lon",
    "position": "position pos lat_lon lat_lng lat_long location coordinates geometry lon_lat",
    "altitude": """altitude baroaltitude alt_baro alt baro_alt altitude_baro barometric_altitude
        pressure_altitude press_alt altitude_msl alt_msl flight_level fl geoaltitude alt_geom
        geo_alt altitude_geom geometric_altitude gps_altitude gnss_altitude height""",
    "groundspeed": """groundspeed velocity gs speed_gnd gnd_speed speed_ground gspeed speed spd
        speed_over_ground sog kts knots""",
    "track": "track true_track heading track_angle ground_track trk course direction hdg cog trak",
    "on_ground": """on_ground is_on_ground ground gnd ground_state air_ground air_ground_state
        ground_status airborne is_airborne in_air""",
    "squawk": "squawk squawk_code mode_a ssr_code",
    "emergency": "emergency is_emergency",
    "wind_from_deg": "wind_from_deg wd",
    "wind_kt": "wind_kt ws",
}
# What may follow a name, and the unit that it states.
_SUFFIXES = {
    "time": dict.fromkeys(("utc", "z", "gmt", "s", "ms", "us", "ns", "unix", "epoch", "iso"), ""),
    "altitude": {"ft": "ft", "feet": "ft", "fl": "FL"}
    | dict.fromkeys(("m", "metres", "meters"), "m"),
    "groundspeed": dict.fromkeys(("kt", "kts", "kn", "knots"), "kt")
    | {"ms": "m/s", "mps": "m/s", "kmh": "km/h", "kph": "km/h", "mph": "mph"},
    **{
        field: dict.fromkeys(("deg", "degrees", "dd"), "")
        for field in ("latitude", "longitude", "track")
    },
}
_UNITS_OF_NAMES = {"flightlevel": "FL", "fl": "FL"}
_NAMES_WITH_UNITS = {
    **{f"altitude_{unit}": ("altitude", unit) for unit in ("ft", "m")},
    "flight_level": ("altitude", "FL"),
    **{
        f"groundspeed_{suffix}": ("groundspeed", _SUFFIXES["groundspeed"][suffix])
        for suffix in ("kt", "ms", "kmh", "mph")
    },
}
COLUMN_NAMES = (*_NAMES, *_NAMES_WITH_UNITS)
"""What may stand before the equals sign of `--column`."""
IDENTITY_FIELDS = ("icao24", "callsign", "typecode", "emitter_category", "flight_id")
"""In the order of `Identity`. A flight list has these too, perhaps under other names."""


class Column(NamedTuple):
    at: int
    """Counted from 0."""
    title: str
    unit: str = ""
    """As its title or the user states it."""
    chosen: bool = False
    """True if the user named it, and any unit is the user's too."""


@dataclass(frozen=True)
class Layout:
    titles: tuple[str, ...]
    columns: Mapping[str, Column]
    """By field."""

    @property
    def has_position(self) -> bool:
        return "position" in self.columns or {"latitude", "longitude"} <= self.columns.keys()

    @property
    def has_identity(self) -> bool:
        return bool({"icao24", "flight_id", "callsign"} & self.columns.keys())

    def require_complete(self, source: str, chosen: Mapping[str, str]) -> None:
        have = excerpt(", ".join(self.titles), most=300, quote=False)
        for name, title in chosen.items():
            wanted = name in COLUMN_NAMES and name not in IDENTITY_FIELDS
            if column_index(title, self.titles) is None and (wanted or not self.has_identity):
                raise MergepointError(
                    f"{source}: --column {name}: there is no column {excerpt(title)}, only {have}"
                )
        needed = ["time"] if self.has_position else ["time", "latitude", "longitude"]
        if missing := [field for field in needed if field not in self.columns]:
            usual = " or ".join(_NAMES[missing[0]].split()[:2])
            cure = " ".join(f"--column {field}=COLUMN" for field in missing)
            raise MergepointError(
                f"{source}: no column is named {usual}. It has {have}. Give {cure}"
            )


def layout_of(titles: Sequence[str], chosen: Mapping[str, str]) -> Layout:
    columns: dict[str, Column] = {}
    for name, title in chosen.items():
        if name in COLUMN_NAMES and (at := column_index(title, titles)) is not None:
            field, unit = _NAMES_WITH_UNITS.get(name, (name, ""))
            by_title = _stated_unit(field, titles[at])
            columns[field] = Column(at, titles[at], unit or by_title, bool(unit) or not by_title)
    taken = {column.at for column in columns.values()}
    if "time" in columns:  # The user's choice is not to be overruled by a more exact time.
        taken |= {c.at for f, c in _candidates(titles) if f.startswith("position_")}
    for field, column in _candidates(titles):
        if column.at not in taken:
            columns.setdefault(field, column)
    return Layout(tuple(titles), _without_clashes(columns))


def field_named(title: str) -> str | None:
    """The field that a usual name stands for, such as `latitude` for `lat`."""
    return next((field for field, column in _candidates([title]) if not column.unit), None)


def _candidates(titles: Sequence[str]) -> Iterator[tuple[str, Column]]:
    """Each field that a column's title could stand for, with the best names first."""
    found = (
        (rank, at, field, unit)
        for at, title in enumerate(titles)
        for rank, field, unit in _meanings().get(plain_name(title), ())
    )
    for _, at, field, unit in sorted(found):
        yield field, Column(at, titles[at], unit)


def _without_clashes(columns: dict[str, Column]) -> dict[str, Column]:
    unwanted = set()
    if "time" in columns:
        unwanted = {f for f, c in columns.items() if f != "time" and c.at == columns["time"].at}
    if "position" in columns and columns["position"].chosen:
        unwanted |= {"latitude", "longitude"}
    elif {"latitude", "longitude"} <= columns.keys():
        unwanted.add("position")
    # An `id` beside a callsign or an address is as likely to number the rows as the flights.
    vague = "flight_id" in columns and plain_name(columns["flight_id"].title) in ("id", "uid")
    if vague and not columns["flight_id"].chosen and {"icao24", "callsign"} & columns.keys():
        unwanted.add("flight_id")
    return {field: columns[field] for field in _NAMES if field in columns.keys() - unwanted}


def _stated_unit(field: str, title: str) -> str:
    last_word = re.findall(r"[^\W_]+", title.lower().replace("/", ""))[-1:]
    return _SUFFIXES.get(field, {}).get("".join(last_word), "")


@cache
def _meanings() -> dict[str, list[tuple[tuple[int, bool], str, str]]]:
    """By plain name: its rank, its field and its unit."""
    meanings: dict[str, list[tuple[tuple[int, bool], str, str]]] = {}
    for field, names in _NAMES.items():
        for rank, name in enumerate(map(plain_name, names.split())):
            suffixes = {"": _UNITS_OF_NAMES.get(name, ""), **_SUFFIXES.get(field, {})}
            for suffix, unit in suffixes.items():
                if not suffix or len(name) > 1:
                    meaning = (rank, bool(suffix)), field, unit
                    meanings.setdefault(name + suffix, []).append(meaning)
    return meanings
