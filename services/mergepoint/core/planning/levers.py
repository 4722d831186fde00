"""States one flight as the solver's arrival: its ways, their levers, and what each costs.

The paper fits planes (12) and (13) to a descent's fuel and time. Here their slopes come from flying
the route at each end of each lever, turns and limits included.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from mergepoint.core.performance.envelope import turn_rate_rad_s
from mergepoint.core.planning.request import Expected, Request
from mergepoint.core.solver.problem import Choice, Lever, Times, Way
from mergepoint.core.trajectory.doglegs import (
    USUAL_TURN_DEG,
    base_nm,
    has_room,
    least_base_nm,
    undelayed,
    with_dogleg,
)
from mergepoint.core.trajectory.legs import leg_fuel_kg_s, turn_options
from mergepoint.core.trajectory.profiles import ft_per_nm
from mergepoint.core.trajectory.remainder import Remainder
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Floats

_LEAST_LEVER_S = 0.2
_LATE_VECTOR_KG_S = 0.05
"""Past the merge fix a vector burns what the leg does. This makes the leg come first."""


class Levers:
    """What can be asked of what is left of one flight, on one route. Fuel is the real figure."""

    def __init__(self, remaining: Remainder) -> None:
        self.remaining, self.undelayed = remaining, undelayed(remaining)
        path = self.undelayed.path
        self.start_nm = path.fix_nm or 0.0
        self.merge_nm = self.start_nm if path.merge_nm is None else path.merge_nm
        self.times = Times(path.time_at(self.start_nm), path.time_at(self.merge_nm), path.landing_s)
        self.fuel_kg = path.fuel_kg.item(-1)
        self.turn_indices, self.turn_delays_s = self._turn_points()

    @cached_property
    def slowest(self) -> Trajectory:
        slowest_kt = self.remaining.slowest_cas_kt
        if slowest_kt == self.remaining.nominal_cas_kt:
            return self.undelayed.path
        return self.remaining.fly(self.undelayed.instruction._replace(cas_kt=slowest_kt))

    @cached_property
    def speed(self) -> Lever:
        return self._lever(self.slowest)

    @cached_property
    def speeds(self) -> tuple[Floats, Floats]:
        """Each whole knot from the nominal down, and about what it absorbs."""
        nominal_kt, slowest_kt = self.remaining.nominal_cas_kt, self.remaining.slowest_cas_kt
        if not self.speed.most_s:
            return np.array([float(nominal_kt)]), np.zeros(1)
        cas_kt = np.arange(nominal_kt, slowest_kt - 1, -1, dtype=np.float64)
        return cas_kt, self.speed.most_s * (nominal_kt / cas_kt - 1) / (nominal_kt / slowest_kt - 1)

    @cached_property
    def fpa(self) -> Lever:
        """The top of descent stays where it is, so a shallower angle needs a longer path."""
        remaining, path = self.remaining, self.undelayed.path
        rules = remaining.flight.airport.planning
        drop_ft = remaining.altitude_ft - path.at(path.altitude_ft, self.merge_nm)
        extra_nm = drop_ft * (
            1 / ft_per_nm(rules.min_fpa_deg) - 1 / ft_per_nm(rules.nominal_fpa_deg)
        )
        if remaining.flight.model != "ps" or not remaining.descent or extra_nm < 0.02:
            return Lever()
        room_nm = self.merge_nm - self.start_nm
        if room_nm < max(2 * least_base_nm(remaining), base_nm(extra_nm, USUAL_TURN_DEG)):
            return Lever()
        seconds_per_nm = 3600 / remaining.vector.tas_kt

        def excess_s(longer: Trajectory) -> float:
            return (longer.length_nm - path.length_nm - extra_nm) * seconds_per_nm

        shallow = self.undelayed.instruction._replace(fpa_deg=rules.min_fpa_deg)
        start = self.undelayed._replace(instruction=shallow)
        longer = with_dogleg(remaining, start, "stretch", excess_s, roughly=True)
        if longer is None or (added_nm := longer.path.length_nm - path.length_nm) < extra_nm / 2:
            return Lever()
        lever = self._lever(longer.path)
        return lever._replace(most_s=lever.most_s * extra_nm / added_nm)

    @cached_property
    def leg(self) -> Lever:
        steps_s = self.turn_delays_s[1:]
        return Lever.in_steps(steps_s, leg_fuel_kg_s(self.remaining.flight)) if steps_s else Lever()

    @cached_property
    def vector(self) -> Lever:
        """Where there is no room for a dog-leg, the least that it can lose is a full circle."""
        remaining = self.remaining
        least_s = remaining.flight.airport.planning.min_vector_s
        if remaining.origin and remaining.origin.holding:
            least_s = 0.0
        elif not has_room(remaining):
            least_s = self.orbit_s
        return Lever(math.inf, remaining.vector.fuel_kg_s, least_s=least_s)

    @property
    def orbit_s(self) -> float:
        return math.tau / turn_rate_rad_s(self.remaining.vector.tas_kt)

    def fuel_with_kg(self, choice: Choice) -> float:
        levers = (self.vector, self.speed, self.fpa, self.leg)
        return self.fuel_kg + sum(
            lever.kg_s * s for lever, s in zip(levers, choice[1:], strict=True)
        )

    def _lever(self, at_its_end: Trajectory) -> Lever:
        seconds = at_its_end.landing_s - self.times.landing_s
        if seconds < _LEAST_LEVER_S:
            return Lever()
        return Lever(seconds, (at_its_end.fuel_kg.item(-1) - self.fuel_kg) / seconds)

    def _turn_points(self) -> tuple[tuple[int, ...], tuple[float, ...]]:
        first = self.remaining.first_turn
        if not self.remaining.has_leg:
            return (first,), (0.0,)
        indices, delays_s = turn_options(self.remaining.flight)
        flown_s = float(np.interp(first, indices, delays_s))
        ahead = [(n, s - flown_s) for n, s in zip(indices, delays_s, strict=True) if n > first]
        return (first, *(n for n, _ in ahead)), (0.0, *(s for _, s in ahead))


levers_of = lru_cache(maxsize=1024)(Levers)


def ways_of(request: Request, now_s: float) -> list[Way]:
    """One for each option, in seconds from `now_s`; then its instruction, if that may stay."""
    terms, current = request.terms, request.current
    time_kg_s = request.options[0].flight.airport.planning.time_cost_kg_s + terms.time_kg_s
    present = current.advisory.runway if current else None
    options = [levers_of(option) for option in request.options]
    costs = [each.fuel_kg + time_kg_s * each.times.landing_s for each in options]
    ways, kept = [], []
    for levers, cost_kg in zip(options, costs, strict=True):
        clock_s = request.clock_s(levers.remaining) - now_s
        other_runway = present not in (None, levers.remaining.flight.route.runway)
        late_kg_s = 0.0 if levers.remaining.descent else _LATE_VECTOR_KG_S
        dearest_kg_s = levers.vector.kg_s
        way = Way(
            Times(*(time_s + clock_s for time_s in levers.times)),
            cost_kg - min(costs) + terms.change_kg + terms.runway_change_kg * other_runway,
            levers.vector._replace(kg_s=dearest_kg_s + time_kg_s + late_kg_s),
            _priced(levers.speed, dearest_kg_s, time_kg_s),
            _priced(levers.fpa, dearest_kg_s, time_kg_s),
            _priced(levers.leg, math.inf, time_kg_s),
            Times(landing_s=terms.not_before.timestamp() - now_s) if terms.not_before else Times(),
        )
        ways.append(way)
        if current and terms.may_keep and not other_runway:
            kept.append(_kept(way, levers, request, current, now_s))
    return ways + kept


def _priced(lever: Lever, dearest_kg_s: float, time_kg_s: float) -> Lever:
    """Fuel saved by slowing earns no credit, or an empty sky would slow every aircraft."""
    if not lever.most_s:
        return lever
    return lever._replace(kg_s=min(max(lever.kg_s, 0.0), dearest_kg_s) + time_kg_s)


def _kept(way: Way, levers: Levers, request: Request, current: Expected, now_s: float) -> Way:
    """It costs what the rest of it would, at the prices of a new instruction."""
    advisory, landing_s = current.advisory, current.landing_s - now_s
    cas_kt, absorbed_s = levers.speeds
    speed_s = float(np.interp(-advisory.cas_kt, -cas_kt, absorbed_s))
    turn = advisory.turn_point.index if advisory.turn_point else 0
    leg_s = float(np.interp(turn, levers.turn_indices, levers.turn_delays_s))
    left_s = landing_s - way.undelayed.landing_s - speed_s - leg_s
    fpa_s = min(max(left_s, 0.0), way.fpa.most_s) if advisory.stretch_nm else 0.0
    kg = way.cost_kg(Choice(0, left_s - fpa_s, speed_s, fpa_s, leg_s)) - request.terms.change_kg
    if request.terms.on_time:
        # No new instruction may earn anything by making up the drift, which is within tolerance.
        drift_s = landing_s - max(way.not_before.landing_s, way.undelayed.landing_s)
        kg -= way.vector.kg_s * max(0.0, drift_s)
    return Way.fixed_at(landing_s, max(0.0, kg))
