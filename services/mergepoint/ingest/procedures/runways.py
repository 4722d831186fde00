"""Runway ends, and those of the world's airports from OurAirports' public-domain data."""

import csv
import gzip
import re
from importlib.metadata import distribution
from typing import NamedTuple

from mergepoint.core import geo
from mergepoint.core.units import FT_PER_NM


class RunwayEnd(NamedTuple):
    """A landing direction, placed at its threshold."""

    name: str
    latitude: float
    longitude: float
    course_deg: float
    """From true north."""
    length_ft: float
    elevation_ft: float | None = None
    has_ils: bool = False
    """It is also False where the source does not say."""


def runway_name(text: str) -> str | None:
    """Such as `08L` for `8l`. None for what is no runway's name, such as a helipad's."""
    found = re.fullmatch(r"(\d{1,2})([A-Z]?)", text.strip().upper())
    return f"{int(found[1]):02d}{found[2]}" if found else None


def runway_ends(icao: str) -> list[RunwayEnd]:
    """The ends of each open runway that OurAirports places. An unknown airport has none."""
    # The package's own classes read no runways, so its data file is read here.
    path = distribution("ourairports").locate_file("ourairports/data/runways.csv.gz")
    with gzip.open(str(path), "rt", encoding="utf-8", newline="") as file:
        header = next(file)
        rows = list(csv.DictReader([header, *(line for line in file if f'"{icao}"' in line)]))
    return [
        end
        for row in rows
        if row["airport_ident"] == icao and row["closed"] != "1"
        for near, far in (("le", "he"), ("he", "le"))
        if (end := _end(row, near, far))
    ]


def _end(row: dict[str, str], near: str, far: str) -> RunwayEnd | None:
    figures = [row[f"{end}_{axis}_deg"] for end in (near, far) for axis in geo.Point._fields]
    name = runway_name(row[f"{near}_ident"])
    if not name or not all(figures):
        return None
    start, stop = geo.Point(*map(float, figures[:2])), geo.Point(*map(float, figures[2:]))
    course_deg, length_nm = geo.bearing_and_distance(start, stop)
    displaced_ft = float(row[f"{near}_displaced_threshold_ft"] or 0)
    threshold = geo.travel(start, course_deg, displaced_ft / FT_PER_NM)
    elevation = row[f"{near}_elevation_ft"]
    return RunwayEnd(
        name, *threshold, course_deg, length_nm * FT_PER_NM, float(elevation) if elevation else None
    )
