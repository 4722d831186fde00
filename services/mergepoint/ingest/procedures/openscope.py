"""Reads an airport file of the openScope simulator."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import airportsdata
from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.fields import AirportCode
from mergepoint.core.units import FT_PER_NM, M_PER_FT
from mergepoint.ingest.procedures.published import (
    LACKING_FIXES,
    Arrival,
    Fixes,
    Notes,
    Published,
    PublishedHold,
    RouteFix,
)
from mergepoint.ingest.procedures.runways import RunwayEnd, runway_name

_NUMBER = r"(\d+(?:\.\d*)?)"
_ANGLE = re.compile(rf"([NSEW]) *{_NUMBER}(?:[D°] *(?:{_NUMBER}(?:M *(?:{_NUMBER}S?)?)?)?)?")
_LIMIT = re.compile(r"([AS])(\d{1,3})([+-]?)")
_NAME_LENGTH = 16
_TRANSITION_FT = {"US": 18_000, "CA": 18_000}
"""The countries that have one transition altitude throughout."""

_Position = Annotated[list[str | float], Field(min_length=2)]
_Steps = Annotated[
    list[str | Annotated[list[str], Field(min_length=1)]], BeforeValidator(lambda v: v or [])
]


class _Runway(BaseModel):
    name: tuple[str, str]
    end: tuple[_Position, _Position] | None = None
    ils: tuple[bool, bool] = (False, False)


class _Star(BaseModel):
    entry_points: dict[str, _Steps] = Field({}, alias="entryPoints")
    body: _Steps = []
    rwy: dict[str, _Steps] = {}


class _Spawn(BaseModel):
    category: str = ""
    route: str = ""


class _File(BaseModel):
    icao: AirportCode
    position: _Position
    magnetic_north: Annotated[float, Field(ge=-180, le=180)] = 0
    arrival_runway: str = Field("", alias="arrivalRunway")
    fixes: dict[str, Any] = {}
    runways: list[_Runway] = []
    stars: dict[str, Any] = {}
    holds: dict[str, str] = {}
    airways: dict[str, list[str]] = {}
    spawns: list[_Spawn] = Field([], alias="spawnPatterns")


def read_openscope(text: str, source: str, notes: Notes) -> Published:
    try:
        file = _File.model_validate(json.loads(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise MergepointError(f"{source}: not valid JSON: {error}") from None
    except ValidationError as error:
        raise MergepointError(f"{source}: not an openScope airport: {describe(error)}") from None
    try:
        centre, elevation_ft = _point(file.position), _elevation_ft(file.position)
    except ValueError as error:
        raise MergepointError(f"{source}: position: {error}") from None
    listed: dict[str, Any] = dict(airportsdata.load().get(file.icao) or {})
    runways = list(_runways(file, notes))
    if elevation_ft is None:
        known_ft = [end.elevation_ft for end in runways if end.elevation_ft is not None]
        elevation_ft = max(known_ft, default=listed.get("elevation", 0))
    routes = _Routes(file, notes)
    return Published(
        file.icao,
        listed.get("name", file.icao)[:80],
        *centre,
        elevation_ft,
        file.magnetic_north,
        credit="The procedures are from the openScope simulator (MIT licence, Copyright (c) 2014 "
        "Jon Ross).",
        transition_altitude_ft=_TRANSITION_FT.get(listed.get("country", "")),
        runways=runways,
        main_runway=runway_name(file.arrival_runway),
        arrivals=routes.arrivals(),
        holds=routes.holds,
    )


def _runways(file: _File, notes: Notes) -> Iterator[RunwayEnd]:
    for runway in file.runways:
        for near, far in ((0, 1), (1, 0)):
            try:
                if not (name := runway_name(runway.name[near])) or not runway.end:
                    raise ValueError("it needs a number and two ends")
                threshold = _point(runway.end[near])
                course_deg, nm = geo.bearing_and_distance(threshold, _point(runway.end[far]))
                feet = _elevation_ft(runway.end[near])
                yield RunwayEnd(
                    name, *threshold, course_deg, nm * FT_PER_NM, feet, runway.ils[near]
                )
            except ValueError as error:
                notes.add(f"runways that cannot be read ({error})", runway.name[near])


class _Routes:
    """The STARs, and the arrivals that the simulator's traffic flies without one."""

    def __init__(self, file: _File, notes: Notes) -> None:
        self._file, self._notes = file, notes
        self._positions = {name.upper(): position for name, position in file.fixes.items()}
        self._names: dict[str, str] = {}
        self.holds: dict[str, PublishedHold] = {}
        for name, text in file.holds.items():
            if hold := _hold(text, file.magnetic_north):
                self.holds[self._name(name.upper())] = hold
            else:
                notes.add("holds left out, since they give no radial", name)

    def arrivals(self) -> list[Arrival]:
        stars = {name.upper() for name in self._file.stars}
        spawned = [s.route.upper() for s in self._file.spawns if s.category == "arrival"]
        flown = {word for route in spawned for word in route.split(".")[1:]} & stars
        arrivals: list[Arrival] = []
        for name, given in self._file.stars.items():
            try:
                arrivals += self._star(name, _Star.model_validate(given), name.upper() in flown)
            except ValidationError as error:
                self._notes.add(f"STARs that cannot be read ({describe(error, most=1)})", name)
        for route in dict.fromkeys(filter(None, spawned)):
            if not stars & {*route.split(".")[1:]} and (fixes := self._fixes(self._filed(route))):
                arrivals.append(Arrival(fixes[0].name, fixes, has_traffic=True))
        return arrivals

    def _star(self, name: str, star: _Star, has_traffic: bool) -> Iterator[Arrival]:
        endings: dict[Fixes, set[str]] = {}
        for key, steps in star.rwy.items():
            runway = runway_name(key.upper().removeprefix(self._file.icao)) or key
            endings.setdefault(self._fixes(steps), set()).add(runway)
        body = self._fixes(star.body)
        for steps in star.entry_points.values() or [[]]:
            for ending, runways in (endings or {(): set()}).items():
                fixes = (*self._fixes(steps), *body, *ending)
                yield Arrival(name, fixes, frozenset(runways), has_traffic)

    def _filed(self, route: str) -> _Steps:
        """The fixes of a route such as `A..B.AIRWAY.C`."""
        words, steps = [word for word in route.split(".") if word], list[str | list[str]]()
        for before, word, after in zip(["", *words[:-1]], words, [*words[1:], ""], strict=True):
            airway = self._file.airways.get(word, [])
            if before in airway and after in airway:
                first, last = airway.index(before), airway.index(after)
                steps += airway[first : last : 1 if first < last else -1][1:]
            elif not word.startswith(self._file.icao):
                steps.append(word)
        return steps

    def _fixes(self, steps: _Steps) -> Fixes:
        fixes = []
        for step in steps:
            marked, *limits = [step] if isinstance(step, str) else step
            given = marked.strip().upper().lstrip("@^")
            if given.startswith("#"):
                continue  # A heading, on which the flight awaits vectors.
            if not (place := self._place(given)):
                continue
            fix = RouteFix(self._name(given), *place, fly_over="^" in marked)
            if "@" in marked:
                self.holds.setdefault(fix.name, PublishedHold())
            for limit in filter(None, "|".join(limits).upper().replace(" ", "").split("|")):
                fix = self._limited(fix, limit)
            fixes.append(fix)
        return tuple(fixes)

    def _place(self, name: str) -> geo.Point | None:
        if name not in self._positions:
            self._notes.add(LACKING_FIXES, name)
            return None
        try:
            return _point(self._positions[name])
        except ValueError as error:
            self._notes.add("fixes left out, since they cannot be read", f"{name} ({error})")
            return None

    def _limited(self, fix: RouteFix, limit: str) -> RouteFix:
        found = _LIMIT.fullmatch(limit)
        if found and found[1] == "S" and int(found[2]) >= 100:
            return fix if found[3] == "+" else replace(fix, max_kt=int(found[2]))
        if found and found[1] == "A" and (feet := 100 * int(found[2])) <= 51_000:
            min_ft = -math.inf if found[3] == "-" else feet
            max_ft = math.inf if found[3] == "+" else feet
            return fix.with_limits_of(replace(fix, min_ft=min_ft, max_ft=max_ft))
        self._notes.add("limits left out, since they cannot be read", f"{limit} at {fix.name}")
        return fix

    def _name(self, given: str) -> str:
        """A name that an airport file allows. openScope's unnamed fixes begin with `_`."""
        if given not in self._names:
            name = stem = re.sub(r"[^A-Z0-9]+", "-", given).strip("-")[:_NAME_LENGTH] or "FIX"
            number = 1
            while name != given and (name in self._positions or name in self._names.values()):
                number += 1
                name = f"{stem[: _NAME_LENGTH - 4]}-{number}"
            self._names[given] = name
        return self._names[given]


def _hold(text: str, variation_deg: float) -> PublishedHold | None:
    """From a text such as `090|left|1min|S220-`, whose course is the magnetic radial."""
    words = text.upper().replace(" ", "").split("|")
    radial = next((int(word) for word in words if re.fullmatch(r"\d{3}", word)), None)
    if radial is None:
        return None
    speeds = (int(m[2]) for m in map(_LIMIT.fullmatch, words) if m and m[1] == "S")
    return PublishedHold(
        (radial + 180 + variation_deg) % 360,
        "left" if {"L", "LEFT"} & {*words} else "right",
        cas_kt=next(speeds, None),
    )


def _point(position: object) -> geo.Point:
    if not isinstance(position, list) or len(position) < 2:
        raise ValueError(f"{excerpt(position)} is no latitude and longitude")
    return geo.Point(_degrees(position[0], "NS", 90), _degrees(position[1], "EW", 180))


def _degrees(value: object, hemispheres: str, most: float) -> float:
    """From a number, or a text such as `N47.45`, `N47d26.99` or `N47d26m59.4`."""
    text = str(value).strip().upper()
    degrees = math.nan
    if (found := _ANGLE.fullmatch(text)) and found[1] in hemispheres:
        degrees = sum(float(part or 0) / 60**n for n, part in enumerate(found.groups()[1:]))
        degrees *= -1 if found[1] in "SW" else 1
    elif re.fullmatch(rf"[+-]?{_NUMBER}(E-\d+)?", text):
        degrees = float(text)
    if not abs(degrees) <= most:
        raise ValueError(f"{excerpt(value)} is no {'latitude' if most == 90 else 'longitude'}")
    return degrees


def _elevation_ft(position: list[str | float]) -> float | None:
    if len(position) < 3 or position[2] == "":
        return None
    if not (found := re.fullmatch(r"(-?\d+(?:\.\d*)?) *(ft|m|)", str(position[2]).strip().lower())):
        raise ValueError(f"{excerpt(position[2])} is no elevation")
    return float(found[1]) / (M_PER_FT if found[2] == "m" else 1)
