"""The simulated pilot, on whose record of passings all separation is measured."""

import pytest

from mergepoint.study.flyout.airplane import Airplanes
from mergepoint.study.flyout.atmosphere import Atmosphere
from mergepoint.study.flyout.cues import Habits
from mergepoint.study.flyout.flight import SimulatedFlight
from tests.engine.run import Run
from tests.support import LTFJ, at, entry, seconds_between


def test_a_late_answer_to_the_revision_before_does_not_hurry_the_next():
    run = Run(airport=LTFJ)
    run.hear("A", 0, 600), run.tick(10)
    first = run.advisory("A")
    (descent,) = first.clearances
    run.until(seconds_between(at(0), descent.time) - 14)
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 12))
    second = run.advisory("A")
    assert second.revision == 2

    air, start_s = Atmosphere(0, 0, 0, 0, seed=1), at(0).timestamp()
    fleet, habits = Airplanes(air), Habits(0, lambda: 12)
    truth = entry("A", after_s=600)
    flight = SimulatedFlight(LTFJ, "ps", truth, fleet, air, start_s, habits, complies=True)
    flight.hear(first)
    passed = {}
    for n in range(int(run.landing("A")) + 30):
        if n == int(run.now):
            flight.hear(second)
        fleet.advance(start_s + n, 1)
        passed |= {each.name: each.time_s for each in flight.after_step(start_s + n + 1, 1)}
    planned = {point.name: point.time.timestamp() for point in second.path if point.name}
    assert {name: passed[name] for name in planned} == pytest.approx(planned, abs=6, rel=0)
