"""Stacks that fill up, waits that grow, and flights with no published hold in reach."""

from itertools import combinations

import numpy as np
import pytest

from mergepoint import load_airport, plan
from mergepoint.core import geo
from mergepoint.core.planning import stacks
from mergepoint.core.trajectory.doglegs import undelayed
from tests.engine.run import Run, queue
from tests.support import at, entry, seconds_between

LTFJ = load_airport("LTFJ")


def feet_at(advisory, time):
    after_s, *_, feet, _ = np.array(advisory.track).T
    return np.interp(seconds_between(advisory.applies_from, time), after_s, feet)


@pytest.fixture(scope="module")
def crowd():
    """Forty flights at one fix, at twice the rate that the runway takes."""
    return plan([entry(f"F{n}", "IZMAL", 600 + 30 * n) for n in range(40)], LTFJ)


def test_once_a_stack_is_full_the_next_flights_hold_elsewhere_and_none_is_too_close(crowd):
    fixes = [advisory.hold.fix for advisory in crowd.advisories if advisory.hold]
    assert fixes[0] == "IZMAL"
    assert len({*fixes}) > 1
    assert crowd.alerts == ()


def test_a_flight_steps_down_only_once_the_one_below_has_left_that_level(crowd):
    stack = [a for a in crowd.advisories if a.hold and a.hold.fix == "IZMAL"]
    steps = [
        (below, clearance)
        for below, above in combinations(stack, 2)
        for clearance in above.clearances
        if clearance.kind == "descend" and clearance.time < below.hold_until
    ]
    assert len(steps) > 2
    assert all(feet_at(below, step.time) <= step.altitude_ft + 1 for below, step in steps)


def test_a_flight_far_along_its_outbound_leg_turns_back_at_once_for_a_longer_wait():
    run = queue(1)
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 590))
    first = run.advisory("A")
    turn_back = min(first.path, key=lambda point: geo.distance_nm(point, first.hold.turn_back))
    run.until(seconds_between(at(0), turn_back.time) - 16)
    wanted_s = run.landing("A") + 900
    assert run.command("pin", flight="A", landing_time=at(wanted_s)).status == "applied"
    second = run.advisory("A")
    assert run.landing("A") == pytest.approx(wanted_s, abs=1)
    assert second.hold.fix == first.hold.fix
    assert geo.distance_nm(second.hold, second.hold.turn_back) < geo.distance_nm(
        second.hold, second.origin
    )


def test_with_no_other_hold_in_reach_a_flight_holds_a_few_miles_off_its_way(monkeypatch):
    monkeypatch.setattr(stacks, "_all_places", lambda r: stacks._aside(r, undelayed(r).path))
    run = Run(airport=LTFJ)
    run.hear("A", 0, 600), run.tick(10), run.until(run.landing("A") - 480)
    run.command("close_runway", runway="06", duration_s=1500)
    advisory = run.advisory("A")
    waypoint, bearing_deg, nm = advisory.hold.fix.split("/")
    true_deg = int(bearing_deg) + LTFJ.magnetic_variation_deg
    named = geo.travel(LTFJ.places[waypoint], true_deg, int(nm))
    assert geo.distance_nm(named, advisory.hold) < 0.7
    assert advisory.hold.altitude_ft >= advisory.origin.altitude_ft - 100
    assert run.landing("A") == pytest.approx(run.now + 1500, abs=2)
