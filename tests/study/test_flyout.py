"""The advisories, flown by the simulator. benchmarks/flyout.py does the same at length."""

import math
from collections import Counter

import pytest

from mergepoint import load_airport
from mergepoint.study.flyout.atmosphere import Atmosphere, Noise
from mergepoint.study.flyout.drivers import fly_offline
from mergepoint.study.flyout.score import score
from mergepoint.study.flyout.simulation import Simulation, Upsets
from tests.plain import LTFJ
from tests.support import entry, traffic


def fly(entries, airport, model, noise=None, wind_kt=0, report_s=math.inf, upsets=None):
    noise = noise or Noise()
    air = Atmosphere(250, wind_kt, wind_kt / 5, noise.wind_kt, seed=1)
    options = {"seed": 1, "report_s": report_s, "upsets": upsets}
    airport = airport.with_planning(deadline_s=60)
    simulation = Simulation(entries, airport, model, "run", air, noise, **options)
    outputs = [output for batch in fly_offline(simulation) for output in batch]
    assert [output for output in outputs if output.type == "dead_letter"] == []
    alerts = Counter(output.code for output in outputs if output.type == "alert")
    return score(simulation.landed, simulation.monitor, alerts)


def assert_apart(figures):
    assert figures["pairs_short_at_controlled_points"] == 0
    assert figures["pairs_short_by_over_0_1_nm"] == 0


@pytest.mark.parametrize(
    ("name", "model", "wind_kt"), [("LTFJ", "ps", 60), ("LFPG", "pms-sr", 0), ("EIDW", "pms", 30)]
)
def test_flown_without_reports_they_land_on_time_with_their_fuel_and_apart(name, model, wind_kt):
    airport = load_airport(name)
    figures = fly(traffic(airport, 8, 60, 3), airport, model, wind_kt=wind_kt)
    assert (figures["flights"], figures["mean_delay_s"] > 0) == (8, True)
    assert figures["worst_error_against_advised_s"] < 8
    assert figures["worst_fuel_error_percent"] < 4
    assert_apart(figures)


def test_turboprops_and_pistons_fly_out_among_jets():
    types = ["C172", "A320", "AT76", "B77W", "PC12", "A320"]
    entries = [entry(f"F{n}", after_s=100 * n, typecode=code) for n, code in enumerate(types)]
    figures = fly(entries, load_airport("LTFJ"), "ps")
    assert (figures["flights"], figures["worst_error_against_advised_s"] < 8) == (6, True)
    assert_apart(figures)


def test_a_closure_and_a_go_around_lose_no_separation():
    airport = load_airport("LTFJ")
    upsets = Upsets((1500, 900), frozenset([2]))
    figures = fly(traffic(airport, 4, 40, 3), airport, "ps", upsets=upsets)
    assert (figures["flights"], figures["mean_delay_s"] > 300) == (4, True)
    assert figures["alerts"]["go_around"] >= 1
    assert_apart(figures)


def test_the_monitor_sees_aircraft_that_ignore_their_advice_come_too_close():
    entries = [entry("A"), entry("B", after_s=45)]
    figures = fly(entries, LTFJ, "ps", Noise(ignoring=1))
    assert (
        figures["pairs_short_at_controlled_points"]
        == figures["pairs_too_close_on_shared_routes"]
        == 1
    )
    # 45 s where 60 are due; and 45 s at 141 kt are 1.76 NM.
    assert (figures["least_margin_s"], figures["least_margin_nm"]) == pytest.approx(
        (-15, -1.24), abs=0.05
    )


def test_a_pair_that_is_too_close_before_its_advice_begins_is_counted_apart():
    figures = fly([entry("A"), entry("B", after_s=20)], LTFJ, "ps", Noise(ignoring=1))
    assert figures["pairs_handed_over_too_close"] == 1
    assert figures["pairs_short_at_controlled_points"] == 1


def test_with_wrong_estimates_and_wind_they_still_keep_their_frozen_times():
    airport = load_airport("LTFJ")
    figures = fly(traffic(airport, 4, 40, 2), airport, "ps", Noise(30, 10), report_s=20)
    # The first flights teach the sequencer the wind near the ground, too late for themselves.
    assert figures["p95_error_against_frozen_s"] < 25
    assert_apart(figures)


def test_a_run_without_end_forgets_the_pairs_that_were_handed_over_too_close():
    flying = Simulation(
        [], LTFJ, "ps", "run", Atmosphere(0, 0, 0, 0, 1), Noise(), seed=1, report_s=10
    )
    flying.monitor.handed_over_close.add(("A", "B"))
    flying.forget_past()
    assert not flying.monitor.handed_over_close
