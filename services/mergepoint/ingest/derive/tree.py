"""Joins the streams that lead to one leg into a tree, so that routes share where they meet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from mergepoint.ingest.derive.legs import Funnel
from mergepoint.ingest.derive.paths import STEP_NM, corners_of, flyable, nearest_on
from mergepoint.ingest.procedures.plane import SHARPEST_CORNER_DEG, angle_deg

_MEETING_NM = 3.0
"""Streams that come within the radar minimum of each other are one from there on."""
_SAME_WAYPOINT_NM = 4.0
_MERGING_DEG = 90.0
_SAME_WAY_IN_NM = 10.0
_CORNER_DEG = SHARPEST_CORNER_DEG - 3
"""The margin is for a route to the flow's other runway."""


@dataclass(eq=False)
class Node:
    point: complex
    after: Self | None = None
    """None at the start of the leg."""

    def onward(self) -> Iterator[Self]:
        yield self
        if self.after:
            yield from self.after.onward()

    @property
    def to_go_nm(self) -> float:
        return sum(abs(b.point - a.point) for a, b in pairwise(self.onward()))


def tree_of(funnel: Funnel) -> dict[str, Node]:
    """The first node of each entry fix. A busier stream is drawn first, and others join it."""
    root, entries = Node(funnel.points[0]), dict[str, Node]()
    for fix, path in funnel.streams.items():
        points = funnel.before(path)
        count, meeting = _meeting(points, root, [*entries.values()])
        corners = corners_of([*points[:count], meeting.point])
        while meeting.after:
            onward = meeting.after.point - meeting.point
            corners = flyable(corners, onward)
            if angle_deg(corners[-1] - corners[-2], onward) <= _MERGING_DEG:
                break
            meeting = meeting.after
            corners[-1] = meeting.point
        else:
            corners = _onto_leg(corners, funnel)
        node = meeting
        for point in reversed(corners[:-1]):
            known = (n for entry in entries.values() for n in entry.onward() if n.point == point)
            node = next(known, None) or Node(point, node)
        entries[fix] = node
    return entries


def _onto_leg(corners: Sequence[complex], funnel: Funnel) -> list[complex]:
    start, second = funnel.points[:2]
    corners = flyable(corners, funnel.join - start)
    turns_deg = (angle_deg(start - corners[-2], to - start) for to in (second, funnel.join))
    if max(turns_deg) <= _CORNER_DEG:
        return corners
    lead_in = funnel.lead_in
    corners = flyable([*corners[:-1], lead_in], start - lead_in)
    while len(corners) > 2 and angle_deg(lead_in - corners[-2], start - lead_in) > _CORNER_DEG:
        corners = flyable([*corners[:-2], lead_in], start - lead_in)
    return [*corners, start]


def _meeting(points: Sequence[complex], root: Node, entries: Sequence[Node]) -> tuple[int, Node]:
    """How many of its own points a stream flies, and the node at which it then joins others."""
    segments = {a: b for entry in entries for a, b in pairwise(entry.onward())}
    back = round(_SAME_WAYPOINT_NM / STEP_NM)
    for index in range(back, len(points)):
        point, before = points[index], points[index - back]
        to_go_nm = (len(points) - index) * STEP_NM + abs(points[-1] - root.point)
        for start, end in segments.items():
            near = nearest_on(start.point, end.point, point)
            left_nm, step = abs(end.point - near), end.point - start.point
            if (
                abs(near - point) > _MEETING_NM
                or angle_deg(point - before, step) > _MERGING_DEG
                or abs(left_nm + end.to_go_nm - to_go_nm) > _SAME_WAY_IN_NM
            ):
                continue
            # It joins a little further on, so that it need not turn toward the other and back.
            if left_nm < _MEETING_NM + _SAME_WAYPOINT_NM:
                return index - back + 1, end
            start.after = Node(near + _MEETING_NM * step / abs(step), end)
            return index - back + 1, start.after
    return len(points), root
