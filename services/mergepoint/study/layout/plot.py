"""An airport's layout as a map, with recorded tracks and advised paths on it."""

import cmath
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mergepoint.core import geo
from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.procedures import Flow
from mergepoint.core.airport.route import Route
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.track import Track
from mergepoint.core.trajectory.lateral import Corner, GroundTrack
from mergepoint.core.trajectory.racetracks import outline
from mergepoint.core.trajectory.turns import Turning
from mergepoint.core.units import Vectors
from mergepoint.study.layout.labels import Labels
from mergepoint.study.layout.routes import (
    arrival,
    closed_for,
    layouts_of,
    longest_way,
    models_of,
    routes_of,
    shortest_way,
)

# Okabe and Ito's colours, which stay apart without colour vision, then Paul Tol's.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255")
_INK, _SOFT, _RECORDED = "#1b2430", "#5b6675", "#8f9aa8"
_HOLD: dict[str, Any] = {"color": _SOFT, "linewidth": 0.7}
_MISSED: dict[str, Any] = {"color": _SOFT, "linewidth": 0.7, "linestyle": "--"}
_TITLES = {"ps": "Path stretching", "pms": "Point merge", "pms-sr": "Point merge with speed"}
_MOST_DRAWN = 300
_RUNWAY_NM = 1.8
_Item = TypeVar("_Item")


def fix_colours(airport: Airport) -> dict[str, str]:
    return {fix.name: _COLOURS[n % len(_COLOURS)] for n, fix in enumerate(airport.entry_fixes)}


def layout_figure(
    airport: Airport, tracks: Collection[Track], advisories: Collection[Advisory] = ()
) -> Figure:
    """A row for each flow and a column for each layout; with `advisories`, only those used."""
    layout_of = models_of(airport)
    advised = {layout_of[advisory.model] for advisory in advisories}
    models = [model for model in layouts_of(airport) if model in advised or not advised]
    landed_on = {a.runway for a in advisories} | {track.runway for track in tracks}
    flows = [flow for flow in airport.flows if not advised or landed_on & {*flow.runways}]
    figure = Figure(figsize=(6.5 * len(models), 5.2 * len(flows) + 0.4), layout="constrained")
    panels = []
    for row, flow in zip(
        figure.subplots(len(flows), len(models), squeeze=False), flows, strict=True
    ):
        elsewhere = {runway for other in flows if other != flow for runway in other.runways}
        for axes, model in zip(row, models, strict=True):
            panels.append(panel := _Panel(axes, airport))
            panel.tracks([track for track in tracks if track.runway not in elsewhere])
            own = (a for a in advisories if layout_of[a.model] == model)
            panel.advised([advisory for advisory in own if advisory.runway not in elsewhere])
            panel.layout(model, flow)
    keys = [Line2D([], [], color=_COLOURS[0], linewidth=1.6, label="route, by entry fix")]
    if airport.holds:
        keys.append(Line2D([], [], label="hold", **_HOLD))
    if any(runway.missed_approach for runway in airport.runways):
        keys.append(Line2D([], [], label="missed approach", **_MISSED))
    if advisories:
        keys.append(Line2D([], [], color=_COLOURS[0], linewidth=0.7, alpha=0.6, label="advised"))
    if tracks:
        keys.append(Line2D([], [], color=_RECORDED, linewidth=1, label="recorded"))
    figure.legend(handles=keys, loc="outside lower center", ncols=5, frameon=False, fontsize=8)
    figure.draw_without_rendering()  # Labels need the scale, which this settles.
    for panel in panels:
        panel.labels.write()
    return figure


class _Panel:
    """In miles east and north of the reference point."""

    def __init__(self, axes: Axes, airport: Airport) -> None:
        self._axes, self._airport, self._colours = axes, airport, fix_colours(airport)
        self._chart, self.labels = airport.chart, Labels(axes)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_xlabel("NM east", color=_SOFT, fontsize=9)
        axes.set_ylabel("NM north", color=_SOFT, fontsize=9)
        axes.tick_params(colors=_SOFT, labelsize=8, length=0)
        axes.grid(color="#edf0f3", linewidth=0.8)
        axes.set_axisbelow(True)
        axes.spines[:].set_color("#d8dee6")
        axes.margins(0.07)

    def tracks(self, tracks: list[Track]) -> None:
        lines = (self._chart.positions(t.latitude, t.longitude) for t in _some(tracks))
        self._lines(lines, colors=_RECORDED, linewidths=0.6, alpha=0.7)

    def advised(self, advisories: list[Advisory]) -> None:
        shown = [advisory for advisory in _some(advisories) if advisory.path]
        colours = [self._colours[advisory.entry_fix] for advisory in shown]
        lines = (self._xy(advisory.track or advisory.path) for advisory in shown)
        self._lines(lines, autolim=False, colors=colours, linewidths=0.7, alpha=0.45)

    def layout(self, model: ModelName, flow: Flow) -> None:
        airport = self._airport
        title = _TITLES[model] if layouts_of(airport)[1:] else "Routes"
        title += f", flow {flow.name}" if airport.flows[1:] else ""
        self._axes.set_title(title, fontsize=11, parse_math=False)
        routes = [r for r in routes_of(airport, model, flow) if not closed_for(airport, r)]
        for route in routes:
            self._route(model, route)
        for hold in airport.holds:
            if any(hold.fix in route.names for route in routes):
                lap = outline(self._chart, airport.places[hold.fix], hold)
                self._line(self._xy(lap), **_HOLD)
        for fix in dict.fromkeys(route.fix for route in routes):
            self._line(self._xy([fix]), marker="^", color=self._colours[fix.name], markersize=8)
            self.labels.add(self._chart.xy(fix), f"{fix.name}\n{fix.altitude_ft:,.0f} ft", _INK, 8)
        for name in flow.runways:
            self._runway(name)
        self._waypoints(routes)

    def _route(self, model: ModelName, route: Route) -> None:
        arriving, colour = arrival(self._airport, model, route), self._colours[route.fix.name]
        path = shortest_way(arriving)
        merged = int(np.searchsorted(path.nm, path.turn_nm))
        self._line(path.xy[: merged + 1], color=colour, linewidth=1.6)
        self._line(path.xy[merged:], color=_INK, linewidth=1)
        if route.leg:
            whole = longest_way(arriving)
            joins_nm = whole.turns[len(route.descent)].start_nm
            joins, leaves = np.searchsorted(whole.nm, [joins_nm - 1e-3, whole.turn_nm - 1e-3])
            self._line(whole.xy[joins : leaves + 1], color=colour, linewidth=1.6)
            self._line(whole.xy[leaves:], color=colour, linewidth=0.8, linestyle=":", zorder=1.5)

    def _runway(self, name: str) -> None:
        runway = self._airport.runway(name)
        ends = self._xy([runway, geo.travel(runway, runway.course_deg, _RUNWAY_NM)])
        self._line(ends, color=_INK, linewidth=3, solid_capstyle="butt")
        self.labels.add(ends[1], name, _INK, 8)
        if missed := runway.missed_approach:
            places = self._xy([runway, *(self._airport.places[n] for n in missed.waypoints)])
            turning = Turning(float(true_airspeed_kt(missed.cas_kt, missed.altitude_ft)), 0j)
            corners = [Corner(xy, False, turning, turning) for xy in places.tolist()]
            self._line(np.array(GroundTrack(corners, cmath.phase(ends[1] - ends[0])).xy), **_MISSED)

    def _waypoints(self, routes: Sequence[Route]) -> None:
        """Those where traffic is merged are named first, in case room runs out."""
        merges = {r.approach[0].name if r.leg else r.merge.name for r in routes}
        points = {point.name: point for route in routes for point in route.points[1:-1]}
        for name in sorted(points, key=lambda name: name not in merges):
            marker, size, colour = ("D", 5, _INK) if name in merges else (".", 4, _SOFT)
            self._line(self._xy([points[name]]), marker=marker, color=colour, markersize=size)
            self.labels.add(self._chart.xy(points[name]), name, colour, 8 if name in merges else 6)

    def _xy(self, places: Iterable[geo.Located]) -> Vectors:
        return np.array([self._chart.xy(place) for place in places])

    def _line(self, xy: Vectors, **style: Any) -> None:
        self._axes.plot(xy.imag, xy.real, **style)

    def _lines(self, lines: Iterable[Vectors], *, autolim: bool = True, **style: Any) -> None:
        segments = [np.column_stack([xy.imag, xy.real]) for xy in lines]
        self._axes.add_collection(LineCollection(segments, **style), autolim=autolim)


def _some(items: list[_Item]) -> list[_Item]:
    """An even sample, where all would only blot the map."""
    return items[:: math.ceil(len(items) / _MOST_DRAWN) or 1]
