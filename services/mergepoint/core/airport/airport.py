"""An airport, and the checks that its parts fit together."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from mergepoint.core import geo
from mergepoint.core.airport import format1
from mergepoint.core.airport.network import Network, RouteKey
from mergepoint.core.airport.places import (
    THRESHOLD_HEIGHT_FT,
    EntryFix,
    Fix,
    Hold,
    Position,
    Runway,
    Waypoint,
)
from mergepoint.core.airport.procedures import Flow, SequencingLeg
from mergepoint.core.airport.route import Route
from mergepoint.core.airport.rules import Planning, Separation, WindLimits
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.fields import MODEL_NAMES, AirportCode, AltitudeFt, ModelName, Text


class Airport(Position):
    """An airport and its terminal area, placed at its reference point."""

    format_version: Literal[1, 2] = 2
    """An airport of format 1 is migrated as it is read."""
    icao: AirportCode
    name: Text
    elevation_ft: AltitudeFt
    magnetic_variation_deg: Annotated[float, Field(ge=-180, le=180)] = 0
    """East is positive."""
    transition_altitude_ft: AltitudeFt = 9999
    """Above it, altitudes are said as flight levels."""
    illustrative: bool = False
    """True where the layout is not a published procedure."""
    separation: Separation
    wind_limits: WindLimits = WindLimits()
    planning: Planning = Planning()
    runways: Annotated[tuple[Runway, ...], Field(min_length=1)]
    entry_fixes: Annotated[tuple[EntryFix, ...], Field(min_length=1)]
    waypoints: tuple[Fix, ...] = ()
    legs: tuple[SequencingLeg, ...] = ()
    holds: tuple[Hold, ...] = ()
    flows: tuple[Flow, ...] = ()
    merge_points: tuple[format1.MergePoint, ...] = ()
    point_merges: tuple[format1.PointMerge, ...] = ()
    """These two are format 1's tables. Beside `flows`, they only describe the routes in use."""
    migrated: bool = False
    """True if format 1's tables gave the waypoints, legs and flows. They go on doing so."""

    def __hash__(self) -> int:
        # It keys many caches, and hashing every waypoint would cost more than they save.
        return hash((self.icao, self.planning.advice, self.planning.buffer_s))

    @property
    def usable_runways(self) -> tuple[Runway, ...]:
        return tuple(runway for runway in self.runways if runway.final_fix)

    @property
    def runways_in_use(self) -> tuple[Runway, ...]:
        """When a run begins."""
        return tuple(runway for runway in self.usable_runways if runway.in_use)

    @property
    def routes(self) -> Mapping[RouteKey, Route]:
        """By model, entry fix and runway."""
        return _network(self).routes

    @property
    def chart(self) -> geo.Chart:
        return geo.Chart(self.latitude, self.longitude)

    @property
    def places(self) -> dict[str, geo.Located]:
        """All that a route may name."""
        final_fixes = (runway.final_fix for runway in self.runways if runway.final_fix)
        named: list[EntryFix | Waypoint | Fix] = [*self.entry_fixes, *final_fixes, *self.waypoints]
        return {place.name: place for place in named}

    def routes_from(self, fix: str, model: ModelName) -> dict[str, Route]:
        """By runway: every route that there is, usual or not."""
        return dict(_routes_from(self, fix, model))

    def runways_for(self, fix: EntryFix) -> tuple[Runway, ...]:
        """Those that the fix usually feeds, in use or not."""
        usual = fix.runways or {runway for _, name, runway in self.routes if name == fix.name}
        return tuple(runway for runway in self.usable_runways if runway.name in usual)

    def runway(self, name: str) -> Runway:
        return next(runway for runway in self.runways if runway.name == name)

    def flow_of(self, runway: str) -> str | None:
        return next((flow.name for flow in self.flows if runway in flow.runways), None)

    def runways_along(self, course_deg: float) -> tuple[str, ...]:
        """Those that are in use when aircraft land or take off on this true course.

        They are of the flow whose runway fits the course best, and point the same way.
        """
        return _runways_along(self, course_deg)

    def entry_fix(self, name: str) -> EntryFix:
        for fix in self.entry_fixes:
            if fix.name == name:
                return fix
        known = ", ".join(fix.name for fix in self.entry_fixes)
        raise MergepointError(f"{self.icao} has no entry fix {excerpt(name)}; it has {known}")

    def inbound_course_deg(self, fix: EntryFix) -> float:
        given_deg = fix.inbound_course_deg
        return geo.bearing_deg(fix, self) if given_deg is None else given_deg

    def require(self, model: ModelName) -> None:
        """Refuses a model that some entry fix has no route for."""
        if model not in MODEL_NAMES:
            raise MergepointError(f"model {excerpt(model)} is not one of {', '.join(MODEL_NAMES)}")
        routes = {fix.name: self.routes_from(fix.name, model) for fix in self.entry_fixes}
        in_use = {runway.name for runway in self.runways_in_use}
        if lacking := [name for name, ours in routes.items() if not in_use & ours.keys()]:
            key = "merge_point" if model == "ps" else "leg"
            raise MergepointError(
                f"model {model} needs a route (in format 1, a `{key}`) for every entry fix of "
                f"{self.icao}; there is none for {', '.join(lacking)}"
            )

    def with_planning(self, **changes: object) -> Self:
        """A copy with some `[planning]` settings changed."""
        try:
            planning = Planning.model_validate({**self.planning.model_dump(), **changes})
        except ValidationError as error:
            raise MergepointError(describe(error)) from None
        return self.model_copy(update={"planning": planning})

    def merge_point(self, fix: EntryFix) -> format1.MergePoint:
        """In format 1's terms."""
        return next(point for point in self.merge_points if point.name == fix.merge_point)

    def leg(self, fix: EntryFix) -> tuple[format1.PointMerge, format1.Leg]:
        """In format 1's terms."""
        return next((m, leg) for m in self.point_merges for leg in m.legs if leg.name == fix.leg)

    def approach_path(self, way: tuple[Waypoint, ...], runway: Runway) -> tuple[Waypoint, ...]:
        """In format 1's terms: `way`, then the runway's final fix and threshold."""
        assert runway.final_fix is not None
        threshold = Waypoint.model_construct(
            name=f"RW{runway.name}",
            latitude=runway.latitude,
            longitude=runway.longitude,
            altitude_ft=self.elevation_ft + THRESHOLD_HEIGHT_FT,
            cas_kt=runway.final_fix.cas_kt,
        )
        return (*way, runway.final_fix, threshold)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        # The model is frozen, so what is worked out here is written past its guard.
        self._require_unique_names()
        self._require_runways()
        if self.migrated or not self.flows:
            self.__dict__.update(_migrated(self)._asdict(), migrated=True)
        self.__dict__["format_version"] = 2
        self._require_flows()
        self._require_places()
        routes = _resolved(self).routes
        self._require_a_way_in(routes)
        if not self.migrated:
            self.__dict__.update(self._in_format_1(routes)._asdict())
        return self

    def _require_unique_names(self) -> None:
        arcs = [leg for merge in self.point_merges for leg in merge.legs]
        for parts in (
            *(self.runways, self.entry_fixes, self.waypoints, self.legs, self.flows),
            *(self.merge_points, self.point_merges, arcs),
        ):
            for name, count in Counter(part.name for part in parts).items():
                if count > 1:
                    raise ValueError(f"{name} is defined {count} times")

    def _require_runways(self) -> None:
        usable = {runway.name for runway in self.usable_runways}
        if not usable:
            raise ValueError("no runway has a final_fix, so none can be assigned")
        for fix in self.entry_fixes:
            for name in sorted({*fix.runways} - usable):
                raise ValueError(f"entry fix {fix.name}: no runway {name} has a final_fix")
        for stagger in self.separation.staggers:
            if len({*stagger.runways} & usable) != 2:
                raise ValueError(f"stagger {stagger.runways} must name two with a final_fix")

    def _require_flows(self) -> None:
        flows = Counter(runway for flow in self.flows for runway in flow.runways)
        usable = [runway.name for runway in self.usable_runways]
        for name in sorted(flows.keys() - usable):
            raise ValueError(f"a flow has runway {name}, but no runway {name} has a final_fix")
        for name in usable if self.flows else ():
            if flows[name] != 1:
                raise ValueError(f"runway {name} must be in one flow, and is in {flows[name]}")

    def _require_places(self) -> None:
        places = self.places
        for runway in self.runways:
            if (fix := runway.final_fix) and geo.distance_nm(places[fix.name], fix) > 0.01:
                raise ValueError(f"waypoint {fix.name} is given two positions")
            for name in runway.missed_approach.waypoints if runway.missed_approach else ():
                if name not in places:
                    raise ValueError(f"missed approach {runway.name}: no waypoint is named {name}")
        for hold in self.holds:
            if hold.fix not in places:
                raise ValueError(f"hold: no waypoint is named {hold.fix}")

    def _require_a_way_in(self, routes: Mapping[RouteKey, Route]) -> None:
        in_use = {runway.name for runway in self.runways_in_use}
        for fix in self.entry_fixes:
            reached = {runway for _, name, runway in routes if name == fix.name}
            for name in sorted({*fix.runways} - reached) if reached else ():
                raise ValueError(f"entry fix {fix.name}: no route leads to runway {name}")
            if not in_use & ({*fix.runways} or reached or in_use):
                raise ValueError(f"entry fix {fix.name}: none of its runways is in use")

    def _in_format_1(self, routes: Mapping[RouteKey, Route]) -> format1.Layout:
        def first(model: ModelName, fix: EntryFix) -> Route | None:
            usual = (r.name for r in self.runways_in_use if r.name in (fix.runways or [r.name]))
            return next(filter(None, (routes.get((model, fix.name, r)) for r in usual)), None)

        return format1.describe((f, first("ps", f), first("pms", f)) for f in self.entry_fixes)


def _migrated(a: Airport) -> format1.Procedures:
    layout = format1.Layout(a.entry_fixes, a.merge_points, a.point_merges)
    return format1.migrate(layout, a.usable_runways)


def _resolved(a: Airport) -> Network:
    # A copy with changed tables has not been validated, and so not migrated again.
    a = a.model_copy(update=_migrated(a)._asdict()) if a.migrated else a
    return Network(a.places, a.entry_fixes, a.runways, a.legs, a.flows, a.elevation_ft)


_network = lru_cache(maxsize=128)(_resolved)


@lru_cache(maxsize=2048)
def _routes_from(airport: Airport, fix: str, model: ModelName) -> dict[str, Route]:
    routes, keys = airport.routes, ((model, fix, r.name) for r in airport.usable_runways)
    return {key[2]: routes[key] for key in keys if key in routes}


@lru_cache(maxsize=1024)
def _runways_along(airport: Airport, course_deg: float) -> tuple[str, ...]:
    off_deg = {r.name: abs(geo.turn_deg(course_deg, r.course_deg)) for r in airport.usable_runways}
    flow = airport.flow_of(min(off_deg, key=off_deg.__getitem__))
    return tuple(
        name for name, deg in off_deg.items() if deg < 90 and airport.flow_of(name) == flow
    )
