"""Tests that an advisory's track can be flown in the wind that there is, as its figures state."""

from collections.abc import Iterator

import numpy as np

from mergepoint.core import geo
from mergepoint.core.checker.stated import Track
from mergepoint.core.messages.advisory import Advisory
from mergepoint.core.performance.air import Air
from mergepoint.core.performance.aircraft import Aircraft
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.performance.envelope import (
    SPEED_CHANGE_KT_S,
    configurations,
    turn_radius_nm,
    turn_rate_rad_s,
)
from mergepoint.core.units import FT_PER_NM, MS_PER_KT, Flags, Floats, Vectors

_STATED_S = 0.02
_DRIFT_S, _DRIFT_SHARE = 0.5, 0.001
"""The track is published in straight steps, so the time along it is only this exact."""
_FUEL_KG, _FUEL_SHARE = 1.0, 0.02
_HARDER_THAN_MEAN = 1.4
"""A turn is sized, and a change of speed placed, for the speed and the wind of its middle."""
_ONE_CHORD = np.radians(20)
"""A turn is published as chords, so the heading changes by up to this much at once."""
_OVER_NM = 0.33
"""A point that lies just inside a turn is passed this near, as RNP 0.3 allows."""
_STANDING_NM, _SHORT_STEP_S = 1e-3, 1.0


def stated_time_faults(a: Advisory) -> Iterator[str]:
    passed = {point.name: point.time for point in a.path if point.name}
    for name, time, on_path in (
        ("applies_from", a.applies_from, a.path[0].time),
        ("fix_time", a.fix_time, passed.get(a.entry_fix)),
        ("merge_time", a.merge_time, passed.get(a.merge_fix) if a.descent_nm else None),
        ("landing_time", a.landing_time, a.path[-1].time),
    ):
        if on_path and abs(error_s := (on_path - time).total_seconds()) > _STATED_S:
            yield f"flown as advised, it misses its {name} by {error_s:+.2f} s"
    if abs(a.track[-1].after_s - (a.landing_time - a.applies_from).total_seconds()) > _STATED_S:
        yield "its track does not end at its landing_time"
    lost_s = (a.fix_time - a.entry_time).total_seconds()
    if a.origin is None and not a.hold and abs(lost_s - a.vector_s) > _STATED_S:
        yield f"flown as advised, it does not lose {a.vector_s:g} s before its fix"
    if bool(a.hold) != (a.hold_s > 0):
        yield f"it loses {a.hold_s:g} s in a hold, and has {'one' if a.hold else 'none'}"


class Reflown:
    """The published track, step by step, from its positions, altitudes and speeds alone."""

    def __init__(
        self, chart: geo.Chart, aircraft: Aircraft, air: Air, a: Advisory, track: Track
    ) -> None:
        self._chart, self._aircraft, self._air, self._advisory = chart, aircraft, air, a
        self._after_s, self._xy, self._feet, self._cas_kt = track
        self._standard_kt = true_airspeed_kt(self._cas_kt, self._feet)
        self._seconds, self._steps = np.diff(self._after_s), np.diff(self._xy)
        self._moving = abs(self._steps) > _STANDING_NM
        self._nm = _arcs_nm(self._steps, self._moving)

    def faults(self) -> Iterator[str]:
        yield from self._motion_faults()
        yield from self._corner_faults()
        yield from self._fuel_faults()

    def _motion_faults(self) -> Iterator[str]:
        moving, air = self._moving, self._air
        if self._seconds[~moving].sum() > _DRIFT_S:
            yield "it stands still"
        feet, nm, seconds = _middles(self._feet)[moving], self._nm[moving], self._seconds[moving]
        tas_kt = air.true_kt(_middles(self._standard_kt)[moving], feet)
        level_kt = tas_kt * np.cos(np.arctan2(np.diff(self._feet)[moving], nm * FT_PER_NM))
        east_nm = _middles(self._xy.imag)[moving]
        track = np.angle(self._steps[moving]) + self._chart.convergence_per_nm * east_nm
        ground_kt = air.ground_kt(level_kt, feet, np.degrees(track))
        drift_s = np.cumsum(3600 * nm / ground_kt + air.lag_s(self._cas_kt)[moving] - seconds)
        if (abs(drift_s) > _DRIFT_S + _DRIFT_SHARE * np.cumsum(seconds)).any():
            yield f"at its speeds it is up to {abs(drift_s).max():.1f} s off its track's times"

        east_kt, north_kt = air.wind_kt(feet)
        if (np.hypot(east_kt, north_kt) > tas_kt / 2).any():
            return  # In such a wind the chord of a turn says little of the heading.
        heading = np.angle(ground_kt * np.exp(1j * track) - north_kt - 1j * east_kt)
        turned = np.cumsum(abs(np.angle(np.exp(1j * np.diff(heading, prepend=heading[0])))))
        rates = np.array([turn_rate_rad_s(kt) for kt in tas_kt.tolist()])
        allowed = _HARDER_THAN_MEAN * (np.cumsum(rates * seconds) - rates * seconds / 2)
        excess = turned - allowed
        if (excess - np.minimum.accumulate(excess)).max() > _ONE_CHORD:
            yield "it turns more tightly than its bank allows"
        most_kt = _HARDER_THAN_MEAN * SPEED_CHANGE_KT_S * (self._seconds + _SHORT_STEP_S)
        if (abs(np.diff(self._cas_kt)) > most_kt).any():
            yield "it changes speed faster than it can"

    def _corner_faults(self) -> Iterator[str]:
        """The track must pass each point of the path on time, and as near as its turn can."""
        a = self._advisory
        latitude, longitude = np.array([(point.latitude, point.longitude) for point in a.path]).T
        after_s = [(point.time - a.applies_from).total_seconds() for point in a.path]
        off_nm = abs(
            np.interp(after_s, self._after_s, self._xy) - self._chart.positions(latitude, longitude)
        )
        widest_nm = 4 * turn_radius_nm(self._standard_kt.max().item())
        for point, nm in zip(a.path, off_nm.tolist(), strict=True):
            if nm > (_OVER_NM if point.fly_over else widest_nm):
                yield f"its track misses {point.name or 'a point of its path'} by {nm:.2f} NM"
        corners = [point for point in a.path[1:] if point.corner and not point.name]
        doglegs = [dogleg.turn_back for dogleg in (a.dogleg, a.stretch_dogleg) if dogleg]
        if a.hold_until or (a.origin and a.origin.missed_approach):
            corners = corners[len(corners) - len(doglegs) :]
        if (
            len(corners) != len(doglegs)
            or max(map(geo.distance_nm, corners, doglegs), default=0) > 0.01
        ):
            yield "its path is not that of its dog-legs"

    def _fuel_faults(self) -> Iterator[str]:
        a, seconds, tas_kt = (
            self._advisory,
            np.maximum(self._seconds, 1e-3),
            _middles(self._standard_kt),
        )
        sine = -3600 * np.diff(self._feet) / FT_PER_NM / seconds / tas_kt
        gain = np.diff(self._standard_kt) * MS_PER_KT / seconds
        state = (tas_kt, _middles(self._feet), np.degrees(np.arcsin(sine.clip(-0.5, 0.5))), gain)
        to_go_nm = np.cumsum(self._nm[::-1])[::-1] - self._nm / 2
        final_nm = geo.distance_nm(*[point for point in a.path if point.corner][-2:])
        flow = self._aircraft.fuel_flow_kg_s(*state, configurations(to_go_nm, final_nm))
        early_s = (a.entry_time - a.applies_from).total_seconds()
        burnt_kg = flow @ seconds + (
            a.origin.fuel_kg if a.origin else -early_s * self._level_kg_s()
        )
        if abs(burnt_kg - a.fuel_kg) > _FUEL_KG + _FUEL_SHARE * (flow @ seconds):
            yield f"flown as advised, it burns {burnt_kg:.1f} kg, not {a.fuel_kg} kg"

    def _level_kg_s(self) -> float:
        return self._aircraft.fuel_flow_kg_s(
            self._standard_kt[:1], self._feet[:1], *np.zeros((2, 1))
        ).item()


def _arcs_nm(steps: Vectors, moving: Flags) -> Floats:
    """A step in a turn is the chord of an arc, whose angle its neighbours give away."""
    nm = np.hypot(steps.real, steps.imag)
    bends = abs(np.angle(steps[moving][1:] / steps[moving][:-1]))
    swept = np.maximum(np.append(bends, 0), np.append(0, bends))
    in_turn = np.minimum(np.append(bends, np.inf), np.append(np.inf, bends)) > 0.01
    nm[moving] *= 1 + np.where(in_turn, np.minimum(swept, 0.3), 0) ** 2 / 24
    return nm


def _middles(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2
