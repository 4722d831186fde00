"""Generic corners, which split a turn that is too sharp to fly in one."""

from mergepoint.core import geo
from mergepoint.ingest.procedures.draft import Names
from mergepoint.ingest.procedures.plane import SHARPEST_CORNER_DEG, corners_deg
from mergepoint.ingest.procedures.published import Fixes, Notes, RouteFix

_ASIDE_NM = 5.0
"""A corner lies this far from its fix: room for two right angles at 250 kt and 25° of bank."""
_SHORTEST_NM = 3.5


class Corners:
    """Routes that turn alike at one fix get the same corner, and so are kept apart there."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._made: dict[str, list[RouteFix]] = {}
        self._between: dict[tuple[str, str], RouteFix] = {}

    def after(self, before: RouteFix, fix: RouteFix) -> Fixes:
        """Where a flight from `before` is soon after it turns at `fix`, either way."""
        made = self._made.setdefault(fix.name, [])
        course_deg, found = geo.bearing_deg(fix, before) + 180, []
        for turn_deg in (90, -90, 115, -115):
            place = geo.travel(fix, course_deg + turn_deg, _ASIDE_NM)
            near = (each for each in made if geo.distance_nm(each, place) < _ASIDE_NM / 2.5)
            if not (corner := next(near, None)):
                name = self.names.new(f"{fix.name[:11]}-{'R' if turn_deg > 0 else 'L'}")
                made.append(corner := RouteFix(name, *place, generic=True))
            found.append(corner)
        return tuple(found)

    def between(self, fix: RouteFix, after: RouteFix, nm: float) -> RouteFix:
        """A point on a segment, about `nm` along it."""
        if (key := (fix.name, after.name)) not in self._between:
            place = geo.travel(fix, geo.bearing_deg(fix, after), nm)
            name = self.names.new(f"{fix.name[:11]}-B")
            self._between[key] = RouteFix(name, *place, generic=True)
        return self._between[key]

    def eased(self, fixes: Fixes, notes: Notes) -> Fixes:
        """The fixes without any corner that is too sharp. Each such is split, or else left out."""
        reason = f"since their corner is over {SHARPEST_CORNER_DEG:g} degrees"
        while sharp := [n for n, deg in enumerate(corners_deg(fixes), 1) if _is_sharp(deg)]:
            at = sharp[0]
            before, fix, after = fixes[at - 1 : at + 2]
            fitting = [
                corner
                for corner in (() if fix.generic else self.after(before, fix))
                if geo.distance_nm(corner, after) >= _SHORTEST_NM
                if not any(map(_is_sharp, corners_deg([before, fix, corner, *fixes[at + 1 :][:2]])))
            ]
            if fitting:
                notes.add(f"fixes followed by a generic turn, {reason}", fix.name)
                corner = min(fitting, key=lambda corner: geo.distance_nm(corner, after))
                fixes = (*fixes[: at + 1], corner, *fixes[at + 1 :])
            else:
                if not fix.generic:
                    notes.add(f"fixes passed by, {reason}", fix.name)
                doubles_back = geo.distance_nm(before, after) < _SHORTEST_NM / 2
                fixes = (*fixes[:at], *fixes[at + 1 + doubles_back :])
        return fixes


def _is_sharp(corner_deg: float) -> bool:
    return corner_deg > SHARPEST_CORNER_DEG
