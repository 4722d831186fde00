"""The advisories, flown by the simulator. benchmarks/flyout.py does the same at length."""

import math
from collections import Counter

import pytest

from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.drivers import fly_offline
from mergepoint.study.flyout.score import score
from mergepoint.study.flyout.simulation import Simulation
from tests.plain import LTFJ, STAGGERED
from tests.support import MODELS, entry, traffic


def fly(entries, airport, model, noise=None, wind_kt=0, report_s=math.inf):
    noise = noise or Noise()
    air = Atmosphere(250, wind_kt, wind_kt / 5, noise.wind_kt, seed=1)
    simulation = Simulation(entries, airport, model, "run", air, noise, seed=1, report_s=report_s)
    outputs = [output for batch in fly_offline(simulation) for output in batch]
    assert [output for output in outputs if output.type == "dead_letter"] == []
    alerts = Counter(output.code for output in outputs if output.type == "alert")
    return score(simulation.landed, simulation.monitor, alerts)


@pytest.mark.parametrize(
    ("airport", "model", "wind_kt"),
    [*((LTFJ, model, 0) for model in MODELS), (LTFJ, "ps", 60), (STAGGERED, "pms-sr", 60)],
    ids=lambda value: getattr(value, "icao", value),
)
def test_flown_without_reports_they_land_on_time_with_their_fuel_and_apart(airport, model, wind_kt):
    figures = fly(
        traffic(airport, 12, 70, 3),
        airport.with_planning(buffer_s=wind_kt / 30),
        model,
        wind_kt=wind_kt,
    )
    assert (figures["flights"], figures["revisions_per_flight"] > 0) == (12, True)
    assert figures["worst_error_against_advised_s"] < 5
    assert figures["worst_fuel_error_percent"] < 2
    assert figures["pairs_short_at_controlled_points"] == 0
    assert figures["pairs_too_close_on_shared_routes"] == 0


def test_the_monitor_sees_aircraft_that_ignore_their_advice_come_too_close():
    entries = [entry("A"), entry("B", after_s=20)]
    figures = fly(entries, LTFJ, "ps", Noise(ignoring=1))
    assert (
        figures["pairs_short_at_controlled_points"]
        == figures["pairs_too_close_on_shared_routes"]
        == 1
    )
    # 20 s where 60 are due; and 20 s at 141 kt are 0.78 NM.
    assert (figures["least_margin_s"], figures["least_margin_nm"]) == pytest.approx(
        (-40, -2.22), abs=0.03
    )


def test_with_wrong_estimates_and_wind_they_still_keep_their_frozen_times():
    airport = LTFJ.with_planning(buffer_s=10)
    figures = fly(traffic(LTFJ, 4, 40, 2), airport, "ps", Noise(30, 10), report_s=30)
    assert (figures["within_15_s_of_frozen_percent"], figures["alerts"]) == (100, {})
