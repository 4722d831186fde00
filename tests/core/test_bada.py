import math
from pathlib import Path

import numpy as np
import pytest

from mergepoint.core.performance.aircraft import Configuration
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from mergepoint.core.performance.envelope import level_flight, speed_range_kt
from mergepoint.core.performance.fleet import identify, load_jet
from mergepoint.study.paper.descent import Descent
from mergepoint.study.paper.planes import surfaces
from tests.conftest import NO_BADA

bada3 = pytest.importorskip("pyBADA.bada3", reason=NO_BADA)
configuration = pytest.importorskip("pyBADA.configuration", reason=NO_BADA)

BADA_FOLDER = Path(configuration.getBadaVersionPath(badaFamily="BADA3", badaVersion="DUMMY"))
J2M = load_jet("bada", "J2M")


def ptf_rows(section, aircraft="J2M___"):
    """The numbers in one section of an aircraft's own performance table, by flight level."""
    rows = {}
    for line in (BADA_FOLDER / f"{aircraft}.PTF").read_text().splitlines():
        cells = line.split("|")
        if cells[0].strip().isdigit() and cells[section].split():
            rows[int(cells[0])] = [float(number) for number in cells[section].split()]
    return rows


def scheduled_cas_kt(level, upper_kt):
    """BADA's speed schedule for J2M, whose landing stall speed is 109 kt."""
    landing = {0: 5, 5: 5, 10: 10, 15: 20, 20: 50}
    if level in landing:
        return 1.3 * 109 + landing[level]
    return 220 if level < 60 else 250 if level < {290: 100, 280: 140}[upper_kt] else upper_kt


@pytest.mark.parametrize("level", [level for level in ptf_rows(3) if level <= 280])
def test_bada_descent_matches_the_ptf_table_within_its_rounding(level):
    table_tas, _, table_fuel = ptf_rows(3)[level]
    altitude = np.array([100.0 * level])
    tas = true_airspeed_kt(scheduled_cas_kt(level, 290), altitude).reshape(1)
    flaps = (
        Configuration.LANDING
        if level <= 10
        else Configuration.APPROACH
        if level <= 20
        else Configuration.CLEAN
    )
    flow = J2M.fuel_flow_kg_s(tas, altitude, np.array([3.0]), np.zeros(1), flaps)
    assert tas[0] == pytest.approx(table_tas, abs=0.5)
    assert 60 * flow[0] == pytest.approx(table_fuel, abs=0.05)


@pytest.mark.parametrize("level", [level for level in ptf_rows(1) if level <= 290])
def test_bada_level_flight_matches_the_ptf_table_within_its_rounding(level):
    table_tas, _, table_fuel, _ = ptf_rows(1)[level]
    flown = level_flight(J2M, scheduled_cas_kt(level, 280), 100.0 * level)
    assert flown.tas_kt == pytest.approx(table_tas, abs=0.5)
    assert 60 * flown.fuel_kg_s == pytest.approx(table_fuel, abs=0.05)


@pytest.mark.parametrize("delta_t", [-10, 0, 20, 90])
def test_bada_thrust_agrees_with_pybada(delta_t):
    theirs = bada3.Bada3Aircraft(badaVersion="DUMMY", acName="J2M")
    for feet in (0.0, 20_000.0, 35_000.0):
        climb = theirs.TMax(h=feet * 0.3048, deltaTemp=delta_t, rating="MCMB", v=200)
        descent = theirs.TDes(h=feet * 0.3048, deltaTemp=0, v=200, config="CR")
        assert J2M.max_climb_thrust_n(np.array(feet), delta_t) == pytest.approx(climb)
        assert J2M.descent_thrust_n(np.array(feet), Configuration.CLEAN) == pytest.approx(descent)


def test_the_papers_descent_agrees_with_a_hand_integration_of_the_ptf_table():
    rows = ptf_rows(3)
    levels = np.arange(100.5, 260)
    tas = np.interp(levels, list(rows), [row[0] for row in rows.values()])
    fuel = np.interp(levels, list(rows), [row[2] for row in rows.values()])
    minutes = 100 / (tas * 101.269 * math.sin(math.radians(3)))
    flown = Descent(J2M, 26_000, 10_000, 3).fly(290, 3)
    assert flown.time_s.sum() == pytest.approx(60 * minutes.sum(), rel=2e-3)
    assert flown.fuel_kg.sum() == pytest.approx(fuel @ minutes, rel=5e-3)


def test_both_planes_fit_the_papers_descent():
    grid = surfaces(Descent(J2M, 26_000, 10_000, 3), 267, 290, 2.9)
    for plane, values in ((grid.time, grid.time_s), (grid.fuel, grid.fuel_kg)):
        fitted = plane(grid.fpa_deg, grid.mean_tas_kt)
        assert plane.r_squared >= 0.99
        assert plane.r_squared == pytest.approx(np.corrcoef(fitted, values)[0, 1] ** 2)
        assert plane.worst_error == pytest.approx(np.abs(fitted - values).max())


def test_speeds_keep_to_the_mach_limit_and_to_250_kt_or_more_above_10000_ft():
    assert speed_range_kt(J2M, 26_000, 0.92) == (267, 290)
    assert speed_range_kt(J2M, 26_000, 0.8) == (250, 290)
    # Mach 0.74 at FL350 is 427 kt true in the PTF table.
    assert true_airspeed_kt(speed_range_kt(J2M, 35_000, 0.92)[1], 35_000) == pytest.approx(
        427, abs=2
    )


@pytest.mark.parametrize(
    ("theirs", "ours", "levels"),
    [
        ("TP2M__", "AT76", (60, 120, 200)),
        ("GA____", "P28A", (60, 100)),
        ("BZJT__", "C550", (60, 100)),
    ],
)
def test_the_classes_burn_within_a_fifth_of_badas_aircraft_in_level_flight(theirs, ours, levels):
    aircraft, rows = identify("openap", ours).aircraft, ptf_rows(1, theirs)
    for level in levels:
        tas_kt, _, kg_per_minute, _ = rows[level]
        state = np.array([[tas_kt], [100 * level], [0], [0]])
        assert 60 * aircraft.fuel_flow_kg_s(*state) == pytest.approx(kg_per_minute, rel=0.2)
