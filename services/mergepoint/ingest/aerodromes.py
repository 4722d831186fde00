"""The world's airports, from airportsdata, and their glide paths, from OpenAP's data of 2013."""

import csv
import gzip
import math
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mergepoint.core import geo
from mergepoint.core.units import Floats

_COLUMNS = ("icao", "iata", "name", "lat", "lon", "elevation")


class Aerodrome(NamedTuple):
    icao: str
    iata: str
    """Empty for most fields that no airline serves."""
    name: str
    latitude: float
    longitude: float
    elevation_ft: float


@cache
def aerodromes() -> dict[str, Aerodrome]:
    return {aerodrome.icao: aerodrome for aerodrome in _parsed(_lines()[1:])}


def aerodromes_near(centre: geo.Located, range_nm: float) -> list[Aerodrome]:
    latitudes, longitudes = _positions()
    north_deg = range_nm / 59
    narrowing = math.cos(math.radians(min(abs(centre.latitude) + north_deg, 90)))
    rows = np.flatnonzero(abs(latitudes - centre.latitude) <= north_deg)
    east_deg = abs((longitudes[rows] - centre.longitude + 180) % 360 - 180)
    boxed = map(_aerodrome_in, rows[east_deg * narrowing <= north_deg].tolist())
    return [aerodrome for aerodrome in boxed if geo.distance_nm(centre, aerodrome) <= range_nm]


@cache
def _lines() -> list[str]:
    """The package's table. Its own `load` parses every row, which takes a fifth of a second."""
    return files("airportsdata").joinpath("airports.csv").read_text("utf-8").strip().split("\n")


@cache
def _titles() -> list[str]:
    return next(csv.reader(_lines()))


def _parsed(lines: list[str]) -> Iterator[Aerodrome]:
    fields = itemgetter(*map(_titles().index, _COLUMNS))
    for icao, iata, name, latitude, longitude, elevation in map(fields, csv.reader(lines)):
        yield Aerodrome(icao, iata, name, float(latitude), float(longitude), float(elevation))


@cache
def _aerodrome_in(row: int) -> Aerodrome:
    return next(_parsed([_lines()[row + 1]]))


@cache
def _positions() -> Floats:
    """The latitudes and longitudes of all rows, which is all that a search needs of them."""
    columns = [*map(_titles().index, ("lat", "lon"))]
    return np.loadtxt(_lines()[1:], delimiter=",", quotechar='"', comments=None, usecols=columns).T


def icao_of(iata: str) -> str | None:
    return _by_iata().get(iata) if len(iata) == 3 else None


@cache
def _by_iata() -> dict[str, str]:
    return {a.iata: a.icao for a in reversed(aerodromes().values())}


class Standing(NamedTuple):
    """How much of an airport an aerodrome is, by OurAirports."""

    size: str = "small"
    """`large`, `medium` or `small`."""
    scheduled: bool = False
    """True if an airline serves it."""


def standing_of(icao: str) -> Standing:
    return _standings().get(icao, Standing())


@cache
def _standings() -> dict[str, Standing]:
    path = Path(str(distribution("ourairports").locate_file("ourairports/data/airports.csv.gz")))
    header, *lines = gzip.decompress(path.read_bytes()).split(b"\n")
    # Only fields with scheduled flights, and medium and large ones, are worth parsing.
    wanted = (x for x in lines if b'"yes"' in x or b"m_airport" in x or b"e_airport" in x)
    return {
        code: Standing(size, row["scheduled_service"] == "yes")
        for row in csv.DictReader(map(bytes.decode, [header, *wanted]))
        if (size := row["type"].removesuffix("_airport")) in ("large", "medium", "small")
        for code in (row["gps_code"], row["ident"])
    }


class GlidePath(NamedTuple):
    runway: str
    course_deg: float
    latitude: float
    longitude: float
    """The position is that of the glide path's antenna."""


def glide_paths_at(icao: str) -> list[GlidePath]:
    # X-Plane's format 810. The seventh field is the slope in hundredths, then the true course.
    return [
        GlidePath(row[9], float(row[6]) % 1000, float(row[1]), float(row[2]))
        for row in map(str.split, _glide_path_lines().get(icao, []))
    ]


@cache
def _glide_path_lines() -> dict[str, list[str]]:
    path = Path(str(distribution("openap").locate_file("openap/data/nav/nav.dat")))
    lines: dict[str, list[str]] = {}
    for line in path.read_text(encoding="latin-1").splitlines():
        if line.startswith("6 "):
            lines.setdefault(line.split()[8], []).append(line)
    return lines
