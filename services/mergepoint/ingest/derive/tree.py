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
"""It is a little under the limit, since the route to the flow's other runway turns more."""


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
    """The path as it is, or else with the fewest generic corners that ease its last turn."""
    start, lead_in = funnel.points[0], funnel.lead_in
    aside = 1j * (start - lead_in)
    endings = [[start], [lead_in, start], *([lead_in + s * aside, lead_in, start] for s in (1, -1))]

    def sharpest_deg(way: Sequence[complex]) -> float:
        # A flight comes to its entry fix heading for the airport, which is near the origin.
        steps = [-way[0], *(b - a for a, b in pairwise(way))]
        onto = [(steps[-1], to - start) for to in (funnel.points[1], funnel.join)]
        return max(_CORNER_DEG, *(angle_deg(a, b) for a, b in (*pairwise(steps), *onto)))

    ways = (
        [*flyable([*corners[:count], first], (rest or [funnel.join])[0] - first), *rest]
        for count in range(len(corners) - 1, 0, -1)
        for first, *rest in endings
    )
    return min(ways, key=sharpest_deg)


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
