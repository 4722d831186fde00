"""Draws the finals and the routes of one flow, from the paths flown in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from mergepoint.core import geo
from mergepoint.core.airport.rules import VERTICAL_FT
from mergepoint.ingest.derive.fixes import InboundTrack
from mergepoint.ingest.derive.legs import Funnel, funnels_of
from mergepoint.ingest.derive.paths import (
    Path,
    established_nm,
    path_of,
    starting_at,
    straight,
    typical,
)
from mergepoint.ingest.derive.tree import Node, tree_of
from mergepoint.ingest.detection.landing import BARO_ERROR_FT
from mergepoint.ingest.procedures.draft import Final, Leg, Names, Route
from mergepoint.ingest.procedures.legs import DOWNWIND_KT
from mergepoint.ingest.procedures.profile import EASY_FT_PER_NM
from mergepoint.ingest.procedures.published import RouteFix

_FARTHEST_JOIN_NM, _FARTHEST_JOIN_SHARE = 18.0, 0.45
"""A final is joined no further out than this, or than this share of the ring's radius."""
_PASSING_NM = 5.0
_USUAL_PERCENTILES = (10, 90)


@dataclass(frozen=True)
class Stream:
    """An entry fix, and those of its arrivals that landed in one flow."""

    fix: RouteFix
    altitude_ft: float
    tracks: list[InboundTrack]


class FlowRoutes:
    def __init__(
        self, finals: Sequence[Final], streams: Sequence[Stream], radius_nm: float, names: Names
    ) -> None:
        """`finals` are the flow's shortest. They are drawn out to where flights joined them."""
        self._plane, self._names = finals[0].plane, names
        by_traffic = sorted(streams, key=lambda stream: -len(stream.tracks))
        self._streams = {stream.fix.name: stream for stream in by_traffic}
        self._paths = {
            name: [path_of(each.points, self._plane) for each in stream.tracks]
            for name, stream in self._streams.items()
        }
        self.finals = self._drawn_out(finals, radius_nm)
        self.routes: list[Route] = []
        self.usual: dict[str, Route] = {}
        """By entry fix: its route to the outermost runway on the side from which it comes."""
        joins = [self._plane.of(final.join) for final in self.finals]
        drawn = {name: self._path(name, sum(joins) / len(joins)) for name in self._streams}
        for funnel in funnels_of(drawn, joins):
            self._draw(funnel, self.finals[joins.index(funnel.join)])

    def _drawn_out(self, finals: Sequence[Final], radius_nm: float) -> list[Final]:
        paths = [path for own in self._paths.values() for path in own if not path.has_gap]
        farthest_nm = min(_FARTHEST_JOIN_NM, _FARTHEST_JOIN_SHARE * radius_nm)
        join_nm = min(median([established_nm(path) for path in paths] or [0]), farthest_nm)
        extra_nm = max(0, join_nm - self._plane.of(finals[0].join).real)
        extra_ft = extra_nm * EASY_FT_PER_NM // 100 * 100

        def moved(final: Final) -> Final:
            place = final.plane.place(final.plane.of(final.join) + extra_nm)
            feet = (final.join.min_ft + extra_ft) // 500 * 500
            join = replace(final.join, **place._asdict(), min_ft=feet, max_ft=feet)
            return Final(final.runway, (join, final.fix))

        return [moved(final) for final in finals]

    def _path(self, name: str, join: complex) -> Path:
        start = self._plane.of(self._streams[name].fix)
        if not self._paths[name]:
            return straight(start, join)
        return starting_at(start, typical(self._paths[name]))

    def _draw(self, funnel: Funnel, usual: Final) -> None:
        side = f"{'L' if funnel.side > 0 else 'R'}{self.finals[0].runway.name}"
        stem = self._names.new(f"{'ARC' if funnel.kind == 'arc' else 'BASE'}{side}")
        labels = [stem, *(self._names.new(f"{stem}{c}") for c in "AB"[: len(funnel.points) - 1])]
        turns = tuple(map(self._fix, labels, funnel.points))
        legs = [
            Leg(funnel.kind, turns, final.join, self._level_ft(funnel, final), DOWNWIND_KT)
            for final in self.finals
        ]
        tree = tree_of(funnel)
        fixes: dict[Node, RouteFix] = {}
        for name, entry in tree.items():
            nodes = [*entry.onward()][1:-1]
            for node, letter in zip(nodes, "ABCDEFGHJKLMNPQRSTUVWXYZ" * len(nodes), strict=False):
                if node not in fixes:
                    label = self._names.new(f"{name}{letter}{self.finals[0].runway.name}")
                    users = [each for each, first in tree.items() if node in first.onward()]
                    fixes[node] = self._with_window(self._fix(label, node.point), users)
            stream = self._streams[name]
            for final, leg in zip(self.finals, legs, strict=True):
                way = [self._above(leg, fixes[node], node, stream) for node in nodes]
                route = Route(
                    f"{name}-{final.runway.name}",
                    final,
                    [stream.fix, *way, *turns, *final.fixes],
                    leg,
                )
                self.routes.append(route)
                if final is usual:
                    self.usual[name] = route

    def _fix(self, name: str, point: complex) -> RouteFix:
        latitude, longitude = self._plane.place(point)
        return RouteFix(name, round(latitude, 5), round(longitude, 5), generic=True)

    def _level_ft(self, funnel: Funnel, final: Final) -> float:
        """A downwind is as low as its final's joining fix, so that flights off an arc pass over."""
        if funnel.kind == "trombone":
            return final.join_ft
        easy_ft = final.join_ft + abs(funnel.points[0] - funnel.join) * EASY_FT_PER_NM
        entry_ft = min(self._streams[name].altitude_ft for name in funnel.streams)
        return max(final.join_ft, _level_below(min(easy_ft, entry_ft)))

    def _with_window(self, fix: RouteFix, streams: Sequence[str]) -> RouteFix:
        """The altitudes at which most flights passed it, widened by the error of air pressure."""
        feet = []
        for path in (path for name in streams for path in self._paths[name]):
            off_nm = abs(path.points - self._plane.of(fix))
            passed_ft = path.altitude_ft[off_nm.argmin()]
            if off_nm.min() <= _PASSING_NM and not math.isnan(passed_ft):
                feet.append(passed_ft)
        if not feet:
            return fix
        low_ft, high_ft = np.percentile(feet, _USUAL_PERCENTILES)
        return replace(
            fix,
            min_ft=_level_below(low_ft - BARO_ERROR_FT),
            max_ft=_level_above(high_ft + BARO_ERROR_FT),
        )

    @staticmethod
    def _above(leg: Leg, fix: RouteFix, node: Node, stream: Stream) -> RouteFix:
        """The fix, with a window that can be met from the entry fix and that suits the leg."""
        easy_ft = _level_below(leg.altitude_ft + node.to_go_nm * EASY_FT_PER_NM)
        flown_nm = geo.distance_nm(stream.fix, fix)
        reached_ft = _level_above(stream.altitude_ft - flown_nm * EASY_FT_PER_NM)
        min_ft = min(max(min(fix.min_ft, easy_ft), leg.altitude_ft), stream.altitude_ft)
        return replace(fix, min_ft=min_ft, max_ft=max(fix.max_ft, reached_ft, leg.altitude_ft))


def _level_above(feet: float) -> float:
    return -_level_below(-feet)


def _level_below(feet: float) -> float:
    return float(feet // VERTICAL_FT * VERTICAL_FT)
