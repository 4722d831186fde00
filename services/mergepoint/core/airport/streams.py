"""Which traffic can be planned apart, such as that of segregated runways."""

from functools import lru_cache

from mergepoint.core.airport.route import Route
from mergepoint.core.airport.rules import Separation


@lru_cache(maxsize=256)
def streams(separation: Separation, routes: frozenset[Route]) -> tuple[frozenset[str], ...]:
    """The entry fixes of `routes`, in groups whose traffic never meets."""
    groups: list[tuple[set[str], set[str]]] = []
    for route in sorted(routes, key=lambda route: (route.fix.name, route.runway, route.name)):
        fixes, places = {route.fix.name}, {*route.names}
        places |= {str(s.runways) for s in separation.staggers if route.runway in s.runways}
        for met in [group for group in groups if group[1] & places]:
            groups.remove(met)
            fixes, places = fixes | met[0], places | met[1]
        groups.append((fixes, places))
    return tuple(frozenset(fixes) for fixes, _ in groups)
