import math

import numpy as np
import pytest
from openap import FuelFlow, prop

from mergepoint.core.performance.envelope import level_flight, speed_range_kt
from mergepoint.core.performance.fleet import identify, load_jet
from mergepoint.study.paper.descent import Descent
from mergepoint.study.paper.planes import fit_plane

A320 = load_jet("openap", "A320")


def test_a_plane_is_recovered_from_its_own_points():
    fpa, speed = (axis.ravel() for axis in np.meshgrid([2.9, 2.95, 3.0], [350.0, 360.0, 380.0]))
    plane = fit_plane(fpa, speed, 1500 - 170 * fpa - 1.4 * speed)
    assert (plane.constant, plane.per_deg, plane.per_kt) == pytest.approx((1500, -170, -1.4))


def test_openap_fuel_flow_is_openaps_own():
    tas, altitude, fpa = np.array([400.0]), np.array([20_000.0]), np.array([3.0])
    rate = -400 * 101.269 * math.sin(math.radians(3))
    expected = FuelFlow("A320").enroute(0.9 * 66_000, 400, 20_000, vs=rate)
    assert A320.fuel_flow_kg_s(tas, altitude, fpa, np.zeros(1)) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("typecode", ["A320", "B77W", "CRJ9"])
def test_the_curves_read_out_of_openap_give_its_fuel_flow_in_any_configuration(typecode):
    model, dice = FuelFlow(typecode, use_synonym=True), np.random.default_rng(1)
    ranges = ((130, 450), (0, 35_000), (-6, 6), (-0.6, 0.6))
    tas, feet, fpa, gain = (dice.uniform(*each, 300) for each in ranges)
    mass, sine = 0.9 * model.aircraft["mlw"], np.sin(np.radians(fpa))
    state = {"mass": mass, "tas": tas, "alt": feet, "vs": -101.269 * tas * sine}
    drags = [
        model.drag.nonclean(**state, flap_angle=30, landing_gear=True),
        model.drag.nonclean(**state, flap_angle=15),
        model.drag.clean(**state),
    ]
    configuration = dice.integers(3, size=300)
    expected = model.at_thrust(np.choose(configuration, drags) + mass * (gain - 9.80665 * sine))
    found = load_jet("openap", typecode).fuel_flow_kg_s(tas, feet, fpa, gain, configuration)
    assert found == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("typecode", [code.upper() for code in prop.available_aircraft()])
def test_every_openap_type_descends_on_less_fuel_than_it_flies_level(typecode):
    aircraft = load_jet("openap", typecode)
    flown = Descent(aircraft, 20_000, 10_000, 3).fly(260, 3)
    descending_kg_s = flown.fuel_kg.sum() / flown.time_s.sum()
    assert 0 < descending_kg_s < level_flight(aircraft, 260, 20_000).fuel_kg_s < 5


def test_250_kt_holds_below_10000_ft():
    assert speed_range_kt(A320, 9_000, 0.92) == (230, 250)


@pytest.mark.parametrize(
    ("source", "typecode", "wake", "expected"),
    [
        ("openap", "B77W", None, ("B77W", False, "H", "B")),
        ("openap", "B752", None, ("B752", False, "M", "C")),
        ("openap", None, None, ("A320", True, "M", "D")),
        ("openap", "ZZZZ", "H", ("A333", True, "H", "B")),
        ("openap", "A310", None, ("A333", True, "H", "C")),
        ("openap", "ZZZZ", "F", ("C550", True, "L", "F")),
        ("openap", "A320", "H", ("A320", False, "H", "B")),
        ("bada", "J2M", None, ("J2M", False, "M", "D")),
        ("bada", "A320", None, ("J2M", True, "M", "D")),
        ("bada", "ZZZZ", "L", ("BZJT", True, "L", "F")),
    ],
)
def test_a_type_without_data_takes_a_stand_in_of_its_wake_class(source, typecode, wake, expected):
    found = identify(source, typecode, wake)
    assert (
        found.aircraft.typecode,
        found.stand_in,
        found.wake,
        found.wake_class.recat[0],
    ) == expected
