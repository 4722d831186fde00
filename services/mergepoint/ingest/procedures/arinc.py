"""Reads an airport's runways, STARs, approaches and holds from its ARINC 424 records."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import product

from mergepoint.core import geo
from mergepoint.ingest.procedures.arinc_records import Record, Records
from mergepoint.ingest.procedures.published import (
    LACKING_FIXES,
    Approach,
    Arrival,
    Fixes,
    Notes,
    Published,
    PublishedHold,
    RouteFix,
)
from mergepoint.ingest.procedures.runways import RunwayEnd, runway_name

_EN_ROUTE, _COMMON, _TO_RUNWAY = "147F", "258M", "369S"
"""The route types of the three parts of a STAR."""
_APPROACH_TYPES = "IJRLPHXBUDSVTQN"
"""The best first: ILS, GLS, RNAV, localizer, and so on to NDB."""
_STRAIGHT_IN_DEG = 30
_CODE = "Waypoint Description Code"

Parts = dict[tuple[str, str], list[Record]]
"""The legs of one procedure, by route type and transition."""


def read_arinc(records: Records, notes: Notes) -> Published:
    header = records.of("PA")[0]
    variation_deg = header.variation_deg("Magnetic Variation")
    airport = Published(
        records.icao,
        header["Airport Name"].title() or records.icao,
        *header.position("Airport Reference Pt."),
        header.number("Airport Elevation") or 0,
        variation_deg,
        credit="The procedures are from an ARINC 424 file.",
        transition_altitude_ft=header.number("Transition Altitude"),
        runways=list(_runways(records.of("PG"), variation_deg, notes)),
    )
    _Procedures(records, airport, notes).read()
    return airport


def _runways(records: Sequence[Record], variation_deg: float, notes: Notes) -> Iterator[RunwayEnd]:
    named = {}
    for record in records:
        name = runway_name(record["Runway Identifier"].removeprefix("RW"))
        if name and record["Runway Latitude"]:
            named[name] = record
        else:
            notes.add("runways left out, with no number or position", record["Runway Identifier"])
    for name, record in named.items():
        threshold = record.position("Runway")
        side = {"L": "R", "R": "L"}.get(name[2:], name[2:])
        # The published bearing is often rounded to a degree, so the far threshold is better.
        if opposite := named.get(f"{(int(name[:2]) + 17) % 36 + 1:02d}{side}"):
            course_deg = geo.bearing_deg(threshold, opposite.position("Runway"))
        elif (given := record.course_deg("Runway Magnetic Bearing", variation_deg)) is not None:
            course_deg = given
        else:
            notes.add("runways left out, with no bearing", name)
            continue
        yield RunwayEnd(
            name,
            *threshold,
            course_deg,
            record.number("Runway Length") or 0,
            record.number("Landing Threshold Elevation"),
            bool(record["Localizer/MLS/GLS Ref Path Ident"]),
        )


class _Procedures:
    def __init__(self, records: Records, airport: Published, notes: Notes) -> None:
        self._records, self._airport, self._notes = records, airport, notes
        self._placed: dict[str, geo.Point] = {}

    def read(self) -> None:
        for name, parts in self._procedures("PE").items():
            self._airport.arrivals += self._star(name, parts)
        approaches = self._procedures("PF")
        for name in sorted(approaches, key=lambda n: (_APPROACH_TYPES + n[:1]).index(n[:1])):
            self._approach(name, approaches[name])
        self._en_route_holds()

    def _procedures(self, section: str) -> dict[str, Parts]:
        procedures: dict[str, Parts] = {}
        for leg in sorted(self._records.of(section), key=lambda leg: leg["Sequence Number"]):
            parts = procedures.setdefault(leg["SID/STAR/Approach Identifier"], {})
            parts.setdefault((leg["Route Type"], leg["Transition Identifier"]), []).append(leg)
        return procedures

    def _star(self, name: str, parts: Parts) -> Iterator[Arrival]:
        def part(types: str) -> list[tuple[str, Fixes]]:
            found = [(to, self._fixes(legs)) for (kind, to), legs in parts.items() if kind in types]
            return found or [("", ())]

        for (_, first), (common_to, common), (to, last) in product(
            part(_EN_ROUTE), part(_COMMON), part(_TO_RUNWAY)
        ):
            runways = self._runways_of(to if to.startswith("RW") else common_to)
            yield Arrival(name, (*first, *common, *last), runways)

    def _runways_of(self, transition: str) -> frozenset[str]:
        """The runways that a transition names. `RW28B` stands for all parallels of that number."""
        if not transition.startswith("RW"):
            return frozenset()
        name = transition.removeprefix("RW")
        return frozenset(name[:2] + side for side in ("LCR" if name[2:] == "B" else [name[2:]]))

    def _approach(self, name: str, parts: Parts) -> None:
        transitions = tuple(self._fixes(legs) for (kind, _), legs in parts.items() if kind == "A")
        # Some suppliers give the missed approach a route type of its own, Z.
        legs = [leg for kind, to in sorted(parts) if kind != "A" for leg in parts[kind, to]]
        marks = [leg.column(_CODE, 3) for leg in legs]
        final = marks.index("F") if "F" in marks else len(legs)
        missed = marks.index("M") + 1 if "M" in marks else len(legs)
        intermediate, final_fix = self._fixes(legs[:final]), self._fixes(legs[final : final + 1])
        missed_fixes = self._fixes(legs[missed:])
        number = re.match(r"[A-Z](\d\d[LRC]?)", name)
        runway = next((r for r in self._airport.runways if number and r.name == number[1]), None)
        if not runway:
            reason = "they circle, or their runway is not in the file"
        elif runway.name in self._airport.approaches:
            reason = "a runway has one, and the most precise is taken"
        elif not final_fix or not math.isfinite(final_fix[0].min_ft):
            reason = "the file lacks their final approach fix or its altitude"
        elif _off_course_deg(final_fix[0], runway) > _STRAIGHT_IN_DEG:
            reason = "their final is not straight in"
        else:
            altitudes = [ft for leg in legs[missed:] if (ft := leg.number("Altitude"))]
            ends_at = legs[-1]["Fix Identifier"]
            if not (missed_fixes and missed_fixes[-1].name == ends_at and altitudes):
                self._notes.add(
                    "missed approaches left at the default, since the file lacks their last fix "
                    "or altitude",
                    name,
                )
                missed_fixes = ()
            self._airport.approaches[runway.name] = Approach(
                name, final_fix[0], intermediate, transitions, missed_fixes, max([0, *altitudes])
            )
            return
        self._notes.add(f"approaches left out, since {reason}", name)

    def _fixes(self, legs: Sequence[Record]) -> Fixes:
        fixes: list[RouteFix] = []
        for leg in legs:
            name, path = leg["Fix Identifier"], leg["Path and Termination"]
            # A heading names no fix, or the airport. A course reversal is not flown in a stream.
            if not name or leg["Section Code (2)"] in ("PA", "PG") or path == "PI":
                continue
            if not (place := self._place(leg)):
                continue
            if path in ("HA", "HF", "HM"):
                course_deg = self._course_deg(leg, "Magnetic Course")
                self._hold(name, leg, course_deg, _window(leg), leg.number("Speed Limit"))
            if path in ("AF", "RF"):
                self._notes.add("curved legs that are flown straight, to", name)
            # The limits of a leg that leaves its fix, or holds there, apply only later.
            if path[0] in "FH" or path == "VM":
                fix = RouteFix(name, *place)
            else:
                is_minimum = leg["Speed Limit Description"] == "+"
                max_kt = (not is_minimum and leg.number("Speed Limit")) or math.inf
                fly_over = leg.column(_CODE, 1) in "YB"
                fix = RouteFix(name, *place, *_window(leg), max_kt, fly_over)
            if not fixes or fixes[-1].name != name:
                fixes.append(fix)
        return tuple(fixes)

    def _place(self, leg: Record) -> geo.Point | None:
        name = leg["Fix Identifier"]
        place = self._records.position((leg["Section Code (2)"], name, leg["ICAO Code (2)"]))
        if not place:
            self._notes.add(LACKING_FIXES, name)
        elif geo.distance_nm(self._placed.setdefault(name, place), place) > 0.01:
            self._notes.add("fixes that share a name, of which the first is taken", name)
        return place and self._placed[name]

    def _en_route_holds(self) -> None:
        for line in self._records.sections.get("EP", ()):
            if (name := line.text[29:34].strip()) in self._placed:
                record = Record(self._records.source, line)
                key = (record["Section Code (2)"], name, record["ICAO Code (2)"])
                if self._records.position(key) == self._placed[name]:
                    window = (
                        record.number("Minimum Altitude") or -math.inf,
                        record.number("Maximum Altitude") or math.inf,
                    )
                    course_deg = self._course_deg(record, "Inbound Holding Course")
                    self._hold(name, record, course_deg, window, record.number("Holding Speed"))

    def _hold(
        self,
        fix: str,
        record: Record,
        course_deg: float | None,
        window: tuple[float, float],
        cas_kt: float | None,
    ) -> None:
        min_ft, max_ft = (feet if math.isfinite(feet) else None for feet in window)
        left = record["Turn Direction"] == "L"
        hold = PublishedHold(course_deg, "left" if left else "right", min_ft, max_ft, cas_kt)
        self._airport.holds.setdefault(fix, hold)

    def _course_deg(self, record: Record, name: str) -> float | None:
        return record.course_deg(name, self._airport.magnetic_variation_deg)


def _window(leg: Record) -> tuple[float, float]:
    """The lowest and highest altitude. On an approach the second is the glide path, no limit."""
    first, second = leg.number("Altitude"), leg.number("Altitude (2)")
    kind = leg["Altitude Description"]
    if kind == "C" and second is not None:
        return second, math.inf
    if first is None:
        return -math.inf, math.inf
    if kind == "B" and second is not None:
        return min(first, second), max(first, second)
    if kind in ("+", "H", "J", "V"):
        return first, math.inf
    return (-math.inf if kind in ("-", "Y") else first), first


def _off_course_deg(fix: RouteFix, runway: RunwayEnd) -> float:
    return abs(geo.turn_deg(geo.bearing_deg(fix, runway), runway.course_deg))
