"""Alerts a surface wind that is beyond the airport's limits on a runway in use."""

import math
from typing import NamedTuple

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.places import Runway
from mergepoint.core.engine.alerts import raise_alert
from mergepoint.core.engine.state import RunState
from mergepoint.core.performance.air import Air, air_of


class _Components(NamedTuple):
    tail_kt: float
    cross_kt: float


def alert_wind(state: RunState) -> None:
    """By the forecast alone: what aircraft report says too little of the wind at the surface."""
    text = None
    if state.weather and state.weather.winds:
        text = _complaint(state.airport, air_of(state.weather.winds), state.runways_in_use)
    if text is None:
        state.alerts = tuple(alert for alert in state.alerts if alert.code != "wind")
    elif all(alert.text != text for alert in state.alerts):
        raise_alert(state, "wind", (), text)


def _complaint(airport: Airport, air: Air, in_use: tuple[str, ...]) -> str | None:
    winds = {runway.name: _components(airport, air, runway) for runway in airport.usable_runways}
    limits = airport.wind_limits

    def excess_kt(runway: str) -> float:
        return max(
            winds[runway].tail_kt - limits.tailwind_kt, winds[runway].cross_kt - limits.crosswind_kt
        )

    worst = max(in_use, key=excess_kt)
    if excess_kt(worst) <= 0:
        return None
    kind, kt, limit_kt = "tailwind", winds[worst].tail_kt, limits.tailwind_kt
    if kt - limit_kt < excess_kt(worst):
        kind, kt, limit_kt = "crosswind", winds[worst].cross_kt, limits.crosswind_kt
    text = f"Runway {worst} has {kt:.0f} kt of {kind}, over the limit of {limit_kt:g} kt."
    best = min(winds, key=lambda runway: (max(excess_kt(runway), 0), winds[runway].tail_kt))
    if excess_kt(best) >= excess_kt(worst):
        return f"{text} No other runway is better."
    flow = next(flow for flow in airport.flows if best in flow.runways)
    runways = [r for r in flow.runways if excess_kt(r) <= max(excess_kt(best), 0)]
    listed = f"{'s' * (len(runways) > 1)} {', '.join(runways)}"
    better = f"Runway{listed}" if worst in flow.runways else f"Flow {flow.name} (runway{listed})"
    return f"{text} {better} would be {'within it' if excess_kt(best) <= 0 else 'better'}."


def _components(airport: Airport, air: Air, runway: Runway) -> _Components:
    east_kt, north_kt = (kt.item() for kt in air.wind_kt(airport.elevation_ft))
    course = math.radians(runway.course_deg)
    tail_kt = east_kt * math.sin(course) + north_kt * math.cos(course)
    return _Components(
        round(tail_kt), round(abs(east_kt * math.cos(course) - north_kt * math.sin(course)))
    )
