"""A made-up airport on the equator, where a minute of arc is about a mile either way."""

import json
import math

from mergepoint import load_airport
from mergepoint.ingest.procedures.airport_file import import_airport


def at(east, north):
    return [north / 60, east / 60]


def around(centre, radius, bearing):
    angle = math.radians(bearing)
    return centre[0] + radius * math.sin(angle), centre[1] + radius * math.cos(angle)


def runway(names=("09", "27"), north=0.0):
    """Its western threshold is on the meridian, and it is two miles long."""
    return {"name": names, "end": [at(0, north), at(2, north)], "ils": [True, True]}


def star(*body, runways=("09", "27")):
    return {"entryPoints": {}, "body": body, "rwy": {f"ZZZZ{name}": [] for name in runways}}


def openscope(fixes, stars, **more):
    return {
        "icao": "ZZZZ",
        "position": [*at(1, 0), "100ft"],
        "arrivalRunway": "09",
        "runways": [runway()],
        "fixes": {name: at(*place) for name, place in fixes.items()},
        "stars": stars,
    } | more


def imported(folder, source, icao=None):
    """The airport and the notes, from a path or an openScope document."""
    if isinstance(source, dict):
        (folder / "zzzz.json").write_text(json.dumps(source), encoding="utf-8")
        source = folder / "zzzz.json"
    text, notes = import_airport(source, icao)
    (folder / "imported.toml").write_text(text, encoding="utf-8")
    return load_airport(folder / "imported.toml"), notes


def names(airport, fix, runway):
    return [point.name for point in airport.routes["ps", fix, runway].points]


def noted(notes, words):
    """The subjects of the one note that has these words."""
    [note] = [note for note in notes if words in note]
    return note.rpartition(": ")[2].split(", ")
