"""States one flight as the solver's arrival: its ways, their levers, and what each costs.

The paper fits planes (12) and (13) to a descent's fuel and time. Here their slopes come from flying
the route at each end of each lever, turns and limits included.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mergepoint.core.performance.envelope import (
    SPEED_CHANGE_KT_S,
    slowest_on_approach_kt,
    turn_rate_rad_s,
)
from mergepoint.core.planning.request import Expected, Request, Terms
from mergepoint.core.solver.problem import Choice, Lever, Times, Way
from mergepoint.core.trajectory.doglegs import (
    USUAL_TURN_DEG,
    base_nm,
    doglegs,
    has_room,
    least_base_nm,
    undelayed,
)
from mergepoint.core.trajectory.legs import leg_fuel_kg_s, turn_options
from mergepoint.core.trajectory.profiles import ft_per_nm
from mergepoint.core.trajectory.remainder import Remainder, trace
from mergepoint.core.trajectory.trajectory import Trajectory
from mergepoint.core.units import Floats

_LEAST_LEVER_S, _LEAST_SPOKEN_S = 0.2, 0.5
_KEPT_FOR_FINAL_KT, _MOST_OFF_LIMIT_KT = 10, 40
_CLEARANCES_PER_DOGLEG, _EVEN_ERROR_S = 2, 1.5
_LATE_VECTOR_KG_S = 0.05
"""Past the merge fix a vector burns what the leg does. This makes the leg come first."""


class AfterMerge(NamedTuple):
    """One way to fly from the merge fix on, and what it adds."""

    turn_index: int
    approach_cas_kt: int | None
    delay_s: float


class Levers:
    """What can be asked of what is left of one flight, on one route. Fuel is the real figure."""

    def __init__(self, remaining: Remainder) -> None:
        self.remaining, self.undelayed = remaining, undelayed(remaining)
        path = self.undelayed.path
        self.slows_on_approach = (
            not remaining.descent and remaining.slowest_cas_kt < remaining.nominal_cas_kt
        )
        self.start_nm, self.merge_nm = path.route_nm, self._merge_nm(path)
        self.times = self.times_on(path)
        self.fuel_kg = path.fuel_kg.item(-1)

    def times_on(self, path: Trajectory) -> Times:
        return Times(
            path.time_at(path.route_nm), path.time_at(self._merge_nm(path)), path.landing_s
        )

    def _merge_nm(self, path: Trajectory) -> float:
        """Where the speed has had all its effect."""
        return (
            path.length_nm if self.slows_on_approach else max(path.route_nm, path.merge_nm or 0.0)
        )

    @cached_property
    def slowest(self) -> Trajectory:
        return self._at(self.remaining.slowest_cas_kt)

    @cached_property
    def speed(self) -> Lever:
        lever, rules = self._lever(self.slowest), self.remaining.flight.airport.planning
        if not (rules.by_voice and lever.most_s):
            return lever
        return Lever.in_steps(tuple(self.speeds[1][1:].tolist()), lever.kg_s, rules.clearance_kg)

    @cached_property
    def speeds(self) -> tuple[Floats, Floats]:
        """Each speed that may be given, from the nominal down, and about what it absorbs."""
        nominal_kt, slowest_kt = self.remaining.nominal_cas_kt, self.remaining.slowest_cas_kt
        most_s = self.slowest.landing_s - self.times.landing_s
        if most_s < _LEAST_LEVER_S:
            return np.array([float(nominal_kt)]), np.zeros(1)
        by_voice = self.remaining.flight.airport.planning.by_voice
        cas_kt = np.arange(nominal_kt, slowest_kt - 1, -10 if by_voice else -1, dtype=np.float64)
        if not (by_voice or self.slows_on_approach):
            return cas_kt, most_s * (nominal_kt / cas_kt - 1) / (nominal_kt / slowest_kt - 1)
        tens_kt = range(slowest_kt, nominal_kt, 10)
        lost_s = self._lost_s(self.slowest, tens_kt)
        absorbed_s = np.interp(cas_kt, [*tens_kt, nominal_kt], [*lost_s, 0.0])
        worth_saying = np.diff(absorbed_s, prepend=-1) > (_LEAST_SPOKEN_S if by_voice else 1e-3)
        worth_saying[0] = True
        return cas_kt[worth_saying], absorbed_s[worth_saying]

    def _lost_s(self, slowest: Trajectory, speeds_kt: Sequence[int]) -> list[float]:
        """What each speed absorbs. The first is that of `slowest`, and only that one is flown."""
        path = self.undelayed.path
        lost_s = self._slowed_s(np.interp(path.nm, slowest.nm, slowest.cas_kt), speeds_kt)
        lost_s *= (slowest.landing_s - path.landing_s) / max(lost_s[0], 1e-9)
        scaled_s: list[float] = lost_s.tolist()
        return scaled_s

    def _slowed_s(self, slowest_kt: Floats, speeds_kt: Sequence[int]) -> Floats:
        """About what each absorbs, if it can be no slower than `slowest_kt` at the path's nodes."""
        path = self.undelayed.path
        flown_kt = np.minimum(np.maximum(np.array(speeds_kt)[:, None], slowest_kt), path.cas_kt)
        slower = path.cas_kt / flown_kt - 1
        lost_s: Floats = (slower[:, 1:] + slower[:, :-1]) @ np.diff(path.time_s) / 2
        return lost_s

    def _at(self, cas_kt: int) -> Trajectory:
        if cas_kt == self.remaining.nominal_cas_kt:
            return self.undelayed.path
        return self.remaining.fly(self.undelayed.instruction._replace(cas_kt=cas_kt))

    @property
    def least_fpa_deg(self) -> float:
        rules = self.remaining.flight.airport.planning
        return (
            math.ceil(10 * rules.min_fpa_deg - 1e-6) / 10 if rules.by_voice else rules.min_fpa_deg
        )

    @cached_property
    def fpa(self) -> Lever:
        """The top of descent stays where it is, so a shallower angle needs a longer path."""
        remaining, path = self.remaining, self.undelayed.path
        rules = remaining.flight.airport.planning
        drop_ft = remaining.altitude_ft - path.at(path.altitude_ft, self.merge_nm)
        extra_nm = drop_ft * (
            1 / ft_per_nm(self.least_fpa_deg) - 1 / ft_per_nm(rules.nominal_fpa_deg)
        )
        if remaining.flight.model != "ps" or not remaining.descent or extra_nm < 0.02:
            return Lever()
        room_nm = self.merge_nm - self.start_nm
        if room_nm < max(2 * least_base_nm(remaining), base_nm(extra_nm, USUAL_TURN_DEG)):
            return Lever()
        seconds_per_nm = 3600 / remaining.vector.tas_kt
        if rules.by_voice and 1.3 * extra_nm * seconds_per_nm < rules.shortest_vector_s:
            return Lever()

        def excess_s(longer: Trajectory) -> float:
            return (longer.length_nm - path.length_nm - extra_nm) * seconds_per_nm

        shallow = self.undelayed.instruction._replace(fpa_deg=self.least_fpa_deg)
        start = self.undelayed._replace(instruction=shallow)
        longer = next(doglegs(remaining, start, "stretch", excess_s, roughly=True), None)
        if longer is None or (added_nm := longer.path.length_nm - path.length_nm) < extra_nm / 2:
            return Lever()
        lever = self._lever(longer.path)
        most_s = lever.most_s * extra_nm / added_nm
        if not rules.by_voice:
            return lever._replace(most_s=most_s)
        tenths = round(10 * (rules.nominal_fpa_deg - self.least_fpa_deg))
        steps_s = (most_s * n / tenths for n in range(1, tenths + 1))
        spoken_s = tuple(step_s for step_s in steps_s if step_s >= rules.shortest_vector_s)
        return Lever.in_steps(spoken_s, lever.kg_s, _CLEARANCES_PER_DOGLEG * rules.clearance_kg)

    @cached_property
    def leg(self) -> Lever:
        flight, (_, *others) = self.remaining.flight, self.after_merge
        steps_s = tuple(each.delay_s for each in others)
        if others and others[-1].approach_cas_kt:
            path = self.undelayed.path
            approach_kg = self.fuel_kg - path.at(path.fuel_kg, self.merge_nm)
            kg_s = approach_kg / (self.times.landing_s - self.times.merge_s)
            return Lever.in_steps(steps_s, kg_s, flight.airport.planning.clearance_kg)
        return Lever.in_steps(steps_s, leg_fuel_kg_s(flight)) if steps_s else Lever()

    @cached_property
    def longest(self) -> Trajectory:
        return self._flown_with(self.after_merge[-1])

    def _flown_with(self, way: AfterMerge) -> Trajectory:
        given = self.undelayed.instruction
        return trace(
            self.remaining,
            given._replace(turn_index=way.turn_index, approach_cas_kt=way.approach_cas_kt),
        )

    @cached_property
    def vector(self) -> Lever:
        """Where there is no room for a dog-leg, the least that it can lose is a full circle."""
        remaining = self.remaining
        rules, origin = remaining.flight.airport.planning, remaining.origin
        least_s, price_kg = (
            rules.shortest_vector_s,
            rules.by_voice * _CLEARANCES_PER_DOGLEG * rules.clearance_kg,
        )
        if origin and (origin.outbound or origin.on_heading):  # It can be turned a little later.
            least_s = price_kg = 0.0
        elif not has_room(remaining):
            least_s = math.tau / turn_rate_rad_s(remaining.vector.tas_kt)
        return Lever(math.inf, remaining.vector.fuel_kg_s, (), price_kg, least_s)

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

    @cached_property
    def after_merge(self) -> tuple[AfterMerge, ...]:
        """The turn points that are left; and for a flight under way, speeds that lose less."""
        remaining, first, turns = self.remaining, self.remaining.first_turn, list[AfterMerge]()
        if remaining.has_leg:
            indices, delays_s = turn_options(remaining.flight)
            if remaining.origin is None and len(indices) > 2:
                delays_s = self._as_flown_s(indices, delays_s)
            flown_s = float(np.interp(first, indices, delays_s))
            for n, delay_s in zip(indices, delays_s, strict=True):
                if n > first and delay_s - flown_s > (turns[-1].delay_s if turns else 0.0):
                    turns.append(AfterMerge(n, None, delay_s - flown_s))
        ways, below_s = [AfterMerge(first, None, 0.0)], turns[0].delay_s if turns else math.inf
        if remaining.origin and remaining.descent and remaining.flight.airport.planning.by_voice:
            for cas_kt, delay_s in self._approach_speeds():
                ways += [AfterMerge(first, cas_kt, delay_s)] * (
                    ways[-1].delay_s + 1 < delay_s < below_s - 1
                )
        return (*ways, *turns)

    def _as_flown_s(self, indices: Sequence[int], delays_s: Sequence[float]) -> tuple[float, ...]:
        """The leg's own figures are some seconds off, which a few trajectories put right."""

        def error_s(k: int) -> float:
            path = self._flown_with(AfterMerge(indices[k], None, delays_s[k]))
            return path.landing_s - self.times.landing_s - delays_s[k]

        last = len(indices) - 1
        errors_s = {k: error_s(k) for k in sorted({1, (last + 1) // 2, last})}
        while between := [
            (a + b) // 2
            for a, b in pairwise(sorted(errors_s))
            if b > a + 1 and abs(errors_s[a] - errors_s[b]) > _EVEN_ERROR_S
        ]:
            errors_s |= {k: error_s(k) for k in between}
        places, known_s = zip(*sorted(errors_s.items()), strict=True)
        return (0.0, *(delays_s[1:] + np.interp(range(1, last + 1), places, known_s)).tolist())

    def _approach_speeds(self) -> list[tuple[int, float]]:
        """Each that may be given from the merge fix on, the fastest first, and what it absorbs."""
        path, aircraft = self.undelayed.path, self.remaining.flight.airframe.aircraft
        usual_kt = 10 * math.floor(path.at(path.cas_kt, self.merge_nm) / 10 + 0.1)
        least_kt = slowest_on_approach_kt(aircraft, math.inf) + _KEPT_FOR_FINAL_KT
        speeds_kt = range(max(least_kt, usual_kt - _MOST_OFF_LIMIT_KT), usual_kt, 10)
        if not speeds_kt:
            return []
        from_nm = path.approach_speed_nm
        slowing_s = path.time_s - path.time_at(from_nm)
        slowest_kt = path.at(path.cas_kt, from_nm) - SPEED_CHANGE_KT_S * slowing_s
        lost_s = self._slowed_s(np.where(slowing_s > 0, slowest_kt, np.inf), speeds_kt)
        return [*zip(speeds_kt, lost_s.tolist(), strict=True)][::-1]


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
            _priced(levers.speed, dearest_kg_s, time_kg_s)._replace(
                free_s=_present_speed_s(levers, request)
            ),
            _priced(levers.fpa, dearest_kg_s, time_kg_s),
            _priced(levers.leg, math.inf, time_kg_s),
            Times(landing_s=terms.not_before.timestamp() - now_s) if terms.not_before else Times(),
        )
        ways.append(way := _within_its_means(way, levers, terms))
        if current and terms.may_keep and not other_runway:
            kept.append(_kept(way, levers, request, current, now_s))
    return ways + kept


def speeds_allowed(levers: Levers, terms: Terms) -> tuple[Floats, Floats]:
    """`Levers.speeds`; or only the one that the flight keeps, which its way has allowed for."""
    cas_kt, absorbed_s = levers.speeds
    if terms.kept_cas_kt is None:
        return cas_kt, absorbed_s
    return cas_kt[[abs(cas_kt - terms.kept_cas_kt).argmin()]], np.zeros(1)


def _within_its_means(way: Way, levers: Levers, terms: Terms) -> Way:
    if terms.kept_cas_kt is not None:
        cas_kt, absorbed_s = levers.speeds
        kept_s = absorbed_s.item(abs(cas_kt - terms.kept_cas_kt).argmin())
        way = replace(way, undelayed=way.times(Choice(speed_s=kept_s)), speed=Lever())
        way = way if levers.remaining.has_leg else replace(way, leg=Lever())
    if {"heading", "descend"} & terms.unable:
        way = replace(way, fpa=Lever())
    if "heading" in terms.unable:
        circle_s = math.tau / turn_rate_rad_s(levers.remaining.vector.tas_kt)
        way = replace(way, vector=way.vector._replace(least_s=circle_s))
    return way


def _present_speed_s(levers: Levers, request: Request) -> float:
    """What the speed absorbs that the flight has been given by then, if it has."""
    origin, told = levers.remaining.origin, request.past.advisory
    if not (origin and told and levers.speed.steps_s) or origin.stage != "descent":
        return 0.0
    cas_kt, absorbed_s = levers.speeds
    return float(absorbed_s[cas_kt == told.cas_kt].sum())


def _priced(lever: Lever, dearest_kg_s: float, time_kg_s: float) -> Lever:
    """Fuel saved by slowing earns no credit, or an empty sky would slow every aircraft."""
    if not lever.most_s:
        return Lever()
    return lever._replace(kg_s=min(max(lever.kg_s, 0.0), dearest_kg_s) + time_kg_s)


def _kept(way: Way, levers: Levers, request: Request, current: Expected, now_s: float) -> Way:
    """It costs what the rest of it would, at the prices of a new instruction."""
    advisory, landing_s = current.advisory, current.landing_s - now_s
    cas_kt, absorbed_s = levers.speeds
    speed_s = float(np.interp(-advisory.cas_kt, -cas_kt, absorbed_s))
    turns = [each for each in levers.after_merge if not each.approach_cas_kt]
    index = advisory.turn_point.index if advisory.turn_point else 0
    leg_s = float(
        np.interp(index, [each.turn_index for each in turns], [each.delay_s for each in turns])
    )
    leg_s += sum(
        each.delay_s
        for each in levers.after_merge
        if each.approach_cas_kt == (advisory.approach_cas_kt or 0)
    )
    left_s = landing_s - way.undelayed.landing_s - speed_s - leg_s
    fpa_s = min(max(left_s, 0.0), way.fpa.most_s) if advisory.stretch_nm else 0.0
    # Its clearances have no price, so that no instruction is changed just to spare one.
    levers_kg_s = (way.vector.kg_s, way.speed.kg_s, way.fpa.kg_s, way.leg.kg_s)
    kg = (
        way.kg
        - request.terms.change_kg
        + float(np.dot(levers_kg_s, (left_s - fpa_s, speed_s, fpa_s, leg_s)))
    )
    if request.terms.on_time:
        # No new instruction may earn anything by making up the drift, which is within tolerance.
        drift_s = landing_s - max(way.not_before.landing_s, way.undelayed.landing_s)
        kg -= way.vector.kg_s * max(0.0, drift_s)
    return Way.fixed_at(landing_s, max(0.0, kg) + request.terms.keep_kg)
