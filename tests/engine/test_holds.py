"""Stacks that fill up, waits that grow, and flights with no published hold in reach."""

from itertools import combinations

import numpy as np
import pytest

from mergepoint import load_airport, plan
from mergepoint.core import geo
from mergepoint.core.messages.advisory import Whereabouts
from mergepoint.core.performance.air import STILL
from mergepoint.core.planning import airspace, stacks
from mergepoint.core.planning.conflicts import expected_loss, motion
from mergepoint.core.planning.holds import Holds
from mergepoint.core.planning.inbound import Inbound
from mergepoint.core.planning.request import expected_of
from mergepoint.core.planning.spacing import landing_at, timed
from mergepoint.core.planning.stack_levels import Traffic
from mergepoint.core.trajectory.doglegs import undelayed
from mergepoint.core.trajectory.flight import flights_for
from mergepoint.core.trajectory.racetracks import in_racetrack
from mergepoint.core.trajectory.remainder import remainder
from tests.engine.run import Run, queue
from tests.support import LFPG, at, entry, seconds_between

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
    monkeypatch.setattr(stacks, "_all_places", stacks.aside)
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


def test_where_no_stack_on_the_way_can_be_reached_flights_share_one_beside_it(monkeypatch):
    monkeypatch.setattr(stacks, "_all_places", lambda remaining: ())
    planned = plan([entry(f"F{n}", "NW40", 600 + 40 * n) for n in range(14)], LFPG)
    holds = [advisory.hold for advisory in planned.advisories if advisory.hold]
    assert len(holds) > len({hold.fix for hold in holds}) > 0
    fix = LFPG.entry_fix("NW40")
    before = geo.travel(fix, LFPG.inbound_course_deg(fix) + 180, 10)
    assert all(abs(geo.along_and_across_nm(fix, before, hold)[1]) > 15 for hold in holds)
    assert not planned.alerts


def test_no_flight_is_told_to_descend_while_it_still_climbs(crowd):
    descents = [c for a in crowd.advisories for c in a.clearances if c.kind == "descend"]
    assert len(descents) > len(crowd.advisories)
    assert all(clearance.rate_fpm > 0 for clearance in descents)


@pytest.mark.parametrize(("behind_s", "is_short"), [(40, True), (70, False)])
def test_a_flight_on_its_way_to_a_hold_keeps_behind_the_wake_of_a_heavy(
    monkeypatch, behind_s, is_short
):
    """At 350 kt it is 3.9 or 6.8 NM behind at the entry fix. The heavy needs 5."""
    places = stacks._all_places
    monkeypatch.setattr(
        stacks, "_all_places", lambda r: (p for p in places(r) if p.pattern.fix == "NEGATE")
    )
    run = Run(airport=LFPG)
    run.hear("A", 0, 600, "NE40"), run.tick(10)
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 600))
    (heavy,) = plan([entry("H", "NE40", 600 - behind_s, typecode="B77W")], LFPG).advisories
    leader, follower = (expected_of(LFPG, advisory) for advisory in (heavy, run.advisory("A")))
    assert follower.advisory.hold.fix == "NEGATE"
    assert bool(expected_loss(motion(timed(leader)), motion(timed(follower)))) is is_short


def test_no_hold_is_offered_from_which_the_turn_to_final_would_leave_a_flight_too_high():
    """It has turned off its leg, and some holds beside its way lie on the runway's side of it."""
    flight = flights_for(LFPG, "pms-sr", entry("A", "NE40", typecode="B77W"), STILL)["08R"]
    origin = Whereabouts(
        latitude=49.224,
        longitude=2.372,
        time=at(0),
        altitude_ft=9330,
        cas_kt=250,
        track_deg=263,
        stage="approach",
        next_fix="PMNORTH",
        fuel_kg=900,
    )
    remaining = remainder(flight, origin)
    without = undelayed(remaining)
    holds = Holds(remaining, None, Inbound(remaining, 0, 0)).losing(
        without, lambda path: path.landing_s - without.path.landing_s - 1100, Traffic([], [])
    )
    at_final_fix_ft = [path.at(path.altitude_ft, path.turns[-2].abeam_nm) for _, (_, path) in holds]
    assert len(at_final_fix_ft) > 3
    assert max(at_final_fix_ft) < flight.route.points[-2].max_ft + 30


@pytest.mark.parametrize(("from_ft", "is_avoidable"), [(10_000, True), (9000, False)])
def test_a_descent_onto_a_near_flight_is_a_conflict_unless_they_were_too_near_already(
    from_ft, is_avoidable
):
    flight = flights_for(LFPG, "pms", entry("A", "NE40"), STILL)["09R"]

    def short_of_the_hold(nm, feet):
        place = geo.travel(LFPG.places["NEGATE"], 76, nm)._asdict()
        state = {"altitude_ft": feet, "cas_kt": 250, "track_deg": 256, "fuel_kg": 500}
        return remainder(
            flight, Whereabouts(**place, **state, time=at(0), stage="descent", next_fix="NEGATE")
        )

    passing, holding = short_of_the_hold(2, 9000), short_of_the_hold(4, from_ft)
    hold = next(stacks.places(holding, None)).pattern.model_copy(update={"altitude_ft": 9000})
    paths = undelayed(passing).path, in_racetrack(holding, holding.direct, hold, lambda _: 0).path
    theirs, ours = (landing_at(flight, path, path.landing_s) for path in paths)
    loss = expected_loss(motion(theirs), motion(ours))
    assert loss.time_s[0] < ours.start_s + 3
    assert bool(airspace._avoidable(ours, theirs, loss)) == is_avoidable
