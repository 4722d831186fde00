"""BlueSky flies what is selected, where left to itself it would fly something else."""

import math

import pytest

from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.autopilot import State, Waypoint
from mergepoint.study.flyout.bluesky.fleet import BlueSkyFleet
from mergepoint.study.flyout.bluesky.startup import started
from tests.bluesky.conftest import needs_bluesky

pytestmark = needs_bluesky

START = geo.Point(45.0, 10.0)
STILL = Atmosphere(0, 0, 0, 0, seed=0)


def northbound(feet, cas_kt, air=STILL, typecode="A320"):
    """An aircraft, and a function that flies it for so many seconds and gives its states."""
    fleet = BlueSkyFleet(air)
    ground_kt = air.ground_kt(air.airspeeds(cas_kt, feet).true_kt, feet, 0, 0)
    aircraft = fleet.add(typecode, State(*START, feet, cas_kt, 0, ground_kt), 0)
    return aircraft, lambda seconds: [fleet.advance(n, 1) or aircraft.state for n in range(seconds)]


def fly_by(place):
    return Waypoint(*place, fly_over=False)


def off_north_deg(states):
    return max(abs(geo.turn_deg(0, state.track_deg)) for state in states)


def test_a_long_descent_keeps_its_speed_and_its_gradient():
    aircraft, fly = northbound(26_000, 290)
    aircraft.select_altitude(3000, 318)
    states = fly(300)
    assert all(state.cas_kt == pytest.approx(290, abs=1) for state in states)
    flown_nm = geo.distance_nm(states[30], states[-1])
    assert states[30].altitude_ft - states[-1].altitude_ft == pytest.approx(
        318 * flown_nm, rel=0.01
    )


@pytest.mark.parametrize(("typecode", "cas_kt"), [("B744", 130), ("A320", 170), ("C172", 70)])
def test_a_final_is_flown_at_the_speed_selected(typecode, cas_kt):
    aircraft, fly = northbound(1200, 150, typecode=typecode)
    aircraft.select_speed(cas_kt)
    aircraft.select_altitude(100, 318)
    assert fly(90)[-1].cas_kt == pytest.approx(cas_kt, abs=0.5)


def test_a_turn_is_sized_at_the_speed_that_it_has_by_then():
    aircraft, fly = northbound(0, 300)
    corner = geo.travel(START, 0, 15)
    aircraft.fly_route([fly_by(corner), fly_by(geo.travel(corner, 90, 20))])
    aircraft.select_speed(180)
    begins = next(state for state in fly(330) if off_north_deg([state]) > 0.5)
    radius_nm = (180 * 0.5144) ** 2 / 9.81 / math.tan(math.radians(25)) / 1852
    assert geo.distance_nm(begins, corner) == pytest.approx(radius_nm, abs=0.12)


@pytest.mark.parametrize(("bearing", "nm"), [(0, 0), (180, 0.5), (90, 0.1)])
def test_it_does_not_turn_back_for_a_waypoint_that_it_is_at(bearing, nm):
    aircraft, fly = northbound(10_000, 250)
    aircraft.fly_route([fly_by(geo.travel(START, bearing, nm)), fly_by(geo.travel(START, 0, 20))])
    assert off_north_deg(fly(30)) < 0.1


def test_a_reversal_is_not_skipped():
    aircraft, fly = northbound(5000, 200)
    far = geo.travel(START, 0, 5)
    aircraft.fly_route([fly_by(far), fly_by(geo.travel(START, 90, 0.3))])
    assert min(geo.distance_nm(state, far) for state in fly(100)) < 0.1


def test_it_flies_straight_on_when_its_route_has_ended():
    aircraft, fly = northbound(5000, 200)
    aircraft.fly_route([fly_by(geo.travel(START, 15, 0.5))])
    states = fly(90)
    assert states[-1].track_deg == pytest.approx(states[10].track_deg, abs=0.1)


def test_in_a_crosswind_it_holds_a_track_until_it_is_given_a_heading():
    aircraft, fly = northbound(30_000, 280, Atmosphere(270, 90, 0, 0, seed=0))
    assert off_north_deg(fly(10)) < 0.1
    aircraft.fly_heading(0)
    aircraft.select_speed(200)
    last = fly(200)[-1]
    drift_kt = last.ground_kt * math.sin(math.radians(last.track_deg))
    assert drift_kt == pytest.approx(90, abs=0.5)


def test_a_type_that_it_lacks_is_flown_as_one_like_it_with_a_warning(caplog):
    northbound(5000, 100, typecode="C172")
    assert list(started().traf.perf.actype) == ["C550"]
    assert "no type 'C172', and flies it as C550" in caplog.text


def test_a_fleet_that_another_has_replaced_says_so():
    _, fly = northbound(5000, 200)
    BlueSkyFleet(STILL)
    with pytest.raises(MergepointError, match="one simulation"):
        fly(1)
