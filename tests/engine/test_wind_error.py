import math

import pytest

from mergepoint.core.engine.tracking.wind_error import Sighting, applied, observe, speed_error_kt
from tests.support import at

FLIGHTS = [f"F{n}" for n in range(12)]


def learnt(east_kt, north_kt, fast_pilot_kt=0):
    known = None
    for n in range(72):
        track = math.radians(70 * n)
        faster_kt = east_kt * math.sin(track) + north_kt * math.cos(track)
        faster_kt += fast_pilot_kt * 1.16 * (n % 12 == 0)  # True airspeed is 1.16 times CAS there.
        seen = Sighting(FLIGHTS[n % 12], at(n), 10_000, 70 * n % 360, faster_kt)
        known = observe(known, seen, FLIGHTS)
    return known


def test_ground_speeds_on_several_tracks_give_the_error_at_their_altitude_and_less_elsewhere():
    east_kt, north_kt = learnt(12, -5).mean_kt[:5], learnt(12, -5).mean_kt[5:10]
    assert (east_kt[2], north_kt[2]) == pytest.approx((12, -5), abs=0.3)
    assert 0 < east_kt[4] < east_kt[3] < east_kt[2]


def test_one_fast_pilot_is_not_taken_for_wind():
    known = learnt(0, 0, fast_pilot_kt=6)
    assert speed_error_kt(known, "F0") == pytest.approx(6, abs=1.5)
    assert max(map(abs, known.mean_kt[:10])) < 1


def test_a_speed_that_no_wind_explains_is_not_learnt_from():
    seen = Sighting("F0", at(400), 10_000, 90, 12 + 30)
    assert observe(learnt(12, -5), seen, FLIGHTS) is None
    assert observe(None, seen, FLIGHTS) is not None


def test_an_error_that_grows_steadily_is_planned_with_as_it_will_soon_be():
    known = None
    for n in range(720):  # Two hours, in which a wind from the west grows by 10 kt an hour.
        faster_kt = n / 36 * math.sin(math.radians(70 * n))
        seen = Sighting(FLIGHTS[n % 12], at(10 * n), 10_000, 70 * n % 360, faster_kt)
        known = observe(known, seen, FLIGHTS)
    assert 20.2 < applied(known).applied_kt[2] < 21.2
