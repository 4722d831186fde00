"""The trajectory model, against figures worked out by hand."""

import cmath
import math

import numpy as np
import pytest

from mergepoint import plan
from mergepoint.core.airport.route import RoutePoint
from mergepoint.core.geo import Chart
from mergepoint.core.performance.air import STILL, Air
from mergepoint.core.performance.fleet import identify
from mergepoint.core.trajectory.fly import FlightPlan, Start, fly
from tests.networks import network
from tests.support import entry

CHART = Chart(0, 0)
# At sea level 240 kt CAS is 240 kt true, and 25 degrees of bank turn it on this radius.
RADIUS_NM = (240 * 0.514444) ** 2 / (9.80665 * math.tan(math.radians(25))) / 1852


def flown(*corners, air=STILL, feet=0):
    points = tuple(
        RoutePoint(f"P{n}", *CHART.place(xy), **limits) for n, (xy, limits) in enumerate(corners)
    )
    flight_plan = FlightPlan(points, 240, 3, 240, 3, lands=False)
    return fly(
        identify("openap", "A320").aircraft, air, CHART, Start(0, feet, 240, None), flight_plan
    )


@pytest.mark.parametrize("degrees", [30, 90, 120])
def test_a_fly_by_turn_saves_two_tangents_less_its_arc(degrees):
    angle = math.radians(degrees)
    path = flown((-20, {}), (0, {}), (cmath.rect(20, angle), {}))
    saved_nm = RADIUS_NM * (2 * math.tan(angle / 2) - angle)
    assert path.landing_s == pytest.approx(15 * (40 - saved_nm), abs=0.05)


def test_after_a_fly_over_it_turns_and_goes_direct():
    path = flown((-20, {}), (0, {"fly_over": True}), (2j * RADIUS_NM - 10, {}))
    assert path.length_nm == pytest.approx(20 + math.pi * RADIUS_NM + 10, abs=0.01)


@pytest.mark.parametrize(
    ("target", "doubtful"), [(-10 + 0.5j, True), (2.05j * RADIUS_NM, True), (-10 + 5j, False)]
)
def test_a_turn_to_a_point_right_behind_or_barely_outside_it_is_doubtful(target, doubtful):
    path = flown((-20, {}), (0, {"fly_over": True}), (target, {}))
    assert path.turns[1].doubtful is doubtful


@pytest.mark.parametrize(("inside_nm", "missed"), [(0.1, False), (0.6, True)])
def test_a_point_just_inside_a_turn_is_passed_and_one_well_inside_it_is_left_out(inside_nm, missed):
    point = complex(RADIUS_NM - inside_nm, RADIUS_NM)
    path = flown((-20, {}), (0, {"fly_over": True}), (point, {"fly_over": True}), (20 + 5j, {}))
    assert path.turns[2].missed is missed
    assert missed or path.turns[2].abeam_nm == pytest.approx(20 + math.pi / 2 * RADIUS_NM, abs=0.01)


def test_in_wind_a_turn_keeps_its_bank_and_ends_on_the_next_segment():
    path = flown((-20, {}), (0, {}), (20j, {}), air=Air((0,), (30,), (-50,)))
    turn = path.turns[1]
    assert path.xy_at(turn.end_nm).real == pytest.approx(0, abs=0.005)
    # It heads 7.2 degrees left of north into the turn, and 12 degrees left of east out of it.
    rate_deg_s = math.degrees(240 / 3600 / RADIUS_NM)
    assert path.time_at(turn.end_nm) - path.time_at(turn.start_nm) == pytest.approx(
        85.2 / rate_deg_s, abs=0.3
    )


def test_it_slows_at_a_knot_a_second_to_reach_a_limit_in_time():
    path = flown((0, {}), (20, {"max_kt": 180}), (30, {}))
    # Losing 60 kt takes 60 s and 3.5 NM.
    assert path.time_at(20) == pytest.approx(15 * 16.5 + 60, abs=0.2)
    assert (path.at(path.cas_kt, 16.4), path.cas_kt[-1]) == pytest.approx((240, 180))


def test_it_stays_high_but_within_each_window_and_never_climbs():
    corners = (0, {}), (30, {"max_ft": 7000}), (50, {"min_ft": 6000}), (57, {"max_ft": 3000})
    high, low = (flown(*corners, feet=feet) for feet in (9000, 5000))
    # Three degrees are 318 ft a mile.
    expected_ft = [9000, 7000 + 318.4, 7000, 6000, 3000]
    assert [high.at(high.altitude_ft, nm) for nm in (23, 29, 45, 50, 57)] == pytest.approx(
        expected_ft, abs=2
    )
    assert (low.at(low.altitude_ft, 50), (np.diff(low.altitude_ft) <= 0).all()) == (5000, True)


def test_speed_and_level_are_linear_between_the_points_of_an_advisorys_path():
    (a,) = plan([entry("ONE", "A")], network(1), "pms").advisories
    after_s, _, _, feet, cas_kt = np.array(a.track).T
    at_s = [(point.time - a.applies_from).total_seconds() for point in a.path]
    assert np.interp(after_s, at_s, [p.cas_kt for p in a.path]) == pytest.approx(cas_kt, abs=1.5)
    flown_nm = np.interp(after_s, at_s, [-p.distance_nm for p in a.path])
    by_path_ft = np.interp(
        flown_nm, [-p.distance_nm for p in a.path], [p.altitude_ft for p in a.path]
    )
    assert by_path_ft == pytest.approx(feet, abs=200)
    assert [p.name for p in a.path if p.corner] == [
        "A",
        "AB",
        "ABC",
        "JOIN",
        "DW1",
        "BASE",
        "FF09",
        "RW09",
    ]
